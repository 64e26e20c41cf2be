/* multifrontal.c: block LU of each front, with rows exchanged only inside a diagonal tile:
 *
 *     F_ij = A_ij + the children's updates - sum over k < min(i, j) of L_ik U_kj,
 *     P_k F_kk = L_kk U_kk,    L_ik = F_ik U_kk^-1,    U_kj = L_kk^-1 P_k F_kj.
 *
 * A symmetric front has U_kj = D_k L_jk', with D = I in Cholesky's factorization, and so needs only
 * its lower tiles. Each tile takes its terms in one fixed order, so the factors do not depend on
 * the schedule.
 */
#include "lib/direct/multifrontal.h"

#include <math.h>
#include <stdatomic.h>
#include <string.h>

enum { GROUPS_AT_ONCE = 3, WIDEST_PATCH = 8 };

typedef struct {
    oc_cell cell;
    int32_t from, to; /* the children to add, as a stretch of the list of siblings */
    int32_t k;        /* the pivot tile to eliminate */
} job;

typedef struct {
    const oc_fronts *F;
    const oc_entries *E;
    oc_pivot_floor floor;
    oc_plan *plan;
    outcore_status status;
    int32_t patch; /* tiles a side that stay in memory together */

    oc_pivoting *found; /* by block of the factors */
    oc_stability stability;
    atomic_bool has_broken_down; /* the remaining tasks then do nothing */

    oc_block **update;     /* the tiles of a large front's update, or what a bundle exports */
    int64_t *first_update; /* by group */
    job *job;
    int64_t jobs, job_capacity;
} factoring;

static oc_block **update_block(const factoring *w, oc_cell c)
{
    const oc_place *place = &w->F->place[c.front];
    int64_t side = place->tiles - place->pivot_tiles;

    return &w->update[w->first_update[place->group] + (c.row - place->pivot_tiles) * side +
                      (c.column - place->pivot_tiles)];
}

static oc_block *block_at(const factoring *w, oc_cell c)
{
    return oc_is_factor(w->F, c) ? w->F->block[oc_block_index(w->F, c)] : *update_block(w, c);
}

static oc_view view_at(const factoring *w, oc_cell c, void *stack)
{
    const oc_fronts *F = w->F;
    int32_t rows = oc_tile_rows_of(F, c.front, c.row);
    void *base;

    if (oc_is_factor(F, c)) return oc_factor_view(F, c);
    base = oc_parent_is_in_group(F, c.front) ? stack : oc_block_data(*update_block(w, c));
    if (!base) __builtin_unreachable();
    return (oc_view){oc_number_at(base, F->arithmetic->bytes, F->place[c.front].update), rows,
                     oc_tile_rows_of(F, c.front, c.column), rows};
}

/* ---- The steps ---- */

static void add_child(const factoring *w, oc_cell c, oc_view tile, int32_t child, void *stack)
{
    const oc_fronts *F = w->F;
    oc_interval rows = oc_child_tiles(F, child, c.row),
                columns = oc_child_tiles(F, child, c.column);
    bool is_triangle = F->analysis->is_symmetric && c.row == c.column;

    for (int32_t j = (int32_t)columns.first; j < columns.end; j++)
        for (int32_t i = is_triangle ? j : (int32_t)rows.first; i < rows.end; i++) {
            oc_overlap_rows down = oc_shared_rows(F, child, i, c.row),
                            across = oc_shared_rows(F, child, j, c.column);
            oc_view from = view_at(w, (oc_cell){child, i, j}, stack);
            F->arithmetic->scatter_add(tile, down.in_parent, across.in_parent,
                                       oc_subview(from, F->arithmetic->bytes, down.in_child,
                                                  across.in_child, down.rows, across.rows),
                                       is_triangle && i == j);
        }
}

static void assemble(const factoring *w, oc_cell c, int32_t from, int32_t to, void *stack)
{
    const oc_fronts *F = w->F;
    oc_view tile = view_at(w, c, stack);

    if (from == F->place[c.front].first_child) {
        memset(tile.a, 0, (size_t)(tile.stride * tile.columns * F->arithmetic->bytes));
        if (oc_is_factor(F, c)) oc_entries_add(w->E, c, tile);
    }
    for (int32_t child = from; child != to; child = F->place[child].next_sibling)
        add_child(w, c, tile, child, stack);
}

