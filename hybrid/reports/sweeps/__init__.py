"""The HTML page about a sweep: its scenarios side by side, and the curves of a ladder."""
