/* tiling.h: a matrix's rows cut into tiles, the units of work and of traffic.
 *
 * A tile is a range of consecutive rows. The tiles are listed in the order of elimination, which
 * need not be that of the rows: so a wavefront can renumber whole levels without moving them.
 */
#ifndef OC_TILING_H
#define OC_TILING_H

#include "lib/matrix/matrix.h"

enum { OC_TILE_BITS = 15, OC_TILE_ROWS = 1 << OC_TILE_BITS };

typedef struct {
    int64_t first;
    int32_t rows, part;
    bool is_boundary; /* of its part, in an order that sets those rows apart */
} oc_range;

typedef struct {
    int64_t rows, entries;
} oc_tile_size;

/* Start with {.core} and the rest zero. */
typedef struct {
    oc_core *core;
    int64_t count, capacity;
    oc_range *range;

    /* Made by oc_tiling_index(). */
    int32_t *by_row; /* the tiles in the order of their rows */
    int32_t *guide;  /* where in by_row to look for row i: guide[i >> shift] or later */
    int shift;
} oc_tiling;

void oc_tiling_clear(oc_tiling *tiling);

/* In some rows, taking those of each chunk as evenly spread. */
int64_t oc_estimate_entries(const oc_matrix *A, int64_t first, int64_t end);

outcore_status oc_tiling_append(oc_tiling *tiling, oc_range range);
/* Appends rows of A as the fewest equal tiles of about `size` or less. */
outcore_status oc_tiling_cut(oc_tiling *tiling, const oc_matrix *A, int64_t first, int64_t rows,
                             int32_t part, oc_tile_size size);
/* Marks the tiles from `first` on. */
void oc_tiling_mark_boundary(oc_tiling *tiling, int64_t first);

/* Cuts the tiles again where they are too heavy for A. The order of elimination stays. */
outcore_status oc_tiling_refine(oc_tiling *tiling, const oc_matrix *A, oc_tile_size size);

/* Once the tiles cover all the rows. Doing so again changes nothing. */
outcore_status oc_tiling_index(oc_tiling *tiling, int64_t rows);

static inline bool oc_range_holds(oc_range range, int64_t row)
{
    return (uint64_t)(row - range.first) < (uint64_t)range.rows;
}

static inline int32_t oc_tiling_find(const oc_tiling *tiling, int64_t row)
{
    const int32_t *tile = tiling->by_row + tiling->guide[row >> tiling->shift];

    while (!oc_range_holds(tiling->range[*tile], row))
        tile++;
    return *tile;
}

/* A row's tile and its offset there, in one number that ascends in the order of elimination. */
typedef int64_t oc_key;

static inline oc_key oc_key_make(int64_t tile, int64_t offset)
{
    return tile * OC_TILE_ROWS + offset;
}

static inline int32_t oc_key_tile(oc_key key)
{
    return (int32_t)(key >> OC_TILE_BITS);
}

static inline int32_t oc_key_offset(oc_key key)
{
    return (int32_t)(key & (OC_TILE_ROWS - 1));
}

static inline int64_t oc_tiling_row(const oc_tiling *tiling, oc_key key)
{
    return tiling->range[oc_key_tile(key)].first + oc_key_offset(key);
}

static inline oc_key oc_tiling_key(const oc_tiling *tiling, int64_t row)
{
    int32_t tile = oc_tiling_find(tiling, row);

    return oc_key_make(tile, row - tiling->range[tile].first);
}

#endif