/* The tile that stands to the right of L_ik in the product for F_ij. */
static oc_cell right_factor(const oc_fronts *F, oc_cell c, int32_t k)
{
    return F->analysis->is_symmetric ? (oc_cell){c.front, c.column, k}
                                     : (oc_cell){c.front, k, c.column};
}

static void factor_diagonal(factoring *w, oc_pivots P, void *work, oc_pivoting *found)
{
    int32_t raised = oc_steps_of(w->F)->factor(P, w->floor, work);

    if (raised == OC_NOT_DEFINITE) {
        found->breakdowns++;
        w->has_broken_down = true;
    } else {
        found->raised += raised;
        oc_steps_of(w->F)->tally(P, &found->tally);
    }
}

static void finish(factoring *w, oc_cell c, void *work)
{
    const oc_fronts *F = w->F;
    oc_pivots P = oc_pivots_of(F, c.front, (int32_t)oc_min(c.row, c.column));
    oc_view tile = oc_factor_view(F, c);
    oc_pivoting *found = &w->found[oc_block_index(F, c)];

    if (c.row > c.column)
        oc_steps_of(F)->solve_from_right(P, tile);
    else if (c.row < c.column)
        oc_steps_of(F)->solve(P, OC_WITH_L, tile);
    else
        factor_diagonal(w, P, work, found);
    if (F->form.kind == OC_CHOLESKY) return;
    if (c.row > c.column)
        oc_note_multipliers(F, c, w->stability, found);
    else
        found->largest = fmax(found->largest, F->arithmetic->largest(tile, c.row == c.column));
}

/* Takes pivot tile k to a tile: finishes it if it is in row or column k, and else updates it. */
static void eliminate(factoring *w, oc_cell c, int32_t k, void *stack, void *work)
{
    const oc_fronts *F = w->F;

    if (c.row == k || c.column == k)
        finish(w, c, work);
    else
        oc_steps_of(F)->update(F->form.kind == OC_LDLT ? oc_pivots_of(F, c.front, k)
                                                       : (oc_pivots){.is_hermitian = true},
                               view_at(w, c, stack),
                               oc_factor_view(F, (oc_cell){c.front, c.row, k}),
                               oc_factor_view(F, right_factor(F, c, k)), work);
}

static outcore_status assemble_tile(const oc_task *task)
{
    const factoring *w = task->context;
    const job *j = &w->job[task->item];

    if (!w->has_broken_down) assemble(w, j->cell, j->from, j->to, NULL);
    return OUTCORE_OK;
}

static outcore_status eliminate_tile(const oc_task *task)
{
    factoring *w = task->context;
    const job *j = &w->job[task->item];

    if (!w->has_broken_down) eliminate(w, j->cell, j->k, NULL, task->workspace);
    return OUTCORE_OK;
}

static int64_t stack_bytes(const oc_fronts *F, const oc_group *g)
{
    return oc_round_up(g->stack * F->arithmetic->bytes, 64);
}

/* Flattened, a small front is spared the calls and the copies of views, which outweigh its sums. */
__attribute__((flatten)) static outcore_status factor_bundle(const oc_task *task)
{
    factoring *w = task->context;
    const oc_fronts *F = w->F;
    const oc_group *g = oc_group_of_front(F, w->job[task->item].cell.front);
    void *stack = task->workspace, *work = stack ? (char *)stack + stack_bytes(F, g) : NULL;

    for (int32_t f = g->first; f < g->first + g->fronts && !w->has_broken_down; f++)
        for (oc_cell c = {f, 0, 0}; c.row < F->place[f].tiles; c.row++)
            for (c.column = 0; c.column < oc_tiles_in_row(F, f, c.row); c.column++) {
                assemble(w, c, F->place[f].first_child, -1, stack);
                eliminate(w, c, 0, stack, work);
            }
    return OUTCORE_OK;
}

/* ---- The plan ---- */

static void add_task(factoring *w, oc_task_function *function, job j)
{
    if (!oc_plan_task_on(w->plan, oc_cell_rank(w->F, j.cell), function, w, w->jobs) || w->status)
        return;
    if (!(w->status = OC_GROW(w->F->core, w->job, w->job_capacity, w->jobs + 1)))
        w->job[w->jobs++] = j;
}

