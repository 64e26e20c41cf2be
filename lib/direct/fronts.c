/* fronts.c: cutting and grouping the fronts, and making the blocks of their factors. */
#include "lib/direct/fronts.h"

#include "lib/direct/tiles.h"

/* A small problem gets small bundles, so that there are enough for the threads. */
oc_front_sizes oc_usual_front_sizes(const oc_analysis *analysis)
{
    return (oc_front_sizes){384, 448,
                            oc_min(oc_max(analysis->entries / 64, 32 * OC_KIB), 384 * OC_KIB)};
}

static int64_t order_of(const oc_front *front)
{
    return (int64_t)front->pivots + front->border;
}

/* Tiles grow with the largest fronts, or their tasks would be too many to plan. */
static void cut_fronts(const oc_fronts *F)
{
    const oc_analysis *a = F->analysis;

    for (int32_t f = 0; f < a->fronts; f++)
        F->place[f].first_child = F->place[f].next_sibling = -1;
    for (int32_t f = a->fronts - 1; f >= 0; f--) {
        const oc_front *front = &a->front[f];
        oc_place *place = &F->place[f];
        int64_t tile = order_of(front) <= F->sizes.small
                           ? F->sizes.small
                           : oc_max(F->sizes.tile, order_of(front) / 64);

        place->pivot_tiles = (int16_t)oc_ceil_div(front->pivots, tile);
        place->tiles = (int16_t)(place->pivot_tiles + oc_ceil_div(front->border, tile));
        if (front->parent < 0) continue;
        place->next_sibling = F->place[front->parent].first_child;
        F->place[front->parent].first_child = f;
    }
}

/* ---- Bundles ---- */

static int64_t weight_of(const oc_fronts *F, const oc_front *front)
{
    int64_t in_U = F->analysis->is_symmetric ? 0 : front->border;

    return front->pivots * (order_of(front) + in_U) + 2 * order_of(front);
}

/* weight[f] is that of f's subtree, or just too much for a bundle; first[f] is its first front. */
static void weigh_subtrees(const oc_fronts *F, int64_t *weight, int32_t *first)
{
    for (int32_t f = 0; f < F->analysis->fronts; f++) {
        const oc_front *front = &F->analysis->front[f];
        int32_t child = F->place[f].first_child;

        first[f] = child < 0 ? f : first[child];
        weight[f] += order_of(front) > F->sizes.small ? F->sizes.bundle + 1 : weight_of(F, front);
        weight[f] = oc_min(weight[f], F->sizes.bundle + 1);
        if (front->parent >= 0) weight[front->parent] += weight[f];
    }
}

typedef struct {
    int64_t weight;
    bool waits; /* for an earlier group */
} filling;

/* Adds a whole subtree, or one front above such subtrees. A subtree does not join a bundle that
 * waits for others, since it could start at once. */
static outcore_status add_unit(oc_fronts *F, int32_t first, int32_t last, int64_t weight,
                               filling *open)
{
    const oc_front *root = &F->analysis->front[last];
    bool tiled = order_of(root) > F->sizes.small,
         waits = first == last && F->place[last].first_child >= 0;

    weight += (int64_t)root->border * root->border / 2;
    if (F->groups == 0 || tiled || F->group[F->groups - 1].tiled || (open->waits && !waits) ||
        open->weight + weight > F->sizes.bundle) {
        OC_TRY(OC_GROW(F->core, F->group, F->group_capacity, F->groups + 1));
        F->group[F->groups++] = (oc_group){.first = first, .tiled = tiled};
        *open = (filling){0};
    }
    *open = (filling){open->weight + weight, open->waits || waits};
    F->group[F->groups - 1].fronts += last + 1 - first;
    for (int32_t f = first; f <= last; f++)
        F->place[f].group = (int32_t)(F->groups - 1);
    return OUTCORE_OK;
}

static outcore_status form_groups(oc_fronts *F)
{
    const oc_analysis *a = F->analysis;
    int64_t *weight = NULL, most = F->sizes.bundle;
    int32_t *first = NULL;
    filling open = {0};
    outcore_status status = OC_NEW(F->core, weight, a->fronts);

    if (!status) status = OC_NEW(F->core, first, a->fronts);
    if (!status) weigh_subtrees(F, weight, first);
    for (int32_t f = 0; !status && f < a->fronts; f++) {
        int32_t parent = a->front[f].parent;
        if (weight[f] > most)
            status = add_unit(F, f, f, weight_of(F, &a->front[f]), &open);
        else if (parent < 0 || weight[parent] > most)
            status = add_unit(F, first[f], f, weight[f], &open);
    }
    oc_free(F->core, first);
    oc_free(F->core, weight);
    return status;
}

/* Updates alternate between two stacks by depth, so a parent's is built beside its children's and
 * never moves. The second stack grows down from the top, and until its size is known counts from
 * -1. */
