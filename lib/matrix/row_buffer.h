/* row_buffer.h: a row that is still receiving entries, in any order of columns and with duplicates.
 */
#ifndef OC_ROW_BUFFER_H
#define OC_ROW_BUFFER_H

#include "lib/matrix/matrix.h"

/* Start with {.core}, perhaps .is_complex, and the rest zero. */
typedef struct {
    oc_core *core;
    int64_t row, length, capacity;
    int64_t rows_before; /* those of other ranks, which a message counts too */
    int64_t *column;
    double *value;
    bool is_complex;
} oc_row_buffer;

outcore_status oc_row_buffer_add(oc_row_buffer *buffer, const oc_row *entries);
/* Sorts by column and sums duplicates in their order of arrival. */
outcore_status oc_row_buffer_tidy(oc_row_buffer *buffer);
/* Frees the arrays and returns to the starting state. */
void oc_row_buffer_clear(oc_row_buffer *buffer);

static inline bool oc_columns_ascend(const int64_t *column, int64_t count)
{
    for (int64_t p = 1; p < count; p++)
        if (column[p - 1] >= column[p]) return false;
    return true;
}

/* Stable, and quick for a row that is short or nearly in order. A value is `parts` doubles. */
static inline void oc_sort_by_insertion(int64_t *column, double *value, int parts, int64_t count)
{
    for (int64_t p = 1, last = parts - 1; p < count; p++) {
        int64_t j = column[p], q = p;
        double real = value[p * parts], imaginary = value[p * parts + last];

        for (; q > 0 && column[q - 1] > j; q--) {
            column[q] = column[q - 1];
            value[q * parts] = value[(q - 1) * parts];
            if (last) value[q * parts + 1] = value[q * parts - 1];
        }
        column[q] = j;
        value[q * parts] = real;
        if (last) value[q * parts + 1] = imaginary;
    }
}

/* Stable for any row. `spare` has room for oc_sort_spare(count) bytes. */
void oc_sort_row(int64_t *column, double *value, bool is_complex, int64_t count, void *spare);

static inline int64_t oc_sort_spare(int64_t count, bool is_complex)
{
    return count / 2 * (int64_t)(sizeof(int64_t) + (size_t)oc_parts(is_complex) * sizeof(double));
}

#endif
