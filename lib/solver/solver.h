/* solver.h: what a solver holds, and what the files behind its public calls share. */
#ifndef OC_SOLVER_H
#define OC_SOLVER_H

#include "lib/direct/gesp.h"
#include "lib/krylov/krylov.h"
#include "lib/solver/context.h"
#include "lib/solver/planner.h"

/* Some rows of a vector, in an array or in a column of `dense`, with a name for messages. */
typedef struct {
    const char *name;
    oc_interval rows;
    int parts; /* doubles to a number */
    double *array;
    oc_dense *dense;
    int64_t column;
} oc_user_vector;

/* The iterative methods, or the direct one. */
typedef struct {
    outcore_status (*set_up)(outcore_solver *solver);
    /* The solver's matrix now has other values. */
    outcore_status (*update)(outcore_solver *solver);
    void (*clear)(outcore_solver *solver);
    void (*describe)(const outcore_solver *solver, oc_facts *facts);
    outcore_status (*solve)(outcore_solver *solver, oc_user_vector b, oc_user_vector x,
                            int64_t columns);
    outcore_status (*precondition)(outcore_solver *solver, oc_user_vector r, oc_user_vector z);
    outcore_status (*save)(const outcore_solver *solver, const char *path);
} oc_family;

extern const oc_family oc_iterative, oc_direct;

enum { OC_ROW_SCALE, OC_COLUMN_SCALE };

/* What "auto" tries, in this order. */
typedef enum {
    OC_NO_RUNG,
    OC_QUICK_DIRECT,
    OC_FIRST_ITERATIVE,
    OC_STRONGER,
    OC_LAST_DIRECT
} oc_rung;

typedef struct {
    oc_rung rung;
    unsigned spent;      /* a bit for each rung that could not be set up */
    double direct_flops; /* as predicted */
    const char *why;
    char story[400]; /* of the rungs before */

    int64_t patience; /* a solve gives up if it foresees more iterations; zero for never */
    bool may_climb;   /* the latest failure is one that another method may not meet */
} oc_ladder;

/* During a solve with the option "checkpoint". */
typedef struct {
    bool is_open;
    uint64_t system; /* a hash of A, b and the way round */
    int64_t resumed_at;
    double saved_at; /* by oc_seconds() */
    oc_user_vector x;
    int64_t columns;
} oc_checkpoint;

struct outcore_solver {
    outcore_context *ctx;
    const oc_matrix *A;
    outcore_options asked, options; /* as the user gave them, and as the rung completes them */
    const oc_family *family;
    oc_ladder ladder;
    oc_checkpoint checkpoint;
    bool is_ready;
    bool was_ready;   /* before the update that is under way */
    int blas_threads; /* the caller's, during a call */
    outcore_progress *progress;
    void *user;

    /* Iterative. The layout holds Q D_r A D_c P', or the same of A'. Without `position` P and Q are
     * the identity, and without `scales` so are the D. Both are in the user's order, and whole on
     * every rank. */
    bool is_transposed;
    oc_choice choice;
    oc_layout *layout;
    oc_dense *position; /* a column for P, and one for Q if it differs; doubles hold them exactly */
    oc_dense *scales;   /* powers of two */
    double distance;    /* these two as in oc_inverse */
    int64_t missed;

    /* Direct. */
    oc_gesp gesp;
    int settings_tried; /* since refinement stalled */
};

/* ---- solver.c ---- */

/* Opens a public call, and makes the report tell of this solver. End the call on failure too. */
outcore_status oc_solver_begin(outcore_solver *solver, oc_phase phase);
outcore_status oc_solver_end(const outcore_solver *solver, outcore_status status);

/* An array holds the rank's own rows of the matrix, and may be NULL if there are none. */
outcore_status oc_user_array(const outcore_solver *solver, const char *name, const double *array,
                             oc_user_vector *out);
/* The first column, if the vectors suit the solver. */
outcore_status oc_user_columns(const outcore_solver *solver, const char *name,
                               const outcore_vectors *X, oc_user_vector *out);

/* Runs a family's set-up or update, and makes the report tell of it. */
outcore_status oc_solver_prepare(outcore_solver *solver,
                                 outcore_status (*how)(outcore_solver *solver));

