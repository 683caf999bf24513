from hybrid.methods.simplex._tableau cimport Tableau


cdef struct Block:
    int slot  # -1 if no basic variable blocks
    int status  # the bound that it meets
    double step  # negative if it is past that bound already


cdef Block find_block(Tableau tableau, double sign, double longest, double least_pivot) noexcept nogil
