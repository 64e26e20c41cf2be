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
#include "lib/powers/ghosts.h"

#include <stdlib.h>
#include <string.h>

static int64_t row_of(const oc_ghost_finder *f, oc_key key)
{
    return oc_tiling_row(&f->layout->map.tiling, key);
}

static int32_t *index_at(const oc_ghost_finder *f, oc_key key)
{
    return &f->index_of[oc_key_tile(key)][oc_key_offset(key)];
}

static int32_t index_of_row(const oc_ghost_finder *f, int64_t row)
{
    return oc_ghost_index(f, oc_tiling_key(&f->layout->map.tiling, row));
}

static outcore_status enlist(oc_ghost_finder *f, oc_key key, int32_t depth)
{
    oc_core *core = f->layout->core;
    int32_t tile = oc_key_tile(key);

    if (f->count == INT32_MAX) return oc_fail(core, OUTCORE_EINVAL, "a part has 2^31 ghosts");
    OC_TRY(OC_GROW(core, f->list, f->capacity, f->count + 1));
    if (!f->index_of[tile])
        OC_TRY(OC_NEW(core, f->index_of[tile], oc_map_rows(&f->layout->map, tile)));
    f->list[f->count++] = (oc_ghost){.key = key, .depth = depth};
    *index_at(f, key) = (int32_t)f->count;
    return OUTCORE_OK;
}

static int by_key(const void *a, const void *b)
{
    return ((const oc_ghost *)a)->key < ((const oc_ghost *)b)->key ? -1 : 1;
}

static void sort_from(oc_ghost_finder *f, int64_t first, int (*compare)(const void *, const void *))
{
    if (first == f->count) return;
    qsort(f->list + first, (size_t)(f->count - first), sizeof *f->list, compare);
    for (int64_t k = first; k < f->count; k++)
        *index_at(f, f->list[k].key) = (int32_t)(k + 1);
}

/* ---- Algorithm 1 ---- */

static outcore_status touches_others(oc_ghost_finder *f, int64_t i, bool *touches)
{
    *touches = false;
    for (int s = 0; s < f->layout->matrices && !*touches; s++) {
        oc_row row;
        OC_TRY(oc_cursor_row(&f->cursor[s], i, &row));
        for (int64_t p = 0; p < row.length && !*touches; p++)
            *touches = !oc_part_holds(f, oc_tiling_key(&f->layout->map.tiling, row.column[p]));
    }
    return OUTCORE_OK;
}

static outcore_status enlist_border(oc_ghost_finder *f)
{
    const oc_tiling *tiling = &f->layout->map.tiling;

    for (const int32_t *h = f->owned; h < f->owned + f->owned_tiles; h++)
        for (int32_t r = 0; r < tiling->range[*h].rows; r++) {
            bool touches;
            OC_TRY(touches_others(f, tiling->range[*h].first + r, &touches));
            if (touches) OC_TRY(enlist(f, oc_key_make(*h, r), 0));
        }
    return OUTCORE_OK;
}

static outcore_status enlist_needs(oc_ghost_finder *f, oc_key from, oc_factor factor, int32_t depth)
{
    oc_row row;

    OC_TRY(oc_cursor_row(&f->cursor[oc_matrix_of(f->layout, factor)], row_of(f, from), &row));
    for (int64_t p = 0; p < row.length; p++) {
        oc_key key = oc_tiling_key(&f->layout->map.tiling, row.column[p]);
        bool needed = oc_is_product(factor) || (factor == OC_BY_L ? key < from : key > from);
        if (needed && !oc_ghost_index(f, key) && !oc_part_holds(f, key))
            OC_TRY(enlist(f, key, depth));
    }
    return OUTCORE_OK;
}

/* Grows the list by one set. Rows before *seen have had their needs for this factor met. */
static outcore_status extend(oc_ghost_finder *f, oc_factor factor, int32_t depth, int64_t *seen)
{
    do {
        int64_t end = f->count;
        for (; *seen < end; ++*seen)
            OC_TRY(enlist_needs(f, f->list[*seen].key, factor, depth));
        sort_from(f, end, by_key);
    } while (!oc_is_product(factor) && *seen < f->count);
    return OUTCORE_OK;
}

static outcore_status enlist_all(oc_ghost_finder *f)
{
    const oc_chain *K = &f->layout->K;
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
        *index_at(f, f->list[k].key) = 0;
    f->count -= border;
    if (border) memmove(f->list, f->list + border, (size_t)f->count * sizeof *f->list);
    sort_from(f, 0, by_key);
    return OUTCORE_OK;
}

/* ---- Arranging the ghosts. Sorting them by side, changes and depth turns no edge around. ---- */

static void keep_behind(oc_ghost *later, const oc_ghost *earlier)
{
    if (later->side == earlier->side)
        later->changes =
            (int32_t)oc_max(later->changes, earlier->changes + (later->depth != earlier->depth));
}

static outcore_status find_changes(oc_ghost_finder *f, oc_ghost *g)
{
    oc_row row = {.length = 1};

    if (g->depth != f->bare)
        OC_TRY(oc_cursor_row(&f->cursor[f->layout->matrices - 1], row_of(f, g->key), &row));
    g->length = (int32_t)oc_min(row.length, INT32_MAX);
    if (g->depth == f->bare || f->layout->factored == OC_NO_MATRIX) return OUTCORE_OK;
    for (int64_t p = 0; p < row.length; p++) {
        int32_t index = index_of_row(f, row.column[p]);
        if (index && f->list + index - 1 < g) keep_behind(g, f->list + index - 1);
    }
    for (int64_t p = 0; p < row.length; p++) {
        int32_t index = index_of_row(f, row.column[p]);
        if (index && f->list + index - 1 > g) keep_behind(f->list + index - 1, g);
    }
    return OUTCORE_OK;
}

static int by_class_and_key(const void *a, const void *b)
{
    int order = oc_ghost_compare_class(a, b);

    return order ? order : by_key(a, b);
}

static outcore_status arrange(oc_ghost_finder *f)
{
    for (int32_t k = 0, side = 0; k < f->count; k++) {
        while (side < f->owned_tiles && f->owned[side] < oc_key_tile(f->list[k].key))
            side++;
        f->list[k].side = side;
    }
    for (int64_t k = 0; k < f->count; k++)
        OC_TRY(find_changes(f, &f->list[k]));
    sort_from(f, 0, by_class_and_key);
    return OUTCORE_OK;
}

outcore_status oc_ghosts_find(oc_ghost_finder *f)
{
    while (f->count > 0)
        *index_at(f, f->list[--f->count].key) = 0;
    OC_TRY(enlist_all(f));
    return arrange(f);
}
