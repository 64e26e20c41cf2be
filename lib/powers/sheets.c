/* sheets.c: one plan takes each sheet from its rows, through the elimination if it has one, to its
 * packed form. A part with ghosts factors them with its own rows, with no reference to the others
 * (Algorithm 5 of Grigori and Moufawad). */
#include <math.h>
#include <string.h>

#include "lib/powers/build.h"

/* After a breakdown the diagonal grows by these fractions, fourfold each time (Manteuffel). */
#define FIRST_SHIFT 0x1p-10
#define LAST_SHIFT 4.0

enum { KEYS, FACTORS, VALUES, ABOVE }; /* the blocks of an elimination */

/* The temporaries that carry a tile's factored sheet from its extraction to its packing. */
typedef struct {
    oc_block *keys, *values, *factors;
    int32_t failed_row;
    double flops;
} passage;

typedef struct {
    oc_build *build;
    oc_layout *layout;
    passage *passage;
} factoring;

static const oc_sheet *factored_sheet(const oc_layout *layout, int32_t t)
{
    return &layout->tile[t].sheet[layout->factored];
}

/* A task eliminates with as many lower sources, from `first` on, as a share of the floor holds.
 * The tile itself counts as the last of them. Only a graph without locality needs several tasks. */
static int32_t batch_end(const oc_layout *layout, const oc_sheet *sheet, int32_t first)
{
    int64_t room = oc_budget_floor(layout->rows) / 4;

    for (int32_t s = first; s < sheet->census.lower_sources; s++) {
        const oc_sheet *source = factored_sheet(layout, oc_sources_of(layout, sheet)[s]);
        room -= oc_keys_bytes(source) + oc_keyed_values_bytes(source);
        if (room < 0 && s > first) return s;
    }
    return sheet->census.lower_sources + 1;
}

static int32_t batch_member(const oc_layout *layout, int32_t t, int32_t s)
{
    const oc_sheet *sheet = factored_sheet(layout, t);

    return s < sheet->census.lower_sources ? oc_sources_of(layout, sheet)[s] : t;
}

/* A consistent system has no residual in an empty row, so any pivot serves there. */
static void shift_diagonal(const oc_tile_rows *A, double shift)
{
    for (int32_t r = 0; r < A->rows; r++) {
        double *diagonal = &A->value[oc_diagonal_at(A, r)];
        oc_row others = {.length = A->start[r + 1] - A->start[r], .value = A->value + A->start[r]};

        *diagonal = *diagonal == 0 && oc_row_size(others) == 0 ? 1 : *diagonal * (1 + shift);
    }
}

static outcore_status eliminate(const oc_task *task)
{
    const factoring *f = task->context;
    const oc_layout *layout = f->layout;
    int32_t t = (int32_t)(task->item >> 32), first = (int32_t)(task->item & INT32_MAX);
    const oc_sheet *sheet = factored_sheet(layout, t);
    int32_t count = batch_end(layout, sheet, first) - first;
    void *const *data = task->data;
    oc_tile_rows A =
        oc_tile_rows_view(layout, (oc_leaf){t, layout->factored}, data[KEYS], data[FACTORS]);
    oc_tile_rows *above = task->workspace;
    oc_pivot_rule rule = {(double *)data[VALUES] + oc_off_diagonal(sheet),
                          f->build->request->is_definite};
    oc_elimination result;

    if (first == 0) {
        memcpy(A.value, data[VALUES], (size_t)oc_keyed_values_bytes(sheet));
        shift_diagonal(&A, layout->shift);
    }
    for (int64_t k = 0; k < count; k++) {
        int32_t u = batch_member(layout, t, first + (int32_t)k);
        above[k] = u == t ? A
                          : oc_tile_rows_view(layout, (oc_leaf){u, layout->factored},
                                              data[ABOVE + 2 * k], data[ABOVE + 2 * k + 1]);
    }
    result = oc_ilu0_eliminate(&A, above, count, rule, above + count);
    f->passage[t].flops += result.flops;
    f->passage[t].failed_row = result.failed_row;
    return OUTCORE_OK;
}

static void plan_elimination(oc_plan *plan, factoring *f, int32_t t)
{
    const oc_sheet *sheet = factored_sheet(f->layout, t);
    const passage *own = &f->passage[t];

    for (int32_t first = 0, end; first <= sheet->census.lower_sources; first = end) {
        end = batch_end(f->layout, sheet, first);
        oc_plan_tile_task(plan, f->layout, t, eliminate, f, (int64_t)t << 32 | first);
        oc_plan_use(plan, own->keys, OC_READ);
        oc_plan_use(plan, own->factors, first == 0 ? OC_WRITE : OC_UPDATE);
        oc_plan_use(plan, own->values, OC_READ);
        for (int32_t s = first; s < end && s < sheet->census.lower_sources; s++) {
            const passage *source = &f->passage[batch_member(f->layout, t, s)];
            oc_plan_use(plan, source->keys, OC_READ);
            oc_plan_use(plan, source->factors, OC_READ);
        }
        oc_plan_workspace(plan, (end - first) * (int64_t)sizeof(oc_tile_rows) +
                                    oc_ilu0_workspace(sheet->census.longest_row));
    }
}

