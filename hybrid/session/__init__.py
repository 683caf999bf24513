"""The session: a model and its revisions, on disk or in memory, and the driver of the engine."""
