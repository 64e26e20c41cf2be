/* iterative.h: the larger calls of the iterative family, which have files of their own. */
#ifndef OC_ITERATIVE_H
#define OC_ITERATIVE_H

#include "lib/powers/panel.h"
#include "lib/solver/solver.h"

/* ---- setup.c ---- */

outcore_status oc_iterative_set_up(outcore_solver *solver);
/* Keeps the order, the scales and the preconditioner's pattern. */
outcore_status oc_iterative_renew(outcore_solver *solver);

/* Fails now if the disk could not take the blocks so far and `more` bytes of them. */
outcore_status oc_require_space(oc_core *core, int64_t more);

/* ---- row_sizes.c. All are collective. ---- */

/* Finds the solver's `row_traits` and `row_sizes`. A is its matrix, or the transpose. */
outcore_status oc_survey_rows(outcore_solver *solver, const oc_matrix *A);
/* Gives NULL where no row can hide another. */
outcore_status oc_import_row_sizes(const outcore_solver *solver, oc_panel **out);
/* For a matrix that has some. No x takes the residual below this. */
outcore_status oc_norm_in_empty_rows(const outcore_solver *solver, const oc_panel *b, double *norm);

/* ---- iterate.c ---- */

outcore_status oc_iterative_solve(outcore_solver *solver, oc_user_vector b, oc_user_vector x,
                                  int64_t columns);

/* ---- save.c ---- */

outcore_status oc_iterative_save(const outcore_solver *solver, const char *path);

#endif
