/* search.c: a level at a time, each rank visits its own rows and tells the owners of the others
 * that those touch (Buluc and Madduri, 2011).
 *
 * Cuthill and McKee number a level in the order of the rows' first parents in the level before.
 * Here the parents fall into a few hundred bands, and one sum counts each rank's children of each
 * band. That is their order on one rank, and as local as theirs on several.
 */
#include "lib/order/search.h"

#include <string.h>

#include "lib/matrix/lockstep.h"
#include "lib/order/graph.h"
#include "lib/order/tiling.h"

/* Each search starts where the one before ended, which soon is a far end. The last one numbers. */
enum { SEARCHES = 3, BANDS = 256 };

/* The messages of a level take about as long as streaming so many entries in all its passes. */
enum { ENTRIES_A_LEVEL = 250 };

typedef struct {
    const oc_matrix *A;
    oc_graph graph;       /* of the own rows, whose neighbours have their global numbers */
    oc_shared_array rows; /* their positions; in the level to come, ~ the offset of the parent */
    uint8_t *mark, search;
    int32_t *queue, *spare, queued;
    int64_t *tally;                /* by band and rank */
    int64_t numbered, levels_left; /* over all ranks */
} searcher;

/* ---- The graph ---- */

/* The hashes of (i, j) and (j, i) cancel. */
static outcore_status hash_asymmetry(void *context, const oc_rows *rows)
{
    uint64_t *sum = context;

    for (int64_t r = 0; r < rows->count; r++)
        for (int64_t p = rows->start[r]; p < rows->start[r + 1]; p++) {
            uint64_t i = (uint64_t)(rows->first + r), j = (uint64_t)rows->column[p];
            *sum += oc_scramble(oc_scramble(i) + j) - oc_scramble(oc_scramble(j) + i);
        }
    return OUTCORE_OK;
}

outcore_status oc_has_symmetric_pattern(const oc_matrix *A, bool *answer)
{
    int64_t asymmetry = 0;

    OC_TRY(oc_matrix_scan_rows(A, A->own, OC_PATTERN, hash_asymmetry, &asymmetry));
    asymmetry &= UINT32_MAX;
    OC_TRY(oc_ranks_sum(A->core, &asymmetry, 1));
    *answer = (asymmetry & UINT32_MAX) == 0;
    return OUTCORE_OK;
}

/* Between ranks, a level may hold nearly all the edges in its messages. */
static outcore_status check_room(const oc_matrix *A, int64_t ends, int64_t room, bool *fits)
{
    int64_t bytes = (oc_ranks(A->core) > 1 ? 24 : 4) * ends + 25 * oc_length(A->own);
    int64_t all_fit = bytes <= room && oc_max(ends, A->rows) <= OC_MOST_GRAPH_SIZE;

    OC_TRY(oc_ranks_min(A->core, &all_fit, 1));
    *fits = all_fit;
    return OUTCORE_OK;
}

static outcore_status copy_rows(void *context, const oc_rows *rows)
{
    const searcher *s = context;
    int32_t *start = s->graph.start + (rows->first - s->rows.own.first), end = *start;

    for (int64_t r = 0; r < rows->count; start[++r] = end)
        for (int64_t p = rows->start[r]; p < rows->start[r + 1]; p++)
            if (rows->column[p] != rows->first + r)
                s->graph.neighbour[end++] = oc_column_at(rows, p);
    return OUTCORE_OK;
}

/* A row and a number below 2^31, as one word to the row's owner. */
static outcore_status post_pair(searcher *s, int64_t row, int64_t number)
{
    int64_t *word;

    OC_TRY(oc_mail_post(&s->rows.mail, oc_shared_owner(&s->rows, row), 1, &word));
    *word = row << 32 | number;
    return OUTCORE_OK;
}

/* The first pass counts, and the second fills each list from its end. */
static void add_end(const searcher *s, int64_t row, int64_t neighbour)
{
    int32_t *start = &s->graph.start[row - s->rows.own.first];

    if (s->graph.neighbour)
        s->graph.neighbour[--*start] = (int32_t)neighbour;
    else
        ++*start;
}

static outcore_status add_ends(void *context, int64_t *word, int64_t count)
{
    for (int64_t k = 0; k < count; k++)
        add_end(context, word[k] >> 32, word[k] & INT32_MAX);
    return OUTCORE_OK;
}

