/* borders.c: a front's border is the union of its children's with the rows that A joins to its
 * pivots, less those pivots. One scan of A counts such rows for each front, and further scans list
 * them for as many fronts at a time as fit in memory. */
#include <stdlib.h>

#include "lib/direct/analysis.h"
#include "lib/matrix/dense.h"
#include "ooc/watch.h"

enum { NONE = -1, SHORTEST_PAGE = 1 << 10, LONGEST_PAGE = 1 << 15, FEW_WORDS = 32 };

typedef struct {
    const oc_matrix *A;
    const int32_t *column_of;
    oc_analysis *a;
    int32_t *front_of; /* each pivot */
    int32_t *first_child, *next_sibling;

    /* The rows that A joins to the fronts of the batch. A count becomes a start, and then an end.
     * end[NONE] points past them all, at a place for those that no front wants. */
    oc_interval batch;
    int64_t *counts, *end;
    int32_t *joined;

    /* The border at hand, as a set of bits. A border has few runs, and so few words to sort. */
    uint64_t *bits;
    int32_t *word, words; /* those that are not zero */
    int32_t *before;      /* the front's rows before each of them */

    int32_t page_length, page_used;
} search;

/* ---- Pages ---- */

outcore_status oc_border_fetch(const oc_analysis *a, int32_t f, oc_border_list which,
                               oc_access access, int32_t **border)
{
    OC_TRY(oc_block_fetch(oc_border_block(a, f, which), access, border));
    *border += a->front[f].at;
    return OUTCORE_OK;
}

void oc_border_release(const oc_analysis *a, int32_t f, oc_border_list which)
{
    oc_block_release(oc_border_block(a, f, which), OC_SOON);
}

void oc_drop_borders(oc_analysis *a)
{
    for (oc_border_page *page = a->page; a->pages > 0; a->pages--, page++)
        for (int k = 0; k < OC_BORDER_LISTS; k++)
            oc_block_destroy(&page->list[k]);
    oc_free(a->core, a->page);
    a->page = NULL;
    a->page_capacity = 0;
}

static outcore_status add_page(oc_analysis *a, int64_t bytes)
{
    OC_TRY(OC_GROW(a->core, a->page, a->page_capacity, a->pages + 1));
    a->pages++;
    for (int k = 0; k < OC_BORDER_LISTS; k++)
        OC_TRY(oc_block_create(a->core, bytes, OC_PRECONDITIONER, &a->page[a->pages - 1].list[k]));
    return OUTCORE_OK;
}

static outcore_status find_room(search *s, oc_front *front)
{
    oc_analysis *a = s->a;

    if (a->pages == 0 || front->border > s->page_length - s->page_used) {
        int64_t usual = oc_min(oc_max(a->rows, SHORTEST_PAGE), LONGEST_PAGE);

        s->page_length = (int32_t)oc_max(usual, front->border);
        s->page_used = 0;
        OC_TRY(add_page(a, 4 * (int64_t)s->page_length));
    }
    front->page = (int32_t)a->pages - 1;
    front->at = s->page_used;
    s->page_used += front->border;
    return OUTCORE_OK;
}

/* ---- What A joins to the fronts ---- */

/* The entry (i, j) joins the later of i and j to the front of the earlier. Returns that front, or
 * NONE if the entry adds nothing. Which it does is too random for branches. */
static inline int32_t front_joined(int32_t own, int32_t other, int32_t *latest, bool is_symmetric)
{
    bool is_earlier = other < own;
    bool adds = (is_earlier & (other != *latest)) | ((other > own) & !is_symmetric);

    *latest = is_earlier ? other : *latest;
    return (is_earlier ? other : own) | -(int32_t)!adds;
}

static outcore_status count_joined(void *context, const oc_rows *rows)
{
    const search s = *(const search *)context;
    const oc_analysis a = *s.a;

    for (int64_t r = 0; r < rows->count; r++) {
        int32_t own = s.front_of[oc_row_position(&a, s.column_of, rows->first + r)], latest = own;

        for (int64_t p = rows->start[r], stop = rows->start[r + 1]; p < stop; p++)
            s.end[front_joined(own, s.front_of[a.position[oc_column_at(rows, p)]], &latest,
                               a.is_symmetric)]++;
    }
    return OUTCORE_OK;
}

