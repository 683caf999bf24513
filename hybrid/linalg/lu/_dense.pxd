from hybrid.linalg.lu._markowitz cimport Nucleus


cdef int eliminate_dense_part(Nucleus nucleus, int first_slot, int postponed) except -1 nogil
