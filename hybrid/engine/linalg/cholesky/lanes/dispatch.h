/* Loops over middling panels, compiled for AVX2 and for AVX-512 and chosen when the module loads.
 *
 * They are too short for BLAS to repay a call, and a compiler would spend most of their time on the ends of
 * its vectorised loops. Masks do away with those. Elsewhere the plain loops and BLAS do the same work. */

#include <math.h>
#include <stddef.h>
#include <string.h>

/* The part of a panel's rows from which an earlier one's update is subtracted. */
typedef struct {
    const double *source, *pivots; /* from the first row that is a column of the target */
    double *target, *scaled, *terms;
    const int *places;             /* of the source's rows in the target */
    ptrdiff_t source_stride, target_stride, width, count, length;
} Update;

typedef struct {
    int lanes;
    void (*forward)(const double *, const int *, ptrdiff_t, ptrdiff_t, double *, ptrdiff_t, double *);
    void (*backward)(const double *, const int *, ptrdiff_t, ptrdiff_t, double *, ptrdiff_t, double *);
    void (*update)(const Update *);
    void (*combine)(double *, const double *, ptrdiff_t, const double *, ptrdiff_t, ptrdiff_t, double);
} Lanes;

#if defined(__x86_64__) && defined(__GNUC__)
#include <immintrin.h>

#define LANES 4
#define NAMED(name) name##_avx2
#define TARGET __attribute__((target("avx2,fma")))
#define Vector __m256d
#define Mask __m256i
#define OPERATION(name) _mm256_##name##_pd
#define FIRST(count) _mm256_cmpgt_epi64(_mm256_set1_epi64x(count), _mm256_setr_epi64x(0, 1, 2, 3))
#define LOAD(place, mask) _mm256_maskload_pd(place, mask)
#define STORE(place, mask, value) _mm256_maskstore_pd(place, mask, value)
#define SUM(value) ((value[0] + value[2]) + (value[1] + value[3]))
#include "loops.h"

#define LANES 8
#define NAMED(name) name##_avx512
#define TARGET __attribute__((target("avx512f,fma")))
#define Vector __m512d
#define Mask __mmask8
#define OPERATION(name) _mm512_##name##_pd
#define FIRST(count) ((__mmask8) ((count) >= 8 ? 255 : (count) <= 0 ? 0 : (1 << (count)) - 1))
#define LOAD(place, mask) _mm512_maskz_loadu_pd(mask, place)
#define STORE(place, mask, value) _mm512_mask_storeu_pd(place, mask, value)
#define SUM(value) _mm512_reduce_add_pd(value)
#include "loops.h"

/* The widest that the processor has, with no more lanes than these; or none. */
static Lanes widest_lanes(int most) {
    if (most >= 8 && __builtin_cpu_supports("avx512f")) return lanes_avx512;
    if (most >= 4 && __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) return lanes_avx2;
    return (Lanes) {0};
}
#else
static Lanes widest_lanes(int most) {
    Lanes none = {0};
    return none;
}
#endif
