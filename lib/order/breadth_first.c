/* breadth_first.c: a breadth-first numbering of a graph that can only be streamed.
 *
 * A search of rows in random order would fetch a block for every row. So the coarse graph is
 * searched first, and a copy of the pattern is sorted into that rough order. In the copy, each
 * level of the real search lies in a few neighbouring blocks.
 */
#include <string.h>

#include "lib/matrix/shares.h"
#include "lib/order/graph.h"
#include "lib/order/search.h"
#include "lib/order/wavefront.h"

/* Turns each row's cluster into a number that follows the search of the clusters. */
static outcore_status number_roughly(const oc_graph *graph, int64_t rows, int64_t *position)
{
    int32_t *order = NULL;
    int64_t *end = NULL, total = 0;
    outcore_status status;

    if ((status = OC_NEW(graph->core, order, graph->vertices))) goto done;
    if ((status = OC_NEW(graph->core, end, graph->vertices))) goto done;
    if ((status = oc_graph_search(graph, order))) goto done;
    for (int64_t i = 0; i < rows; i++)
        end[position[i]]++;
    for (int32_t k = 0; k < graph->vertices; k++)
        end[order[k]] = total += end[order[k]];
    for (int64_t i = rows - 1; i >= 0; i--)
        position[i] = --end[position[i]];
done:
    oc_free(graph->core, end);
    oc_free(graph->core, order);
    return status;
}

/* ---- The sorted copy of A + A' ---- */

typedef struct {
    const int64_t *position;
    oc_assembly *assembly;
} mirror;

static outcore_status add_both_ways(void *context, const oc_rows *rows)
{
    const mirror *m = context;
    const double one = 1;

    for (int64_t r = 0; r < rows->count; r++)
        for (int64_t p = rows->start[r]; p < rows->start[r + 1]; p++) {
            int64_t i = m->position[rows->first + r], j = m->position[rows->column[p]];
            OC_TRY(oc_assembly_add(m->assembly, i, 1, &j, &one));
            OC_TRY(oc_assembly_add(m->assembly, j, 1, &i, &one));
        }
    return OUTCORE_OK;
}

static outcore_status copy_symmetric(const oc_matrix *A, const int64_t *position, oc_matrix **out)
{
    mirror m = {.position = position};
    bool is_symmetric;
    outcore_status status;

    OC_TRY(oc_has_symmetric_pattern(A, &is_symmetric));
    if (is_symmetric) return oc_matrix_permute(A, position, out);
    OC_TRY(oc_assembly_create(A->core, A->rows, A->rows, false, &m.assembly));
    status = oc_matrix_scan_rows(A, A->own, OC_PATTERN, add_both_ways, &m);
    return oc_assembly_pool(&m.assembly, status, out);
}

/* ---- The search ---- */

enum { UNSEEN = 0, QUEUED = -1 };

/* A level is a set of bits, so that its rows are visited in ascending order. */
typedef struct {
    uint64_t *word;
    int64_t begin, end; /* no bit is set outside these words */
} level;

typedef struct {
    oc_cursor cursor;
    int64_t *number; /* from 1 */
    int64_t numbered;
    level now, next;
} search;

static void enqueue(search *s, int64_t i)
{
    level *next = &s->next;

    s->number[i] = QUEUED;
    next->word[i / 64] |= (uint64_t)1 << i % 64;
    next->begin = next->end ? oc_min(next->begin, i / 64) : i / 64;
    next->end = oc_max(next->end, i / 64 + 1);
}

static outcore_status visit_level(search *s)
{
    level now = s->next;

    s->next = (level){.word = s->now.word};
    s->now = now;
    for (int64_t w = now.begin; w < now.end; w++)
        for (; now.word[w]; now.word[w] &= now.word[w] - 1) {
            int64_t i = 64 * w + __builtin_ctzll(now.word[w]);
            oc_row row;
            OC_TRY(oc_cursor_row(&s->cursor, i, &row));
            s->number[i] = ++s->numbered;
            for (int64_t p = 0; p < row.length; p++)
                if (s->number[row.column[p]] == UNSEEN) enqueue(s, row.column[p]);
        }
    return OUTCORE_OK;
}

static outcore_status refine(const oc_matrix *A, int64_t *position)
{
    oc_matrix *copy = NULL;
    search s = {0};
    outcore_status status;

    if ((status = copy_symmetric(A, position, &copy))) goto done;
    if ((status = OC_NEW(A->core, s.number, A->rows))) goto done;
    if ((status = OC_NEW(A->core, s.now.word, A->rows / 64 + 1))) goto done;
    if ((status = OC_NEW(A->core, s.next.word, A->rows / 64 + 1))) goto done;
    s.cursor = (oc_cursor){.matrix = copy, .content = OC_PATTERN};
    for (int64_t root = 0; root < A->rows; root++) {
        if (s.number[root] == UNSEEN) enqueue(&s, root);
        while (s.next.end)
            if ((status = visit_level(&s))) goto done;
    }
    for (int64_t i = 0; i < A->rows; i++)
        position[i] = s.number[position[i]] - 1;
    oc_cursor_close(&s.cursor);
    status = oc_ranks_meet(A->core);
done:
    oc_cursor_close(&s.cursor);
    oc_free(A->core, s.next.word);
    oc_free(A->core, s.now.word);
    oc_free(A->core, s.number);
    oc_matrix_destroy(&copy);
    return status;
}

static outcore_status number_all_rows(const oc_matrix *A, int64_t *position)
{
    oc_graph graph;
    bool is_exact;
    outcore_status status = oc_graph_coarsen(A, position, &graph);

    if (!status) status = number_roughly(&graph, A->rows, position);
    is_exact = graph.vertices == A->rows;
    oc_graph_clear(&graph);
    if (status) return status;
    return is_exact ? oc_ranks_meet(A->core) : refine(A, position);
}

outcore_status oc_order_breadth_first(const oc_matrix *A, int64_t room, int64_t **position)
{
    const int64_t count = oc_length(A->own);

    OC_TRY(oc_search_rows(A, room, position));
    if (!*position) {
        OC_TRY(OC_NEW(A->core, *position, A->rows));
        OC_TRY(number_all_rows(A, *position));
        memmove(*position, *position + A->own.first, (size_t)count * sizeof **position);
    }
    for (int64_t k = 0; k < count; k++)
        (*position)[k] = A->rows - 1 - (*position)[k];
    return OUTCORE_OK;
}
