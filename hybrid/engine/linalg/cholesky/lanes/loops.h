/* The loops, for the vectors that dispatch.h has just defined. A `columns` is a constant at each call. */

#define INLINE TARGET static inline __attribute__((always_inline))
#define EACH(k, count) _Pragma("GCC unroll 4") for (int k = 0; k < (count); k++)
#define BY_COLUMNS(count, call) \
    switch (count) { case 1: call(1); break; case 2: call(2); break; case 3: call(3); break; default: call(4); }

INLINE void NAMED(forward_block)(const double *values, ptrdiff_t stride, ptrdiff_t length, double *x, int columns) {
    Vector solved[4];
    EACH(i, columns) {
        EACH(k, i) x[i] -= values[i + k * stride] * x[k];
        solved[i] = OPERATION(set1)(x[i]);
    }
    for (ptrdiff_t i = columns; i < length; i += LANES) {
        Mask mask = FIRST(length - i);
        Vector total = LOAD(x + i, mask);
        EACH(k, columns) {
            __builtin_prefetch(values + i + k * stride + 4 * stride + 256);
            total = OPERATION(fnmadd)(LOAD(values + i + k * stride, mask), solved[k], total);
        }
        OPERATION(storeu)(x + i, total);
    }
}

/* `packed` has room for a vector more than the height. */
TARGET static void NAMED(forward)(
    const double *values, const int *rows, ptrdiff_t stride, ptrdiff_t height, double *x, ptrdiff_t width,
    double *packed
) {
    for (ptrdiff_t i = 0; i < height; i++) packed[i] = x[rows[i]];
    for (ptrdiff_t left = 0; left < width; left += 4) {
#define CALL(columns) NAMED(forward_block)(values + left * (stride + 1), stride, height - left, packed + left, columns)
        BY_COLUMNS(width - left, CALL)
#undef CALL
    }
    for (ptrdiff_t i = 0; i < height; i++) x[rows[i]] = packed[i];
}

INLINE void NAMED(backward_block)(const double *values, ptrdiff_t stride, ptrdiff_t length, double *x, int columns) {
    Vector totals[4];
    double solved[4];
    EACH(k, columns) totals[k] = OPERATION(setzero)();
    for (ptrdiff_t i = columns; i < length; i += LANES) {
        Mask mask = FIRST(length - i);
        Vector known = LOAD(x + i, mask);
        EACH(k, columns) {
            __builtin_prefetch(values + i + k * stride - 4 * stride - 256);
            totals[k] = OPERATION(fmadd)(LOAD(values + i + k * stride, mask), known, totals[k]);
        }
    }
    EACH(k, columns) solved[k] = x[k] - SUM(totals[k]);
    EACH(step, columns) {
        int i = columns - 1 - step;
        x[i] = solved[i];
        EACH(k, i) solved[k] -= values[i + k * stride] * solved[i];
    }
}

TARGET static void NAMED(backward)(
    const double *values, const int *rows, ptrdiff_t stride, ptrdiff_t height, double *x, ptrdiff_t width,
    double *packed
) {
    for (ptrdiff_t i = 0; i < height; i++) packed[i] = x[rows[i]];
    for (ptrdiff_t left = (width - 1) / 4 * 4; left >= 0; left -= 4) {
#define CALL(columns) NAMED(backward_block)(values + left * (stride + 1), stride, height - left, packed + left, columns)
        BY_COLUMNS(width - left, CALL)
#undef CALL
    }
    memcpy(x + rows[0], packed, width * sizeof(double));
}

/* Subtract a vector of rows from each of some columns of the target: at once, if they are neighbours there. */
INLINE void NAMED(subtract)(double **entries, const int *places, ptrdiff_t count, Vector *totals, int columns) {
    count = count < LANES ? count : LANES;
    if (places[count - 1] - places[0] == count - 1) {
        Mask mask = FIRST(count);
        EACH(j, columns) STORE(entries[j] + places[0], mask, LOAD(entries[j] + places[0], mask) - totals[j]);
        return;
    }
    double spilt[4][LANES];
    EACH(j, columns) OPERATION(storeu)(spilt[j], totals[j]);
    for (ptrdiff_t i = 0; i < count; i++) EACH(j, columns) entries[j][places[i]] -= spilt[j][i];
}

INLINE void NAMED(update_block)(const Update *update, ptrdiff_t first, int columns) {
    const ptrdiff_t length = update->length, stride = update->source_stride, count = update->count;
    double *entries[4];
    EACH(j, columns) entries[j] = update->target + update->places[first + j] * update->target_stride;
    for (ptrdiff_t i = first; i < length; i += 2 * LANES) {
        Mask upper = FIRST(length - i), lower = FIRST(length - i - LANES);
        Vector above[4], below[4];
        EACH(j, columns) above[j] = below[j] = OPERATION(setzero)();
        const double *values = update->source + i, *scaled = update->scaled + first;
        for (ptrdiff_t k = update->width; k; k--, values += stride, scaled += count) {
            Vector top = LOAD(values, upper), bottom = LOAD(values + LANES, lower);
            EACH(j, columns) {
                Vector factor = OPERATION(set1)(scaled[j]);
                above[j] = OPERATION(fmadd)(top, factor, above[j]);
                below[j] = OPERATION(fmadd)(bottom, factor, below[j]);
            }
        }
        NAMED(subtract)(entries, update->places + i, length - i, above, columns);
        if (i + LANES < length) NAMED(subtract)(entries, update->places + i + LANES, length - i - LANES, below, columns);
    }
}

/* Fill `scaled` with L D and `terms` with the magnitudes on the diagonal; with a target, subtract L D L' from it. */
TARGET static void NAMED(update)(const Update *update) {
    const ptrdiff_t count = update->count;
    for (ptrdiff_t j = 0; j < count; j += LANES) {
        Mask mask = FIRST(count - j);
        Vector terms = OPERATION(setzero)();
        for (ptrdiff_t k = 0; k < update->width; k++) {
            Vector values = LOAD(update->source + j + k * update->source_stride, mask);
            STORE(update->scaled + j + k * count, mask, values * update->pivots[k]);
            terms = OPERATION(fmadd)(values * fabs(update->pivots[k]), values, terms);
        }
        OPERATION(storeu)(update->terms + j, terms);
    }
    for (ptrdiff_t first = 0; update->target && first < count; first += 4) {
#define CALL(columns) NAMED(update_block)(update, first, columns)
        BY_COLUMNS(count - first, CALL)
#undef CALL
    }
}

/* entries = scale * (entries - the earlier columns times their factors) */
TARGET static void NAMED(combine)(
    double *entries, const double *earlier, ptrdiff_t stride, const double *factors, ptrdiff_t count,
    ptrdiff_t length, double scale
) {
    for (ptrdiff_t i = 0; i < length; i += LANES) {
        Mask mask = FIRST(length - i);
        Vector total = LOAD(entries + i, mask);
        for (ptrdiff_t k = 0; k < count; k++)
            total = OPERATION(fnmadd)(LOAD(earlier + i + k * stride, mask), OPERATION(set1)(factors[k]), total);
        STORE(entries + i, mask, total * scale);
    }
}

static const Lanes NAMED(lanes) = {LANES, NAMED(forward), NAMED(backward), NAMED(update), NAMED(combine)};

#undef INLINE
#undef EACH
#undef BY_COLUMNS
#undef LANES
#undef NAMED
#undef TARGET
#undef Vector
#undef Mask
#undef OPERATION
#undef FIRST
#undef LOAD
#undef STORE
#undef SUM
