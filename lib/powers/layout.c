/* layout.c: making a layout. After the ghosts are copied, every part factors its own rows and its
 * ghosts with no reference to the others (Algorithm 5 of Grigori and Moufawad). */
#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "lib/powers/build.h"

void oc_layout_destroy(oc_layout **handle)
{
    oc_layout *layout = *handle;

    if (!layout) return;
    for (oc_tile *tile = layout->tile; tile && tile < layout->tile + layout->tiles; tile++) {
        oc_block_destroy(&tile->slots);
        oc_block_destroy(&tile->pattern);
        oc_block_destroy(&tile->values);
        oc_block_destroy(&tile->factors);
        oc_block_destroy(&tile->origins);
    }
    for (int64_t l = 0; l < layout->links; l++)
        oc_block_destroy(&layout->link[l].order);
    oc_free(layout->core, layout->link);
    oc_tiling_clear(&layout->homes);
    oc_free(layout->core, layout->tile_of_home);
    oc_free(layout->core, layout->sweep);
    oc_free(layout->core, layout->tile);
    oc_free(layout->core, layout->source);
    oc_free(layout->core, layout->piece);
    oc_free(layout->core, layout);
    *handle = NULL;
}

outcore_status oc_layout_add_tile(oc_layout *layout, int32_t rows, int32_t part, int32_t home)
{
    OC_TRY(OC_GROW(layout->core, layout->tile, layout->tile_capacity, layout->tiles + 1));
    if (home != OC_GHOST) layout->tile_of_home[home] = (int32_t)layout->tiles;
    layout->tile[layout->tiles++] =
        (oc_tile){.rows = rows, .part = part, .home = home, .first_piece = layout->pieces};
    return OUTCORE_OK;
}

static int by_part_and_row(const void *left, const void *right, void *ranges)
{
    const oc_range *a = (oc_range *)ranges + *(const int32_t *)left;
    const oc_range *b = (oc_range *)ranges + *(const int32_t *)right;

    return a->part != b->part ? a->part - b->part : a->first < b->first ? -1 : 1;
}

static outcore_status order_homes(oc_layout *layout)
{
    const oc_tiling *homes = &layout->homes;

    OC_TRY(oc_tiling_index(&layout->homes, layout->rows));
    OC_TRY(OC_NEW(layout->core, layout->tile_of_home, homes->count));
    OC_TRY(OC_NEW(layout->core, layout->sweep, homes->count));
    for (int32_t h = 0; h < homes->count; h++)
        layout->parts = oc_max(layout->parts, homes->range[h].part + 1);
    for (int32_t h = 0; h < homes->count; h++) {
        oc_range range = homes->range[h];
        if (oc_home_rank(layout, h) != oc_rank(layout->core)) continue;
        layout->sweep[layout->held++] = h;
        layout->held_rows =
            oc_hull(layout->held_rows, (oc_interval){range.first, range.first + range.rows});
    }
    qsort_r(layout->sweep, (size_t)layout->held, sizeof *layout->sweep, by_part_and_row,
            homes->range);
    return OUTCORE_OK;
}

static outcore_status take_census(oc_layout *layout)
{
    int64_t sums[] = {layout->tiles, 0}, first_empty = layout->rows;

    for (int64_t k = 0; k < layout->held; k++) {
        const oc_tile *tile = oc_home_tile(layout, layout->sweep[k]);
        int64_t row = layout->homes.range[tile->home].first + tile->census.empty_row;
        sums[1] += oc_off_diagonal(tile) + tile->rows;
        if (tile->census.empty_row >= 0) first_empty = oc_min(first_empty, row);
    }
    first_empty = -first_empty;
    OC_TRY(oc_ranks_sum(layout->core, sums, 2));
    OC_TRY(oc_ranks_max(layout->core, &first_empty, 1));
    layout->all_tiles = sums[0];
    layout->entries = sums[1];
    layout->empty_row = -first_empty < layout->rows ? -first_empty : -1;
    return OUTCORE_OK;
}