static outcore_status plan_sheet(oc_plan *plan, factoring *f, oc_leaf leaf)
{
    oc_sheet *sheet = oc_sheet_at(f->layout, leaf);
    bool is_factored = leaf.sheet == f->layout->factored,
         is_held = oc_holds_tile(f->layout, leaf.tile);
    passage *own = is_factored ? &f->passage[leaf.tile] : &(passage){0};
    oc_role role = leaf.sheet == 0 ? OC_MATRIX : OC_PRECONDITIONER;

    if (!is_held && !is_factored) return OUTCORE_OK;
    own->keys = oc_plan_temporary(plan, oc_keys_bytes(sheet), role);
    own->values = oc_plan_temporary(plan, oc_keyed_values_bytes(sheet), role);
    oc_plan_extract(plan, f->build, leaf, own->keys, own->values);
    if (is_factored && f->build->request->is_factored_already) {
        own->factors = own->values;
    } else if (is_factored) {
        own->factors = oc_plan_temporary(plan, oc_keyed_values_bytes(sheet), OC_PRECONDITIONER);
        plan_elimination(plan, f, leaf.tile);
    }
    if (!is_held) return OUTCORE_OK;
    oc_block_destroy(&sheet->pattern);
    oc_block_destroy(&sheet->values);
    oc_block_destroy(&sheet->factors);
    return oc_plan_pack(plan, f->layout, leaf, own->keys,
                        is_factored && leaf.sheet > 0 ? NULL : own->values, own->factors);
}

static outcore_status run_plan(factoring *f)
{
    oc_layout *layout = f->layout;
    oc_plan *plan;
    outcore_status status = oc_plan_create(layout->core, &plan);

    for (int32_t t = 0; t < layout->tiles; t++) {
        f->passage[t] = (passage){.failed_row = -1};
        for (int s = 0; !status && s < layout->sheets; s++)
            status = plan_sheet(plan, f, (oc_leaf){t, s});
    }
    if (!status) {
        oc_plan_lookahead(plan, 4 * (int64_t)oc_core_threads(layout->core));
        status = oc_plan_run(plan);
    }
    oc_plan_destroy(&plan);
    for (int32_t t = 0; t < layout->tiles; t++)
        oc_count_flops(layout->core, f->passage[t].flops, layout->tile[t].home == OC_GHOST);
    return status;
}

/* ---- Breakdowns ---- */

/* The key among the homes of what row r of a tile is, or copies. */
static outcore_status find_origin(const oc_layout *layout, const oc_tile *tile, int32_t r,
                                  oc_key *key)
{
    const oc_piece *piece;
    const uint16_t *origin;

    *key = oc_key_make(tile->home, r);
    if (tile->home != OC_GHOST) return OUTCORE_OK;
    OC_TRY(oc_block_fetch(tile->origins, OC_READ, &origin));
    piece = layout->piece + tile->first_piece;
    for (int32_t left = r; left >= piece->rows; piece++)
        left -= piece->rows;
    *key = oc_key_make(piece->home, origin[r]);
    oc_block_release(tile->origins, OC_LATER);
    return OUTCORE_OK;
}

/* The first on any rank, since later ones may only follow from it. */
static outcore_status find_zero_pivot(const factoring *f)
{
    oc_layout *layout = f->layout;
    oc_key first = INT64_MAX;

    for (int64_t t = 0; t < layout->tiles; t++) {
        oc_key key;
        if (f->passage[t].failed_row < 0) continue;
        OC_TRY(find_origin(layout, &layout->tile[t], f->passage[t].failed_row, &key));
        first = oc_min(first, key);
    }
    OC_TRY(oc_ranks_min(layout->core, &first, 1));
    layout->zero_pivot = first == INT64_MAX ? -1 : oc_tiling_row(&layout->homes, first);
    return OUTCORE_OK;
}

static outcore_status try_shifts(factoring *f)
{
    oc_layout *layout = f->layout;
    bool is_open = isnan(f->build->request->shift);

    for (layout->shift = is_open ? 0 : f->build->request->shift;;) {
        OC_TRY(run_plan(f));
        OC_TRY(find_zero_pivot(f));
        if (layout->zero_pivot < 0) return OUTCORE_OK;
        if (!is_open || layout->shift >= LAST_SHIFT) return OUTCORE_ESINGULAR;
        layout->shift = fmax(4 * layout->shift, FIRST_SHIFT);
    }
}

outcore_status oc_build_sheets(oc_build *build)
{
    factoring f = {build, build->layout, NULL};
    outcore_status status;

    OC_TRY(OC_NEW(f.layout->core, f.passage, f.layout->tiles));
    status = try_shifts(&f);
    oc_free(f.layout->core, f.passage);
    for (int64_t item = 0; item < f.layout->tiles * OC_SHEETS; item++)
        oc_block_destroy(&oc_sheet_at(f.layout, oc_item_leaf(item))->heights);
    return status;
}
