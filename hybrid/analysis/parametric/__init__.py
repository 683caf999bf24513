"""Parametric programming: the optimal value as a function of one parameter that moves costs or bounds."""
