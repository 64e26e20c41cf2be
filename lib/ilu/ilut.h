/* ilut.h: ILUT finds its dependencies only as it goes, so its rows are made in runs.
 *
 * A run is some consecutive rows of a tile, in one block. A task makes one, and ends it when the
 * block is full or when a row needs another that is not finished or not at hand.
 */
#ifndef OC_ILUT_H
#define OC_ILUT_H

#include <stdatomic.h>

#include "lib/ilu/fill.h"

typedef struct {
    oc_key key;
    double value;
} oc_keyed_entry;

/* A run's block starts with one of these for each row, and one more. A row's entries are those of
 * L, the reciprocal of its pivot, and those of U. */
typedef struct {
    int32_t start, pivot;
} oc_run_row;

typedef struct {
    int32_t first, rows; /* offsets in the tile */
    oc_block *block;
    const oc_run_row *row; /* NULL unless the block is held */
    atomic_bool used;
} oc_ilut_run;

static inline const oc_keyed_entry *oc_run_entries(const oc_run_row *row, int32_t rows)
{
    return (const oc_keyed_entry *)(row + rows + 1);
}

/* Tasks only read this; the coordinator changes it between their plans. */
typedef struct {
    int32_t finished; /* rows */
    oc_ilut_run *run;
    int64_t runs, capacity, published;
    oc_key awaited; /* the row for lack of which the last run ended, or -1 */
} oc_ilut_tile;

/* The run with a finished row. */
oc_ilut_run *oc_ilut_run_of(const oc_ilut_tile *tile, int32_t offset);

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
void oc_ilut_make_run(const oc_ilut_job *job, oc_ilut_task *task, void *workspace);

#endif
