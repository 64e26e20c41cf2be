/* breadth_first.c: a breadth-first numbering of a graph that can only be streamed.
 *
 * A search of rows in random order would fetch a block for every row. So the coarse graph is
 * searched first, and a copy of the pattern is sorted into that rough order. In the copy, each
 * level of the real search lies in a few neighbouring blocks.
 */
#include "lib/matrix/shares.h"
#include "lib/order/graph.h"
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

static outcore_status has_symmetric_pattern(const oc_matrix *A, bool *answer)
{
    int64_t asymmetry = 0;

    OC_TRY(oc_matrix_scan_rows(A, A->own, OC_PATTERN, hash_asymmetry, &asymmetry));
    asymmetry &= UINT32_MAX;
    OC_TRY(oc_ranks_sum(A->core, &asymmetry, 1));
    *answer = (asymmetry & UINT32_MAX) == 0;
    return OUTCORE_OK;
}

static outcore_status copy_symmetric(const oc_matrix *A, const int64_t *position, oc_matrix **out)
{
    mirror m = {.position = position};
    bool is_symmetric;
    outcore_status status;

    OC_TRY(has_symmetric_pattern(A, &is_symmetric));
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

/* ---- A graph that fits needs no clusters ---- */

static outcore_status copy_rows(void *context, const oc_rows *rows)
{
    const oc_graph *graph = context;
    int32_t end = graph->start[rows->first];

    for (int64_t r = 0, i = rows->first; r < rows->count; r++, graph->start[++i] = end)
        for (int64_t p = rows->start[r]; p < rows->start[r + 1]; p++)
            if (rows->column[p] != i) graph->neighbour[end++] = (int32_t)rows->column[p];
    return OUTCORE_OK;
}

static outcore_status find_graph(const oc_matrix *A, int64_t room, int64_t *cluster,
                                 oc_graph *graph)
{
    bool is_whole = A->entries <= OC_MOST_GRAPH_SIZE && 4 * A->entries + 25 * A->rows <= room,
         is_symmetric = false;

    *graph = (oc_graph){.core = A->core};
    if (is_whole) OC_TRY(has_symmetric_pattern(A, &is_symmetric));
    if (!is_symmetric)
        is_whole = 2 * A->entries + A->rows <= OC_MOST_GRAPH_SIZE &&
                   16 * A->entries + 33 * A->rows <= room;
    if (!is_whole) return oc_graph_coarsen(A, cluster, graph);
    for (int64_t i = 0; i < A->rows; i++)
        cluster[i] = i;
    if (!is_symmetric) return oc_graph_of_pattern(A, NULL, graph);
    graph->vertices = (int32_t)A->rows;
    OC_TRY(OC_NEW(A->core, graph->start, A->rows + 1));
    OC_TRY(OC_NEW(A->core, graph->neighbour, A->entries));
    return oc_matrix_scan_together(A, OC_PATTERN, copy_rows, graph);
}

outcore_status oc_order_breadth_first(const oc_matrix *A, int64_t room, int64_t **position)
{
    oc_graph graph;
    bool is_exact;
    outcore_status status;

    OC_TRY(OC_NEW(A->core, *position, A->rows));
    status = find_graph(A, room, *position, &graph);
    if (!status) status = number_roughly(&graph, A->rows, *position);
    is_exact = graph.vertices == A->rows;
    oc_graph_clear(&graph);
    if (!status && !is_exact) status = refine(A, *position);
    for (int64_t i = 0; !status && i < A->rows; i++)
        (*position)[i] = A->rows - 1 - (*position)[i];
    return status;
}
