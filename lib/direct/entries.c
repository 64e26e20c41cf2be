/* entries.c: one scan of A counts each slot's entries, and further scans fill as many blocks at a
 * time as fit in memory. A small front has a slot for each of its three tiles. */
#include "lib/direct/entries.h"

#include <math.h>

static int64_t first_slot_of_front(int32_t f)
{
    return 3 * (int64_t)f;
}

static int64_t slot_of_block(const oc_fronts *F, int64_t index)
{
    return first_slot_of_front(F->analysis->fronts) + index;
}

static int64_t slot_of(const oc_fronts *F, oc_cell c)
{
    if (oc_group_of_front(F, c.front)->tiled) return slot_of_block(F, oc_block_index(F, c));
    return first_slot_of_front(c.front) + c.row + 2 * (int64_t)c.column;
}

static int64_t block_of(const oc_fronts *F, oc_cell c)
{
    const oc_group *g = oc_group_of_front(F, c.front);

    return g->tiled ? oc_block_index(F, c) : g->first_block;
}

typedef struct {
    oc_entries *E;
    const oc_matching *matching;
    int32_t *front_of; /* each pivot */
    oc_spot **open;    /* the data of the blocks being filled; NULL while counting */
} sorting;

static int32_t row_in_front(const oc_analysis *a, const oc_front *front, int32_t i)
{
    if (i < front->first + front->pivots) return i - front->first;
    return front->pivots + oc_lower_bound(a->row + front->at, front->border, i);
}

static void put_entry(const sorting *s, oc_cell c, oc_spot spot, const double *value,
                      double row_scale, double column_scale)
{
    const oc_fronts *F = s->E->fronts;
    oc_spot *block = s->open[block_of(F, c)];
    int parts = F->arithmetic->parts;

    if (!block) return;
    block += (1 + parts) * s->E->end[slot_of(F, c)]++;
    *block = spot;
    for (int k = 0; k < parts; k++) {
        double scaled = ((double *)(block + 1))[k] = value[k] * row_scale * column_scale;
        if (fabs(scaled) > s->E->largest) s->E->largest = fabs(scaled);
    }
}

static outcore_status sort_rows(void *context, const oc_rows *rows)
{
    const sorting *s = context;
    const oc_fronts *F = s->E->fronts;
    const oc_analysis *a = F->analysis;
    int parts = F->arithmetic->parts;

    for (int64_t r = 0, row = rows->first; r < rows->count; r++, row++) {
        int32_t i = a->position[s->matching->column_of[row]];
        for (int64_t p = rows->start[r]; p < rows->start[r + 1]; p += parts) {
            int32_t column = oc_column_at(rows, p, parts == 2);
            int32_t j = a->position[column], f = s->front_of[oc_min(i, j)];
            oc_spot spot = {row_in_front(a, &a->front[f], i), row_in_front(a, &a->front[f], j)};
            oc_cell c = {f, oc_tile_holding(F, f, spot.row), oc_tile_holding(F, f, spot.column)};

            if (s->open)
                put_entry(s, c, spot, rows->value + p, oc_row_scale(s->matching, row),
                          oc_column_scale(s->matching, column));
            else
                s->E->end[slot_of(F, c)]++;
        }
    }
    return OUTCORE_OK;
}

/* Turns the counts of some slots into their starts, which filling them turns into their ends. */
static outcore_status make_block(const oc_entries *E, int64_t index, int64_t first_slot,
                                 int64_t end_slot)
{
    const oc_fronts *F = E->fronts;
    int64_t total = 0;

    for (int64_t *count = E->end + first_slot; count < E->end + end_slot; count++) {
        total += *count;
        *count = total - *count;
    }
    if (total == 0) return OUTCORE_OK;
    OC_TRY(oc_block_create_on(F->core, F->rank[index], total * 8 * (1 + F->arithmetic->parts),
                              OC_MATRIX, &E->block[index]));
    if (E->block[index]) oc_block_expire(E->block[index]);
    return OUTCORE_OK;
}

