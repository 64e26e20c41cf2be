/* row_buffer.c: a stable merge sort of one row, by insertion where the row is short. */
#include "lib/matrix/row_buffer.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

enum { SHORT_ROW = 32, LONG_ROW = 4096 };

void oc_sort_row(int64_t *column, double *value, bool is_complex, int64_t count, void *spare)
{
    int64_t half = count / 2, parts = oc_parts(is_complex), *left_column = spare;
    double *left_value = (double *)(left_column + half);

    if (count <= SHORT_ROW) {
        if (is_complex)
            oc_sort_by_insertion(column, value, 2, count);
        else
            oc_sort_by_insertion(column, value, 1, count);
        return;
    }
    oc_sort_row(column, value, is_complex, half, spare);
    oc_sort_row(column + half, value + half * parts, is_complex, count - half, spare);
    memcpy(left_column, column, (size_t)half * sizeof *column);
    memcpy(left_value, value, (size_t)(half * parts) * sizeof *value);
    for (int64_t left = 0, right = half, to = 0; left < half; to++) {
        bool from_right = right < count && column[right] < left_column[left];
        const double *next = from_right ? value + right * parts : left_value + left * parts;

        column[to] = from_right ? column[right] : left_column[left];
        oc_set_number(value, to, is_complex, oc_get_number(next, 0, is_complex));
        right += from_right;
        left += !from_right;
    }
}

static outcore_status sort(oc_row_buffer *buffer)
{
    int64_t nearby[16 * SHORT_ROW], bytes = oc_sort_spare(buffer->length, buffer->is_complex);
    void *spare = nearby;

    if (bytes > (int64_t)sizeof nearby) OC_TRY(oc_alloc(buffer->core, &spare, bytes, 1));
    oc_sort_row(buffer->column, buffer->value, buffer->is_complex, buffer->length, spare);
    if (spare != nearby) oc_free(buffer->core, spare);
    return OUTCORE_OK;
}

static outcore_status sum_duplicates(oc_row_buffer *buffer)
{
    int64_t *column = buffer->column, last = 0;
    double *value = buffer->value;
    bool is_complex = buffer->is_complex;

    for (int64_t p = 1; p < buffer->length; p++) {
        double complex a = oc_get_number(value, p, is_complex);
        bool is_duplicate = column[p] == column[last];

        if (is_duplicate)
            a += oc_get_number(value, last, is_complex);
        else
            column[++last] = column[p];
        oc_set_number(value, last, is_complex, a);
        if (is_duplicate && !(isfinite(creal(a)) && isfinite(cimag(a))))
            return oc_fail(buffer->core, OUTCORE_EINPUT,
                           "the entries in row %" PRId64 ", column %" PRId64
                           " (counting from 1) have no finite sum",
                           buffer->rows_before + buffer->row + 1, column[p] + 1);
    }
    buffer->length = last + 1;
    return OUTCORE_OK;
}

outcore_status oc_row_buffer_tidy(oc_row_buffer *buffer)
{
    if (oc_columns_ascend(buffer->column, buffer->length)) return OUTCORE_OK;
    OC_TRY(sort(buffer));
    return sum_duplicates(buffer);
}

/* Summing before growing keeps a row of many duplicates as small as its result. Half the room is
 * then left free, so that sorting stays rare. */
static outcore_status make_room(oc_row_buffer *buffer, int64_t count)
{
    int64_t column_capacity = buffer->capacity;

    if (buffer->length >= LONG_ROW) OC_TRY(oc_row_buffer_tidy(buffer));
    int64_t wanted = oc_max(buffer->length + count, 2 * buffer->length);
    OC_TRY(OC_GROW(buffer->core, buffer->column, column_capacity, wanted));
    return oc_grow(buffer->core, &buffer->value, &buffer->capacity, wanted,
                   (size_t)oc_parts(buffer->is_complex) * sizeof(double));
}

outcore_status oc_row_buffer_add(oc_row_buffer *buffer, const oc_row *entries)
{
    int64_t count = entries->length;

    if (buffer->length + count > buffer->capacity) OC_TRY(make_room(buffer, count));
    for (int64_t p = 0, to = buffer->length; p < count; p++, to++) {
        buffer->column[to] = entries->column[p];
        oc_set_number(buffer->value, to, buffer->is_complex, oc_row_value(*entries, p));
    }
    buffer->length += count;
    return OUTCORE_OK;
}

void oc_row_buffer_clear(oc_row_buffer *buffer)
{
    oc_free(buffer->core, buffer->column);
    oc_free(buffer->core, buffer->value);
    *buffer = (oc_row_buffer){
        .core = buffer->core, .rows_before = buffer->rows_before, .is_complex = buffer->is_complex};
}
