/* rowwise.h: a matrix whose rows are computed independently, each from any rows of some others.
 *
 * Rows are made a window at a time, on all threads. One that asks for a row which is not in the
 * cache stalls, and starts again once the window's requests have been met together. So a row is a
 * function of the inputs alone, whatever the budget, the threads and the ranks.
 */
#ifndef OC_ROWWISE_H
#define OC_ROWWISE_H

#include "lib/matrix/row_cache.h"

enum { OC_MOST_REQUESTS = 4096 };

/* Where one row is made. */
typedef struct {
    void *workspace; /* page-aligned, with arbitrary content */
    bool stalled;    /* the row will be made again, so further work on it is in vain */
    double cost;     /* the maker's own figures for the row, which are summed */
    bool marked;

    /* Private. */
    const oc_row_cache *cache;
    int64_t *request, requests;
    int64_t *column, length, capacity;
    double *value;
    bool is_complex;
} oc_row_builder;

/* A row of an input. If the builder stalls, it is empty. */
static inline oc_row oc_read_row(oc_row_builder *builder, int input, int64_t i)
{
    oc_row row = {0};

    if (oc_row_cache_row(builder->cache, input, i, &row)) return row;
    builder->stalled = true;
    if (builder->requests < OC_MOST_REQUESTS)
        builder->request[builder->requests++] = oc_row_id(input, i);
    return row;
}

/* Adds an entry to the row being made. Columns may come in any order, and duplicates are summed. */
static inline void oc_put_entry(oc_row_builder *builder, int64_t column, double complex value)
{
    if (builder->length < builder->capacity) {
        builder->column[builder->length] = column;
        oc_set_number(builder->value, builder->length, builder->is_complex, value);
    }
    builder->length++;
}

/* Runs in a task. */
typedef void oc_row_maker(const void *context, oc_row_builder *builder, int64_t i);

typedef struct {
    const oc_matrix
        *input[OC_MOST_INPUTS]; /* square and of one size; all but the first may be NULL */
    oc_row_maker *make;
    const void *context;
    int64_t workspace; /* bytes */
    bool transposed;   /* the rows made are the columns of the result */
    bool is_complex;   /* the result; each input has its own field */

    /* The outcome, over all ranks. */
    double cost;
    int64_t marked;
} oc_rowwise;

/* Collective. The result is shared evenly. */
outcore_status oc_rowwise_run(oc_rowwise *job, oc_matrix **out);

#endif
