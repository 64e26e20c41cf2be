/* ghosts.c: the rows of other parts that a part needs for s steps, by Algorithm 1 of Grigori and
 * Moufawad. Starting from the part's own rows, and going backwards through the factors,
 *
 *   a solve with U needs   beta  = the rows reachable in the graph of U,
 *   a solve with L needs   gamma = the rows reachable in the graph of L,
 *   a product needs        delta = the rows adjacent in the graph of its matrix.
 *
 * A ghost's depth is the first of these nested sets that holds it. A tile takes ghosts of one
 * depth, so each set is a union of tiles, and a sweep computes exactly what Algorithm 2 does.
 */
#include <stdlib.h>
#include <string.h>

#include "lib/matrix/chunker.h"
#include "lib/matrix/draft.h"
#include "lib/powers/build.h"

typedef struct {
    oc_key key;     /* among the homes */
    int64_t number; /* its row among all the parts' systems */
    int32_t depth;  /* 0 for a row of the part that touches another part */
    int32_t side;   /* how many of the part's homes precede it */
    int32_t round;  /* how often the depth changes on a path of earlier ghosts to it */
    int32_t length;
} ghost;

typedef struct {
    oc_layout *layout;
    oc_cursor cursor[OC_SHEETS];
    int32_t *index_of;  /* by row: one more than its place in the list */
    int64_t *number_of; /* by home: that of its first row, while its part is at hand */
    oc_chunker systems[OC_SHEETS];
    oc_draft draft;
    oc_tiling *tiling;
    int64_t numbered;

    /* The part at hand. */
    int32_t part, *home, homes;
    ghost *list;
    int64_t count, capacity;
    int32_t bare; /* the depth, if any, whose rows are only read, and need no entries */
} finder;

static int64_t row_of(const finder *f, oc_key key)
{
    return oc_tiling_row(&f->layout->homes, key);
}

static bool is_own(const finder *f, oc_key key)
{
    return f->layout->homes.range[oc_key_tile(key)].part == f->part;
}

static outcore_status enlist(finder *f, oc_key key, int32_t depth)
{
    oc_core *core = f->layout->core;

    if (f->count == INT32_MAX) return oc_fail(core, OUTCORE_EINVAL, "a part has 2^31 ghosts");
    OC_TRY(OC_GROW(core, f->list, f->capacity, f->count + 1));
    f->list[f->count++] = (ghost){.key = key, .depth = depth};
    f->index_of[row_of(f, key)] = (int32_t)f->count;
    return OUTCORE_OK;
}

static int by_key(const void *a, const void *b)
{
    return ((const ghost *)a)->key < ((const ghost *)b)->key ? -1 : 1;
}

static void sort_from(finder *f, int64_t first, int (*compare)(const void *, const void *))
{
    if (first == f->count) return;
    qsort(f->list + first, (size_t)(f->count - first), sizeof *f->list, compare);
    for (int64_t k = first; k < f->count; k++)
        f->index_of[row_of(f, f->list[k].key)] = (int32_t)(k + 1);
}

/* ---- Algorithm 1 ---- */

static outcore_status touches_others(finder *f, int64_t i, bool *touches)
{
    *touches = false;
    for (int s = 0; s < f->layout->sheets && !*touches; s++) {
        oc_row row;
        OC_TRY(oc_cursor_row(&f->cursor[s], i, &row));
        for (int64_t p = 0; p < row.length && !*touches; p++)
            *touches = !is_own(f, oc_tiling_key(&f->layout->homes, row.column[p]));
    }
    return OUTCORE_OK;
}

static outcore_status enlist_border(finder *f)
{
    const oc_tiling *homes = &f->layout->homes;

    for (const int32_t *h = f->home; h < f->home + f->homes; h++)
        for (int32_t r = 0; r < homes->range[*h].rows; r++) {
            bool touches;
            OC_TRY(touches_others(f, homes->range[*h].first + r, &touches));
            if (touches) OC_TRY(enlist(f, oc_key_make(*h, r), 0));
        }
    return OUTCORE_OK;
}

