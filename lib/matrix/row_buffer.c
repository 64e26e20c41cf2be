/* row_buffer.c: a stable merge sort of one row, by insertion where the row is short. */
#include "lib/matrix/row_buffer.h"

#include <inttypes.h>
#include <math.h>

enum { SHORT_ROW = 32, LONG_ROW = 4096 };

typedef struct {
    int64_t column;
    double value;
} entry;

/* `spare` holds count / 2 entries. */
static void sort_by_merging(int64_t *column, double *value, int64_t count, entry *spare)
{
    int64_t half = count / 2;

    if (count <= SHORT_ROW) {
        oc_sort_by_insertion(column, value, count);
        return;
    }
    sort_by_merging(column, value, half, spare);
    sort_by_merging(column + half, value + half, count - half, spare);
    for (int64_t p = 0; p < half; p++)
        spare[p] = (entry){column[p], value[p]};
    for (int64_t left = 0, right = half, to = 0; left < half; to++) {
        bool from_right = right < count && column[right] < spare[left].column;
        entry next = from_right ? (entry){column[right], value[right]} : spare[left];

        column[to] = next.column;
        value[to] = next.value;
        right += from_right;
        left += !from_right;
    }
}

static outcore_status sort(oc_row_buffer *buffer)
{
    entry nearby[8 * SHORT_ROW], *spare = nearby;

    if (buffer->length / 2 > (int64_t)(sizeof nearby / sizeof *nearby))
        OC_TRY(OC_NEW(buffer->core, spare, buffer->length / 2));
    sort_by_merging(buffer->column, buffer->value, buffer->length, spare);
    if (spare != nearby) oc_free(buffer->core, spare);
    return OUTCORE_OK;
}

static outcore_status sum_duplicates(oc_row_buffer *buffer)
{
    int64_t *column = buffer->column, last = 0;
    double *value = buffer->value;

    for (int64_t p = 1; p < buffer->length; p++) {
        if (column[p] != column[last]) {
            column[++last] = column[p];
            value[last] = value[p];
            continue;
        }
        value[last] += value[p];
        if (!isfinite(value[last]))
            return oc_fail(buffer->core, OUTCORE_EINPUT,
                           "the entries in row %" PRId64 ", column %" PRId64
                           " (counting from 1) have no finite sum",
                           buffer->row + 1, column[p] / oc_parts(buffer->is_complex) + 1);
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
    return OC_GROW(buffer->core, buffer->value, buffer->capacity, wanted);
}

outcore_status oc_row_buffer_add(oc_row_buffer *buffer, const oc_row *entries)
{
    int64_t count = entries->length;

    if (buffer->length + count > buffer->capacity) OC_TRY(make_room(buffer, count));
    for (int64_t p = 0, to = buffer->length; p < count; p++, to++) {
        buffer->column[to] = entries->column[p];
        buffer->value[to] = entries->value[p];
    }
    buffer->length += count;
    return OUTCORE_OK;
}

void oc_row_buffer_clear(oc_row_buffer *buffer)
{
    oc_free(buffer->core, buffer->column);
    oc_free(buffer->core, buffer->value);
    *buffer = (oc_row_buffer){.core = buffer->core, .is_complex = buffer->is_complex};
}