static outcore_status list_joined(void *context, const oc_rows *rows)
{
    const search s = *(const search *)context;
    const oc_analysis a = *s.a;

    for (int64_t r = 0; r < rows->count; r++) {
        int32_t i = oc_row_position(&a, s.column_of, rows->first + r), own = s.front_of[i];
        int32_t latest = own;

        for (int64_t p = rows->start[r], stop = rows->start[r + 1]; p < stop; p++) {
            int32_t j = a.position[oc_column_at(rows, p)];
            int32_t f = front_joined(own, s.front_of[j], &latest, a.is_symmetric);
            bool is_wanted = (f >= s.batch.first) & (f < s.batch.end);

            f |= -(int32_t)!is_wanted;
            s.joined[s.end[f]] = j < i ? i : j;
            s.end[f] += is_wanted;
        }
    }
    return OUTCORE_OK;
}

/* Takes the fronts after the last batch whose rows fill half of what the budget has left. */
static outcore_status list_next_batch(search *s)
{
    int64_t total = 0, f = s->batch.first = s->batch.end;

    oc_free(s->a->core, s->joined);
    s->joined = NULL;

    oc_usage usage = oc_core_usage(s->a->core);
    int64_t room = usage.budget - usage.held;
    for (; f < s->a->fronts && (total == 0 || total + s->end[f] <= room / 8); f++) {
        total += s->end[f];
        s->end[f] = total - s->end[f];
    }
    s->batch.end = f;
    s->end[NONE] = total;
    OC_TRY(OC_NEW(s->a->core, s->joined, total + 1));
    return oc_matrix_scan(s->A, OC_PATTERN, list_joined, s);
}

/* ---- Unions ---- */

static void include(search *s, const int32_t *row, int64_t count, int32_t least)
{
    for (const int32_t *i = row; i < row + count; i++) {
        if (*i < least) continue;
        if (!s->bits[*i >> 6]) s->word[s->words++] = *i >> 6;
        s->bits[*i >> 6] |= UINT64_C(1) << (*i & 63);
    }
}

static int ascending(const void *left, const void *right)
{
    return *(const int32_t *)left - *(const int32_t *)right;
}

static void sort_words(int32_t *word, int32_t count)
{
    if (count > FEW_WORDS) qsort(word, (size_t)count, sizeof *word, ascending);
    for (int32_t k = 1; k < count; k++) {
        int32_t next = word[k], place = k;

        for (; place > 0 && word[place - 1] > next; place--)
            word[place] = word[place - 1];
        word[place] = next;
    }
}

static outcore_status unite(search *s, int32_t f)
{
    oc_front *front = &s->a->front[f];
    int32_t least = front->first + front->pivots, *row;
    int64_t start = f == s->batch.first ? 0 : s->end[f - 1];

    include(s, s->joined + start, s->end[f] - start, least);
    for (int32_t c = s->first_child[f]; c != NONE; c = s->next_sibling[c]) {
        OC_TRY(oc_border_fetch(s->a, c, OC_ROWS, OC_READ, &row));
        include(s, row, s->a->front[c].border, least);
        oc_border_release(s->a, c, OC_ROWS);
    }
    sort_words(s->word, s->words);
    front->border = 0;
    for (const int32_t *w = s->word; w < s->word + s->words; w++) {
        s->before[*w] = front->pivots + front->border;
        front->border += __builtin_popcountll(s->bits[*w]);
    }
    return OUTCORE_OK;
}

static int32_t index_in(const search *s, const oc_front *front, int32_t i)
{
    if (i < front->first + front->pivots) return i - front->first;
    return s->before[i >> 6] + __builtin_popcountll(s->bits[i >> 6] & ~(UINT64_MAX << (i & 63)));
}

static outcore_status relate_child(const search *s, int32_t c, const oc_front *parent)
{
    int32_t *row, *relative;
    outcore_status status;

    OC_TRY(oc_border_fetch(s->a, c, OC_ROWS, OC_READ, &row));
    if (!(status = oc_border_fetch(s->a, c, OC_RELATIVE, OC_UPDATE, &relative))) {
        for (int32_t k = 0; k < s->a->front[c].border; k++)
            relative[k] = k > 0 && row[k] == row[k - 1] + 1 && relative[k - 1] >= parent->pivots
                              ? relative[k - 1] + 1
                              : index_in(s, parent, row[k]);
        oc_border_release(s->a, c, OC_RELATIVE);
    }
    oc_border_release(s->a, c, OC_ROWS);
    return status;
}

/* Leaves the set empty. */
static outcore_status write_rows(search *s, int32_t f)
{
    int32_t *row;

    OC_TRY(find_room(s, &s->a->front[f]));
    OC_TRY(oc_border_fetch(s->a, f, OC_ROWS, OC_UPDATE, &row));
    for (const int32_t *w = s->word; s->words > 0; s->words--, w++)
        for (uint64_t *bits = &s->bits[*w]; *bits; *bits &= *bits - 1)
            *row++ = 64 * *w + __builtin_ctzll(*bits);
    oc_border_release(s->a, f, OC_ROWS);
    return OUTCORE_OK;
}

