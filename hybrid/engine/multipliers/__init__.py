"""The method of multipliers: an augmented Lagrangian, minimised by Newton or conjugate gradients."""

from hybrid.engine.multipliers.method import Multipliers

__all__ = ["Multipliers"]
