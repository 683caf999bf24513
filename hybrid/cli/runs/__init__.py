"""The commands that solve, and that read or change a run."""
