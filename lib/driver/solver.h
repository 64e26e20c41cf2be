/* solver.h: what a solver holds. Calls that return a status are collective. */
#ifndef OC_SOLVER_H
#define OC_SOLVER_H

#include "lib/direct/refine.h"
#include "lib/driver/checkpoint.h"
#include "lib/driver/facts.h"
#include "lib/driver/iterative/traffic.h"
#include "lib/driver/strategy.h"
#include "lib/vector/user_function.h"

/* The iterative methods, or the direct ones. */
typedef struct {
    outcore_status (*set_up)(outcore_solver *solver);
    /* The solver's matrix now has other values. */
    outcore_status (*update)(outcore_solver *solver);
    void (*clear)(outcore_solver *solver);
    void (*describe)(const outcore_solver *solver, oc_setup_facts *facts);
    outcore_status (*solve)(outcore_solver *solver, oc_user_vector b, oc_user_vector x,
                            int64_t columns);
    outcore_status (*precondition)(outcore_solver *solver, oc_user_vector r, oc_user_vector z);
    outcore_status (*save)(outcore_solver *solver, const char *path);
} oc_family;

extern const oc_family oc_iterative_family, oc_direct_family;

/* What a solver needs apart for A and for its transpose. */
typedef struct {
    oc_layout *layout;    /* of the transformed matrix and the preconditioner's factors */
    oc_traits row_traits; /* before the transform */
    oc_dense *row_sizes;  /* of the rows in `sized_rows`, if they are uneven or some are empty */
    oc_interval sized_rows;
    bool is_ready;
} oc_orientation;

typedef struct {
    oc_choice choice;
    oc_transform transform;
    oc_precond precond;
    oc_orientation present, other; /* the second is made when it is first wanted, and then kept */
} oc_iterative;

/* The preconditioner says which system it was set up for, and the transform if it has turned since.
 */
static inline bool oc_faces_transpose(const oc_iterative *it)
{
    return it->precond.is_transposed != it->transform.is_transposed;
}

typedef struct {
    oc_factors factors;
    int settings_tried; /* since refinement stalled */
    bool has_delayed;   /* pivots */
    oc_inertia inertia; /* by the latest symmetric factors of these values */
} oc_direct;

/* With a function, the solver's matrix serves only to make the preconditioner. */
typedef struct {
    oc_user_function A;
    bool is_definite;    /* and Hermitian, as the caller promises */
    oc_matrix *identity; /* times about |A|; the solver's matrix if the caller has given none */
} oc_matrix_free;

struct outcore_solver {
    outcore_context *ctx; /* for the public calls; the driver uses only its core and its facts */
    oc_core *core;
    oc_facts *facts;
    outcore_progress *progress;
    void *user;

    oc_matrix_free matrix_free;
    const oc_matrix *A;
    /* Of A, and so of A'. They are found anew after a failure, which may have kept them from some
     * ranks. */
    bool has_traits;
    oc_traits traits;

    outcore_options asked, options; /* as the user gave them, and as the strategy completes them */
    oc_auto automatic;
    oc_checkpoint checkpoint;

    const oc_family *family;
    bool is_ready;
    bool was_ready; /* before the update that is under way */
    oc_iterative iterative;
    oc_direct direct;
};

static inline bool oc_is_matrix_free(const outcore_solver *solver)
{
    return solver->matrix_free.A.function != NULL;
}

/* matrix_free.c: gives a new solver with such a function its matrix, which is P unless that is
 * NULL, and checks that the options ask for nothing that needs the entries of A. */
outcore_status oc_matrix_free_begin(outcore_solver *solver, int64_t own_rows, const oc_matrix *P);

/* Makes the report tell of this solver. */
void oc_solver_describe(const outcore_solver *solver);
/* Runs a family's set-up or update, and makes the report tell of it. */
outcore_status oc_solver_prepare(outcore_solver *solver,
                                 outcore_status (*how)(outcore_solver *solver));

/* Reads A unless the traits are known already. */
outcore_status oc_solver_find_traits(outcore_solver *solver);

/* iterative/turn.c: makes an iterative solver face the other way. */
outcore_status oc_iterative_turn(outcore_solver *solver);

/* direct/direct.c: the method of the factors at hand. */
oc_method oc_direct_method(const outcore_solver *solver);

/* ignored.c: warns of the options that have no effect on the solver that `facts` describes. */
void oc_warn_of_ignored(const outcore_solver *solver, oc_setup_facts *facts);

#endif
