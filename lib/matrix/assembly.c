/* assembly.c: entries flow through a buffer for their row into the chunker. From the first entry
 * that is out of order they go to a sorter instead, which later feeds them down the same path. */
#include "lib/matrix/assembly.h"

#include <inttypes.h>

#include "lib/matrix/chunker.h"
#include "lib/matrix/row_buffer.h"
#include "lib/matrix/sorter.h"

/* About what a chunk and its two blocks cost in memory, wherever their data are. */
enum { CHUNK_OVERHEAD = 512 };

struct oc_assembly {
    oc_core *core;
    oc_matrix *matrix;
    oc_row_buffer buffer;
    oc_chunker chunker;
    oc_sorter *sorter; /* NULL while the rows come in order */
};

static outcore_status check_size(oc_core *core, int64_t rows, int64_t columns)
{
    if (rows < 0 || columns < 0)
        return oc_fail(core, OUTCORE_EINVAL, "a matrix cannot be %" PRId64 " by %" PRId64, rows,
                       columns);
    if (rows > OC_MOST_ROWS)
        return oc_fail(core, OUTCORE_EINVAL, "%" PRId64 " rows are more than the limit of %" PRId64,
                       rows, OC_MOST_ROWS);
    oc_budget_suggest(core, oc_budget_floor(rows));
    if (rows / OC_CHUNK_ROWS * CHUNK_OVERHEAD > oc_core_usage(core).budget)
        return oc_fail(core, OUTCORE_ENOMEM,
                       "the memory budget is too small for %" PRId64 " rows; %" PRId64
                       "M would suffice",
                       rows, oc_ceil_div(oc_budget_floor(rows), OC_MIB));
    return OUTCORE_OK;
}

outcore_status oc_assembly_create(oc_core *core, int64_t rows, int64_t columns, bool is_complex,
                                  oc_assembly **out)
{
    oc_matrix *A = NULL;

    *out = NULL;
    OC_TRY(check_size(core, rows, columns));
    OC_TRY(OC_NEW(core, A, 1));
    *A = (oc_matrix){
        .core = core, .rows = rows, .columns = columns, .own = {0, rows}, .is_complex = is_complex};
    outcore_status status = OC_NEW(core, *out, 1);
    if (status)
        oc_matrix_destroy(&A);
    else
        **out =
            (oc_assembly){core, A, {.core = core, .is_complex = is_complex}, {.matrix = A}, NULL};
    return status;
}

void oc_assembly_destroy(oc_assembly **assembly)
{
    oc_assembly *a = *assembly;

    if (!a) return;
    oc_sorter_destroy(&a->sorter);
    oc_row_buffer_clear(&a->buffer);
    oc_chunker_clear(&a->chunker);
    oc_matrix_destroy(&a->matrix);
    oc_free(a->core, a);
    *assembly = NULL;
}

/* ---- Rows in order ---- */

void oc_assembly_number_from(oc_assembly *a, int64_t first)
{
    a->buffer.rows_before = first;
}

static outcore_status finish_row(oc_assembly *a)
{
    oc_row_buffer *buffer = &a->buffer;

    if (!buffer->length) return OUTCORE_OK;
    OC_TRY(oc_row_buffer_tidy(buffer));
    const int64_t start[] = {0, buffer->length};
    buffer->length = 0;
    return oc_chunker_put(&a->chunker, &(oc_rows){buffer->row, 1, start, buffer->column,
                                                  buffer->value, buffer->is_complex});
}

static outcore_status append_entries(oc_assembly *a, int64_t row, const oc_row *entries)
{
    if (row != a->buffer.row) {
        OC_TRY(finish_row(a));
        a->buffer.row = row;
    }
    outcore_status status = oc_row_buffer_add(&a->buffer, entries);
    if (status != OUTCORE_ENOMEM || a->buffer.length + entries->length <= OC_CHUNK_ENTRIES)
        return status;
    /* The row is long, and may go on to the last column. */
    return oc_budget_correct(
        a->core, oc_budget_with_row(a->matrix->rows, oc_min(a->matrix->columns, OC_MOST_ROWS) *
                                                         oc_parts_of(a->matrix)));
}

