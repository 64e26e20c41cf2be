/* set.inc: a whole set of kernels, written over what the including file supplies:
 *
 *   vector, WIDTH                 a register of doubles, with the compiler's arithmetic operators
 *   words                         the same of uint64_t
 *   widen(p)                      the int32_t p[l] as words, with their signs extended
 *   multiply_add(a, b, c)         a b + c
 *   total(v)                      the sum of v's elements
 *   load_where(p, lanes)          p[l] where bit l of `lanes` is set, and 0 elsewhere
 *   store_where(p, lanes, v)      the converse
 *   gather(x, index, at, wide)    x[index[at + l]]
 *   stream(p, v), end_streams()   aligned stores that need not stay in the cache
 *   load_singles(p)               the floats p[l] as a vector
 *   stream_singles(p, v)          the converse, as a stream
 *   SET, SET_NAME                 the table to define
 */
#include <complex.h>
#include <string.h>

OC_INLINE vector load(const double *p)
{
    vector v;

    memcpy(&v, p, sizeof v);
    return v;
}

OC_INLINE void store(double *p, vector v)
{
    memcpy(p, &v, sizeof v);
}

OC_INLINE vector broadcast(double x)
{
    return x - (vector){0};
}

#include "lib/kernels/blocked.inc"
#include "lib/kernels/dense.inc"
#include "lib/kernels/interleaved.inc"
#include "lib/kernels/small.inc"
#include "lib/kernels/sparse.inc"
#include "lib/kernels/transposed.inc"

const oc_kernels SET = {.name = SET_NAME,
                        .width = WIDTH,
                        .multiply = multiply,
                        .solve_lower = solve_lower,
                        .solve_upper = solve_upper,
                        .relax = relax,
                        .relax_interleaved = relax_interleaved,
                        .spread = spread,
                        .recur = recur,
                        .to_double = to_double,
                        .to_single = to_single,
                        .gram = gram,
                        .combine = combine,
                        .sum_rows = sum_rows,
                        .reflect = reflect};
