"""The course of a solve: plans, stages, verdicts and warm starts. It has no clock and does no I/O."""
