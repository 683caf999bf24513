"""Presolve, postsolve and scaling."""
