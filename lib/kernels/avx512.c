/* avx512.c: kernels for AVX-512, whose registers hold a whole slice. */
#include "lib/kernels/x86.h"

enum { WIDTH = 8 };
typedef double vector __attribute__((vector_size(WIDTH * sizeof(double))));
typedef uint64_t words __attribute__((vector_size(sizeof(vector))));

#define multiply_add _mm512_fmadd_pd
#define total _mm512_reduce_add_pd
#define stream _mm512_stream_pd
#define end_streams _mm_sfence

OC_INLINE words widen(const int32_t *p)
{
    return (words)_mm512_cvtepi32_epi64(_mm256_loadu_si256((const void *)p));
}

OC_INLINE vector load_singles(const float *p)
{
    return _mm512_cvtps_pd(_mm256_loadu_ps(p));
}

OC_INLINE void stream_singles(float *p, vector v)
{
    _mm256_stream_ps(p, _mm512_cvtpd_ps(v));
}

OC_INLINE vector load_where(const double *p, unsigned lanes)
{
    return _mm512_maskz_loadu_pd((__mmask8)lanes, p);
}

OC_INLINE void store_where(double *p, unsigned lanes, vector v)
{
    _mm512_mask_storeu_pd(p, (__mmask8)lanes, v);
}

OC_INLINE vector gather(const double *x, const void *index, int64_t at, bool wide)
{
    return _mm512_insertf64x4(_mm512_castpd256_pd512(gather_four(x, index, at, wide)),
                              gather_four(x, index, at + 4, wide), 1);
}

#define SET oc_kernels_avx512
#define SET_NAME "avx512"
#define IN_SINGLE oc_avx2_single /* a slice of floats fills only half a register */
#include "lib/kernels/set.inc"
