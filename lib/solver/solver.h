/* solver.h: what a solver holds, and the frame around its public calls. */
#ifndef OC_SOLVER_H
#define OC_SOLVER_H

#include "lib/direct/gesp.h"
#include "lib/solver/checkpoint.h"
#include "lib/solver/context.h"
#include "lib/solver/ladder.h"
#include "lib/solver/planner.h"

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

struct outcore_solver {
    outcore_context *ctx;
    const oc_matrix *A;
    outcore_options asked, options; /* as the user gave them, and as the rung completes them */
    const oc_family *family;
    oc_ladder ladder;
    oc_checkpoint checkpoint;
    bool is_ready;
    bool was_ready; /* before the update that is under way */
    outcore_progress *progress;
    void *user;

    /* Of A, and so of A'. Each rung finds them anew, since a failure may have kept them from some
     * ranks. */
    bool has_traits;
    oc_traits traits;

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
    oc_traits row_traits; /* of A or A', before it is scaled */
    oc_dense *row_sizes;  /* of its rows in `sized_rows`, if they are uneven or some are empty */
    oc_interval sized_rows;

    /* Direct. */
    oc_gesp gesp;
    int settings_tried; /* since refinement stalled */
};

/* Opens a public call, and makes the report tell of this solver. End the call on failure too. */
outcore_status oc_solver_begin(outcore_solver *solver, oc_phase phase);
outcore_status oc_solver_end(const outcore_solver *solver, outcore_status status);

/* Reads A unless the traits are known already. Collective. */
outcore_status oc_solver_find_traits(outcore_solver *solver);

/* ignored.c. For the direct solver, `choice` has only its method. */
void oc_warn_of_ignored(const outcore_solver *solver, const oc_choice *choice, oc_facts *facts);

/* Runs a family's set-up or update, and makes the report tell of it. */
outcore_status oc_solver_prepare(outcore_solver *solver,
                                 outcore_status (*how)(outcore_solver *solver));

#endif
