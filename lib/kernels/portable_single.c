/* portable_single.c: a sweep's kernels on floats, for any processor. */
#include "lib/kernels/kernels.h"

enum { WIDTH = 4 };
typedef float real;
typedef float vector __attribute__((vector_size(WIDTH * sizeof(float))));

#include "lib/kernels/vector.inc"

#define load_singles load
#define stream store

OC_INLINE vector multiply_add(vector a, vector b, vector c)
{
    return a * b + c;
}

OC_INLINE vector load_where(const float *p, unsigned lanes)
{
    return (vector){lanes & 1 ? p[0] : 0, lanes & 2 ? p[1] : 0, lanes & 4 ? p[2] : 0,
                    lanes & 8 ? p[3] : 0};
}

OC_INLINE void store_where(float *p, unsigned lanes, vector v)
{
    for (int l = 0; l < WIDTH; l++)
        if (lanes >> l & 1) p[l] = v[l];
}

OC_INLINE vector gather(const float *x, const void *index, int64_t at, bool wide)
{
    return (vector){x[oc_index_at(index, at, wide)], x[oc_index_at(index, at + 1, wide)],
                    x[oc_index_at(index, at + 2, wide)], x[oc_index_at(index, at + 3, wide)]};
}

OC_INLINE void end_streams(void)
{
}

#include "lib/kernels/recur.inc"
#include "lib/kernels/sparse.inc"

const oc_sweep_kernels oc_portable_single = {
    .multiply = multiply, .solve_lower = solve_lower, .solve_upper = solve_upper, .recur = recur};
