/* phases.h: the phases between the user's matrix and a layout. All are collective. */
#ifndef OC_PHASES_H
#define OC_PHASES_H

#include "lib/driver/solver.h"

/* Each phase leaves the matrices in the order and scale that the transform then describes. */
typedef struct {
    outcore_solver *solver;
    oc_core *core;
    oc_choice *choice;
    oc_transform *transform;
    oc_precond *M;

    const oc_matrix *A;
    oc_matrix *copy; /* A, once it is no longer the user's */

    oc_levels levels;
    bool has_searched, is_renumbered; /* for thinner levels */
    int64_t *position;                /* an order that is yet to be applied, or NULL */
    oc_interval positioned;           /* the rows of which this rank has it */
    oc_tiling tiling;
} oc_setup;

static inline void oc_setup_go_on_with(oc_setup *s, oc_matrix *A)
{
    oc_matrix_destroy(&s->copy);
    s->A = s->copy = A;
}

/* ---- scaling.c ---- */

/* Finds the scales, and the rows' order if that is matched. */
outcore_status oc_setup_scales(oc_setup *s);

/* ---- ordering.c ---- */

/* Finds the levels, and puts the rows in a better order at once if the preconditioner reads them
 * before they are tiled. */
outcore_status oc_setup_levels(oc_setup *s);
/* Completes the choice, orders the rows and tiles them. */
outcore_status oc_setup_order(oc_setup *s);
/* In the place of both, for a kind that stores A: it only brings neighbours close. */
outcore_status oc_setup_locality(oc_setup *s);

#endif
