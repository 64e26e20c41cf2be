/* shelf.h: the rows of some matrices that tasks can reach, for work whose needs are not known
 * beforehand.
 *
 * The coordinator stocks the shelf between plans, from memory, disk or other ranks alike. It holds
 * whole chunks while they fit its allowance, which serves a graph with any locality. Beyond that it
 * copies single rows, all those of a chunk in one visit.
 */
#ifndef OC_SHELF_H
#define OC_SHELF_H

#include <stdatomic.h>

#include "lib/matrix/index_set.h"
#include "lib/matrix/matrix.h"

enum { OC_RACKS = 3 };

typedef struct {
    oc_rows rows;     /* without a `start` unless it is held */
    atomic_bool used; /* since the last turn */
} oc_held_chunk;

typedef struct {
    const oc_matrix *matrix;
    oc_held_chunk *chunk;
    int64_t *guide; /* row i is in chunk guide[i >> shift] or a later one */
    int shift;
} oc_rack;

typedef struct {
    oc_core *core;
    oc_rack rack[OC_RACKS];
    int64_t allowance, held; /* bytes of chunks */
    bool is_roomy;           /* this rank's own chunks all stay */

    oc_index_set copied; /* of tickets */
    void *index;         /* the memory of that set and of `start` */
    int64_t *start, *column;
    double *value;
    int64_t column_capacity, value_capacity, most_entries;
} oc_shelf;

/* Names a row of a rack. */
static inline int64_t oc_ticket(int rack, int64_t row)
{
    return rack * OC_MOST_ROWS + row;
}

/* Takes up to about `bytes`. A matrix may be NULL. Close it on failure too. */
outcore_status oc_shelf_open(oc_shelf *shelf, oc_core *core, const oc_matrix *const *matrix,
                             int64_t bytes);
void oc_shelf_close(oc_shelf *shelf);

/* Before other rows' work: drops the copies and the chunks that went unused, and since work moves
 * on through the rows, brings the chunk after each that was used. */
outcore_status oc_shelf_turn(oc_shelf *shelf);
/* Brings the rows of some tickets, which it sorts. *is_full says that they did not all fit. */
outcore_status oc_shelf_stock(oc_shelf *shelf, int64_t *ticket, int64_t count, bool *is_full);

/* For tasks. False if the row is not on the shelf. */
static inline bool oc_shelf_row(const oc_shelf *shelf, int which, int64_t i, oc_row *row)
{
    const oc_rack *rack = &shelf->rack[which];
    oc_held_chunk *chunk = &rack->chunk[rack->guide[i >> rack->shift]];
    int32_t place;

    while (i >= chunk->rows.first + chunk->rows.count)
        chunk++;
    if (chunk->rows.start) {
        if (!atomic_load_explicit(&chunk->used, memory_order_relaxed))
            atomic_store_explicit(&chunk->used, true, memory_order_relaxed);
        *row = oc_with_values(oc_rows_at(&chunk->rows, i - chunk->rows.first));
        return true;
    }
    if ((place = oc_set_find(&shelf->copied, oc_ticket(which, i))) == OC_ABSENT) return false;
    *row = oc_with_values(
        oc_rows_at(&(oc_rows){0, 0, shelf->start, shelf->column, shelf->value}, place));
    return true;
}

#endif
