/* residuals.h: when a residual r = b - A x is small enough.
 *
 * A few heavy rows, such as those of a penalty, can hide all others in |r| / |b|. So the scaled
 * residual |S^-1 r| / |S^-1 b| counts too, where S has the sizes of the rows on its diagonal.
 */
#ifndef OC_RESIDUALS_H
#define OC_RESIDUALS_H

#include <math.h>

/* The scaled residual may be so many times the tolerance. It is at most the plain one times the
 * spread of the sizes, so up to this spread it need not be computed. */
#define OC_SCALED_SLACK 100.0

/* A scaled residual this small is little more than rounding, and suffices for any tolerance. An
 * absolute one, divided by a b with a penalty in it, could ask for far less. */
#define OC_SCALED_FLOOR 1e-12

/* What must meet the tolerance. */
static inline double oc_misfit(double residual, double scaled_residual)
{
    bool counts = scaled_residual > OC_SCALED_FLOOR && scaled_residual / OC_SCALED_SLACK > residual;

    return counts ? scaled_residual / OC_SCALED_SLACK : residual;
}

/* The relative tolerance that `tol` and the absolute `atol` come to. */
static inline double oc_tolerance(double tol, double atol, double norm_b)
{
    return fmax(tol, atol / norm_b);
}

#endif
