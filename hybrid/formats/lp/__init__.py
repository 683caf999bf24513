"""The CPLEX LP format, with quadratic objectives."""
