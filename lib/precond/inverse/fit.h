/* fit.h: the least-squares problem of one line, by a QR factorization that grows with J.
 *
 * The lines of J touch only the rows I. Each is scaled to unit length, and has a Householder
 * reflection I - v v' as long as I was when it came; later rows leave the reflection as it is.
 */
#ifndef OC_FIT_H
#define OC_FIT_H

#include "lib/precond/inverse/lines.h"

enum { OC_MOST_TOUCHED = 4096 };

typedef struct {
    const oc_kernels *kernels;
    int32_t count, most;
    int64_t *index; /* J */
    double *scale;  /* 1 / |a_j| */
    double *x;      /* m_j |a_j|, once solved */

    oc_index_set rows; /* I, with k first */
    int64_t area;
    double *v;
    int64_t *start; /* of each reflection in `v` */
    double *R;      /* packed by columns */
    double *c;      /* Q' e_k */
} oc_fit;

/* 1 / |a|, or 0 for a line that is too small to have one. */
double oc_line_scale(oc_row line);

oc_fit oc_fit_carve(oc_carver *carver, const oc_kernels *kernels, int32_t most);
void oc_fit_start(oc_fit *fit, int64_t k);
/* Leaves J as it is if the line is dense, depends on those of J, or finds no room. */
void oc_fit_add(oc_fit *fit, int64_t j, oc_row line);

double oc_fit_squared_residual(const oc_fit *fit);
/* e_k - A m, on the rows I, in room for OC_MOST_TOUCHED numbers. */
void oc_fit_residual(const oc_fit *fit, double *r);
void oc_fit_solve(const oc_fit *fit);

/* Puts the solved line in the builder, with its squared residual as the cost. A line of zeros would
 * make M singular, so it gives way to a diagonal entry. */
void oc_fit_put(const oc_fit *fit, double squared_residual, oc_row_builder *builder, int64_t k);

#endif
