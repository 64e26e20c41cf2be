/* ilut.h: ILUT finds its dependencies only as it goes, so its rows are made in batches.
 *
 * A batch is some consecutive rows of a tile, in one block. A task makes one, and ends it when the
 * block is full or when a row needs another that is not finished or not at hand.
 */
#ifndef OC_ILUT_H
#define OC_ILUT_H

#include "lib/precond/ilu/fill.h"
#include "ooc/working_set.h"

typedef struct {
    oc_key key;
    double value;
} oc_keyed_entry;

/* A batch's block starts with one of these for each row, and one more. A row's entries are those of
 * L, the reciprocal of its pivot, and those of U. */
typedef struct {
    int32_t start, pivot;
} oc_batch_row;

typedef struct {
    int32_t first, rows; /* offsets in the tile */
    oc_block *block;
    oc_pin *pin; /* apart from this record, which moves as the tile gains batches */
} oc_ilut_batch;

static inline const oc_keyed_entry *oc_batch_entries(const oc_batch_row *row, int32_t rows)
{
    return (const oc_keyed_entry *)(row + rows + 1);
}

/* Tasks only read this; the coordinator changes it between their plans. */
typedef struct {
    int32_t finished; /* rows */
    oc_ilut_batch *batch;
    int64_t batches, capacity, published;
    oc_key awaited; /* the row for lack of which the last batch ended, or -1 */
} oc_ilut_tile;

/* The batch with a finished row. */
oc_ilut_batch *oc_ilut_batch_of(const oc_ilut_tile *tile, int32_t offset);

typedef struct {
    const oc_fill_rule *rule;
    oc_threshold threshold;
    const oc_ilut_tile *tiles;
    int32_t room; /* for the entries of one row; a power of two */
} oc_ilut_job;

typedef struct {
    int32_t tile;
    oc_rows rows; /* of A, from the tile's first unfinished one */
    oc_block *block;
    void *data;

    /* The outcome. */
    int32_t made;
    oc_key awaited;
    bool wants_room, broke_down;
    double flops;
} oc_ilut_task;

int64_t oc_ilut_workspace(int32_t room);
int64_t oc_ilut_block_bytes(int64_t rows, int32_t room);
/* Trims the block to the rows that it makes. */
void oc_ilut_make_batch(const oc_ilut_job *job, oc_ilut_task *task, void *workspace);

#endif