static outcore_status find_border(search *s, int32_t f)
{
    oc_analysis *a = s->a;
    const oc_front *front = &a->front[f];

    OC_TRY(unite(s, f));
    OC_ASSERT(front->parent != NONE || front->border == 0);
    for (int32_t c = s->first_child[f]; c != NONE; c = s->next_sibling[c])
        OC_TRY(relate_child(s, c, front));

    int64_t p = front->pivots, in_L = p * (p + 1) / 2 + p * front->border;
    a->entries += a->is_symmetric ? in_L : 2 * in_L - p;
    a->flops += oc_front_flops(front->pivots, front->border) / (a->is_symmetric ? 2 : 1);
    return write_rows(s, f);
}

/* ---- The driver ---- */

static outcore_status begin(search *s)
{
    oc_analysis *a = s->a;
    int64_t words = oc_ceil_div(a->rows, 64);

    OC_TRY(OC_NEW(a->core, s->front_of, a->rows + 2 * (a->fronts + words)));
    s->first_child = s->front_of + a->rows;
    s->next_sibling = s->first_child + a->fronts;
    s->word = s->next_sibling + a->fronts;
    s->before = s->word + words;
    for (int32_t f = 0, first = 0; f < a->fronts; first += a->front[f++].pivots) {
        a->front[f].first = first;
        s->first_child[f] = NONE;
    }
    for (int32_t f = a->fronts - 1; f >= 0; f--) {
        if (a->front[f].parent == NONE) continue;
        s->next_sibling[f] = s->first_child[a->front[f].parent];
        s->first_child[a->front[f].parent] = f;
    }
    oc_fronts_of_pivots(a, s->front_of);
    OC_TRY(OC_NEW(a->core, s->bits, words));
    OC_TRY(OC_NEW(a->core, s->counts, a->fronts + 1));
    s->end = s->counts - NONE;
    return OUTCORE_OK;
}

static outcore_status find_borders(search *s)
{
    oc_analysis *a = s->a;

    OC_TRY(begin(s));
    OC_TRY(oc_matrix_scan(s->A, OC_PATTERN, count_joined, s));
    for (int32_t f = 0; f < a->fronts; f++) {
        if (f == s->batch.end) OC_TRY(list_next_batch(s));
        OC_TRY(oc_watch_step(a->core, f, a->fronts));
        OC_TRY(find_border(s, f));
    }
    return OUTCORE_OK;
}

static outcore_status copy_page(oc_analysis *a, int64_t p)
{
    bool is_root = oc_is_root(a->core);
    int64_t bytes = is_root ? oc_block_bytes(a->page[p].list[OC_ROWS]) : 0;

    OC_TRY(oc_copy_from_root(a->core, &bytes, sizeof bytes));
    if (!is_root) OC_TRY(add_page(a, bytes));
    for (int k = 0; k < OC_BORDER_LISTS; k++) {
        void *list;

        OC_TRY(oc_block_fetch(a->page[p].list[k], is_root ? OC_READ : OC_WRITE, &list));
        outcore_status status = oc_copy_from_root(a->core, list, bytes);
        oc_block_release(a->page[p].list[k], OC_SOON);
        OC_TRY(status);
    }
    return OUTCORE_OK;
}

static outcore_status copy_from_root(oc_analysis *a)
{
    int64_t pages = a->pages;

    if (oc_ranks(a->core) == 1) return OUTCORE_OK;
    OC_TRY(oc_copy_from_root(a->core, &pages, sizeof pages));
    OC_TRY(oc_copy_from_root(a->core, &a->entries, sizeof a->entries));
    OC_TRY(oc_copy_from_root(a->core, &a->flops, sizeof a->flops));
    OC_TRY(oc_copy_from_root(a->core, a->front, a->fronts * (int64_t)sizeof *a->front));
    for (int64_t p = 0; p < pages; p++)
        OC_TRY(copy_page(a, p));
    return OUTCORE_OK;
}

outcore_status oc_find_borders(const oc_matrix *A, const int32_t *column_of, oc_analysis *analysis)
{
    search s = {A, column_of, .a = analysis};
    outcore_status status;

    oc_watch_activity(A->core, "analysing");
    oc_drop_borders(analysis);
    analysis->entries = 0;
    analysis->flops = 0;
    oc_budget_suggest(A->core, oc_core_usage(A->core).held + oc_budget_floor(A->rows));
    status = OC_ON_SERVED_ROOT(A->core, find_borders(&s));
    oc_free(A->core, s.front_of);
    oc_free(A->core, s.bits);
    oc_free(A->core, s.counts);
    oc_free(A->core, s.joined);
    return status ? status : copy_from_root(analysis);
}
