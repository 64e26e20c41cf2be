/* streamed.h: the direct solver's vectors. Each is an oc_dense of one column, the same on every
 * rank, and is worked on piece by piece, so that the core may keep the rest on disk. */
#ifndef OC_STREAMED_H
#define OC_STREAMED_H

#include "lib/matrix/dense.h"
#include "ooc/plan.h"

/* Zeros, with the rows and the field of A. Release it with oc_dense_destroy(). */
outcore_status oc_streamed_create(const oc_matrix *A, oc_dense **x);
/* An array of so many, or of none on failure. */
outcore_status oc_streamed_create_many(const oc_matrix *A, int64_t count, oc_dense ***x);
void oc_streamed_destroy_many(oc_core *core, int64_t count, oc_dense **x);

/* ---- Traversals ---- */

enum { OC_MOST_INPUTS = 4, OC_MOST_OUTPUTS = 2, OC_OPERANDS = OC_MOST_INPUTS + OC_MOST_OUTPUTS };

typedef struct {
    oc_block *block; /* or NULL */
    oc_access access;
} oc_operand;

/* Appends a task to the plan, which keeps any failure for its run. Without a plan, which costs more
 * than the one task of a small system, it runs the task at once. */
outcore_status oc_submit(oc_plan *plan, oc_task_function *function, void *context, int64_t item,
                         const oc_operand operand[OC_OPERANDS]);

/* What is gathered from the pieces. It starts as zeros, and is combined in the pieces' order, so
 * that it depends on neither the threads nor the budget. */
typedef struct {
    double norm[OC_MOST_INPUTS]; /* 2-norms */
    double sum;
    double largest;
    int64_t row_of_largest; /* the first such */
} oc_tally;

/* The same rows of some vectors: `length` doubles from row `first` on, and `parts` to a row. */
typedef struct {
    const void *context;
    int64_t first, length;
    int parts;
    const double *in[OC_MOST_INPUTS];
    double *out[OC_MOST_OUTPUTS];
    oc_tally tally;
} oc_piece;

/* An output is written in full, and may be an input too. A NULL vector has NULL pieces. */
typedef struct {
    void (*visit)(oc_piece *piece); /* on any thread */
    const void *context;
    const oc_dense *in[OC_MOST_INPUTS];
    oc_dense *out[OC_MOST_OUTPUTS];
    oc_tally *total; /* or NULL */
} oc_traversal;

outcore_status oc_traverse(const oc_traversal *traversal);

/* ---- Common ones ---- */

/* Every entry becomes this real number. */
outcore_status oc_streamed_fill(oc_dense *x, double value);
/* x_i <- x_i times the real part of f_i. */
outcore_status oc_streamed_scale(oc_dense *x, const oc_dense *f);
/* Tallies the magnitudes of in[0]: their sum and the largest. */
void oc_tally_magnitudes(oc_piece *piece);
outcore_status oc_streamed_largest(const oc_dense *x, double *largest);

/* Completes x, of which each rank has its `own` rows, by way of room for all of it. Collective. */
outcore_status oc_streamed_complete(oc_dense *x, oc_interval own, double *whole);

#endif
