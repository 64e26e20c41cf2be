/* mapping.c: which ranks work on which fronts. The roots have all the ranks, as an interval of the
 * real line, and each front hands its interval down to its children in proportion to their work. */
#include <math.h>

#include "lib/direct/tiles.h"

typedef struct {
    double below; /* the work of its children's subtrees */
    double low, high, unclaimed;
} claim;

/* Besides its flops, a small front takes about as long as these to assemble each number. */
static double work_of(const oc_front *front)
{
    double p = front->pivots, b = front->border;

    return 2 * p * (p * p / 3 + p * b + b * b) + 30 * (p + b) * (p + b);
}

static void share_out(const oc_analysis *a, int ranks, claim *claims)
{
    claim *forest = &claims[a->fronts];

    for (int32_t f = 0; f < a->fronts; f++) {
        claim *parent = a->front[f].parent < 0 ? forest : &claims[a->front[f].parent];
        parent->below += claims[f].below + work_of(&a->front[f]);
    }
    forest->high = forest->unclaimed = ranks;
    for (int32_t f = a->fronts - 1; f >= 0; f--) {
        claim *own = &claims[f],
              *parent = a->front[f].parent < 0 ? forest : &claims[a->front[f].parent];
        own->high = own->unclaimed = parent->unclaimed;
        parent->unclaimed -=
            (parent->high - parent->low) * (own->below + work_of(&a->front[f])) / parent->below;
        own->low = fmax(parent->unclaimed, 0);
    }
}

static void place_group(oc_group *g, const claim *c, int ranks)
{
    int count = (int)(lround(c->high) - lround(c->low));

    if (!g->tiled || count < 2) count = 1;
    g->first_rank = count > 1 ? (int)lround(c->low) : (int)fmin((c->low + c->high) / 2, ranks - 1);
    for (g->grid_rows = (int)sqrt(count); count % g->grid_rows;)
        g->grid_rows--;
    g->grid_columns = count / g->grid_rows;
}

/* A tile is updated once for each pivot before it, and one of the factors about half again. */
static void add_flops(const oc_fronts *F, int32_t f, double *flops)
{
    const oc_place *place = &F->place[f];

    for (oc_cell c = {f, 0, 0}; c.row < place->tiles; c.row++)
        for (c.column = 0; c.column < oc_tiles_in_row(F, f, c.row); c.column++) {
            int32_t t = (int32_t)oc_min(oc_min(c.row, c.column), place->pivot_tiles);
            double own =
                oc_is_factor(F, c) ? oc_tile_rows_of(F, f, t) / (c.row == c.column ? 3.0 : 2.0) : 0;
            flops[oc_cell_rank(F, c)] += 2 * (oc_tile_start(F, f, t) + own) *
                                         oc_tile_rows_of(F, f, c.row) *
                                         oc_tile_rows_of(F, f, c.column);
        }
}

static outcore_status weigh_ranks(oc_fronts *F)
{
    int ranks = oc_ranks(F->core);
    double *flops, sum = 0, most = 0;

    OC_TRY(OC_NEW(F->core, flops, ranks));
    for (int32_t f = 0; f < F->analysis->fronts; f++)
        add_flops(F, f, flops);
    for (int r = 0; r < ranks; r++) {
        sum += flops[r];
        most = fmax(most, flops[r]);
    }
    F->balance = sum / ranks / most;
    oc_free(F->core, flops);
    return OUTCORE_OK;
}

outcore_status oc_fronts_map(oc_fronts *F)
{
    claim *claims;

    OC_TRY(OC_NEW(F->core, claims, (int64_t)F->analysis->fronts + 1));
    share_out(F->analysis, oc_ranks(F->core), claims);
    for (oc_group *g = F->group; g < F->group + F->groups; g++)
        place_group(g, &claims[g->first + g->fronts - 1], oc_ranks(F->core));
    oc_free(F->core, claims);
    return weigh_ranks(F);
}
