"""Questions about a model and its solution: checks, infeasibility, ranging and multiple criteria."""
