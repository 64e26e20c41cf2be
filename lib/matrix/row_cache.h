/* row_cache.h: the rows of some matrices that tasks can reach, for work whose needs are not known
 * beforehand.
 *
 * The coordinator fills the cache between plans, from memory, disk or other ranks alike. It holds
 * whole chunks while they fit its allowance, which serves a graph with any locality. Beyond that it
 * copies single rows, all those of a chunk in one visit.
 */
#ifndef OC_ROW_CACHE_H
#define OC_ROW_CACHE_H

#include "lib/matrix/index_set.h"
#include "lib/matrix/matrix.h"
#include "ooc/working_set.h"

enum { OC_MOST_INPUTS = 3 };

typedef struct {
    oc_rows rows; /* valid while the chunk is in the working set */
    oc_pin pattern, values;
} oc_held_chunk;

typedef struct {
    const oc_matrix *matrix;
    oc_held_chunk *chunk;
    int64_t *guide; /* row i is in chunk guide[i >> shift] or a later one */
    int shift;
} oc_cached_matrix;

typedef struct {
    oc_core *core;
    oc_cached_matrix input[OC_MOST_INPUTS];
    oc_working_set chunks;
    bool is_roomy; /* this rank's own chunks all stay */

    oc_index_set copied; /* of ids */
    void *index;         /* the memory of that set and of `start` */
    int64_t *start, *column;
    double *value; /* a row's start at `parts` times its place in `column` */
    int parts;     /* the most of any input */
    int64_t column_capacity, value_capacity, most_entries;
} oc_row_cache;

/* Names a row of an input. */
static inline int64_t oc_row_id(int input, int64_t row)
{
    return input * OC_MOST_ROWS + row;
}

/* Takes up to about `bytes`. A matrix may be NULL. Close it on failure too. */
outcore_status oc_row_cache_open(oc_row_cache *cache, oc_core *core, const oc_matrix *const *matrix,
                                 int64_t bytes);
void oc_row_cache_close(oc_row_cache *cache);

/* Before other rows' work: drops the copies and the chunks that went unused, and since work moves
 * on through the rows, brings the chunk after each that was used. */
outcore_status oc_row_cache_advance(oc_row_cache *cache);
/* Brings the rows of some ids, which it sorts. *is_full says that they did not all fit. */
outcore_status oc_row_cache_load(oc_row_cache *cache, int64_t *id, int64_t count, bool *is_full);

/* For tasks. False if the row is not in the cache. */
static inline bool oc_row_cache_row(const oc_row_cache *cache, int which, int64_t i, oc_row *row)
{
    const oc_cached_matrix *input = &cache->input[which];
    oc_held_chunk *chunk = &input->chunk[input->guide[i >> input->shift]];
    int32_t place;
    int64_t at;

    while (i >= chunk->rows.first + chunk->rows.count)
        chunk++;
    if (oc_pin_peek(&chunk->pattern)) {
        *row = oc_with_values(oc_rows_at(&chunk->rows, i - chunk->rows.first));
        return true;
    }
    if ((place = oc_set_find(&cache->copied, oc_row_id(which, i))) == OC_ABSENT) return false;
    at = cache->start[place];
    *row = oc_with_values((oc_row){cache->start[place + 1] - at, cache->column + at,
                                   cache->value + at * cache->parts, input->matrix->is_complex});
    return true;
}

#endif
