/* ilut.h: ILUT finds its dependencies only as it goes, so its rows are made in batches.
 *
 * A batch is some consecutive rows of a tile, in one block. A task makes one, and ends it when the
 * block is full or when a row needs another that is not finished or not at hand.
 */
#ifndef OC_ILUT_H
#define OC_ILUT_H

#include "lib/matrix/assembly.h"
#include "lib/precond/ilu/fill.h"
#include "ooc/working_set.h"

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

/* Tasks only read this; the coordinator changes it between their plans. */
typedef struct {
    int32_t finished; /* rows */
    oc_ilut_batch *batch;
    int64_t batches, capacity, published;
    oc_key awaited; /* the row for lack of which the last batch ended, or -1 */
} oc_ilut_tile;

/* The batch with a finished row. */
static inline oc_ilut_batch *oc_ilut_batch_of(const oc_ilut_tile *tile, int32_t offset)
{
    oc_ilut_batch *batch = tile->batch;

    for (int64_t count = tile->batches; count > 1; count -= count / 2)
        if (batch[count / 2].first <= offset) batch += count / 2;
    return batch;
}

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

/* All that depends on the field. */
typedef struct {
    int64_t (*workspace)(int32_t room);
    int64_t (*block_bytes)(int64_t rows, int32_t room);
    /* Trims the block to the rows that it makes. */
    void (*make_batch)(const oc_ilut_job *job, oc_ilut_task *task, void *workspace);
    /* Adds a batch of tile t to a matrix, and destroys its block. */
    outcore_status (*pour_batch)(const oc_tiling *tiling, int32_t t, oc_ilut_batch *batch,
                                 oc_assembly *assembly);
} oc_ilut_rows;

extern const oc_ilut_rows oc_ilut_rows_real, oc_ilut_rows_complex;

#endif
