"""The problem as the user stated it: names, details, edits applied, and the result."""
