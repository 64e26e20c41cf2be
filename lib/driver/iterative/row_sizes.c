/* row_sizes.c: what an iterative solve must know of the user's rows to judge a residual. */
#include "lib/driver/iterative/iterative.h"
#include "lib/matrix/lockstep.h"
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

/* Numbers that are not negative compare as their bits do. */
typedef union {
    double size;
    int64_t bits;
} magnitude;

static outcore_status size_columns(void *sizes, const oc_rows *rows)
{
    for (int64_t r = 0; r < rows->count; r++) {
        oc_row row = oc_rows_at(rows, r);

        for (int64_t p = 0; p < row.length; p++)
            OC_TRY(oc_shared_raise(sizes, row.column[p],
                                   (magnitude){oc_row_size(oc_row_piece(row, p, 1))}.bits));
    }
    return oc_shared_settle(sizes);
}

static outcore_status describe_sizes(const oc_matrix *A, const double *size, oc_traits *traits)
{
    enum { FIRST_EMPTY, LEAST, MINUS_LARGEST, MINIMA };
    int64_t least[MINIMA] = {[FIRST_EMPTY] = A->rows, [LEAST] = (magnitude){INFINITY}.bits};

    *traits = (oc_traits){.zeros = traits->zeros};
    for (int64_t i = A->own.end - 1; i >= A->own.first; i--) {
        int64_t bits = (magnitude){size[i - A->own.first]}.bits;

        traits->empty_rows += bits == 0;
        if (bits == 0)
            least[FIRST_EMPTY] = i;
        else
            least[LEAST] = oc_min(least[LEAST], bits);
        least[MINUS_LARGEST] = oc_min(least[MINUS_LARGEST], -bits);
    }
    OC_TRY(oc_ranks_min(A->core, least, MINIMA));
    traits->first_empty_row = least[FIRST_EMPTY];
    traits->spread =
        (magnitude){.bits = -least[MINUS_LARGEST]}.size / (magnitude){.bits = least[LEAST]}.size;
    return oc_ranks_sum(A->core, &traits->empty_rows, 1);
}

static outcore_status survey_columns(oc_orientation *o, const oc_matrix *A, double *size)
{
    oc_shared_array sizes;
    outcore_status status = oc_shared_open(A->core, A->own, size, &sizes);

    if (!status) status = oc_matrix_scan_in_step(A, OC_PATTERN_AND_VALUES, size_columns, &sizes);
    oc_shared_close(&sizes);
    OC_TRY(status);
    OC_TRY(describe_sizes(A, size, &o->row_traits));
    OC_TRY(make_room(o, A));
    for (int64_t first = A->own.first; o->row_sizes && first < A->own.end; first += OC_STRETCH)
        OC_TRY(note_sizes(o, first, oc_min(OC_STRETCH, A->own.end - first),
                          size + (first - A->own.first)));
    return OUTCORE_OK;
}

outcore_status oc_survey_columns(outcore_solver *solver)
{
    oc_iterative *it = &solver->iterative;
    double *size;
    outcore_status status;

    if (!oc_faces_transpose(it)) return oc_survey_rows(solver, solver->A);
    it->present.row_traits = it->other.row_traits;
    OC_TRY(OC_NEW(solver->core, size, oc_length(solver->A->own)));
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