static outcore_status enlist_needs(finder *f, oc_key from, oc_factor factor, int32_t depth)
{
    oc_row row;

    OC_TRY(oc_cursor_row(&f->cursor[oc_sheet_of(f->layout, factor)], row_of(f, from), &row));
    for (int64_t p = 0; p < row.length; p++) {
        oc_key key = oc_tiling_key(&f->layout->homes, row.column[p]);
        bool needed = oc_is_product(factor) || (factor == OC_BY_L ? key < from : key > from);
        if (needed && !f->index_of[row.column[p]] && !is_own(f, key)) OC_TRY(enlist(f, key, depth));
    }
    return OUTCORE_OK;
}

/* Grows the list by one set. Rows before *seen have had their needs for this factor met. */
static outcore_status extend(finder *f, oc_factor factor, int32_t depth, int64_t *seen)
{
    do {
        int64_t end = f->count;
        for (; *seen < end; ++*seen)
            OC_TRY(enlist_needs(f, f->list[*seen].key, factor, depth));
        sort_from(f, end, by_key);
    } while (!oc_is_product(factor) && *seen < f->count);
    return OUTCORE_OK;
}

static outcore_status find_ghosts(finder *f)
{
    const oc_operator *K = &f->layout->K;
    int64_t seen[OC_FACTORS] = {0}, border;
    int32_t depth = 0;

    OC_TRY(enlist_border(f));
    border = f->count;
    for (int64_t step = 0; step < f->layout->steps; step++)
        for (int k = K->count - 1; k >= 0; k--)
            OC_TRY(extend(f, K->factor[k], ++depth, &seen[K->factor[k]]));
    f->bare = oc_is_product(K->factor[0]) ? depth : -1;

    /* Factoring a row takes the rows that L reaches from it. */
    if (K->factor[0] == OC_BY_U) OC_TRY(extend(f, OC_BY_L, ++depth, &seen[OC_BY_L]));

    for (int64_t k = 0; k < border; k++)
        f->index_of[row_of(f, f->list[k].key)] = 0;
    f->count -= border;
    if (border) memmove(f->list, f->list + border, (size_t)f->count * sizeof *f->list);
    sort_from(f, 0, by_key);
    return OUTCORE_OK;
}

/* ---- Arranging the ghosts. Sorting them by side, round and depth turns no edge around. ---- */

static void keep_behind(ghost *later, const ghost *earlier)
{
    if (later->side == earlier->side)
        later->round =
            (int32_t)oc_max(later->round, earlier->round + (later->depth != earlier->depth));
}

static outcore_status find_round(finder *f, ghost *g)
{
    oc_row row = {.length = 1};

    if (g->depth != f->bare)
        OC_TRY(oc_cursor_row(&f->cursor[f->layout->sheets - 1], row_of(f, g->key), &row));
    g->length = (int32_t)oc_min(row.length, INT32_MAX);
    if (g->depth == f->bare || f->layout->factored == OC_NO_SHEET) return OUTCORE_OK;
    for (int64_t p = 0; p < row.length; p++) {
        int32_t index = f->index_of[row.column[p]];
        if (index && f->list + index - 1 < g) keep_behind(g, f->list + index - 1);
    }
    for (int64_t p = 0; p < row.length; p++) {
        int32_t index = f->index_of[row.column[p]];
        if (index && f->list + index - 1 > g) keep_behind(f->list + index - 1, g);
    }
    return OUTCORE_OK;
}

static int by_class(const ghost *a, const ghost *b)
{
    if (a->side != b->side) return a->side - b->side;
    return a->round != b->round ? a->round - b->round : a->depth - b->depth;
}

static int by_class_and_key(const void *a, const void *b)
{
    int order = by_class(a, b);

    return order ? order : by_key(a, b);
}

static outcore_status arrange(finder *f)
{
    for (int32_t k = 0, side = 0; k < f->count; k++) {
        while (side < f->homes && f->home[side] < oc_key_tile(f->list[k].key))
            side++;
        f->list[k].side = side;
    }
    for (int64_t k = 0; k < f->count; k++)
        OC_TRY(find_round(f, &f->list[k]));
    sort_from(f, 0, by_class_and_key);
    return OUTCORE_OK;
}

