#include "lib/powers/build.h"

#include <float.h>
#include <math.h>

#include "lib/matrix/shares.h"
#include "lib/powers/pack.h"
#include "lib/powers/scatter.h"
#include "lib/powers/sparsity.h"
#include "lib/powers/subdomains.h"

/* ---- Packing ---- */

typedef struct {
    oc_build *build;
    oc_factor_planner *plan_factors;
    void *context;
    oc_keyed_blocks *factored; /* by tile */
} packing;

/* Another rank's tile is described only as far as the factoring of this rank's reads it. */
static outcore_status plan_submatrix(oc_plan *plan, const packing *p, oc_submatrix_id id)
{
    oc_layout *layout = p->build->layout;
    const oc_submatrix *submatrix = oc_submatrix_at(layout, id);
    int64_t bytes = oc_keyed_values_bytes(layout, submatrix);
    bool is_factored = id.matrix == layout->factored;
    oc_role role = id.matrix == 0 ? OC_MATRIX : OC_PRECONDITIONER;
    oc_keyed_blocks blocks = {0};

    if (!is_factored && !oc_holds_tile(layout, id.tile)) return OUTCORE_OK;
    blocks.keys = oc_plan_temporary(plan, oc_keys_bytes(submatrix), role);
    blocks.values = oc_plan_temporary(plan, bytes, role);
    oc_plan_extract(plan, p->build, id, blocks);
    if (is_factored) {
        blocks.factors =
            p->plan_factors ? oc_plan_temporary(plan, bytes, OC_PRECONDITIONER) : blocks.values;
        p->factored[id.tile] = blocks;
        if (p->plan_factors) p->plan_factors(p->context, plan, p->factored, id.tile);
        if (id.matrix > 0) blocks.values = NULL; /* no product uses them */
    }
    return oc_holds_tile(layout, id.tile) ? oc_plan_pack(plan, layout, id, blocks) : OUTCORE_OK;
}

static outcore_status pack_all(oc_build *build, oc_factor_planner *plan_factors, void *context)
{
    const oc_layout *layout = build->layout;
    packing p = {.build = build, .plan_factors = plan_factors, .context = context};
    oc_plan *plan;
    outcore_status status;

    OC_TRY(OC_NEW(layout->core, p.factored, layout->tiles));
    status = oc_plan_create(layout->core, &plan);
    for (int32_t t = 0; t < layout->tiles; t++)
        for (int32_t k = 0; !status && k < layout->matrices; k++)
            status = plan_submatrix(plan, &p, (oc_submatrix_id){t, k});
    if (!status) {
        oc_plan_lookahead(plan, 4 * (int64_t)oc_core_threads(layout->core));
        status = oc_plan_run(plan);
    }
    oc_plan_destroy(&plan);
    oc_free(layout->core, p.factored);
    return status;
}

outcore_status oc_build_pack(oc_build *build, oc_factor_planner *plan_factors, void *context)
{
    oc_layout *layout = build->layout;
    int64_t needs_double = false;

    OC_TRY(pack_all(build, plan_factors, context));
    if (!layout->is_mixed) return OUTCORE_OK;
    for (int64_t item = 0; item < layout->tiles * OC_MOST_MATRICES; item++)
        needs_double |= oc_submatrix_at(layout, oc_item_submatrix(item))->needs_double;
    OC_TRY(oc_ranks_max(layout->core, &needs_double, 1));
    if (!needs_double) return OUTCORE_OK;
    layout->is_mixed = layout->rounds_A = false;
    return pack_all(build, plan_factors, context);
}

static outcore_status pack(const oc_layout_request *request, oc_build *build)
{
    oc_layout *layout = build->layout;

    OC_TRY(request->factor ? request->factor(request->context, build)
                           : oc_build_pack(build, NULL, NULL));
    for (int64_t item = 0; item < layout->tiles * OC_MOST_MATRICES; item++)
        oc_block_destroy(&oc_submatrix_at(layout, oc_item_submatrix(item))->heights);
    return request->factor ? OUTCORE_OK : oc_ranks_meet(layout->core);
}

/* ---- Totals ---- */

static outcore_status count_all(oc_layout *layout)
{
    oc_layout_totals *total = &layout->total;

    for (int64_t t = 0; t < layout->tiles; t++) {
        const oc_tile *tile = &layout->tile[t];

        if (!oc_holds_tile(layout, t)) continue;
        total->tiles++;
        if (tile->owned == OC_GHOST) total->ghost_rows += tile->rows;
        for (int k = 0; tile->owned != OC_GHOST && k < layout->matrices; k++)
            total->entries[k] += oc_off_diagonal(&tile->submatrix[k]) + tile->rows;
    }
    OC_TRY(oc_ranks_sum(layout->core, &total->ghost_rows, 1));
    OC_TRY(oc_ranks_sum(layout->core, &total->tiles, 1));
    return oc_ranks_sum(layout->core, total->entries, OC_MOST_MATRICES);
}

