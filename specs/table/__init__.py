"""The groups of the option table, one module a topic."""
