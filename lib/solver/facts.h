/* facts.h: what the report says of the latest matrix, set-up and solve. */
#ifndef OC_FACTS_H
#define OC_FACTS_H

#include "lib/formats/formats.h"
#include "lib/matrix/survey.h"

/* What the report says besides the core's ledger and usage. NULL text and NaN are left out. */
typedef struct {
    const char *status;    /* "done", "planned", "solved", or a failure's name */
    int64_t rows, entries; /* a complex entry counts once */
    bool is_complex;
    oc_description file; /* that the matrix came from */

    /* Known once a solver is set up, which `method` shows. */
    const char *method, *preconditioner, *side, *scale, *order, *kernels;
    int64_t steps, parts, restart, period, tiles, tile_rows, ghost_rows, factor_entries;
    double distance, missed; /* of an approximate inverse */
    double shift;            /* of an incomplete factorization */
    const char *choice;      /* why "auto" picked the method */
    char fallback[400];      /* what failed before it */
    char reason[256];        /* why the planner chose as it did */

    char ignored[400]; /* a warning about the options that had no effect */
    char warning[400]; /* about the latest result */

    /* Of the latest solve: the sum of its columns' iterations, and their largest residual. */
    int64_t iterations, resumed_at;
    double residual, scaled_residual;
    double *history; /* from the core's budget */
    int64_t history_length, history_capacity;

    /* A direct solver has no side, kernels, steps, parts, restart, period or tiles, and its
     * iterations are refinement steps. */
    bool is_direct;
    double perturbed_pivots, pivot_growth;
    double load_balance; /* the mean of the ranks' flops over the largest */
    double backward_error, condition, forward_error;

    /* Of the matrix that was surveyed last, if survey.symmetry shows that there is one. */
    oc_survey survey;
    int64_t right_hand_sides;
} oc_facts;

/* Sets the rows, the entries and the field. */
void oc_facts_note_matrix(oc_facts *facts, const oc_matrix *A);
/* Leaves the report without a solver or a solve to tell of. */
void oc_facts_forget_solver(oc_facts *facts);
/* The same for the solve alone. */
void oc_facts_forget_solve(oc_facts *facts);
/* Adds to the warning about the result. */
void oc_facts_warn(oc_facts *facts, const char *format, ...) OC_PRINTF(2, 3);

/* Adds a clause to those that `text` holds, as far as it has room. */
void oc_append_clause(char *text, size_t size, const char *clause);

#endif
