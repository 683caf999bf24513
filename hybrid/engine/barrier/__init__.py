"""The infeasible primal-dual interior-point method."""

from hybrid.engine.barrier.method import InteriorPoint

__all__ = ["InteriorPoint"]
