/* projection.h: the small least-squares problem of GMRES.
 *
 * The search directions are the vectors to which K was applied: Z = Q S, with S triangular, and
 * K Z = Q H, with H upper Hessenberg. The correction Z y minimizes |beta e_1 - H y|. Using Z as it
 * is spares the errors of rebuilding Arnoldi's matrix H S^-1, which only the Ritz values need.
 */
#ifndef OC_PROJECTION_H
#define OC_PROJECTION_H

#include "lib/krylov/small.h"

/* Matrices have `capacity` rows, one more than there may be directions. */
typedef struct {
    oc_core *core;
    int64_t capacity, size;
    double beta;
    oc_small S, H;
    oc_small U; /* H after the rotations */
    oc_small cosine, sine, g, norm, work;
} oc_projection;

/* Clear it on failure too. */
outcore_status oc_projection_init(oc_projection *p, oc_core *core, int64_t capacity,
                                  bool is_complex);
void oc_projection_clear(oc_projection *p);
void oc_projection_restart(oc_projection *p, double beta);

/* Where the caller puts the next direction's columns of S and H, which start as zeros. */
oc_small oc_projection_next(const oc_projection *p, oc_small matrix);
/* How much rounding errors in the directions are amplified if the next one joins them. */
double oc_projection_amplification(const oc_projection *p);
/* False, and nothing changes, if K is singular on the directions. */
bool oc_projection_accept(oc_projection *p);

double oc_projection_residual_norm(const oc_projection *p);
/* The length of what K q_j adds to the image of the q before it, for the newest direction. */
double oc_projection_gain(const oc_projection *p);
/* The y of the correction Z y. */
void oc_projection_minimize(const oc_projection *p, oc_small y);
/* The coordinates in Q of the correction, and of the residual over its norm. */
void oc_projection_solve(const oc_projection *p, oc_small correction, oc_small residual);

/* The Ritz values of K on the first `count` directions. If K is real, conjugates are adjacent. */
outcore_status oc_projection_ritz(const oc_projection *p, int64_t count, double complex *value,
                                  bool *found);

#endif
