"""The infeasible primal-dual interior-point method."""

from hybrid.methods.ipm.method import InteriorPoint

__all__ = ["InteriorPoint"]
