"""Hybrid's binary format for a model, a solution and user data; docs/dit.md has the layout."""

MAGIC = b"\x89HYDIT\r\n"
