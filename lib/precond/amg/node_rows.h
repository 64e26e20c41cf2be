/* node_rows.h: rows of dense blocks, as the factors of a Galerkin product pass from task to task,
 * and the sparse accumulator that makes them (Gustavson, 1978). */
#ifndef OC_NODE_ROWS_H
#define OC_NODE_ROWS_H

#include "lib/kernels/kernels.h"
#include "ooc/carve.h"
#include "ooc/ranks.h"

/* An entry is its column and then the values of its block, row by row. */
typedef union {
    int64_t column;
    double value;
} oc_word;

/* A row's entries are in no order. */
typedef struct {
    oc_interval *nodes;
    int32_t *start;
    oc_word *word;
} oc_node_rows;

static inline oc_node_rows oc_carve_node_rows(int64_t nodes, int64_t words, oc_carver *carver)
{
    oc_node_rows rows;

    OC_CARVE(carver, rows.nodes, 1);
    OC_CARVE(carver, rows.start, nodes + 1);
    OC_CARVE(carver, rows.word, words);
    return rows;
}

static inline oc_node_rows oc_view_node_rows(void *data)
{
    return oc_carve_node_rows(oc_length(*(const oc_interval *)data), 0, OC_CARVING(data));
}

typedef struct {
    const oc_word *first, *end;
} oc_node_row;

/* Row nodes->first + r. */
static inline oc_node_row oc_node_row_at(const oc_node_rows *rows, int64_t r)
{
    return (oc_node_row){rows->word + rows->start[r], rows->word + rows->start[r + 1]};
}

/* Counts are of words. */
typedef struct {
    oc_node_rows rows;
    int32_t begun, used, capacity; /* the row at hand starts at the first */
    bool has_overflowed;
    int64_t lowest; /* column */
    int32_t *place; /* of each column from there on, in the last row that had it */
} oc_accumulator;

static inline void oc_end_node_row(oc_accumulator *sum, int64_t r)
{
    sum->rows.start[r + 1] = sum->begun = sum->used;
}

/* The values for a column in the row at hand. There must be room for one more entry. */
OC_INLINE oc_word *oc_entry_in(oc_accumulator *sum, int size, int64_t column)
{
    int32_t *place = sum->place + (column - sum->lowest);
    bool is_new = *place < sum->begun;

    /* For numbers, a branch would be mispredicted too often. */
    if (size == 1 || is_new) {
        sum->rows.word[sum->used].column = column;
        for (int q = 1; q <= size; q++)
            sum->rows.word[sum->used + q].value = 0;
    }
    *place = is_new ? sum->used : *place;
    sum->used += is_new * (1 + size);
    return sum->rows.word + *place + 1;
}

/* Adds left times a row to the row at hand. `left` is m by b, or NULL for the identity, and the
 * row's blocks are b by k. */
OC_INLINE void oc_accumulate(oc_accumulator *sum, int m, int b, int k, const double *left,
                             oc_node_row row)
{
    if ((row.end - row.first) * (1 + m * k) > (int64_t)(sum->capacity - sum->used) * (1 + b * k)) {
        sum->has_overflowed = true;
        return;
    }
    for (const oc_word *entry = row.first; entry < row.end; entry += 1 + b * k) {
        oc_word *restrict to = oc_entry_in(sum, m * k, entry->column);
        const oc_word *restrict from = entry + 1;

        for (int q = 0; !left && q < m * k; q++)
            to[q].value += from[q].value;
        for (int i = 0; left && i < m; i++) {
            double value[OC_LARGEST_BLOCK];

            OC_UNROLLED for (int j = 0; j < k; j++) value[j] = to[i * k + j].value;
            OC_UNROLLED for (int l = 0; l < b; l++) OC_UNROLLED for (int j = 0; j < k; j++)
                value[j] += left[i * b + l] * from[l * k + j].value;
            OC_UNROLLED for (int j = 0; j < k; j++) to[i * k + j].value = value[j];
        }
    }
}

#endif
