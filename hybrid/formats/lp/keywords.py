"""The headings of an LP file."""

SENSES = {word + ending: word for word in ("min", "max") for ending in ("", "imize", "imise", "imum")}

SECTIONS = {
    **dict.fromkeys(("subject to", "such that", "st", "s.t.", "st.", "lazy constraints"), "constraints"),
    **dict.fromkeys(("bounds", "bound"), "bounds"),
    **dict.fromkeys(("generals", "general", "gen", "integers", "integer", "int"), "integers"),
    **dict.fromkeys(("binaries", "binary", "bin"), "binaries"),
    **dict.fromkeys(("semi-continuous", "semis", "semi"), "semi-continuous columns"),
    "general constraints": "general constraints",
    "user cuts": "user cuts",
    "pwlobj": "a piecewise-linear objective",
    "sos": "sets",
    "end": "end",
}

# For the parser, which sees a word at a time: what can begin a heading, and what must then follow.
FIRST_WORDS = frozenset(heading.split()[0] for heading in SECTIONS)
SECOND_WORDS = {
    first: second.encode()
    for first, _, second in (heading.partition(" ") for heading in SECTIONS)
    if first not in SECTIONS
}
