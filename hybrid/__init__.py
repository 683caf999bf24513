"""Hybrid: linear and convex quadratic programs, solved in runs that cannot be lost."""

__version__ = "1.0.0"