static void use_update(const factoring *w, int32_t child, oc_interval rows, oc_interval columns)
{
    for (int32_t j = (int32_t)columns.first; j < columns.end; j++)
        for (int32_t i = (int32_t)rows.first; i < rows.end; i++)
            if (j < oc_tiles_in_row(w->F, child, i))
                oc_plan_use(w->plan, *update_block(w, (oc_cell){child, i, j}), OC_READ);
    if (oc_length(rows) && oc_length(columns))
        oc_plan_use(w->plan, oc_border_block(w->F->analysis, child, OC_RELATIVE), OC_READ);
}

/* For a step of pivot tile k on the tiles in a column. */
static int64_t work_bytes(const oc_fronts *F, int32_t f, int32_t k, int32_t column)
{
    if (F->form.kind != OC_LDLT) return 0;
    return oc_tile_rows_of(F, f, k) * oc_max(oc_tile_rows_of(F, f, column), OC_PANEL_COLUMNS) *
           F->arithmetic->bytes;
}

static oc_block *new_update(const factoring *w, int64_t numbers)
{
    return oc_plan_temporary(w->plan, numbers * w->F->arithmetic->bytes, OC_OTHER);
}

static void plan_bundle(factoring *w, const oc_group *g)
{
    const oc_fronts *F = w->F;
    oc_cell first = {g->first, 0, 0};
    oc_block **exported = &w->update[w->first_update[g - F->group]];
    int64_t work = 0;

    add_task(w, factor_bundle, (job){.cell = first});
    for (int k = 0; k < g->blocks; k++)
        oc_plan_use(w->plan, F->block[g->first_block + k], OC_WRITE);
    oc_plan_use(w->plan, *exported = g->exported ? new_update(w, g->exported) : NULL, OC_WRITE);
    oc_plan_use(w->plan, oc_entries_block(w->E, first), OC_READ);
    for (oc_border_list which = 0; which < OC_BORDER_LISTS; which++)
        oc_use_borders(w->plan, F, (oc_interval){g->first, g->first + g->fronts}, which);
    for (int32_t f = g->first; f < g->first + g->fronts; f++) {
        work = oc_max(work, work_bytes(F, f, 0, F->place[f].tiles - 1));
        for (int32_t c = F->place[f].first_child; c >= 0 && c < g->first;
             c = F->place[c].next_sibling) {
            oc_interval border = {F->place[c].pivot_tiles, F->place[c].tiles};
            use_update(w, c, border, border);
        }
    }
    oc_plan_workspace(w->plan, stack_bytes(F, g) + work);
}

/* Past the children of the next few groups, which are as many as one task should hold in memory. */
static int32_t skip_children(const oc_fronts *F, int32_t child)
{
    for (int groups = 0; child >= 0 && groups < GROUPS_AT_ONCE; groups++)
        for (int32_t group = F->place[child].group; child >= 0 && F->place[child].group == group;)
            child = F->place[child].next_sibling;
    return child;
}

static void plan_assembly(factoring *w, oc_cell c)
{
    const oc_fronts *F = w->F;
    int32_t first = F->place[c.front].first_child, child = first;

    if (!oc_is_factor(F, c))
        *update_block(w, c) = new_update(w, (int64_t)oc_tile_rows_of(F, c.front, c.row) *
                                                oc_tile_rows_of(F, c.front, c.column));
    do {
        job j = {c, .from = child, .to = skip_children(F, child)};

        add_task(w, assemble_tile, j);
        oc_plan_use(w->plan, block_at(w, c), child == first ? OC_WRITE : OC_UPDATE);
        if (child == first && oc_is_factor(F, c) && oc_entries_block(w->E, c)) {
            oc_plan_use(w->plan, oc_entries_block(w->E, c), OC_READ);
            oc_plan_use(w->plan, oc_border_block(F->analysis, c.front, OC_ROWS), OC_READ);
        }
        for (; child != j.to; child = F->place[child].next_sibling)
            use_update(w, child, oc_child_tiles(F, child, c.row),
                       oc_child_tiles(F, child, c.column));
    } while (child >= 0);
}

