"""Sweeps: many scenarios of one run, ending in one table."""
