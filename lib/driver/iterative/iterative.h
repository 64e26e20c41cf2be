/* iterative.h: the larger calls of the iterative family, which have files of their own. */
#ifndef OC_ITERATIVE_H
#define OC_ITERATIVE_H

#include "lib/driver/solver.h"

/* A user's vector as a new one of the solver's, which the caller destroys on failure too. */
static inline outcore_status oc_take_in(const outcore_solver *solver, oc_user_vector from,
                                        oc_space space, oc_multivector **to)
{
    *to = NULL;
    return oc_import(&solver->iterative.transform, oc_precond_map(&solver->iterative.precond), from,
                     space, false, to);
}

/* The same, made complex if that is asked for. */
static inline outcore_status oc_take_in_as(const outcore_solver *solver, oc_user_vector from,
                                           oc_space space, bool is_complex, oc_multivector **to)
{
    OC_TRY(oc_multivector_create(oc_precond_map(&solver->iterative.precond), 1, is_complex,
                                 OC_OTHER, to));
    return oc_import_column(&solver->iterative.transform, from, space, (oc_column){*to, 0});
}

/* NULL gives zeros. */
static inline outcore_status oc_hand_out(const outcore_solver *solver, const oc_multivector *from,
                                         oc_space space, oc_user_vector to)
{
    return oc_export(&solver->iterative.transform, oc_precond_map(&solver->iterative.precond),
                     (oc_column){from, 0}, space, to);
}

/* ---- setup.c ---- */

outcore_status oc_iterative_set_up(outcore_solver *solver);
/* Keeps the order, the scales and the preconditioner's pattern. */
outcore_status oc_iterative_renew(outcore_solver *solver);

/* Lays out the transposes of the matrices that the `other` layout has, with the transform turned.
 */
outcore_status oc_iterative_lay_out_transposes(outcore_solver *solver);

/* Fails now if the disk could not take the blocks so far and `more` bytes of them. */
outcore_status oc_require_space(oc_core *core, int64_t more);

/* ---- row_sizes.c. All are collective. ---- */

/* Finds the solver's `row_traits` and `row_sizes`. A is its matrix, or the transpose. */
outcore_status oc_survey_rows(outcore_solver *solver, const oc_matrix *A);
/* The same for the transpose of the matrix that was surveyed last, which is not formed. */
outcore_status oc_survey_columns(outcore_solver *solver);
/* Gives NULL where no row can hide another. */
outcore_status oc_import_row_sizes(const outcore_solver *solver, oc_multivector **out);
/* For a matrix that has some. No x takes the residual below this. */
outcore_status oc_norm_in_empty_rows(const outcore_solver *solver, const oc_multivector *b,
                                     double *norm);

/* ---- iterate.c ---- */

outcore_status oc_iterative_solve(outcore_solver *solver, oc_user_vector b, oc_user_vector x,
                                  int64_t columns);

/* ---- powers.c ---- */

/* K v, ..., K^count v go to consecutive columns of `out`, or nowhere if that has no name. */
outcore_status oc_iterative_powers(outcore_solver *solver, int64_t count, oc_user_vector v,
                                   oc_user_vector out);

#endif
