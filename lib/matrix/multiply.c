/* multiply.c: the plain product of a chunked matrix and dense columns.
 *
 * A column of X is held a window at a time. Windows ascend as the entries of a row do, so the sums
 * do not depend on their width. */
#include <string.h>

#include "lib/matrix/dense.h"

enum { ROWS_AT_ONCE = 2048 };

typedef struct {
    int a_parts, x_parts;
    oc_interval window; /* the numbers that x holds */
    int64_t next;       /* the first after them that a row needs */
    double *x;
    bool adds; /* to what earlier windows have left in Y */
    oc_dense *Y;
    int64_t column, first; /* of Y, and the row of A that is its first */
} product;

/* The entries of a row that lie in the window. */
static oc_interval clip(product *work, const oc_rows *rows, int64_t r)
{
    oc_interval p = {rows->start[r], rows->start[r + 1]};

    while (p.first < p.end && rows->column[p.first] < work->window.first)
        p.first++;
    while (p.first < p.end && rows->column[p.end - 1] >= work->window.end)
        work->next = oc_min(work->next, rows->column[--p.end]);
    return p;
}

static void add_dot(const product *work, const oc_rows *rows, oc_interval entries, double *y)
{
    double sum = *y;

    for (int64_t p = entries.first; p < entries.end; p++)
        sum += rows->value[p] * work->x[rows->column[p] - work->window.first];
    *y = sum;
}

/* Either factor may be real. */
static void add_complex_dot(const product *work, const oc_rows *rows, oc_interval entries,
                            double y[2])
{
    for (int64_t p = entries.first; p < entries.end; p++) {
        const double *a = rows->value + p * work->a_parts;
        const double *x = work->x + (rows->column[p] - work->window.first) * work->x_parts;
        double a_im = work->a_parts == 2 ? a[1] : 0, x_im = work->x_parts == 2 ? x[1] : 0;

        y[0] += a[0] * x[0] - a_im * x_im;
        y[1] += a[0] * x_im + a_im * x[0];
    }
}

static outcore_status multiply_rows(void *context, const oc_rows *rows)
{
    product *work = context;
    int parts = oc_parts(work->Y->is_complex);
    double y[2 * ROWS_AT_ONCE];

    for (int64_t done = 0; done < rows->count; done += ROWS_AT_ONCE) {
        int64_t count = oc_min(ROWS_AT_ONCE, rows->count - done);
        int64_t at = parts * (rows->first - work->first + done);

        if (work->adds)
            OC_TRY(oc_dense_get(work->Y, work->column, at, parts * count, y));
        else
            memset(y, 0, (size_t)(parts * count) * sizeof *y);
        for (int64_t r = 0; r < count; r++) {
            if (parts == 2)
                add_complex_dot(work, rows, clip(work, rows, done + r), y + 2 * r);
            else
                add_dot(work, rows, clip(work, rows, done + r), y + r);
        }
        OC_TRY(oc_dense_set(work->Y, work->column, at, parts * count, y));
    }
    return OUTCORE_OK;
}

/* If X does not fit in one, the first window is empty, and only finds where the next begins. */
static outcore_status multiply_column(const oc_matrix *A, const oc_dense *X, int64_t width,
                                      product *work)
{
    int64_t length = X->rows / work->x_parts;

    work->window = (oc_interval){0, width < length ? 0 : length};
    work->adds = false;
    do {
        work->next = length;
        OC_TRY(oc_dense_get(X, work->column, work->x_parts * work->window.first,
                            work->x_parts * oc_length(work->window), work->x));
        OC_TRY(oc_matrix_scan_own(A, OC_PATTERN_AND_VALUES, multiply_rows, work));
        work->window = (oc_interval){work->next, oc_min(work->next + width, length)};
        work->adds = true;
    } while (oc_length(work->window));
    return OUTCORE_OK;
}

outcore_status oc_matrix_multiply(const oc_matrix *A, const oc_dense *X, oc_dense *Y)
{
    product work = {oc_parts_of(A), oc_parts(X->is_complex), .Y = Y, .first = A->own.first};
    int64_t width = X->rows / work.x_parts;

    /* The rows of a banded matrix reach a little beyond their share on either side. */
    if (X->share) width = oc_min(width, 2 * oc_ceil_div(width, oc_ranks(A->core)));
    outcore_status status = OC_NEW(A->core, work.x, oc_max(work.x_parts * width, 1));
    for (; !status && work.column < X->columns; work.column++)
        status = multiply_column(A, X, width, &work);
    oc_free(A->core, work.x);
    return status;
}