static void plan_elimination(factoring *w, oc_cell c, int32_t k)
{
    bool updates = c.row > k && c.column > k;

    add_task(w, eliminate_tile, (job){c, .k = k});
    oc_plan_use(w->plan, block_at(w, c), OC_UPDATE);
    if (updates) {
        oc_plan_use(w->plan, block_at(w, (oc_cell){c.front, c.row, k}), OC_READ);
        oc_plan_use(w->plan, block_at(w, right_factor(w->F, c, k)), OC_READ);
    }
    if (updates ? w->F->form.kind == OC_LDLT : c.row != c.column)
        oc_plan_use(w->plan, block_at(w, (oc_cell){c.front, k, k}), OC_READ);
    oc_plan_workspace(w->plan, work_bytes(w->F, c.front, k, c.column));
}

/* Finishes a square patch of tiles while the L to its left and the U above it stream past. Within a
 * step, the tiles that the next step waits for come first, which pipelines the ranks. */
static void plan_patch(factoring *w, int32_t f, int32_t top, int32_t left)
{
    const oc_place *place = &w->F->place[f];
    int32_t bottom = (int32_t)oc_min(top + w->patch, place->tiles),
            right = (int32_t)oc_min(left + w->patch, place->tiles);

    for (int32_t k = 0; k < place->pivot_tiles; k++)
        for (oc_cell c = {f, (int32_t)oc_max(top, k), 0}; c.row < bottom; c.row++)
            for (c.column = (int32_t)oc_max(left, k);
                 c.column < oc_min(right, oc_tiles_in_row(w->F, f, c.row)); c.column++) {
                if (k == 0) plan_assembly(w, c);
                plan_elimination(w, c, k);
            }
}

/* A patch takes a third of what any rank has left. */
static outcore_status choose_patch(factoring *w)
{
    const oc_fronts *F = w->F;
    int64_t room, tile = F->sizes.tile;

    OC_TRY(oc_ranks_room(F->core, &room));
    for (int32_t f = 0; f < F->analysis->fronts; f++)
        if (oc_group_of_front(F, f)->tiled) tile = oc_max(tile, oc_tile_rows_of(F, f, 0));
    w->patch =
        (int32_t)fmin(fmax(sqrt((double)room / 3 / (double)F->arithmetic->bytes) / (double)tile, 1),
                      WIDEST_PATCH);
    return OUTCORE_OK;
}

static outcore_status run_plan(factoring *w)
{
    const oc_fronts *F = w->F;

    OC_TRY(choose_patch(w));
    OC_TRY(OC_NEW(F->core, w->first_update, F->groups + 1));
    for (int64_t g = 0; g < F->groups; g++) {
        const oc_place *place = &F->place[F->group[g].first];
        int64_t side = F->group[g].tiled ? place->tiles - place->pivot_tiles : 1;
        w->first_update[g + 1] = w->first_update[g] + side * side;
    }
    OC_TRY(oc_alloc(F->core, &w->update, w->first_update[F->groups], sizeof(oc_block *)));
    OC_TRY(OC_NEW(F->core, w->found, F->blocks));
    OC_TRY(oc_plan_create(F->core, &w->plan));
    if (F->form.is_single) oc_plan_flush_subnormals(w->plan);
    for (const oc_group *g = F->group; g < F->group + F->groups; g++) {
        int32_t tiles = g->tiled ? F->place[g->first].tiles : 0;
        if (!g->tiled) plan_bundle(w, g);
        for (int32_t top = 0; top < tiles; top += w->patch)
            for (int32_t left = 0; left < oc_tiles_in_row(F, g->first, top); left += w->patch)
                plan_patch(w, g->first, top, left);
    }
    oc_plan_lookahead(w->plan, 8 * (int64_t)oc_core_threads(F->core));
    return w->status ? w->status : oc_plan_run(w->plan);
}

outcore_status oc_fronts_factor(const oc_fronts *F, const oc_entries *E, oc_pivot_floor floor,
                                oc_stability stability, oc_pivoting *outcome)
{
    factoring w = {F, E, .floor = floor, .stability = stability};
    outcore_status status = run_plan(&w);

    *outcome = (oc_pivoting){0};
    for (int64_t k = 0; !status && k < F->blocks; k++)
        oc_pivoting_add(outcome, &w.found[k]);
    oc_plan_destroy(&w.plan);
    oc_free(F->core, w.found);
    oc_free(F->core, w.job);
    oc_free(F->core, w.update);
    oc_free(F->core, w.first_update);
    oc_count_shared_flops(F->core,
                          F->analysis->flops * F->arithmetic->parts * F->arithmetic->parts);
    return status ? status : oc_pivoting_share(F, outcome, stability);
}
