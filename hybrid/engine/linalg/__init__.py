"""Orderings, sparse factorizations and the Newton systems built on them."""
