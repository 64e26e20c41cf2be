/* portable.c: kernels for any processor, on pairs of doubles. */
#include "lib/kernels/kernels.h"

enum { WIDTH = 2 };
typedef double vector __attribute__((vector_size(WIDTH * sizeof(double))));
typedef uint64_t words __attribute__((vector_size(sizeof(vector))));

OC_INLINE words widen(const int32_t *p)
{
    return (words){(uint64_t)p[0], (uint64_t)p[1]};
}

OC_INLINE vector multiply_add(vector a, vector b, vector c)
{
    return a * b + c;
}

OC_INLINE double total(vector v)
{
    return v[0] + v[1];
}

OC_INLINE vector load_where(const double *p, unsigned lanes)
{
    return (vector){lanes & 1 ? p[0] : 0, lanes & 2 ? p[1] : 0};
}

OC_INLINE void store_where(double *p, unsigned lanes, vector v)
{
    if (lanes & 1) p[0] = v[0];
    if (lanes & 2) p[1] = v[1];
}

OC_INLINE vector gather(const double *x, const void *index, int64_t at, bool wide)
{
    return (vector){x[oc_index_at(index, at, wide)], x[oc_index_at(index, at + 1, wide)]};
}

OC_INLINE void stream(double *p, vector v)
{
    store_where(p, 3, v);
}

OC_INLINE vector load_singles(const float *p)
{
    return (vector){p[0], p[1]};
}

OC_INLINE void stream_singles(float *p, vector v)
{
    p[0] = (float)v[0];
    p[1] = (float)v[1];
}

OC_INLINE void end_streams(void)
{
}

#define SET oc_kernels_portable
#define SET_NAME "portable"
#define IN_SINGLE oc_portable_single
#include "lib/kernels/set.inc"
