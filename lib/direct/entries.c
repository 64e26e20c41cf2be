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

static int64_t slot_in_bundle(oc_cell c)
{
    return first_slot_of_front(c.front) + c.row + 2 * (int64_t)c.column;
}

static int64_t slot_of(const oc_fronts *F, oc_cell c)
{
    if (oc_group_of_front(F, c.front)->tiled) return slot_of_block(F, oc_block_index(F, c));
    return slot_in_bundle(c);
}

static int64_t block_of(const oc_fronts *F, oc_cell c)
{
    const oc_group *g = oc_group_of_front(F, c.front);

    return g->tiled ? oc_block_index(F, c) : g->first_block;
}

/* Where an entry lies in the permuted matrix. The doubles of its value follow. */
typedef struct {
    int32_t row, column;
} spot;

enum { TILED = -1 };

typedef struct {
    oc_entries *E;
    const oc_matching *matching;
    int32_t *front_of;     /* each pivot */
    int32_t *bundle_block; /* of each front, or TILED */
    spot **open;           /* the data of the blocks being filled; NULL while counting */
} sorting;

/* Where the entries in some rows and columns go. */
typedef struct {
    int64_t slot, block;
    oc_interval rows, columns;
} target;

static inline bool holds(oc_interval a, int64_t k)
{
    return k >= a.first && k < a.end;
}

static int32_t tile_with_row(const oc_fronts *F, int32_t f, int32_t i, oc_interval *rows)
{
    const int32_t *first = F->tile_row + oc_group_of_front(F, f)->first_tile;
    int32_t tiles = F->place[f].tiles, t = oc_lower_bound(first, tiles, i + 1) - 1;
    int32_t end = F->analysis->front[f].first + F->analysis->front[f].pivots;

    *rows = (oc_interval){first[t], t + 1 == F->place[f].pivot_tiles ? end
                                    : t + 1 < tiles                  ? first[t + 1]
                                                                     : INT32_MAX};
    return t;
}

static target tile_target(const oc_fronts *F, int32_t f, spot at)
{
    target t;
    oc_cell c = {f, tile_with_row(F, f, at.row, &t.rows),
                 tile_with_row(F, f, at.column, &t.columns)};

    t.slot = slot_of_block(F, t.block = oc_block_index(F, c));
    return t;
}

/* Neighbours in a row often share a tile, so `t` stays if it still serves. */
static inline void aim(const sorting *s, spot at, target *t)
{
    int32_t down = s->front_of[at.row], across = s->front_of[at.column];
    int32_t f = down < across ? down : across;

    if (s->bundle_block[f] != TILED)
        *t = (target){slot_in_bundle((oc_cell){f, down != f, across != f}),
                      .block = s->bundle_block[f]};
    else if (!holds(t->rows, at.row) || !holds(t->columns, at.column))
        *t = tile_target(s->E->fronts, f, at);
}

static outcore_status sort_rows(void *context, const oc_rows *rows)
{
    const sorting *s = context;
    const oc_fronts *F = s->E->fronts;
    const oc_analysis a = *F->analysis;
    int64_t parts = F->arithmetic->parts;
    int32_t *end = s->E->end;
    double largest = s->E->largest;
    target t = {0};

    for (int64_t r = 0, row = rows->first; r < rows->count; r++, row++) {
        int32_t i = oc_row_position(&a, s->matching->column_of, row);
        double row_scale = (F->form.is_negated ? -1 : 1) * oc_row_scale(s->matching, row);

        for (int64_t p = rows->start[r]; p < rows->start[r + 1]; p++) {
            int32_t column = oc_column_at(rows, p);
            spot at = {i, a.position[column]}, *entry;

            if (at.column > i && a.is_symmetric) continue;
            aim(s, at, &t);
            if (!s->open) end[t.slot]++;
            if (!s->open || !s->open[t.block]) continue;
            *(entry = s->open[t.block] + (1 + parts) * end[t.slot]++) = at;
            for (int64_t k = 0; k < parts; k++) {
                double scaled = ((double *)(entry + 1))[k] =
                    rows->value[p * parts + k] * row_scale * oc_column_scale(s->matching, column);
                largest = fabs(scaled) > largest ? fabs(scaled) : largest;
            }
        }
    }
    s->E->largest = largest;
    return OUTCORE_OK;
}

