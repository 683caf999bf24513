"""A copy of the secure files in an object store. docs/mirror.md has the layout and the rules."""