static outcore_status make_blocks(const oc_entries *E)
{
    const oc_fronts *F = E->fronts;

    for (const oc_group *g = F->group; g < F->group + F->groups; g++) {
        int64_t end = g + 1 < F->group + F->groups ? g[1].first_block : F->blocks;
        if (!g->tiled)
            OC_TRY(make_block(E, g->first_block, first_slot_of_front(g->first),
                              first_slot_of_front(g->first + g->fronts)));
        for (int64_t index = g->first_block; g->tiled && index < end; index++)
            OC_TRY(make_block(E, index, slot_of_block(F, index), slot_of_block(F, index + 1)));
    }
    return OUTCORE_OK;
}

/* Fills the blocks from *next on that fit, and moves past them. */
static outcore_status fill_blocks(sorting *s, const oc_matrix *A, int64_t *next)
{
    oc_block **block = s->E->block;
    oc_usage usage = oc_core_usage(A->core);
    int64_t first = *next, room = (usage.budget - usage.held) * 2 / 3, taken = 0;
    outcore_status status = OUTCORE_OK;

    for (; !status && *next < s->E->fronts->blocks; ++*next) {
        if (!block[*next]) continue;
        if (taken > 0 && taken + oc_block_bytes(block[*next]) > room) break;
        taken += oc_round_up(oc_block_bytes(block[*next]), 4 * OC_KIB);
        status = oc_block_fetch(block[*next], OC_WRITE, &s->open[*next]);
    }
    if (!status && taken > 0) status = oc_matrix_scan(A, OC_PATTERN_AND_VALUES, sort_rows, s);
    for (int64_t k = first; k < *next; k++) {
        if (s->open[k]) oc_block_release(block[k], OC_LATER);
        s->open[k] = NULL;
    }
    return status;
}

static outcore_status sort_entries(sorting *s, const oc_matrix *A)
{
    const oc_fronts *F = s->E->fronts;

    OC_TRY(OC_NEW(F->core, s->front_of, F->analysis->rows));
    oc_fronts_of_pivots(F->analysis, s->front_of);
    OC_TRY(oc_matrix_scan(A, OC_PATTERN, sort_rows, s));
    OC_TRY(make_blocks(s->E));
    OC_TRY(oc_alloc(F->core, &s->open, F->blocks, sizeof(oc_spot *)));
    for (int64_t next = 0; next < F->blocks;)
        OC_TRY(fill_blocks(s, A, &next));
    OC_TRY(oc_ranks_meet(F->core));
    return oc_ranks_largest(F->core, &s->E->largest);
}

outcore_status oc_entries_init(oc_entries *E, const oc_fronts *F, const oc_matrix *A,
                               const oc_matching *matching)
{
    sorting s = {E, matching, NULL, NULL};
    outcore_status status;

    *E = (oc_entries){.fronts = F};
    OC_TRY(OC_NEW(F->core, E->end, slot_of_block(F, F->blocks)));
    OC_TRY(oc_alloc(F->core, &E->block, F->blocks, sizeof(oc_block *)));
    status = sort_entries(&s, A);
    oc_free(F->core, s.open);
    oc_free(F->core, s.front_of);
    return status;
}

void oc_entries_clear(oc_entries *E)
{
    if (!E->fronts) return;
    for (int64_t k = 0; E->block && k < E->fronts->blocks; k++)
        oc_block_destroy(&E->block[k]);
    oc_free(E->fronts->core, E->block);
    oc_free(E->fronts->core, E->end);
    *E = (oc_entries){0};
}

oc_block *oc_entries_block(const oc_entries *E, oc_cell c)
{
    return E->block[block_of(E->fronts, c)];
}

void oc_entries_add(const oc_entries *E, oc_cell c, oc_view tile)
{
    const oc_fronts *F = E->fronts;
    const oc_group *g = oc_group_of_front(F, c.front);
    int64_t slot = slot_of(F, c),
            first = g->tiled || slot == first_slot_of_front(g->first) ? 0 : E->end[slot - 1];
    const oc_spot *entry;

    if (E->end[slot] == first) return;
    entry = oc_block_data(oc_entries_block(E, c));
    F->arithmetic->add_entries(tile, oc_tile_start(F, c.front, c.row),
                               oc_tile_start(F, c.front, c.column),
                               entry + first * (1 + F->arithmetic->parts), E->end[slot] - first);
}
