"""The methods: each is a dataclass of state and a step that advances it."""
