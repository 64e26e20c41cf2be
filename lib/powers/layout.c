/* layout.c: the phases of making a layout, and its homes. */
#include <float.h>
#include <math.h>
#include <stdlib.h>

#include "lib/matrix/shares.h"
#include "lib/powers/build.h"

enum { HOMES_A_LANE = 4 };

void oc_layout_destroy(oc_layout **handle)
{
    oc_layout *layout = *handle;

    if (!layout) return;
    for (oc_tile *tile = layout->tile; tile && tile < layout->tile + layout->tiles; tile++) {
        oc_block_destroy(&tile->slots);
        oc_block_destroy(&tile->origins);
        for (oc_sheet *sheet = tile->sheet; sheet < tile->sheet + OC_SHEETS; sheet++) {
            oc_block_destroy(&sheet->heights);
            oc_block_destroy(&sheet->pattern);
            oc_block_destroy(&sheet->values);
            oc_block_destroy(&sheet->factors);
        }
    }
    for (int64_t l = 0; l < layout->links; l++)
        oc_block_destroy(&layout->link[l].order);
    oc_free(layout->core, layout->link);
    oc_tiling_clear(&layout->homes);
    oc_free(layout->core, layout->tile_of_home);
    oc_free(layout->core, layout->sweep);
    oc_free(layout->core, layout->turn);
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
    layout->tile[layout->tiles] =
        (oc_tile){.rows = rows, .part = part, .home = home, .first_piece = layout->pieces};
    for (int s = 0; s < OC_SHEETS; s++)
        layout->tile[layout->tiles].sheet[s].rows = rows;
    layout->tiles++;
    return OUTCORE_OK;
}

static int by_part_and_row(const void *left, const void *right, void *ranges)
{
    const oc_range *a = (oc_range *)ranges + *(const int32_t *)left;
    const oc_range *b = (oc_range *)ranges + *(const int32_t *)right;

    return a->part != b->part ? a->part - b->part : a->first < b->first ? -1 : 1;
}

/* The ranks have consecutive parts, so this rank's homes are a stretch of the sorted list. */
static outcore_status order_homes(oc_layout *layout)
{
    const oc_tiling *homes = &layout->homes;
    int32_t *sweep;

    OC_TRY(oc_tiling_index(&layout->homes, layout->rows));
    OC_TRY(OC_NEW(layout->core, layout->tile_of_home, homes->count));
    OC_TRY(OC_NEW(layout->core, layout->turn, homes->count));
    OC_TRY(OC_NEW(layout->core, layout->sweep, homes->count));
    sweep = layout->sweep;
    for (int32_t h = 0; h < homes->count; h++) {
        layout->parts = oc_max(layout->parts, homes->range[h].part + 1);
        sweep[h] = h;
    }
    qsort_r(sweep, (size_t)homes->count, sizeof *sweep, by_part_and_row, homes->range);
    for (int32_t k = 0, turn = 0, last = 0; k < homes->count; k++) {
        int32_t h = sweep[k], rank = oc_home_rank(layout, h);
        oc_range range = homes->range[h];

        layout->turn[h] = turn = k > 0 && rank == last ? turn + 1 : 0;
        last = rank;
        if (rank != oc_rank(layout->core)) continue;
        sweep[layout->held++] = h;
        layout->held_rows =
            oc_hull(layout->held_rows, (oc_interval){range.first, range.first + range.rows});
    }
    return OUTCORE_OK;
}

static outcore_status take_census(oc_layout *layout)
{
    for (int64_t k = 0; k < layout->held; k++) {
        const oc_tile *tile = oc_home_tile(layout, layout->sweep[k]);

        for (int s = 0; s < layout->sheets; s++)
            layout->entries[s] += oc_off_diagonal(&tile->sheet[s]) + tile->rows;
    }
    for (int64_t t = 0; t < layout->tiles; t++)
        if (layout->tile[t].home == OC_GHOST) layout->ghost_rows += layout->tile[t].rows;
    OC_TRY(oc_ranks_sum(layout->core, &layout->ghost_rows, 1));
    layout->all_tiles = layout->is_shared ? layout->held : layout->tiles;
    OC_TRY(oc_ranks_sum(layout->core, &layout->all_tiles, 1));
    return oc_ranks_sum(layout->core, layout->entries, OC_SHEETS);
}

static outcore_status find_magnitude(oc_layout *layout)
{
    layout->magnitude = DBL_MIN_EXP;
    for (int64_t k = 0; k < layout->held; k++)
        layout->magnitude =
            oc_max(layout->magnitude, ilogb(oc_home_tile(layout, layout->sweep[k])->largest));
    return oc_ranks_max(layout->core, &layout->magnitude, 1);
}

static outcore_status add_homes(oc_layout *layout, const oc_matrix *const *matrix, oc_matrix **held)
{
    for (int32_t h = 0; h < layout->homes.count; h++)
        OC_TRY(oc_layout_add_tile(layout, layout->homes.range[h].rows, layout->homes.range[h].part,
                                  h));
    for (int s = 0; layout->is_shared && s < layout->sheets; s++)
        OC_TRY(oc_matrix_borrow(matrix[s], layout->held_rows, &held[s]));
    return OUTCORE_OK;
}

static outcore_status build_tiles(oc_layout *layout, const oc_layout_request *request)
{
    oc_matrix *copy[OC_SHEETS] = {NULL};
    oc_tiling tiling = {.core = layout->core};
    oc_build build = {layout, request, .tiling = &layout->homes};
    outcore_status status;

    if (request->has_ghosts && (layout->parts > 1 || oc_ranks(layout->core) > 1)) {
        status = oc_build_systems(layout, request->matrix, copy, &tiling);
        if (!status) status = oc_build_links(layout);
        build.tiling = &tiling;
    } else {
        status = add_homes(layout, request->matrix, copy);
    }
    for (int s = 0; s < layout->sheets; s++)
        build.rows[s] = copy[s] ? copy[s] : request->matrix[s];
    if (!status) status = oc_build_outlines(&build);
    if (!status) status = take_census(layout);
    if (!status) status = oc_build_sheets(&build);
    if (!status) status = find_magnitude(layout);
    oc_tiling_clear(&tiling);
    for (int s = 0; s < layout->sheets; s++)
        oc_matrix_destroy(&copy[s]);
    return status;
}

outcore_status oc_layout_create(const oc_layout_request *request, oc_tiling *homes, oc_layout **out)
{
    const oc_matrix *A = request->matrix[0];
    int sheets = request->matrix[2] ? 3 : request->matrix[1] ? 2 : 1;

    OC_TRY(OC_NEW(A->core, *out, 1));
    **out = (oc_layout){.core = A->core,
                        .kernels = request->kernels,
                        .rows = A->rows,
                        .K = request->K,
                        .steps = request->steps,
                        .sheets = sheets,
                        .factored = oc_operator_has(request->K, OC_BY_L) ? sheets - 1 : OC_NO_SHEET,
                        .is_shared = !request->has_ghosts && oc_ranks(A->core) > 1,
                        .homes = *homes,
                        .zero_pivot = -1};
    *homes = (oc_tiling){.core = A->core};
    OC_TRY(order_homes(*out));
    (*out)->lanes =
        request->has_lanes && !(*out)->is_shared
            ? (int)oc_max(oc_min(oc_core_threads(A->core), (*out)->held / HOMES_A_LANE), 1)
            : 1;
    return build_tiles(*out, request);
}
