"""Faults in edits."""

MAX_ERRORS = 50


class EditError(ValueError):
    """Bad edits. Each of `args` is the message of one fault."""


def quoted(value: object) -> str:
    """A user's word for a message, cut short if it is absurdly long."""
    text = repr(value)
    return text if len(text) <= 120 else f"{text[:100]}..."