/* ---- Tiles ---- */

static outcore_status add_tile(finder *f, int32_t rows, int32_t home)
{
    OC_TRY(oc_tiling_append(f->tiling, (oc_range){f->numbered, rows, .part = f->part}));
    f->numbered += rows;
    return oc_layout_add_tile(f->layout, rows, f->part, home);
}

static outcore_status note_origins(oc_layout *layout, const ghost *g, uint16_t *origin)
{
    oc_tile *tile = &layout->tile[layout->tiles - 1];

    for (int32_t r = 0; r < tile->rows; r++) {
        int32_t home = oc_key_tile(g[r].key);
        if (r == 0 || home != oc_key_tile(g[r - 1].key)) {
            OC_TRY(
                OC_GROW(layout->core, layout->piece, layout->piece_capacity, layout->pieces + 1));
            layout->piece[layout->pieces++] = (oc_piece){.home = home};
            tile->pieces++;
        }
        layout->piece[layout->pieces - 1].rows++;
        origin[r] = (uint16_t)oc_key_offset(g[r].key);
    }
    return OUTCORE_OK;
}

/* Makes a tile of the ghosts from *next on that are of one class, and moves past them. */
static outcore_status add_ghost_tile(finder *f, int64_t *next)
{
    oc_layout *layout = f->layout;
    ghost *g = f->list + *next;
    int32_t rows = 0;
    oc_block **origins;
    uint16_t *origin;
    outcore_status status;

    for (int64_t entries = 0; *next < f->count && by_class(g, g + rows) == 0 &&
                              rows < OC_TILE_ROWS / 2 && entries < OC_CHUNK_ENTRIES;
         rows++, ++*next) {
        g[rows].number = f->numbered + rows;
        entries += g[rows].length;
    }
    OC_TRY(add_tile(f, rows, OC_GHOST));
    origins = &layout->tile[layout->tiles - 1].origins;
    OC_TRY(oc_block_create(layout->core, 2 * (int64_t)rows, OC_MATRIX, origins));
    OC_TRY(oc_block_fetch(*origins, OC_WRITE, &origin));
    status = note_origins(layout, g, origin);
    oc_block_release(*origins, OC_LATER);
    return status;
}

static outcore_status add_tiles(finder *f)
{
    int64_t next = 0;

    for (int32_t side = 0;; side++) {
        while (next < f->count && f->list[next].side == side)
            OC_TRY(add_ghost_tile(f, &next));
        if (side == f->homes) return OUTCORE_OK;
        f->number_of[f->home[side]] = f->numbered;
        OC_TRY(add_tile(f, f->layout->homes.range[f->home[side]].rows, f->home[side]));
    }
}

/* Columns outside the part's system are dropped: neither its factors nor its sweeps depend on them.
 */
static outcore_status draft_row(finder *f, int sheet, int64_t from)
{
    oc_row row;

    OC_TRY(oc_cursor_row(&f->cursor[sheet], from, &row));
    for (int64_t p = 0; p < row.length; p++) {
        oc_key key = oc_tiling_key(&f->layout->homes, row.column[p]);
        int32_t index = f->index_of[row.column[p]];
        int64_t column;
        if (!index && !is_own(f, key)) continue;
        column =
            index ? f->list[index - 1].number : f->number_of[oc_key_tile(key)] + oc_key_offset(key);
        OC_TRY(oc_draft_add(&f->draft, &(oc_row){1, &column, row.value + p}));
    }
    return oc_draft_tidy(&f->draft);
}