static outcore_status find_magnitude(oc_layout *layout)
{
    int64_t *magnitude = &layout->total.magnitude;

    *magnitude = DBL_MIN_EXP;
    for (int64_t k = 0; k < layout->map.local_tiles; k++)
        *magnitude =
            oc_max(*magnitude, ilogb(oc_owned_tile(layout, layout->map.local_tile[k])->largest));
    return oc_ranks_max(layout->core, magnitude, 1);
}

/* ---- The phases ---- */

static outcore_status add_owned_tiles(oc_layout *layout, const oc_matrix *const *matrix,
                                      oc_matrix **local)
{
    const oc_tiling *tiling = &layout->map.tiling;

    for (int32_t t = 0; t < tiling->count; t++)
        OC_TRY(oc_layout_add_tile(layout, tiling->range[t].rows, tiling->range[t].part, t));
    for (int k = 0; layout->lists_all_tiles && k < layout->matrices; k++)
        OC_TRY(oc_matrix_borrow(matrix[k], layout->map.local_rows, &local[k]));
    return OUTCORE_OK;
}

/* The slots suit the substitutions, or else the fullest product. */
static int leading_matrix(const oc_layout *layout, const oc_matrix *const *matrix)
{
    int fullest = 0;

    for (int k = 1; k < layout->matrices; k++)
        if (matrix[k]->entries > matrix[fullest]->entries) fullest = k;
    return layout->factored != OC_NO_MATRIX ? layout->factored : fullest;
}

static outcore_status fill_tiles(const oc_layout_request *request, oc_build *build)
{
    oc_layout *layout = build->layout;

    OC_TRY(oc_build_sparsity(build, leading_matrix(layout, request->matrix)));
    for (int64_t k = 0; k < layout->map.local_tiles; k++) {
        int32_t owned = layout->map.local_tile[k];
        layout->map.slots[owned] = oc_owned_tile(layout, owned)->slots;
    }
    OC_TRY(count_all(layout));
    OC_TRY(pack(request, build));
    return find_magnitude(layout);
}

static outcore_status make_tiles(const oc_layout_request *request, oc_layout *layout)
{
    oc_matrix *copy[OC_MOST_MATRICES] = {NULL};
    oc_tiling tiling = {.core = layout->core};
    oc_build build = {.layout = layout, .tiling = &layout->map.tiling};
    outcore_status status;

    if (request->has_ghosts && (layout->map.parts > 1 || oc_ranks(layout->core) > 1)) {
        status = oc_build_subdomains(layout, request->matrix, copy, &tiling);
        if (!status) status = oc_build_scatters(layout);
        build.tiling = &tiling;
    } else {
        status = add_owned_tiles(layout, request->matrix, copy);
    }
    for (int k = 0; k < layout->matrices; k++)
        build.rows[k] = copy[k] ? copy[k] : request->matrix[k];
    if (!status) status = fill_tiles(request, &build);
    oc_tiling_clear(&tiling);
    for (int k = 0; k < layout->matrices; k++)
        oc_matrix_destroy(&copy[k]);
    return status;
}

outcore_status oc_layout_create(const oc_layout_request *request, oc_tiling *tiling,
                                oc_layout **out)
{
    const oc_matrix *A = request->matrix[0];
    int matrices = request->matrix[2] ? 3 : request->matrix[1] ? 2 : 1;
    oc_layout *layout;

    OC_TRY(OC_NEW(A->core, *out, 1));
    layout = *out;
    *layout =
        (oc_layout){.core = A->core,
                    .is_complex = A->is_complex,
                    .is_mixed = request->is_mixed,
                    .rounds_A = request->is_mixed && request->rounds_A,
                    .K = request->K,
                    .steps = request->steps,
                    .matrices = matrices,
                    .factored = oc_chain_has(request->K, OC_BY_L) ? matrices - 1 : OC_NO_MATRIX,
                    .lists_all_tiles = !request->has_ghosts && oc_ranks(A->core) > 1};
    OC_TRY(oc_map_init(&layout->map, tiling, A->rows, request->kernels));
    OC_TRY(OC_NEW(A->core, layout->tile_of_owned, layout->map.tiling.count));
    if (!layout->lists_all_tiles)
        layout->map.threads = oc_threads_for(layout->map.local_tiles, request->wavefronts);
    return make_tiles(request, layout);
}
