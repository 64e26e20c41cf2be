/* smoother.h: one step with a level's matrix, as a stage of a sweep. Polynomials in D^-1 A smooth
 * both the error and the prolongator, and each of their factors is one such step. */
#ifndef OC_SMOOTHER_H
#define OC_SMOOTHER_H

#include "lib/precond/amg/wavefront.h"

enum { OC_HIGHEST_DEGREE = 8, OC_MOST_SMOOTHINGS = 2 };

typedef enum {
    OC_WITH_ROUNDED,  /* y = keep x + weight D^-1 (r - A x) + plus */
    OC_WITH_FILTERED, /* the same with F, which has the weak entries of A on its diagonal */
    OC_PRODUCT        /* y = A x, in full precision */
} oc_step_kind;

/* The vectors are blocks by tile, or NULL for zero. */
typedef struct {
    const oc_level *level;
    oc_step_kind kind;
    double keep, weight;
    oc_block *const *x, *const *r, *const *plus;
    int64_t width;     /* so many interleaved vectors each (columns.h) */
    oc_block **y;      /* a tile that has no block here gets a temporary */
    bool is_last;      /* in its sweep to read the matrix */
    oc_block **spread; /* an empty list by tile, if the step is with the transposes of A and D */
} oc_level_step;

/* The step must last as long as the plan. */
void oc_plan_step(oc_plan *plan, const oc_level_step *step, int32_t t);

/* The weight of the k-th step of the smoother, and of the prolongator's smoothing. */
double oc_smoother_weight(const oc_level *level, int k);
double oc_prolongator_weight(const oc_level *level, int k);

#endif