static void stack_updates(const oc_fronts *F, oc_group *g)
{
    int64_t height[2] = {0};
    int32_t end = g->first + g->fronts;

    for (int32_t f = end - 1; f >= g->first; f--)
        F->place[f].update =
            oc_parent_is_in_group(F, f) && !F->place[F->analysis->front[f].parent].update;
    for (int32_t f = g->first; f < end; f++) {
        oc_place *place = &F->place[f];
        int64_t side = place->update,
                size = (int64_t)F->analysis->front[f].border * F->analysis->front[f].border;

        if (oc_parent_is_in_group(F, f)) {
            place->update = (int32_t)(side ? -(height[side] + size) : height[side]);
            height[side] += size;
        } else {
            place->update = (int32_t)g->exported;
            g->exported += size;
        }
        g->stack = oc_max(g->stack, height[0] + height[1]);
        for (int32_t c = place->first_child; c >= 0; c = F->place[c].next_sibling)
            if (c >= g->first)
                height[!side] -=
                    (int64_t)F->analysis->front[c].border * F->analysis->front[c].border;
    }
    for (int32_t f = g->first; f < end; f++)
        if (F->place[f].update < 0) F->place[f].update += (int32_t)g->stack;
}

static void fill_bundle(const oc_fronts *F, oc_group *g)
{
    for (int32_t f = g->first; f < g->first + g->fronts; f++) {
        const oc_front *front = &F->analysis->front[f];
        oc_place *place = &F->place[f];

        place->diagonal = (int32_t)g->diagonals;
        place->border = (int32_t)g->borders;
        place->vector = (int32_t)g->vectors;
        g->diagonals += (int64_t)front->pivots * front->pivots;
        g->borders += (int64_t)front->pivots * front->border;
        g->vectors += order_of(front);
    }
    stack_updates(F, g);
}

/* ---- Blocks ---- */

static outcore_status make_block(oc_fronts *F, int64_t index, int rank, int64_t numbers,
                                 int64_t swaps)
{
    int64_t bytes = numbers * F->arithmetic->bytes + (F->form.kind == OC_CHOLESKY ? 0 : 4 * swaps);

    F->rank[index] = rank;
    if (rank == oc_rank(F->core)) F->own_bytes += bytes;
    return oc_block_create(F->core, bytes, OC_PRECONDITIONER, &F->block[index]);
}

static outcore_status make_blocks(oc_fronts *F, const oc_group *g)
{
    const oc_front *first = &F->analysis->front[g->first], *last = first + g->fronts - 1;
    int32_t f = g->first, tiles = g->tiled ? F->place[f].tiles : 0;

    for (int k = 0; !g->tiled && k < g->blocks; k++)
        OC_TRY(make_block(F, g->first_block + k, g->first_rank,
                          k == OC_DIAGONALS ? g->diagonals : g->borders,
                          k == OC_DIAGONALS ? last->first + last->pivots - first->first : 0));
    for (oc_cell c = {f, 0, 0}; c.row < tiles; c.row++)
        for (c.column = 0; c.column < oc_tiles_in_row(F, f, c.row) && oc_is_factor(F, c);
             c.column++) {
            int64_t rows = oc_tile_rows_of(F, f, c.row);
            OC_TRY(make_block(F, oc_block_index(F, c), oc_cell_rank(F, c),
                              rows * oc_tile_rows_of(F, f, c.column),
                              c.row == c.column ? rows : 0));
        }
    return OUTCORE_OK;
}

static int64_t blocks_of(const oc_fronts *F, const oc_group *g)
{
    int64_t pivot_tiles = F->place[g->first].pivot_tiles, tiles = F->place[g->first].tiles;
    int64_t in_L = pivot_tiles * tiles - pivot_tiles * (pivot_tiles - 1) / 2;

    if (F->analysis->is_symmetric) return g->tiled ? in_L : OC_LOWERS + 1;
    return g->tiled ? 2 * in_L - pivot_tiles : OC_UPPERS + 1;
}

static const oc_arithmetic *arithmetic_for(oc_factor_form form)
{
    if (form.is_complex)
        return form.is_single ? &oc_arithmetic_complex_single : &oc_arithmetic_complex;
    return form.is_single ? &oc_arithmetic_real_single : &oc_arithmetic_real;
}

outcore_status oc_fronts_init(oc_fronts *F, const oc_analysis *analysis, oc_factor_form form,
                              oc_front_sizes sizes)
{
    *F = (oc_fronts){analysis->core, analysis, form, arithmetic_for(form), .sizes = sizes};
    OC_TRY(OC_NEW(F->core, F->place, analysis->fronts));
    cut_fronts(F);
    OC_TRY(form_groups(F));
    for (oc_group *g = F->group; g < F->group + F->groups; g++) {
        g->first_block = F->blocks;
        F->blocks += g->blocks = blocks_of(F, g);
        if (!g->tiled) fill_bundle(F, g);
    }
    OC_TRY(oc_find_cuts(F));
    OC_TRY(oc_fronts_map(F));
    OC_TRY(OC_NEW(F->core, F->rank, F->blocks));
    OC_TRY(oc_alloc(F->core, &F->block, F->blocks, sizeof(oc_block *)));
    for (int64_t g = 0; g < F->groups; g++)
        OC_TRY(make_blocks(F, &F->group[g]));
    return OUTCORE_OK;
}

void oc_fronts_clear(oc_fronts *F)
{
    for (int64_t k = 0; F->block && k < F->blocks; k++)
        oc_block_destroy(&F->block[k]);
    oc_free(F->core, F->block);
    oc_free(F->core, F->rank);
    oc_free(F->core, F->cut);
    oc_free(F->core, F->tile_row);
    oc_free(F->core, F->group);
    oc_free(F->core, F->place);
    *F = (oc_fronts){0};
}
