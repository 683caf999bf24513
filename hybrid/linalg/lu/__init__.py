"""Sparse LU factors of a simplex basis: Markowitz elimination, Forrest-Tomlin updates, sparse solves."""

from hybrid.linalg.lu._factors import Factors

__all__ = ["Factors"]
