/* row_sizes.c: what an iterative solve must know of the user's rows to judge a residual. */
#include "lib/driver/iterative/iterative.h"
#include "lib/vector/blas1.h"
#include "lib/vector/residuals.h"

/* Both columns are divisors, and infinite in the rows that are not to count: the first in the empty
 * rows, and the second, which is otherwise 1, in all others. */
enum { SIZES, EMPTY_ROWS };

static outcore_status note_rows(void *context, const oc_rows *rows)
{
    const outcore_solver *solver = context;
    double column[2][OC_STRETCH];

    for (int64_t done = 0, count; (count = oc_min(OC_STRETCH, rows->count - done)); done += count) {
        for (int64_t k = 0; k < count; k++) {
            double size = oc_row_size(oc_rows_at(rows, done + k));
            column[SIZES][k] = size > 0 ? size : INFINITY;
            column[EMPTY_ROWS][k] = size > 0 ? INFINITY : 1;
        }
        for (int64_t j = 0; j < solver->iterative.row_sizes->columns; j++)
            OC_TRY(oc_dense_set(solver->iterative.row_sizes, j,
                                rows->first + done - solver->iterative.sized_rows.first, count,
                                column[j]));
    }
    return OUTCORE_OK;
}

outcore_status oc_survey_rows(outcore_solver *solver, const oc_matrix *A)
{
    oc_traits *traits = &solver->iterative.row_traits;

    oc_dense_destroy(&solver->iterative.row_sizes);
    if (solver->has_traits && !solver->options.transpose)
        *traits = solver->traits;
    else
        OC_TRY(oc_matrix_row_traits(A, traits));
    if (traits->spread <= OC_SCALED_SLACK && !traits->empty_rows) return OUTCORE_OK;
    solver->iterative.sized_rows = A->own;
    OC_TRY(oc_dense_create(A->core, oc_length(A->own), traits->empty_rows ? 2 : 1,
                           &solver->iterative.row_sizes));
    return oc_matrix_scan_own(A, OC_PATTERN_AND_VALUES, note_rows, solver);
}

static outcore_status import(const outcore_solver *solver, int64_t column, oc_multivector **out)
{
    oc_user_vector v = {.name = "row sizes",
                        .rows = solver->iterative.sized_rows,
                        .parts = 1,
                        .dense = solver->iterative.row_sizes,
                        .column = column};

    return oc_take_in(solver, v, OC_RESIDUALS, out);
}

outcore_status oc_import_row_sizes(const outcore_solver *solver, oc_multivector **out)
{
    *out = NULL;
    return solver->iterative.row_traits.spread > OC_SCALED_SLACK ? import(solver, SIZES, out)
                                                                 : OUTCORE_OK;
}

outcore_status oc_norm_in_empty_rows(const outcore_solver *solver, const oc_multivector *b,
                                     double *norm)
{
    oc_multivector *divisor;
    outcore_status status = import(solver, EMPTY_ROWS, &divisor);

    if (!status) status = oc_norm(b, divisor, norm);
    oc_multivector_destroy(&divisor);
    return status;
}
