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

/* Sums the row at hand densely, over the columns from `lowest` on, and appends it to `rows`. */
typedef struct {
    int64_t lowest;
    double *value;
    int32_t *is_listed, *listed, count; /* the columns that the row has so far */

    oc_node_rows rows;
    int32_t used, capacity; /* words */
    bool has_overflowed;
} oc_accumulator;

/* Its arrays must start as zeros. */
static inline oc_accumulator oc_carve_accumulator(oc_interval columns, int size, oc_carver *carver)
{
    oc_accumulator sum = {.lowest = columns.first};

    OC_CARVE(carver, sum.value, oc_length(columns) * size);
    OC_CARVE(carver, sum.is_listed, oc_length(columns));
    OC_CARVE(carver, sum.listed, oc_length(columns) + 1);
    return sum;
}

/* Adds left times a row to the row at hand. `left` is m by b, or NULL for the identity, and the
 * row's blocks are b by k. */
OC_INLINE void oc_accumulate(oc_accumulator *sum, int m, int b, int k, const double *restrict left,
                             oc_node_row row)
{
    int32_t count = sum->count;

    for (const oc_word *entry = row.first; entry < row.end; entry += 1 + b * k) {
        int64_t column = entry->column - sum->lowest;
        double *restrict to = sum->value + column * m * k;
        const oc_word *restrict from = entry + 1;

        /* A branch here would be mispredicted too often. */
        sum->listed[count] = (int32_t)column;
        count += 1 - sum->is_listed[column];
        sum->is_listed[column] = 1;
        for (int q = 0; !left && q < m * k; q++)
            to[q] += from[q].value;
        for (int i = 0; left && i < m; i++) {
            double value[OC_LARGEST_BLOCK];

            OC_UNROLLED
            for (int j = 0; j < k; j++)
                value[j] = to[i * k + j];
            OC_UNROLLED
            for (int l = 0; l < b; l++) {
                OC_UNROLLED
                for (int j = 0; j < k; j++)
                    value[j] += left[i * b + l] * from[l * k + j].value;
            }
            OC_UNROLLED
            for (int j = 0; j < k; j++)
                to[i * k + j] = value[j];
        }
    }
    sum->count = count;
}

OC_INLINE void oc_end_node_row(oc_accumulator *sum, int size, int64_t r)
{
    oc_word *word = sum->rows.word + sum->used;

    if ((sum->has_overflowed |= (int64_t)sum->count * (1 + size) > sum->capacity - sum->used))
        return;
    for (const int32_t *column = sum->listed, *end = column + sum->count; column < end; column++) {
        double *value = sum->value + (int64_t)*column * size;

        sum->is_listed[*column] = 0;
        (word++)->column = sum->lowest + *column;
        for (int q = 0; q < size; q++) {
            (word++)->value = value[q];
            value[q] = 0;
        }
    }
    sum->rows.start[r + 1] = sum->used += sum->count * (1 + size);
    sum->count = 0;
}

#endif