static outcore_status find_magnitude(oc_layout *layout)
{
    layout->magnitude = DBL_MIN_EXP;
    for (int64_t k = 0; k < layout->held; k++)
        layout->magnitude =
            oc_max(layout->magnitude, ilogb(oc_home_tile(layout, layout->sweep[k])->largest));
    return oc_ranks_max(layout->core, &layout->magnitude, 1);
}

/* ---- Factoring ---- */

/* The temporaries that carry a tile from its extraction to its packing. */
typedef struct {
    oc_block *keys, *values, *factors;
    int32_t failed_row;
    double flops;
} passage;

typedef struct {
    oc_layout *layout;
    passage *passage;
} factoring;

/* A task eliminates with as many lower sources, from `first` on, as a share of the floor holds.
 * The tile itself counts as the last of them. Only a graph without locality needs several tasks. */
static int32_t batch_end(const oc_layout *layout, const oc_tile *tile, int32_t first)
{
    int64_t room = oc_budget_floor(layout->rows) / 4;

    for (int32_t s = first; s < tile->census.lower_sources; s++) {
        const oc_tile *source = &layout->tile[oc_sources_of(layout, tile)[s]];
        room -= oc_keys_bytes(source) + oc_keyed_values_bytes(source);
        if (room < 0 && s > first) return s;
    }
    return tile->census.lower_sources + 1;
}

static int32_t batch_member(const oc_layout *layout, int32_t t, int32_t s)
{
    const oc_tile *tile = &layout->tile[t];

    return s < tile->census.lower_sources ? oc_sources_of(layout, tile)[s] : t;
}

static outcore_status eliminate(const oc_task *task)
{
    const factoring *f = task->context;
    int32_t t = (int32_t)(task->item >> 32), first = (int32_t)(task->item & INT32_MAX);
    oc_tile *tile = &f->layout->tile[t];
    int32_t count = batch_end(f->layout, tile, first) - first;
    oc_tile_rows A = oc_tile_rows_view(f->layout, t, task->data[0], task->data[1]);
    oc_tile_rows *above = task->workspace;
    oc_elimination result;

    if (first == 0) memcpy(A.value, task->data[2], (size_t)oc_keyed_values_bytes(tile));
    for (int64_t k = 0; k < count; k++) {
        int32_t u = batch_member(f->layout, t, first + (int32_t)k);
        above[k] =
            u == t ? A
                   : oc_tile_rows_view(f->layout, u, task->data[3 + 2 * k], task->data[4 + 2 * k]);
    }
    result = oc_ilu0_eliminate(&A, above, count, above + count);
    f->passage[t].flops += result.flops;
    f->passage[t].failed_row = result.failed_row;
    return result.failed_row < 0 ? OUTCORE_OK : OUTCORE_ESINGULAR;
}

static void plan_elimination(oc_plan *plan, factoring *f, int32_t t)
{
    const oc_tile *tile = &f->layout->tile[t];
    const passage *own = &f->passage[t];

    for (int32_t first = 0, end; first <= tile->census.lower_sources; first = end) {
        end = batch_end(f->layout, tile, first);
        oc_plan_task(plan, eliminate, f, (int64_t)t << 32 | first);
        oc_plan_use(plan, own->keys, OC_READ);
        oc_plan_use(plan, own->factors, first == 0 ? OC_WRITE : OC_UPDATE);
        oc_plan_use(plan, first == 0 ? own->values : NULL, OC_READ);
        for (int32_t s = first; s < end && s < tile->census.lower_sources; s++) {
            const passage *source = &f->passage[batch_member(f->layout, t, s)];
            oc_plan_use(plan, source->keys, OC_READ);
            oc_plan_use(plan, source->factors, OC_READ);
        }
        oc_plan_workspace(plan, (end - first) * (int64_t)sizeof(oc_tile_rows) +
                                    oc_ilu0_workspace(tile->census.longest_row));
    }
}

