/* avx2.c: kernels for AVX2 with FMA. */
#include "lib/kernels/x86.h"

enum { WIDTH = 4 };
typedef double vector __attribute__((vector_size(WIDTH * sizeof(double))));
typedef uint64_t words __attribute__((vector_size(sizeof(vector))));

#define multiply_add _mm256_fmadd_pd
#define gather gather_four
#define stream _mm256_stream_pd
#define end_streams _mm_sfence

/* Moves bit l to the sign of lane l. */
OC_INLINE __m256i mask_of(unsigned lanes)
{
    return _mm256_sllv_epi64(_mm256_set1_epi64x(lanes), _mm256_setr_epi64x(63, 62, 61, 60));
}

OC_INLINE words widen(const int32_t *p)
{
    return (words)_mm256_cvtepi32_epi64(_mm_loadu_si128((const void *)p));
}

OC_INLINE vector load_singles(const float *p)
{
    return _mm256_cvtps_pd(_mm_loadu_ps(p));
}

OC_INLINE void stream_singles(float *p, vector v)
{
    _mm_stream_ps(p, _mm256_cvtpd_ps(v));
}

OC_INLINE double total(vector v)
{
    return (v[0] + v[2]) + (v[1] + v[3]);
}

OC_INLINE vector load_where(const double *p, unsigned lanes)
{
    return _mm256_maskload_pd(p, mask_of(lanes));
}

/* A masked store is slow on some processors, so only a short slice pays for one. */
OC_INLINE void store_where(double *p, unsigned lanes, vector v)
{
    if ((lanes & 15) == 15)
        _mm256_storeu_pd(p, v);
    else
        _mm256_maskstore_pd(p, mask_of(lanes), v);
}

#define SET oc_kernels_avx2
#define SET_NAME "avx2"
#define IN_SINGLE oc_avx2_single
#include "lib/kernels/set.inc"