static outcore_status add_both_ends(void *context, const oc_rows *rows)
{
    searcher *s = context;

    for (int64_t r = 0, i = rows->first; r < rows->count; r++, i++)
        for (int64_t p = rows->start[r + 1] - 1; p >= rows->start[r]; p--) {
            int64_t j = rows->column[p];

            if (i == j) continue;
            add_end(s, i, j);
            if (oc_shared_holds(&s->rows, j))
                add_end(s, j, i);
            else
                OC_TRY(post_pair(s, j, i));
        }
    return oc_mail_deliver(&s->rows.mail, add_ends, s);
}

static outcore_status symmetrize(searcher *s, int64_t room, bool *fits)
{
    int32_t *start = s->graph.start;
    int64_t ends = 0;

    OC_TRY(oc_matrix_scan_in_step(s->A, OC_PATTERN, add_both_ends, s));
    for (int32_t v = 0; v <= s->graph.vertices; v++)
        start[v] = (int32_t)oc_min(ends += start[v], INT32_MAX);
    OC_TRY(check_room(s->A, ends, room, fits));
    if (!*fits) return OUTCORE_OK;
    OC_TRY(OC_NEW(s->A->core, s->graph.neighbour, ends));
    return oc_matrix_scan_in_step(s->A, OC_PATTERN, add_both_ends, s);
}

static outcore_status find_graph(searcher *s, int64_t room, bool *fits)
{
    const oc_matrix *A = s->A;
    int64_t entries = oc_length(A->own) ? oc_estimate_entries(A, A->own.first, A->own.end) : 0;
    bool is_symmetric;

    OC_TRY(check_room(A, entries, room, fits));
    if (!*fits) return OUTCORE_OK;
    OC_TRY(oc_has_symmetric_pattern(A, &is_symmetric));
    s->graph.vertices = (int32_t)oc_length(A->own);
    OC_TRY(OC_NEW(A->core, s->graph.start, s->graph.vertices + 1));
    if (!is_symmetric) return symmetrize(s, room, fits);
    OC_TRY(OC_NEW(A->core, s->graph.neighbour, entries));
    return oc_matrix_scan_own(A, OC_PATTERN, copy_rows, s);
}

/* ---- One level ---- */

static void enqueue(searcher *s, int32_t v, int64_t parent)
{
    s->mark[v] = s->search;
    s->queue[s->queued++] = v;
    if (s->search == SEARCHES) s->rows.word[v] = ~parent;
}

static outcore_status take_children(void *context, int64_t *word, int64_t count)
{
    searcher *s = context;

    for (int64_t k = 0; k < count; k++) {
        int64_t v = (word[k] >> 32) - s->rows.own.first, parent = word[k] & INT32_MAX;

        if (s->mark[v] < s->search)
            enqueue(s, (int32_t)v, parent);
        else if (s->search == SEARCHES)
            s->rows.word[v] = oc_max(s->rows.word[v], ~parent);
    }
    return OUTCORE_OK;
}

/* Of the level that is queued from `begin` on, and starts with the number `first`. */
static outcore_status enqueue_children(searcher *s, int32_t begin, int64_t first)
{
    const oc_graph graph = s->graph;
    const int64_t offset = s->rows.own.first;
    const uint8_t *mark = s->mark, search = s->search;

    for (int32_t k = begin, end = s->queued; k < end; k++) {
        int32_t v = s->queue[k];
        int64_t parent = search == SEARCHES ? s->rows.word[v] - first : 0;

        oc_prefetch_neighbours(&graph, s->queue + k, s->queued - k);
        for (int32_t p = graph.start[v], last = graph.start[v + 1]; p < last; p++) {
            int64_t w = graph.neighbour[p] - offset;

            if ((uint64_t)w >= (uint64_t)graph.vertices)
                OC_TRY(post_pair(s, w + offset, parent));
            else if (mark[w] < search)
                enqueue(s, (int32_t)w, parent);
        }
    }
    return oc_mail_deliver(&s->rows.mail, take_children, s);
}

/* Numbers and sorts the level that is queued from `begin` on. *width is that of the level before,
 * and then its own. */