/* Where the rows from r on that need no buffer end. The first row of a batch may have had entries
 * before, and the last may get more. */
static int64_t end_of_finished(const oc_rows *rows, int64_t r)
{
    const int64_t *start = rows->start;

    while (r > 0 && r < rows->count - 1 &&
           oc_columns_ascend(rows->column + start[r], start[r + 1] - start[r]))
        r++;
    return r;
}

static outcore_status append_rows(void *assembly, const oc_rows *rows)
{
    oc_assembly *a = assembly;

    for (int64_t r = 0; r < rows->count; r++) {
        int64_t end = end_of_finished(rows, r);
        if (end > r) {
            oc_rows run = oc_rows_within(*rows, (oc_interval){rows->first + r, rows->first + end});
            OC_TRY(finish_row(a));
            OC_TRY(oc_chunker_put(&a->chunker, &run));
            r = end;
        }
        oc_row entries = oc_rows_at(rows, r);
        OC_TRY(append_entries(a, rows->first + r, &entries));
    }
    return OUTCORE_OK;
}

/* ---- Rows out of order ---- */

static outcore_status sort_rows(void *sorter, const oc_rows *rows)
{
    for (int64_t r = 0; r < rows->count; r++) {
        oc_row entries = oc_rows_at(rows, r);
        if (entries.length) OC_TRY(oc_sorter_add(sorter, rows->first + r, &entries));
    }
    return OUTCORE_OK;
}

/* Hands what has come so far to a new sorter, and leaves the matrix empty. */
static outcore_status start_sorting(oc_assembly *a)
{
    oc_matrix *A = a->matrix;

    OC_TRY(finish_row(a));
    OC_TRY(oc_chunker_flush(&a->chunker, 0));
    oc_chunker_clear(&a->chunker);
    oc_row_buffer_clear(&a->buffer);
    OC_TRY(oc_sorter_create(a->core, A->rows, A->is_complex, &a->sorter));
    OC_TRY(oc_matrix_scan(A, OC_PATTERN_AND_VALUES, sort_rows, a->sorter));
    while (A->chunks)
        oc_chunk_destroy(&A->chunk[--A->chunks]);
    A->entries = 0;
    return OUTCORE_OK;
}

/* A long leap counts as disorder, since the rows in between are likely to come later. */
static bool breaks_order(const oc_assembly *a, int64_t row)
{
    return !a->sorter && (row < a->buffer.row || row - a->buffer.row > OC_CHUNK_ROWS);
}

/* ---- Either ---- */

outcore_status oc_assembly_add(oc_assembly *assembly, int64_t row, int64_t count,
                               const int64_t *column, const double *value)
{
    const oc_row entries = {count, column, value, assembly->matrix->is_complex};

    if (!count) return OUTCORE_OK;
    if (breaks_order(assembly, row)) OC_TRY(start_sorting(assembly));
    return assembly->sorter ? oc_sorter_add(assembly->sorter, row, &entries)
                            : append_entries(assembly, row, &entries);
}

outcore_status oc_assembly_add_rows(oc_assembly *assembly, const oc_rows *rows)
{
    if (!rows->count) return OUTCORE_OK;
    if (breaks_order(assembly, rows->first)) OC_TRY(start_sorting(assembly));
    return assembly->sorter ? sort_rows(assembly->sorter, rows) : append_rows(assembly, rows);
}

static outcore_status complete(oc_assembly *a)
{
    if (a->sorter) OC_TRY(oc_sorter_drain(a->sorter, append_rows, a));
    OC_TRY(finish_row(a));
    return oc_chunker_flush(&a->chunker, a->matrix->rows);
}

outcore_status oc_assembly_finish(oc_assembly **assembly, oc_matrix **out)
{
    outcore_status status = complete(*assembly);

    *out = NULL;
    if (!status) {
        *out = (*assembly)->matrix;
        (*assembly)->matrix = NULL;
    }
    oc_assembly_destroy(assembly);
    return status;
}

outcore_status oc_assembly_conclude(oc_assembly **assembly, outcore_status status, oc_matrix **out)
{
    if (!status) return oc_assembly_finish(assembly, out);
    oc_assembly_destroy(assembly);
    *out = NULL;
    return status;
}
