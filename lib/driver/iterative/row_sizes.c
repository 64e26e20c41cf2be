/* row_sizes.c: what an iterative solve must know of the user's rows to judge a residual. */
#include "lib/driver/iterative/iterative.h"
#include "lib/vector/blas1.h"
#include "lib/vector/residuals.h"

/* Both columns are divisors, and infinite in the rows that are not to count: the first in the empty
 * rows, and the second, which is otherwise 1, in all others. */
enum { SIZES, EMPTY_ROWS };

/* Of up to OC_STRETCH rows. */
static outcore_status note_sizes(const oc_orientation *o, int64_t first, int64_t count,
                                 const double *size)
{
    double column[2][OC_STRETCH];

    for (int64_t k = 0; k < count; k++) {
        column[SIZES][k] = size[k] > 0 ? size[k] : INFINITY;
        column[EMPTY_ROWS][k] = size[k] > 0 ? INFINITY : 1;
    }
    for (int64_t j = 0; j < o->row_sizes->columns; j++)
        OC_TRY(oc_dense_set(o->row_sizes, j, first - o->sized_rows.first, count, column[j]));
    return OUTCORE_OK;
}

static outcore_status note_rows(void *orientation, const oc_rows *rows)
{
    double size[OC_STRETCH];

    for (int64_t done = 0, count; (count = oc_min(OC_STRETCH, rows->count - done)); done += count) {
        for (int64_t k = 0; k < count; k++)
            size[k] = oc_row_size(oc_rows_at(rows, done + k));
        OC_TRY(note_sizes(orientation, rows->first + done, count, size));
    }
    return OUTCORE_OK;
}

/* Leaves `row_sizes` NULL if the traits show that none are needed. */
static outcore_status make_room(oc_orientation *o, const oc_matrix *A)
{
    const oc_traits *traits = &o->row_traits;

    oc_dense_destroy(&o->row_sizes);
    o->sized_rows = A->own;
    if (traits->spread <= OC_SCALED_SLACK && !traits->empty_rows) return OUTCORE_OK;
    return oc_dense_create(A->core, oc_length(A->own), traits->empty_rows ? 2 : 1, &o->row_sizes);
}

outcore_status oc_survey_rows(outcore_solver *solver, const oc_matrix *A)
{
    oc_orientation *o = &solver->iterative.present;

    if (solver->has_traits && A == solver->A)
        o->row_traits = solver->traits;
    else
        OC_TRY(oc_matrix_row_traits(A, &o->row_traits));
    OC_TRY(make_room(o, A));
    return o->row_sizes ? oc_matrix_scan_own(A, OC_PATTERN_AND_VALUES, note_rows, o) : OUTCORE_OK;
}

/* ---- The rows of a transpose that is not formed ---- */

static outcore_status size_columns(void *sizes, const oc_rows *rows)
{
    double *size = sizes;

    for (int64_t r = 0; r < rows->count; r++) {
        oc_row row = oc_rows_at(rows, r);

        for (int64_t p = 0; p < row.length; p++)
            size[row.column[p]] = fmax(size[row.column[p]], oc_row_size(oc_row_piece(row, p, 1)));
    }
    return OUTCORE_OK;
}

static void describe_sizes(const double *size, int64_t rows, oc_traits *traits)
{
    double least = INFINITY, largest = 0;

    *traits = (oc_traits){.zeros = traits->zeros, .first_empty_row = rows};
    for (int64_t i = rows - 1; i >= 0; i--) {
        if (size[i] == 0) traits->first_empty_row = i;
        traits->empty_rows += size[i] == 0;
        least = size[i] > 0 ? fmin(least, size[i]) : least;
        largest = fmax(largest, size[i]);
    }
    traits->spread = largest / least;
}

static outcore_status survey_columns(oc_orientation *o, const oc_matrix *A, double *size)
{
    OC_TRY(oc_matrix_scan_own(A, OC_PATTERN_AND_VALUES, size_columns, size));
    /* Numbers that are not negative compare as their bits do. */
    for (int64_t first = 0; first < A->rows; first += OC_DENSE_PIECE)
        OC_TRY(
            oc_ranks_max(A->core, (void *)(size + first), oc_min(OC_DENSE_PIECE, A->rows - first)));
    describe_sizes(size, A->rows, &o->row_traits);
    OC_TRY(make_room(o, A));
    for (int64_t first = A->own.first; o->row_sizes && first < A->own.end; first += OC_STRETCH)
        OC_TRY(note_sizes(o, first, oc_min(OC_STRETCH, A->own.end - first), size + first));
    return OUTCORE_OK;
}

outcore_status oc_survey_columns(outcore_solver *solver)
{
    oc_iterative *it = &solver->iterative;
    double *size;
    outcore_status status;

    if (!oc_faces_transpose(it)) return oc_survey_rows(solver, solver->A);
    it->present.row_traits = it->other.row_traits;
    OC_TRY(OC_NEW(solver->core, size, solver->A->rows));
    status = survey_columns(&it->present, solver->A, size);
    oc_free(solver->core, size);
    return status;
}

/* ---- In a solve ---- */

static outcore_status import(const outcore_solver *solver, int64_t column, oc_multivector **out)
{
    oc_user_vector v = {.name = "row sizes",
                        .rows = solver->iterative.present.sized_rows,
                        .parts = 1,
                        .dense = solver->iterative.present.row_sizes,
                        .column = column};

    return oc_take_in(solver, v, OC_RESIDUALS, out);
}

outcore_status oc_import_row_sizes(const outcore_solver *solver, oc_multivector **out)
{
    *out = NULL;
    return solver->iterative.present.row_traits.spread > OC_SCALED_SLACK
               ? import(solver, SIZES, out)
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