static outcore_status number_level(searcher *s, int32_t begin, int64_t *width)
{
    const int64_t ranks = oc_ranks(s->A->core), me = oc_rank(s->A->core), first = s->numbered;
    int64_t *position = s->rows.word, *next = s->tally + me, bands;
    int32_t place[BANDS];
    int shift = 0;

    while ((bands = ((*width - 1) >> shift) + 1) > BANDS)
        shift++;
    memset(s->tally, 0, (size_t)(bands * ranks) * sizeof *s->tally);
    for (int32_t k = begin; k < s->queued; k++)
        next[(~position[s->spare[k] = s->queue[k]] >> shift) * ranks]++;
    for (int32_t band = 0, at = begin; band < bands; at += (int32_t)next[band++ * ranks])
        place[band] = at;
    OC_TRY(oc_ranks_sum(s->A->core, s->tally, bands * ranks));
    for (int64_t k = 0; k < bands * ranks; k++) {
        s->numbered += s->tally[k];
        s->tally[k] = s->numbered - s->tally[k];
    }
    for (int32_t k = begin; k < s->queued; k++) {
        int64_t band = ~position[s->spare[k]] >> shift;

        s->queue[place[band]++] = s->spare[k];
        position[s->spare[k]] = next[band * ranks]++;
    }
    *width = s->numbered - first;
    return OUTCORE_OK;
}

/* ---- The searches ---- */

/* Queues the component of *root, which then receives a row of its last level. */
static outcore_status search_from(searcher *s, int64_t *root)
{
    int32_t begin = s->queued;
    int64_t last = 0; /* the level in the high half, and the row in the low one */

    if (oc_shared_holds(&s->rows, *root)) enqueue(s, (int32_t)(*root - s->rows.own.first), 0);
    for (int64_t level = 0, width = 1;; level++) {
        int32_t end = s->queued;

        if (s->search == SEARCHES) OC_TRY(number_level(s, begin, &width));
        if (end > begin) last = level << 32 | (s->rows.own.first + s->queue[end - 1]);
        s->rows.mail.tally = end - begin;
        OC_TRY(enqueue_children(s, begin, s->numbered - width));
        s->levels_left -= oc_ranks(s->A->core) > 1;
        if (s->rows.mail.tally == 0 || s->levels_left < 0) break;
        begin = end;
    }
    OC_TRY(oc_ranks_max(s->A->core, &last, 1));
    *root = last & INT32_MAX;
    return OUTCORE_OK;
}

/* They may be many, and make one level. */
static outcore_status number_isolated_rows(searcher *s)
{
    s->search = SEARCHES;
    for (int32_t v = 0; v < s->graph.vertices; v++)
        if (s->graph.start[v] == s->graph.start[v + 1]) enqueue(s, v, 0);
    return number_level(s, 0, &(int64_t){1});
}

static outcore_status number_components(searcher *s)
{
    OC_TRY(number_isolated_rows(s));
    for (int32_t v = 0; s->numbered < s->A->rows && s->levels_left >= 0;) {
        int64_t root;

        while (v < s->graph.vertices && s->mark[v])
            v++;
        root = v < s->graph.vertices ? s->rows.own.first + v : INT64_MAX;
        OC_TRY(oc_ranks_min(s->A->core, &root, 1));
        s->search = 1;
        for (s->queued = 0; s->search <= SEARCHES && s->levels_left >= 0; s->queued = 0) {
            OC_TRY(search_from(s, &root));
            s->search++;
        }
    }
    return OUTCORE_OK;
}

static outcore_status search(searcher *s, int64_t room, int64_t **position)
{
    oc_core *core = s->A->core;
    bool fits;

    OC_TRY(oc_shared_open(core, s->A->own, NULL, &s->rows));
    OC_TRY(find_graph(s, room, &fits));
    if (!fits) return OUTCORE_OK;
    OC_TRY(OC_NEW(core, *position, s->graph.vertices));
    s->rows.word = *position;
    OC_TRY(OC_NEW(core, s->mark, s->graph.vertices));
    OC_TRY(OC_NEW(core, s->queue, s->graph.vertices));
    OC_TRY(OC_NEW(core, s->spare, s->graph.vertices));
    OC_TRY(OC_NEW(core, s->tally, (int64_t)BANDS * oc_ranks(core)));
    return number_components(s);
}

outcore_status oc_search_rows(const oc_matrix *A, int64_t room, int64_t **position)
{
    searcher s = {.A = A, .graph = {.core = A->core}, .levels_left = A->entries / ENTRIES_A_LEVEL};
    outcore_status status;

    *position = NULL;
    status = search(&s, room, position);
    if (s.numbered < A->rows) {
        oc_free(A->core, *position);
        *position = NULL;
    }
    oc_free(A->core, s.tally);
    oc_free(A->core, s.spare);
    oc_free(A->core, s.queue);
    oc_free(A->core, s.mark);
    oc_graph_clear(&s.graph);
    oc_shared_close(&s.rows);
    return status;
}
