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
 *   IN_SINGLE                     its kernels for floats, which a file of their own makes of
 *                                 sparse.inc and recur.inc
 */
typedef double real;

#include "lib/kernels/vector.inc"

#include "lib/kernels/blocked.inc"
#include "lib/kernels/dense.inc"
#include "lib/kernels/interleaved.inc"
#include "lib/kernels/recur.inc"
#include "lib/kernels/small.inc"
#include "lib/kernels/sparse.inc"
#include "lib/kernels/transposed.inc"

static const oc_sweep_kernels in_double = {
    .multiply = multiply, .solve_lower = solve_lower, .solve_upper = solve_upper, .recur = recur};

const oc_kernels SET = {.name = SET_NAME,
                        .width = WIDTH,
                        .in_double = &in_double,
                        .in_single = &IN_SINGLE,
                        .relax = relax,
                        .relax_interleaved = relax_interleaved,
                        .spread = spread,

                        .to_double = to_double,
                        .to_single = to_single,
                        .gram = gram,
                        .combine = combine,
                        .sum_rows = sum_rows,
                        .reflect = reflect};
