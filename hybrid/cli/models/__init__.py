"""The commands that display, examine or convert a model."""
