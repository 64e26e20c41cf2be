/* avx2_single.c: a sweep's kernels on floats, whose registers hold a whole slice. */
#include "lib/kernels/x86.h"

enum { WIDTH = 8 };
typedef float real;
typedef float vector __attribute__((vector_size(WIDTH * sizeof(float))));

#include "lib/kernels/vector.inc"

#define multiply_add _mm256_fmadd_ps
#define load_singles load
#define stream _mm256_stream_ps
#define end_streams _mm_sfence

/* Moves bit l to the sign of lane l. */
OC_INLINE __m256i mask_of(unsigned lanes)
{
    return _mm256_sllv_epi32(_mm256_set1_epi32((int)lanes),
                             _mm256_setr_epi32(31, 30, 29, 28, 27, 26, 25, 24));
}

OC_INLINE vector load_where(const float *p, unsigned lanes)
{
    return _mm256_maskload_ps(p, mask_of(lanes));
}

OC_INLINE void store_where(float *p, unsigned lanes, vector v)
{
    _mm256_maskstore_ps(p, mask_of(lanes), v);
}

/* Blending broadcasts leaves the ports for shuffles alone. */
OC_INLINE vector gather(const float *x, const void *index, int64_t at, bool wide)
{
    uint32_t j[WIDTH];
    uint64_t four[2];

    if (!wide) memcpy(four, (const uint16_t *)index + at, sizeof four);
    OC_UNROLLED
    for (int l = 0; l < WIDTH; l++)
        j[l] = wide ? oc_index_at(index, at + l, wide) : (uint16_t)(four[l / 4] >> 16 * (l % 4));
#define PAIR(l) _mm256_blend_ps(_mm256_set1_ps(x[j[l]]), _mm256_set1_ps(x[j[(l) + 1]]), 0xAA)
    return _mm256_blend_ps(_mm256_blend_ps(PAIR(0), PAIR(2), 0xCC),
                           _mm256_blend_ps(PAIR(4), PAIR(6), 0xCC), 0xF0);
#undef PAIR
}

#include "lib/kernels/recur.inc"
#include "lib/kernels/sparse.inc"

/* A vector that fades with distance soon has subnormal floats, which many processors take a hundred
 * times as long over. They are far too small to matter, so they are flushed to zero. */
#define FLUSHING(call)                                                                             \
    const unsigned mode = _mm_getcsr();                                                            \
    _mm_setcsr(mode | _MM_FLUSH_ZERO_ON | _MM_DENORMALS_ZERO_ON);                                  \
    call;                                                                                          \
    _mm_setcsr(mode)

static void flushing_multiply(const oc_sell *A, const void *value, const oc_pieces *x, oc_split y)
{
    FLUSHING(multiply(A, value, x, y));
}

static void flushing_solve_lower(const oc_sell *A, const void *value, oc_split b,
                                 const oc_pieces *x)
{
    FLUSHING(solve_lower(A, value, b, x));
}

static void flushing_solve_upper(const oc_sell *A, const void *value, oc_split b,
                                 const oc_pieces *x)
{
    FLUSHING(solve_upper(A, value, b, x));
}

const oc_sweep_kernels oc_avx2_single = {.multiply = flushing_multiply,
                                         .solve_lower = flushing_solve_lower,
                                         .solve_upper = flushing_solve_upper,
                                         .recur = recur};
