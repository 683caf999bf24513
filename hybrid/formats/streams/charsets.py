"""The encodings in which a text file is read unless the option `encoding` names another."""

CODE_PAGE = "cp1252"


def encoding_of(sample: bytes) -> str | None:
    """The first that fits, of UTF-16 or UTF-32 with a byte-order mark, UTF-8 and the code page."""
    from charset_normalizer import from_bytes

    # Names and numbers are no prose, so the library's statistics of letters get one byte and no veto.
    match = from_bytes(
        sample,
        cp_isolation=["utf_8", "utf_16", "utf_32", CODE_PAGE],
        steps=1,
        chunk_size=1,
        threshold=float("inf"),
        preemptive_behaviour=False,
    ).best()
    return None if match is None else match.encoding.replace("_", "-")
