/* facts.h: what the report says of the latest matrix, set-up and solve. */
#ifndef OC_FACTS_H
#define OC_FACTS_H

#include "lib/formats/formats.h"
#include "lib/matrix/survey.h"
#include "lib/precond/figures.h"

/* NULL text and NaN are left out of the report. */

typedef struct {
    int64_t rows, entries; /* a complex entry counts once */
    bool is_complex;
    oc_description file; /* that it came from */
} oc_matrix_facts;

/* The signs of a Hermitian matrix's eigenvalues. */
typedef struct {
    const char *status; /* "certain" or "uncertain"; NULL if nothing is known */
    int64_t positive, negative, zero;
} oc_inertia;

/* Known once a solver is set up, which `method` shows. */
typedef struct {
    const char *method, *preconditioner, *scale, *order;
    const char *choice; /* why "auto" picked the method */
    char fallback[400]; /* what failed before it */
    char reason[256];   /* why the rest is as it is */
    char ignored[400];  /* a warning about the options that had no effect */
    oc_figures figures; /* the method's own, and the preconditioner's */
    int64_t factor_entries;
    oc_inertia inertia;
} oc_setup_facts;

/* The sum of the columns' iterations, or steps of refinement, and the largest of their other
 * figures. */
typedef struct {
    int64_t iterations, resumed_at;
    double residual, scaled_residual;
    double backward_error, condition, forward_error;
    char warning[400];
    double *history; /* from the core's budget */
    int64_t history_length, history_capacity;
} oc_solve_facts;

/* What the report says besides the core's ledger and usage. */
typedef struct {
    const char *status; /* "done", "planned", "solved", or a failure's name */
    oc_matrix_facts matrix;
    oc_setup_facts setup;
    oc_solve_facts solve;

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
