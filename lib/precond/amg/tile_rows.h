/* tile_rows.h: reading a packed tile node by node, as the set-up's tasks do. */
#ifndef OC_TILE_ROWS_H
#define OC_TILE_ROWS_H

#include "lib/precond/amg/level.h"

typedef struct {
    oc_tile_view view;
    int64_t first_column, before[2]; /* of the slice at hand; the runs and gathers before it */

    /* The node's blocks that are not zero, after the diagonal one, which always comes first. */
    int32_t count;
    int32_t *local;  /* each one's node in the local vector */
    int64_t *column; /* its column of the tile, as `strong` counts them */
    double *value;   /* row by row */
} oc_tile_rows;

static inline oc_tile_rows oc_carve_tile_rows(const oc_level *level, int64_t t, oc_carver *carver)
{
    int64_t longest = level->tile[t].shape.longest;
    oc_tile_rows rows = {0};

    OC_CARVE(carver, rows.local, longest);
    OC_CARVE(carver, rows.column, longest);
    OC_CARVE(carver, rows.value, longest * level->block * level->block);
    return rows;
}

/* Takes the nodes in order from the first. `b` is the block size. */
OC_INLINE void oc_read_node(oc_tile_rows *rows, int b, int32_t node)
{
    const oc_bsell *A = &rows->view.A;
    const oc_bslice slice = A->slice[node / OC_LANES];
    const int32_t lane = node % OC_LANES;
    int64_t k = rows->before[slice.gathers] - 1, column = rows->first_column;
    int32_t count = 0;

    for (uint32_t c = 0; c <= slice.columns; c++, k++, column++) {
        double *value = rows->value + (int64_t)count * b * b;
        int64_t at = column * b * b * OC_LANES + lane;
        bool counts = c == 0;

        for (int j = 0; j < b; j++)
            for (int i = 0; i < b; i++, at += OC_LANES) {
                value[i * b + j] =
                    oc_join_halves(A->leading[at], A->trailing ? A->trailing[at] : 0);
                counts |= A->leading[at] != 0;
            }
        rows->local[count] = c == 0 ? A->own + node
                             : slice.gathers
                                 ? (int32_t)oc_index_at(A->index, k * OC_LANES + lane, A->wide)
                                 : A->run[k] + lane;
        rows->column[count] = column;
        count += counts;
    }
    rows->count = count;
    if (lane < OC_LANES - 1) return;
    rows->first_column = column;
    rows->before[slice.gathers] += slice.columns;
}

#endif
