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
    spot **open;           /* the data of the blocks being filled */
} sorting;

typedef struct {
    int64_t slot, block;
} address;

/* Where the entries in some rows and columns go. */
typedef struct {
    address to;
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

    t.to.slot = slot_of_block(F, t.to.block = oc_block_index(F, c));
    return t;
}

/* `down` is the front of the row. Neighbours in a row often share a tile of a large front, so
 * `tile` stays if it still serves. */
static inline address aim(const sorting *s, spot at, int32_t down, target *tile)
{
    int32_t across = s->front_of[at.column], f = down < across ? down : across;

    if (s->bundle_block[f] != TILED)
        return (address){slot_in_bundle((oc_cell){f, down > across, across > down}),
                         s->bundle_block[f]};
    if (!holds(tile->rows, at.row) || !holds(tile->columns, at.column))
        *tile = tile_target(s->E->fronts, f, at);
    return tile->to;
}

static outcore_status count_rows(void *context, const oc_rows *rows)
{
    const sorting s = *(const sorting *)context;
    const oc_analysis a = *s.E->fronts->analysis;
    int32_t *end = s.E->end;
    target tile = {0};

    for (int64_t r = 0; r < rows->count; r++) {
        int32_t i = oc_row_position(&a, s.matching->column_of, rows->first + r),
                own = s.front_of[i];

        for (int64_t p = rows->start[r], stop = rows->start[r + 1]; p < stop; p++) {
            spot at = {i, a.position[oc_column_at(rows, p)]};

            if (a.is_symmetric && at.column > i) continue;
            end[aim(&s, at, own, &tile).slot]++;
        }
    }
    return OUTCORE_OK;
}

/* Returns the largest scaled entry. */
static inline __attribute__((always_inline)) double place_rows(const sorting s, const oc_rows *rows,
                                                               int64_t parts)
{
    const oc_fronts *F = s.E->fronts;
    const oc_analysis a = *F->analysis;
    int32_t *end = s.E->end;
    double largest = 0;
    target tile = {0};

    for (int64_t r = 0, row = rows->first; r < rows->count; r++, row++) {
        int32_t i = oc_row_position(&a, s.matching->column_of, row), own = s.front_of[i];
        double row_scale = (F->form.is_negated ? -1 : 1) * oc_row_scale(s.matching, row);

        for (int64_t p = rows->start[r], stop = rows->start[r + 1]; p < stop; p++) {
            int32_t column = oc_column_at(rows, p);
            spot at = {i, a.position[column]}, *entry;
            address to;

            if (a.is_symmetric && at.column > i) continue;
            to = aim(&s, at, own, &tile);
            if (!s.open[to.block]) continue;
            *(entry = s.open[to.block] + (1 + parts) * end[to.slot]++) = at;
            for (int64_t k = 0; k < parts; k++) {
                double scaled = ((double *)(entry + 1))[k] =
                    rows->value[p * parts + k] * row_scale * oc_column_scale(s.matching, column);
                largest = fabs(scaled) > largest ? fabs(scaled) : largest;
            }
        }
    }
    return largest;
}

static outcore_status fill_rows(void *context, const oc_rows *rows)
{
    const sorting *s = context;

    s->E->largest =
        fmax(s->E->largest, rows->is_complex ? place_rows(*s, rows, 2) : place_rows(*s, rows, 1));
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
    if (!status && taken > 0) status = oc_matrix_scan(A, OC_PATTERN_AND_VALUES, fill_rows, s);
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
    OC_TRY(oc_matrix_scan(A, OC_PATTERN, count_rows, s));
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

/* The rows of a front that the entries of a tile have, or their columns. */
typedef struct {
    const int32_t *border; /* the tile's part of it, or NULL for a tile of pivots */
    int32_t first, count;
    int32_t latest;
} side;

static side side_of(const oc_fronts *F, int32_t f, int32_t t)
{
    const oc_front *front = &F->analysis->front[f];
    int32_t start = oc_tile_start(F, f, t);

    if (start < front->pivots) return (side){.first = front->first + start};
    return (side){oc_border_of(F->analysis, f, OC_ROWS) + (start - front->pivots),
                  .count = oc_tile_rows_of(F, f, t)};
}

/* Entries come row by row, so an index is often the latest again, or the one after it. */
static inline int32_t index_in(side *s, int32_t i)
{
    if (!s->border) return i - s->first;
    s->latest += s->latest + 1 < s->count && s->border[s->latest] < i;
    if (s->border[s->latest] != i) s->latest = oc_lower_bound(s->border, s->count, i);
    return s->latest;
}

void oc_entries_add(const oc_entries *E, oc_cell c, oc_view tile)
{
    const oc_fronts *F = E->fronts;
    const oc_group *g = oc_group_of_front(F, c.front);
    int64_t slot = slot_of(F, c), parts = F->arithmetic->parts,
            first = g->tiled || slot == first_slot_of_front(g->first) ? 0 : E->end[slot - 1];

    if (E->end[slot] == first) return;

    const spot *block = oc_block_data(oc_entries_block(E, c));
    side down = side_of(F, c.front, c.row), across = side_of(F, c.front, c.column);
    for (int64_t k = first; k < E->end[slot]; k++) {
        const spot *entry = block + k * (1 + parts);
        const double *value = (const double *)(entry + 1);
        int64_t at = index_in(&down, entry->row) + index_in(&across, entry->column) * tile.stride;

        for (int part = 0; part < parts; part++)
            if (F->form.is_single)
                ((float *)tile.a)[at * parts + part] = (float)value[part];
            else
                ((double *)tile.a)[at * parts + part] = value[part];
    }
}
