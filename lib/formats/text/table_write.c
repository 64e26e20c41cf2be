/* table_write.c: vectors as bare rows of numbers, and a matrix as triplets from 1 under a comment
 * that gives its size. A complex number is written as in Python: 1.5+2j. */
#include <math.h>
#include <string.h>

#include "lib/formats/text/numbers.h"
#include "lib/formats/writers.h"
#include "ooc/watch.h"

enum {
    BUFFER = 32 * 1024,
    FIELD_CHARS = 2 * OC_NUMBER_CHARS + 4, /* two signs, a j and a separator besides */
    BUDGET_A_SLAB_NUMBER = 256,
    LARGEST_SLAB = 1 << 19
};

typedef struct {
    oc_output *output;
    char separator;
    bool is_complex;
    char *text, *end;
} table;

static outcore_status flush(table *t)
{
    int64_t bytes = t->end - t->text;

    t->end = t->text;
    return oc_output_append(t->output, t->text, bytes);
}

/* Leaves room for the next field. */
static outcore_status end_field(table *t, char separator)
{
    *t->end++ = separator;
    return t->end - t->text > BUFFER - FIELD_CHARS ? flush(t) : OUTCORE_OK;
}

static outcore_status put_count(table *t, int64_t count, char separator)
{
    t->end = oc_print_count(t->end, count);
    return end_field(t, separator);
}

/* Numbers without points, as in 7,5 or 1.234,5e-09, could be read as one with a decimal comma. */
static void ensure_point(table *t, char *number)
{
    *t->end = '\0';
    char *rest = number + strspn(number, "-0123456789");

    if (*rest == '.') return;
    memmove(rest + 2, rest, (size_t)(t->end - rest));
    rest[0] = '.';
    rest[1] = '0';
    t->end += 2;
}

static outcore_status put_number(table *t, const double *value, bool ends_line)
{
    char *number = t->end;

    t->end = oc_print_real(t->end, value[0]);
    if (t->separator == ',' && !t->is_complex) ensure_point(t, number);
    if (t->is_complex) {
        if (!signbit(value[1])) *t->end++ = '+';
        t->end = oc_print_real(t->end, value[1]);
        *t->end++ = 'j';
    }
    return ends_line ? end_field(t, '\n') : end_field(t, t->separator);
}

static outcore_status put_triplets(void *context, const oc_rows *rows)
{
    table *t = context;

    for (int64_t r = 0; r < rows->count; r++)
        for (int64_t p = rows->start[r]; p < rows->start[r + 1]; p++) {
            OC_TRY(put_count(t, rows->first + r + 1, t->separator));
            OC_TRY(put_count(t, rows->column[p] + 1, t->separator));
            OC_TRY(put_number(t, rows->value + p * oc_parts(t->is_complex), true));
        }
    return OUTCORE_OK;
}

static outcore_status put_matrix(table *t, const oc_matrix *A)
{
    *t->end++ = '#';
    *t->end++ = ' ';
    OC_TRY(put_count(t, A->rows, ' '));
    OC_TRY(put_count(t, A->columns, ' '));
    OC_TRY(put_count(t, A->entries, '\n'));
    return oc_matrix_scan(A, OC_PATTERN_AND_VALUES, put_triplets, t);
}

/* `first` and `height` count reals, as X->rows does. */
static outcore_status put_slab(table *t, const oc_dense *X, int64_t first, int64_t height,
                               double *slab)
{
    OC_TRY(oc_watch_poll(X->core, (double)first / (double)X->rows));
    for (int64_t j = 0; j < X->columns; j++)
        OC_TRY(oc_dense_get(X, j, first, height, slab + j * height));
    /* The plus tells the reader that this column is no index. */
    if (!first && X->columns > 1 && !signbit(*slab) && *slab == trunc(*slab)) *t->end++ = '+';
    for (int64_t i = 0; i < height; i += oc_parts(t->is_complex))
        for (int64_t j = 0; j < X->columns; j++)
            OC_TRY(put_number(t, slab + j * height + i, j == X->columns - 1));
    return OUTCORE_OK;
}

/* X lies by columns. Each slab of rows fetches a block of every column, so slabs are tall. */
static outcore_status put_columns(table *t, const oc_dense *X)
{
    int64_t numbers = oc_min(oc_core_usage(X->core).budget / BUDGET_A_SLAB_NUMBER, LARGEST_SLAB);
    int64_t rows = oc_max(1, numbers / oc_max(X->columns, 1));
    int64_t height = oc_min(rows * oc_parts(t->is_complex), X->rows);
    double *slab = NULL;
    outcore_status status = OC_NEW(X->core, slab, height * X->columns);

    for (int64_t first = 0; !status && first < X->rows; first += height)
        status = put_slab(t, X, first, oc_min(height, X->rows - first), slab);
    oc_free(X->core, slab);
    return status;
}

static outcore_status write_table(oc_output *output, char separator, const oc_matrix *A,
                                  const oc_dense *X)
{
    table t = {
        .output = output, .separator = separator, .is_complex = A ? A->is_complex : X->is_complex};

    OC_TRY(OC_NEW(output->core, t.text, BUFFER));
    t.end = t.text;
    outcore_status status = A ? put_matrix(&t, A) : put_columns(&t, X);
    if (!status) status = flush(&t);
    oc_free(output->core, t.text);
    return status;
}

outcore_status oc_text_write(oc_output *output, const oc_matrix *A, const oc_dense *X)
{
    return write_table(output, ' ', A, X);
}

outcore_status oc_csv_write(oc_output *output, const oc_matrix *A, const oc_dense *X)
{
    return write_table(output, ',', A, X);
}
