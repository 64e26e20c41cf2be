/* solver.h: what a solver holds, and what the files behind its public calls share. */
#ifndef OC_SOLVER_H
#define OC_SOLVER_H

#include "lib/krylov/gmres.h"
#include "lib/solver/context.h"
#include "lib/solver/planner.h"

enum { OC_ROW_SCALE, OC_COLUMN_SCALE };

/* The layout holds P D_r A D_c P'. Without `position` P is the identity, and without `scales` so
 * are the D. Both are in the user's order, and whole on every rank. */
struct outcore_solver {
    outcore_context *ctx;
    const oc_matrix *A;
    outcore_options options;
    oc_choice choice;
    oc_layout *layout;
    oc_dense *position; /* doubles hold every row number exactly */
    oc_dense *scales;
    outcore_progress *progress;
    void *user;
};

/* ---- setup.c ---- */

outcore_status oc_solver_set_up(outcore_solver *solver);
/* Fails now if the disk could not take the blocks so far and `more` bytes of them. */
outcore_status oc_require_space(oc_core *core, int64_t more);
/* Fails with OUTCORE_ESINGULAR if a row has no entries. */
outcore_status oc_solver_require_rows(const outcore_solver *solver);

/* ---- solver.c ---- */

/* Opens a public call, and makes the report tell of this solver. */
void oc_solver_begin(const outcore_solver *solver, oc_phase phase);
/* Fails unless the vectors belong to the solver's context and have its number of rows. */
outcore_status oc_solver_require_fit(const outcore_solver *solver, const outcore_vectors *X,
                                     const char *name);

/* ---- translate.c: between the user's order and scale, and the layout's ---- */

/* Some rows of a vector, in an array or in a column of `dense`, with a name for messages. */
typedef struct {
    const char *name;
    oc_interval rows;
    double *array;
    oc_dense *dense;
    int64_t column;
} oc_user_vector;

static inline oc_user_vector oc_user_column(const char *name, const outcore_vectors *X)
{
    return (oc_user_vector){name, X->own, .dense = X->dense};
}

/* An array holds the rank's own rows of the matrix, and may be NULL if there are none. */
outcore_status oc_user_array(const outcore_solver *solver, const char *name, const double *array,
                             oc_user_vector *out);

/* Where K acts: on residuals, which D_r scales, or on solutions, which the inverse of D_c does. */
typedef enum { OC_RESIDUALS, OC_SOLUTIONS, OC_UNSCALED } oc_space;

/* A vector that is all zeros gives NULL if `sparing`. */
outcore_status oc_import(const outcore_solver *solver, oc_user_vector from, oc_space space,
                         bool sparing, oc_panel **out);
/* NULL gives zeros. */
outcore_status oc_export(const outcore_solver *solver, const oc_panel *from, oc_space space,
                         oc_user_vector to);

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
