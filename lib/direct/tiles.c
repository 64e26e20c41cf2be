/* tiles.c: the ranks of the tiles, and the cuts that let plans do without the borders. */
#include "lib/direct/tiles.h"

/* The grid is shifted from front to front, so that no rank gets all the first tiles. */
int oc_cell_rank(const oc_fronts *F, oc_cell c)
{
    const oc_group *g = oc_group_of_front(F, c.front);
    int32_t shift = F->place[c.front].group;

    return g->first_rank + (c.row + shift / g->grid_columns) % g->grid_rows * g->grid_columns +
           (c.column + shift) % g->grid_columns;
}

/* ---- Children and parents ---- */

static outcore_status cut_border(const oc_fronts *F, int32_t f)
{
    const oc_front *front = &F->analysis->front[f];
    int32_t *relative;

    OC_TRY(oc_border_fetch(F->analysis, f, OC_RELATIVE, OC_READ, &relative));
    for (int32_t t = 1; t < F->place[front->parent].tiles; t++)
        F->cut[F->place[f].cut + t - 1] =
            oc_lower_bound(relative, front->border, oc_tile_start(F, front->parent, t));
    oc_border_release(F->analysis, f, OC_RELATIVE);
    return OUTCORE_OK;
}

static outcore_status note_tile_rows(const oc_fronts *F, const oc_group *g)
{
    const oc_front *front = &F->analysis->front[g->first];
    int32_t *row;

    OC_TRY(oc_border_fetch(F->analysis, g->first, OC_ROWS, OC_READ, &row));
    for (int32_t t = 0; t < F->place[g->first].tiles; t++) {
        int32_t k = oc_tile_start(F, g->first, t);

        F->tile_row[g->first_tile + t] =
            k < front->pivots ? front->first + k : row[k - front->pivots];
    }
    oc_border_release(F->analysis, g->first, OC_ROWS);
    return OUTCORE_OK;
}

outcore_status oc_find_cuts(oc_fronts *F)
{
    const oc_analysis *a = F->analysis;
    int64_t cuts = 0, tiles = 0;

    for (int32_t f = 0; f < a->fronts; f++) {
        F->place[f].cut = cuts;
        if (a->front[f].parent >= 0) cuts += F->place[a->front[f].parent].tiles - 1;
    }
    for (oc_group *g = F->group; g < F->group + F->groups; g++) {
        g->first_tile = tiles;
        if (g->tiled) tiles += F->place[g->first].tiles;
    }
    OC_TRY(OC_NEW(F->core, F->cut, cuts));
    OC_TRY(OC_NEW(F->core, F->tile_row, tiles));
    for (int32_t f = 0; f < a->fronts; f++) {
        if (a->front[f].parent >= 0) OC_TRY(cut_border(F, f));
        if (oc_group_of_front(F, f)->tiled) OC_TRY(note_tile_rows(F, oc_group_of_front(F, f)));
    }
    return OUTCORE_OK;
}

void oc_use_borders(oc_plan *plan, const oc_fronts *F, oc_interval fronts, oc_border_list which)
{
    const oc_analysis *a = F->analysis;

    for (int32_t page = a->front[fronts.first].page; page <= a->front[fronts.end - 1].page; page++)
        oc_plan_use(plan, a->page[page].list[which], OC_READ);
}
