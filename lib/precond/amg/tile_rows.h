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

/* Copies a block to the list, and says whether it has anything in it. */
OC_INLINE bool oc_read_block(const int32_t *leading, const int32_t *trailing, int b, int64_t at,
                             double *value)
{
    int32_t any = 0;

    for (int j = 0; j < b; j++)
        for (int i = 0; i < b; i++, at += OC_LANES) {
            value[i * b + j] = oc_join_halves(leading[at], trailing ? trailing[at] : 0);
            any |= leading[at];
        }
    return any != 0;
}

/* Takes the nodes in order from the first. `b` is the block size. If the view has `strong`, weak
 * entries are added to the diagonal. */
OC_INLINE void oc_read_node(oc_tile_rows *rows, int b, int32_t node)
{
    const oc_bsell A = rows->view.A;
    const oc_bslice slice = A.slice[node / OC_LANES];
    const int32_t lane = node % OC_LANES, size = b * b;
    const int64_t first = rows->first_column, before = rows->before[slice.gathers] - 1;
    int32_t *restrict local = rows->local, count = 1;
    double *restrict value = rows->value, weak = 0;

    local[0] = A.own + node;
    oc_read_block(A.leading, A.trailing, b, first * size * OC_LANES + lane, value);
    for (int64_t c = 1; c <= slice.columns; c++) {
        bool counts = oc_read_block(A.leading, A.trailing, b, (first + c) * size * OC_LANES + lane,
                                    value + (int64_t)count * size);

        if (b == 1 && A.strong) {
            counts = A.strong[first + c] >> lane & 1;
            weak += value[count] * !counts;
        }
        local[count] = slice.gathers
                           ? (int32_t)oc_index_at(A.index, (before + c) * OC_LANES + lane, A.wide)
                           : A.run[before + c] + lane;
        rows->column[count] = first + c;
        count += counts;
    }
    value[0] += weak;
    rows->count = count;
    if (lane < OC_LANES - 1) return;
    rows->first_column += slice.columns + 1;
    rows->before[slice.gathers] += slice.columns;
}

#endif