static outcore_status plan_tile(oc_plan *plan, oc_build *build, factoring *f, int32_t t)
{
    const oc_tile *tile = &f->layout->tile[t];
    passage *own = &f->passage[t];

    own->failed_row = -1;
    own->keys = oc_plan_temporary(plan, oc_keys_bytes(tile), OC_MATRIX);
    own->values = oc_plan_temporary(plan, oc_keyed_values_bytes(tile), OC_MATRIX);
    oc_plan_extract(plan, build, t, own->keys, own->values);
    if (oc_layout_is_factored(f->layout)) {
        own->factors = oc_plan_temporary(plan, oc_keyed_values_bytes(tile), OC_PRECONDITIONER);
        plan_elimination(plan, f, t);
    }
    return oc_plan_pack(plan, f->layout, t, own->keys, own->values, own->factors);
}

/* The row of the matrix that row r of a tile is, or copies. */
static outcore_status find_row(const oc_layout *layout, const oc_tile *tile, int32_t r,
                               int64_t *row)
{
    const oc_piece *piece;
    const uint16_t *origin;

    if (tile->home != OC_GHOST) {
        *row = layout->homes.range[tile->home].first + r;
        return OUTCORE_OK;
    }
    OC_TRY(oc_block_fetch(tile->origins, OC_READ, &origin));
    *row = origin[r];
    oc_block_release(tile->origins, OC_LATER);
    for (piece = layout->piece + tile->first_piece; r >= piece->rows; piece++)
        r -= piece->rows;
    *row += layout->homes.range[piece->home].first;
    return OUTCORE_OK;
}

static outcore_status locate_zero_pivot(const factoring *f)
{
    int64_t t = 0;

    while (f->passage[t].failed_row < 0)
        t++;
    OC_TRY(
        find_row(f->layout, &f->layout->tile[t], f->passage[t].failed_row, &f->layout->zero_pivot));
    return OUTCORE_ESINGULAR;
}

static outcore_status factor_and_pack(oc_build *build)
{
    factoring f = {.layout = build->layout};
    oc_core *core = f.layout->core;
    oc_plan *plan = NULL;
    outcore_status status;

    OC_TRY(OC_NEW(core, f.passage, f.layout->tiles));
    status = oc_plan_create(core, &plan);
    for (int32_t t = 0; !status && t < f.layout->tiles; t++)
        status = plan_tile(plan, build, &f, t);
    if (!status) {
        oc_plan_lookahead(plan, 4 * (int64_t)oc_core_threads(core));
        status = oc_plan_run(plan);
    }
    if (status == OUTCORE_ESINGULAR) status = locate_zero_pivot(&f);
    for (int32_t t = 0; t < f.layout->tiles; t++)
        oc_count_flops(core, f.passage[t].flops, f.layout->tile[t].home == OC_GHOST);
    oc_plan_destroy(&plan);
    oc_free(core, f.passage);
    return status;
}

static outcore_status build_tiles(oc_layout *layout, const oc_matrix *A)
{
    oc_matrix *systems = NULL;
    oc_tiling tiling = {.core = layout->core};
    oc_build build = {layout, A, &layout->homes};
    outcore_status status = OUTCORE_OK;

    if (layout->parts == 1 && oc_ranks(layout->core) == 1) {
        for (int32_t h = 0; !status && h < layout->homes.count; h++)
            status = oc_layout_add_tile(layout, layout->homes.range[h].rows, 0, h);
    } else {
        status = oc_build_ghosts(layout, A, &systems, &tiling);
        if (!status) status = oc_build_links(layout);
        build = (oc_build){layout, systems, &tiling};
    }
    if (!status) status = oc_build_slots(&build);
    if (!status) status = take_census(layout);
    if (!status) status = factor_and_pack(&build);
    if (!status) status = find_magnitude(layout);
    oc_tiling_clear(&tiling);
    oc_matrix_destroy(&systems);
    return status;
}

outcore_status oc_layout_create(const oc_matrix *A, oc_tiling *homes, oc_operator K, int64_t steps,
                                const oc_kernels *kernels, oc_layout **out)
{
    OC_TRY(OC_NEW(A->core, *out, 1));
    **out = (oc_layout){.core = A->core,
                        .kernels = kernels,
                        .rows = A->rows,
                        .K = K,
                        .steps = steps,
                        .homes = *homes,
                        .zero_pivot = -1};
    *homes = (oc_tiling){.core = A->core};
    OC_TRY(order_homes(*out));
    return build_tiles(*out, A);
}
