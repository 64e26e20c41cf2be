/* fit.h: the least-squares problem of one line, by a QR factorization that grows with J.
 *
 * The lines of J touch only the rows I. Each is scaled to unit length, and has a Householder
 * reflection I - v v' as long as I was when it came; later rows leave the reflection as it is.
 * Here and in the makers, ' conjugates.
 */
#ifndef OC_FIT_H
#define OC_FIT_H

#include "lib/precond/inverse/lines.h"
#include "lib/precond/scalar.h"

enum { OC_MOST_TOUCHED = 4096 };

typedef struct {
    const oc_kernels *kernels;
    int32_t count, most;
    int64_t *index; /* J */
    double *scale;  /* 1 / |a_j| */
    scalar *x;      /* m_j |a_j|, once solved */

    oc_index_set rows; /* I, with k first */
    int64_t area;
    scalar *v;
    int64_t *start; /* of each reflection in `v` */
    scalar *R;      /* packed by columns */
    scalar *c;      /* Q' e_k */
} line_fit;

/* 1 / |a|, or 0 for a line that is too small to have one. */
static double line_scale(oc_row line);

static line_fit fit_carve(oc_carver *carver, const oc_kernels *kernels, int32_t most);
static void fit_start(line_fit *fit, int64_t k);
/* Leaves J as it is if the line is dense, depends on those of J, or finds no room. */
static void fit_add(line_fit *fit, int64_t j, oc_row line);

static double fit_squared_residual(const line_fit *fit);
/* e_k - A m, on the rows I, in room for OC_MOST_TOUCHED numbers. */
static void fit_residual(const line_fit *fit, scalar *r);
static void fit_solve(const line_fit *fit);

/* Puts the solved line in the builder, with its squared residual as the cost. A line of zeros would
 * make M singular, so it gives way to a diagonal entry. */
static void fit_put(const line_fit *fit, double squared_residual, oc_row_builder *builder,
                    int64_t k);

#endif