/* Turns the counts of some slots into their starts, which filling them turns into their ends. */
static outcore_status make_block(const oc_entries *E, int64_t index, int64_t first_slot,
                                 int64_t end_slot)
{
    const oc_fronts *F = E->fronts;
    int32_t total = 0;

    for (int32_t *count = E->end + first_slot; count < E->end + end_slot; count++) {
        total += *count;
        *count = total - *count;
    }
    if (total == 0) return OUTCORE_OK;
    OC_TRY(oc_block_create_on(F->core, F->rank[index],
                              (int64_t)total * 8 * (1 + F->arithmetic->parts), OC_MATRIX,
                              &E->block[index]));
    if (E->block[index]) oc_block_expire(E->block[index]);
    return OUTCORE_OK;
}

static outcore_status make_blocks(const oc_entries *E)
{
    const oc_fronts *F = E->fronts;

    for (const oc_group *g = F->group; g < F->group + F->groups; g++) {
        int64_t end = g->first_block + g->blocks;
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

    OC_TRY(OC_NEW(F->core, s->front_of, (int64_t)F->analysis->rows + F->analysis->fronts));
    s->bundle_block = s->front_of + F->analysis->rows;
    for (int32_t f = 0; f < F->analysis->fronts; f++)
        s->bundle_block[f] =
            oc_group_of_front(F, f)->tiled ? TILED : (int32_t)oc_group_of_front(F, f)->first_block;
    oc_fronts_of_pivots(F->analysis, s->front_of);
    OC_TRY(oc_matrix_scan(A, OC_PATTERN, sort_rows, s));
    OC_TRY(make_blocks(s->E));
    OC_TRY(oc_alloc(F->core, &s->open, F->blocks, sizeof(spot *)));
    for (int64_t next = 0; next < F->blocks;)
        OC_TRY(fill_blocks(s, A, &next));
    OC_TRY(oc_ranks_meet(F->core));
    return oc_ranks_largest(F->core, &s->E->largest);
}

outcore_status oc_entries_init(oc_entries *E, const oc_fronts *F, const oc_matrix *A,
                               const oc_matching *matching)
{
    sorting s = {E, .matching = matching};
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

static int64_t index_in(const oc_front *front, const int32_t *border, int32_t i)
{
    if (i < front->first + front->pivots) return i - front->first;
    return front->pivots + oc_lower_bound(border, front->border, i);
}

void oc_entries_add(const oc_entries *E, oc_cell c, oc_view tile)
{
    const oc_fronts *F = E->fronts;
    const oc_group *g = oc_group_of_front(F, c.front);
    const oc_front *front = &F->analysis->front[c.front];
    int64_t slot = slot_of(F, c), parts = F->arithmetic->parts,
            first = g->tiled || slot == first_slot_of_front(g->first) ? 0 : E->end[slot - 1];

    if (E->end[slot] == first) return;

    const int32_t *border = oc_border_of(F->analysis, c.front, OC_ROWS);
    const spot *block = oc_block_data(oc_entries_block(E, c));
    int64_t corner =
        oc_tile_start(F, c.front, c.row) + oc_tile_start(F, c.front, c.column) * tile.stride;
    for (int64_t k = first; k < E->end[slot]; k++) {
        const spot *entry = block + k * (1 + parts);
        const double *value = (const double *)(entry + 1);
        int64_t at = index_in(front, border, entry->row) +
                     index_in(front, border, entry->column) * tile.stride - corner;

        for (int part = 0; part < parts; part++)
            if (F->form.is_single)
                ((float *)tile.a)[at * parts + part] = (float)value[part];
            else
                ((double *)tile.a)[at * parts + part] = value[part];
    }
}
