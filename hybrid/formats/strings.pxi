def copy_strings(
    const unsigned char[::1] source,
    const int64_t[:] begins,
    const int64_t[:] lengths,
    unsigned char[::1] target,
    int64_t[::1] places,
):
    """Copy each string of the source to its place in the target, and move that place past it."""
    cdef Py_ssize_t at
    for at in range(places.shape[0]):
        if lengths[at]:
            memcpy(&target[places[at]], &source[begins[at]], lengths[at])
            places[at] += lengths[at]