static outcore_status copy_tile(finder *f, int sheet, int64_t t, const ghost **next)
{
    const oc_tile *tile = &f->layout->tile[t];
    oc_draft *draft = &f->draft;

    for (int64_t r = 0, to = f->tiling->range[t].first; r < tile->rows; r++, to++) {
        const ghost *g = tile->home == OC_GHOST ? (*next)++ : NULL;
        draft->length = 0;
        if (g && g->depth == f->bare)
            OC_TRY(oc_draft_add(draft, &(oc_row){1, &to, &(double){1}}));
        else
            OC_TRY(draft_row(f, sheet, row_of(f, g ? g->key : oc_key_make(tile->home, r))));
        OC_TRY(oc_chunker_put(&f->systems[sheet], &(oc_rows){to, 1, (int64_t[]){0, draft->length},
                                                             draft->column, draft->value}));
    }
    return OUTCORE_OK;
}

static void read_content(finder *f, oc_content content)
{
    for (oc_cursor *c = f->cursor; c < f->cursor + OC_SHEETS; c++) {
        oc_cursor_close(c);
        *c = (oc_cursor){.matrix = c->matrix, .content = content};
    }
}

static int ascending(const void *a, const void *b)
{
    return *(const int32_t *)a - *(const int32_t *)b;
}

static outcore_status add_part(finder *f)
{
    int64_t first_tile = f->layout->tiles;

    qsort(f->home, (size_t)f->homes, sizeof *f->home, ascending);
    read_content(f, OC_PATTERN);
    OC_TRY(find_ghosts(f));
    OC_TRY(arrange(f));
    OC_TRY(add_tiles(f));
    read_content(f, OC_PATTERN_AND_VALUES);
    for (int s = 0; s < f->layout->sheets; s++) {
        const ghost *g = f->list;
        for (int64_t t = first_tile; t < f->layout->tiles; t++)
            OC_TRY(copy_tile(f, s, t, &g));
    }
    while (f->count > 0)
        f->index_of[row_of(f, f->list[--f->count].key)] = 0;
    return OUTCORE_OK;
}

static outcore_status add_parts(finder *f)
{
    const oc_layout *layout = f->layout;

    for (int64_t k = 0; k < layout->held;) {
        f->part = layout->homes.range[layout->sweep[k]].part;
        for (f->homes = 0;
             k < layout->held && layout->homes.range[layout->sweep[k]].part == f->part; k++)
            f->home[f->homes++] = layout->sweep[k];
        OC_TRY(add_part(f));
    }
    return OUTCORE_OK;
}

static outcore_status make_systems(finder *f, const oc_matrix *const *matrix, oc_matrix **systems)
{
    oc_core *core = f->layout->core;
    int sheets = f->layout->sheets;

    OC_TRY(OC_NEW(core, f->index_of, f->layout->rows));
    OC_TRY(OC_NEW(core, f->number_of, f->layout->homes.count));
    OC_TRY(OC_NEW(core, f->home, f->layout->homes.count));
    for (int s = 0; s < sheets; s++) {
        OC_TRY(OC_NEW(core, systems[s], 1));
        *systems[s] = (oc_matrix){.core = core, .rows = OC_MOST_ROWS};
        f->systems[s].matrix = systems[s];
        f->cursor[s].matrix = matrix[s];
    }
    OC_TRY(add_parts(f));
    read_content(f, OC_PATTERN);
    OC_TRY(oc_ranks_meet(core));
    for (int s = 0; s < sheets; s++) {
        OC_TRY(oc_chunker_flush(&f->systems[s], f->numbered));
        systems[s]->rows = systems[s]->columns = f->numbered;
    }
    return oc_tiling_index(f->tiling, f->numbered);
}

outcore_status oc_build_ghosts(oc_layout *layout, const oc_matrix *const *matrix,
                               oc_matrix **systems, oc_tiling *tiling)
{
    oc_core *core = layout->core;
    finder f = {.layout = layout, .draft = {.core = core}, .tiling = tiling};
    outcore_status status = make_systems(&f, matrix, systems);

    for (int s = 0; s < OC_SHEETS; s++) {
        oc_cursor_close(&f.cursor[s]);
        oc_chunker_clear(&f.systems[s]);
    }
    oc_draft_clear(&f.draft);
    oc_free(core, f.list);
    oc_free(core, f.home);
    oc_free(core, f.number_of);
    oc_free(core, f.index_of);
    return status;
}
