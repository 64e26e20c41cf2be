/* kernels.h: the innermost loops, compiled once for each instruction set. */
#ifndef OC_KERNELS_H
#define OC_KERNELS_H

#include <stddef.h>

#include "lib/kernels/bsell.h"

/* Inlining turns flags and block sizes into constants, which keeps sums in registers. */
#define OC_INLINE static inline __attribute__((always_inline))
#define OC_UNROLLED _Pragma("GCC unroll 8")

typedef enum { OC_KERNELS_AUTO, OC_KERNELS_PORTABLE, OC_KERNELS_AVX2, OC_KERNELS_AVX512 } oc_isa;

/* One step of a Newton basis: v_j = scale (K v_(j-1) - shift v_(j-1) + coupling v_(j-2)). */
typedef struct {
    double scale, shift, coupling;
    double
        imaginary_shift; /* for complex vectors and no coupling; `recur` leaves it to its caller */
} oc_recurrence;

static inline bool oc_is_shifted(oc_recurrence r)
{
    return r.shift != 0 || r.imaginary_shift != 0;
}

static inline bool oc_is_plain(oc_recurrence r)
{
    return r.scale == 1 && !oc_is_shifted(r) && r.coupling == 0;
}

/* A vector whose imaginary parts, if it has any, lie so far behind the real ones. */
typedef struct {
    void *real;
    int64_t imaginary;
} oc_split;

/* The vector that a tile's runs and gathers read (sell.h). */
typedef struct {
    oc_split local;
    oc_split piece[OC_MOST_PIECES];
} oc_pieces;

/* a x, without the care for infinities that the operator takes. */
OC_INLINE double complex oc_times(double complex a, double complex x, bool is_complex)
{
    return is_complex ? __builtin_complex(creal(a) * creal(x) - cimag(a) * cimag(x),
                                          creal(a) * cimag(x) + cimag(a) * creal(x))
                      : creal(a) * creal(x);
}

/* An array of doubles or of floats. */
typedef struct {
    void *at;
    bool is_single;
} oc_reals;

OC_INLINE int64_t oc_real_bytes(bool is_single)
{
    return is_single ? sizeof(float) : sizeof(double);
}

/* The same from element k on. */
OC_INLINE oc_reals oc_reals_from(oc_reals x, int64_t k)
{
    return (oc_reals){(char *)x.at + k * oc_real_bytes(x.is_single), x.is_single};
}

OC_INLINE double oc_real_at(const void *x, int64_t k, bool is_single)
{
    return is_single ? ((const float *)x)[k] : ((const double *)x)[k];
}

OC_INLINE void oc_set_real(oc_reals x, int64_t k, double value)
{
    if (x.is_single)
        ((float *)x.at)[k] = (float)value;
    else
        ((double *)x.at)[k] = value;
}

/* Columns of equal length. */
typedef struct {
    int64_t count;
    double *const *column;
} oc_columns;

/* The rows that the dense kernels take at a time. */
enum { OC_STRIDE = 512 };

/* The kernels of a sweep, for vectors of doubles or of floats. The second need an A of floats. */
typedef struct {
    /* y = A x. Here and in the next two, the vectors are complex if A is. */
    void (*multiply)(const oc_sell *A, const void *value, const oc_pieces *x, oc_split y);
    /* Solve L x = b or U x = b for piece 0 of x, which must be the local vector if the gathers
     * read that. L has a unit diagonal, and the stored diagonal holds the reciprocals of U's. */
    void (*solve_lower)(const oc_sell *A, const void *value, oc_split b, const oc_pieces *x);
    void (*solve_upper)(const oc_sell *A, const void *value, oc_split b, const oc_pieces *x);

    /* Takes a step from w = K v_(j-1). `last` and `before` are v_(j-1) and v_(j-2), or NULL where
     * their coefficient is zero. v_j goes to `next` and, past the cache, to `kept`; either may be
     * NULL, and `next` may be w. */
    void (*recur)(int64_t length, const oc_recurrence *step, const void *w, const void *last,
                  const void *before, void *next, void *kept);
} oc_sweep_kernels;

/* The dense kernels take 64-byte aligned vectors whose length is a multiple of OC_LANES. */
typedef struct {
    const char *name;
    int width; /* the doubles in a register */

    const oc_sweep_kernels *in_double, *in_single;

    /* A smoothing step from the local vector x, or from zero for NULL. Without a step, y = A x.
     * The other vectors have their unknowns interleaved, and y is padded with zeros. */
    void (*relax)(const oc_bsell *A, const oc_relaxation *step, const double *x, double *y);
    /* The same for several vectors. Their y is not padded. */
    void (*relax_interleaved)(const oc_bsell *A, const oc_relaxation *step, oc_interleaved v);
    /* The local vector y = A' x, for the A that smoothers take, or else the exact one. */
    void (*spread)(const oc_bsell *A, bool is_rounded, const double *x, double *y);

    /* Between the precisions. */
    void (*to_double)(int64_t length, const float *x, double *y);
    void (*to_single)(int64_t length, const double *x, float *y);

    /* G += W' V, where V is the last `fresh` columns of W and G is column-major with W.count rows.
     * Entries below the diagonal of V' V are left unspecified. Unless it is NULL, `next` has for
     * each column `length` floats that are brought into the cache meanwhile. */
    void (*gram)(int64_t length, oc_columns W, int64_t fresh, double *G, const float *const *next);
    /* Y = W C, for a column-major C. Y may share columns with W. `work` holds OC_STRIDE numbers for
     * each column of Y. */
    void (*combine)(int64_t length, oc_columns W, const double *C, oc_columns Y, double *work);

    /* y = the sum of weight[k] row[k], for the elements from `begin` up to `end`. */
    void (*sum_rows)(int32_t count, const double *const *row, const double *weight, int32_t begin,
                     int32_t end, double *y);
    /* w -= (v' w) v */
    void (*reflect)(int32_t length, const double *v, double *w);
} oc_kernels;

static inline const oc_sweep_kernels *oc_sweep_kernels_for(const oc_kernels *kernels,
                                                           bool is_single)
{
    return is_single ? kernels->in_single : kernels->in_double;
}

/* NULL if this build or this processor lacks the set. OC_KERNELS_AUTO gives the best there is. */
const oc_kernels *oc_kernels_select(oc_isa isa);

extern const oc_kernels oc_kernels_portable, oc_kernels_avx2, oc_kernels_avx512;
extern const oc_sweep_kernels oc_portable_single, oc_avx2_single;

#endif