/* ---- ladder.c ---- */

/* The ranks must have agreed that all is well so far. */
outcore_status oc_ladder_set_up(outcore_solver *solver);
/* `status` is that of the call so far. */
outcore_status oc_ladder_solve(outcore_solver *solver, outcore_status status, oc_user_vector b,
                               oc_user_vector x, int64_t columns);
/* Leaves the direct solver if only its speed spoke for it. */
outcore_status oc_ladder_want_layout(outcore_solver *solver);
/* The first thing asked for that only the direct solver does, or NULL. */
const char *oc_need_for_gesp(const outcore_options *options, const oc_matrix *A);

/* ---- checkpoint.c. All are collective, and do nothing without the option. ---- */

/* If the file exists, its x replaces the user's guess. */
outcore_status oc_checkpoint_open(outcore_solver *solver, oc_user_vector b, oc_user_vector x,
                                  int64_t columns);
outcore_status oc_checkpoint_is_due(const outcore_solver *solver, bool *answer);
/* Saves what the user's x holds now. */
outcore_status oc_checkpoint_save(outcore_solver *solver, int64_t iterations);
void oc_checkpoint_remove(const outcore_solver *solver);

/* ---- setup.c, iterate.c and save.c ---- */

outcore_status oc_iterative_set_up(outcore_solver *solver);
/* Keeps the order, the scales and the preconditioner's pattern. */
outcore_status oc_iterative_renew(outcore_solver *solver);
outcore_status oc_iterative_solve(outcore_solver *solver, oc_user_vector b, oc_user_vector x,
                                  int64_t columns);
/* The kind in the file of factors, or OC_PRECOND_AUTO if it holds no preconditioner. In load.c. */
outcore_status oc_saved_precond(const outcore_solver *solver, oc_precond *precond);
outcore_status oc_iterative_save(const outcore_solver *solver, const char *path);

/* Fails now if the disk could not take the blocks so far and `more` bytes of them. */
outcore_status oc_require_space(oc_core *core, int64_t more);
/* Fails with OUTCORE_ESINGULAR if a row has no entries. */
outcore_status oc_solver_require_rows(const outcore_solver *solver);

/* ---- translate.c: between the user's order and scale, and the layout's ---- */

/* Copy `count` doubles, after the first `done` of the vector's rows. Those read must be finite. */
outcore_status oc_user_get(const outcore_solver *solver, oc_user_vector v, int64_t done,
                           int64_t count, double *value);
outcore_status oc_user_set(oc_user_vector v, int64_t done, int64_t count, const double *value);

/* Where K acts: on residuals, which D_r scales, or on solutions, which the inverse of D_c does.
 * The other two have their orders without their scales. */
typedef enum { OC_RESIDUALS, OC_SOLUTIONS, OC_EQUATIONS, OC_UNKNOWNS } oc_space;

/* A vector that is all zeros gives NULL if `sparing`. */
outcore_status oc_import(const outcore_solver *solver, oc_user_vector from, oc_space space,
                         bool sparing, oc_panel **out);
/* NULL gives zeros. */
outcore_status oc_export(const outcore_solver *solver, const oc_panel *from, oc_space space,
                         oc_user_vector to);

/* A matrix that takes vectors `from` one space `to` another, in the layout's terms or the user's.
 * Both are in renumber.c. */
outcore_status oc_import_matrix(const outcore_solver *solver, const oc_matrix *X, oc_space from,
                                oc_space to, oc_matrix **out);
outcore_status oc_export_matrix(const outcore_solver *solver, const oc_matrix *X, oc_space from,
                                oc_space to, oc_matrix **out);

/* The user's number for a row of the layout. */
outcore_status oc_user_row(const outcore_solver *solver, int64_t row, int64_t *user_row);

/* A stretch of rows in the user's order, with their places in the layout and their scales. */
enum { OC_STRETCH = 2048 };

typedef struct {
    oc_interval left; /* the rows after it */
    int64_t first, count;
    double position[OC_STRETCH], scale[OC_STRETCH];
} oc_stretch;

/* Start with {.left}, and go on while that has any rows. */
outcore_status oc_next_stretch(const outcore_solver *solver, oc_space space, oc_stretch *stretch);

#endif
