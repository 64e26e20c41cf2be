/* multiply.c: the plain product of a chunked matrix and dense columns. */
#include "lib/matrix/dense.h"

enum { ROWS_AT_ONCE = 2048 };

typedef struct {
    int a_parts, x_parts;
    double *x;
    oc_dense *Y;
    int64_t column, first; /* of Y, and the row of A that is its first */
} product;

static double dot(const oc_rows *rows, int64_t r, const double *x)
{
    double sum = 0;

    for (int64_t p = rows->start[r]; p < rows->start[r + 1]; p++)
        sum += rows->value[p] * x[rows->column[p]];
    return sum;
}

/* Either factor may be real. */
static void complex_dot(const product *work, const oc_rows *rows, int64_t r, double y[2])
{
    y[0] = y[1] = 0;
    for (int64_t p = rows->start[r]; p < rows->start[r + 1]; p++) {
        const double *a = rows->value + p * work->a_parts;
        const double *x = work->x + rows->column[p] * work->x_parts;
        double a_im = work->a_parts == 2 ? a[1] : 0, x_im = work->x_parts == 2 ? x[1] : 0;

        y[0] += a[0] * x[0] - a_im * x_im;
        y[1] += a[0] * x_im + a_im * x[0];
    }
}

static outcore_status multiply_rows(void *context, const oc_rows *rows)
{
    const product *work = context;
    int parts = oc_parts(work->Y->is_complex);
    double y[2 * ROWS_AT_ONCE];

    for (int64_t done = 0; done < rows->count; done += ROWS_AT_ONCE) {
        int64_t count = oc_min(ROWS_AT_ONCE, rows->count - done);

        for (int64_t r = 0; r < count; r++) {
            if (parts == 2)
                complex_dot(work, rows, done + r, y + 2 * r);
            else
                y[r] = dot(rows, done + r, work->x);
        }
        OC_TRY(oc_dense_set(work->Y, work->column, parts * (rows->first - work->first + done),
                            parts * count, y));
    }
    return OUTCORE_OK;
}

/* A view to scan, so that empty rows are seen too. */
static oc_matrix own_chunks(const oc_matrix *A)
{
    oc_matrix view = *A;

    view.chunks = 0;
    if (!oc_length(A->own)) return view;
    view.chunk += oc_matrix_find(A, A->own.first);
    view.chunks = A->chunk + oc_matrix_find(A, A->own.end - 1) + 1 - view.chunk;
    return view;
}

outcore_status oc_matrix_multiply(const oc_matrix *A, const oc_dense *X, oc_dense *Y)
{
    product work = {oc_parts_of(A), oc_parts(X->is_complex), .Y = Y, .first = A->own.first};
    oc_matrix own = own_chunks(A);
    outcore_status status = OC_NEW(A->core, work.x, oc_max(X->rows, 1));

    for (; !status && work.column < X->columns; work.column++) {
        status = oc_dense_get(X, work.column, 0, X->rows, work.x);
        if (!status) status = oc_matrix_scan(&own, OC_PATTERN_AND_VALUES, multiply_rows, &work);
    }
    oc_free(A->core, work.x);
    return status;
}
