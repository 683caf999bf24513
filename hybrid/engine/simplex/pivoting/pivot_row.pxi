# The two ways to multiply the inverse row by the matrix. Each packs the entries of the wanted variables.


cdef int64_t price_by_rows(Tableau tableau, const signed char* is_wanted, bint is_sparse) noexcept nogil:
    """Returns the number of sums looked at, which is all of them unless the product `is_sparse`."""
    cdef const int* row_at = tableau.factors.pivots.row_at
    cdef const int* index = tableau.by_rows.index
    cdef const double* entry = tableau.by_rows.value
    cdef double* sums = tableau.row_sums
    cdef double* packed = tableau.row_value
    cdef int* listed = tableau.row_index
    cdef int k, at, j, touched = 0 if is_sparse else tableau.size, count = 0
    cdef double multiple
    cdef Line line
    for k in range(tableau.inverse_row.count):
        multiple = tableau.inverse_row.value[tableau.inverse_row.index[k]]
        line = tableau.by_rows.line[row_at[tableau.inverse_row.index[k]]]
        if is_sparse:
            for at in range(line.start, line.start + line.length):
                j = listed[touched] = index[at]
                touched += (sums[j] == 0)
                sums[j] += multiple * entry[at]
        else:
            for at in range(line.start, line.start + line.length):
                sums[index[at]] += multiple * entry[at]
    for k in range(touched):
        j = listed[k] if is_sparse else k
        multiple = sums[j]
        listed[count], packed[count], sums[j] = j, multiple, 0
        count += (is_wanted[j] != 0) & (fabs(multiple) > NEGLIGIBLE)
    tableau.row_count = count
    return touched


cdef int64_t price_by_columns(Tableau tableau, const signed char* is_wanted) noexcept nogil:
    """For a dense inverse row: no basic column is read. Returns the work."""
    cdef double* packed = tableau.row_value
    cdef int* listed = tableau.row_index
    cdef int j, k, wanted = 0, count = 0
    for j in range(tableau.size):
        listed[wanted] = j
        wanted += is_wanted[j] != 0
    for k in range(wanted):
        j = listed[k]
        listed[count], packed[count] = j, tableau.row_entry(j)
        count += fabs(packed[count]) > NEGLIGIBLE
    tableau.row_count = count
    return tableau.size + 4LL * wanted + nonbasic_entries(tableau)


cdef inline int64_t nonbasic_entries(Tableau tableau) noexcept nogil:
    """Of the matrix, as of the last factorization."""
    return tableau.by_rows.used - tableau.factors.basic_entries
