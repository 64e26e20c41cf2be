/* expansion.c: a breadth-first search visits a few rows. In a mesh of up to four dimensions, most
 * of their edges lead to rows that it has seen, however the rows are numbered. In a graph without
 * separators, which is locally a tree, most lead to new ones. */
#include "lib/driver/expansion.h"

#include "lib/matrix/index_set.h"

enum { LEAST_ENTRIES = 1 << 20, SEARCHES = 2, VISITS = 64, MOST_EDGES = 255 };

/* A random graph of degree 3 has two new rows in three, and a mesh fewer than one in two. */
#define LEAST_NEW 0.6

/* A row so many times the average is a hub, which leads far and wide in any graph. */
enum { HUB = 8 };

typedef struct {
    oc_cursor cursor;
    oc_index_set seen; /* which is also the queue */
    uint64_t seeds;
    int64_t edges, new_rows;
} search;

/* The row's owner tells all ranks its number of edges, and then their ends. */
static outcore_status visit(search *s, int64_t i)
{
    const oc_matrix *A = s->cursor.matrix;
    int64_t edges[1 + MOST_EDGES] = {0};
    oc_row row = {0};

    if (i >= A->own.first && i < A->own.end) OC_TRY(oc_cursor_row(&s->cursor, i, &row));
    if (row.length > HUB * oc_ceil_div(A->entries, A->rows)) row.length = 0;
    for (int64_t p = 0; p < row.length && edges[0] < MOST_EDGES; p++)
        if (row.column[p] != i) edges[++edges[0]] = row.column[p];
    OC_TRY(oc_ranks_max(A->core, edges, 1 + MOST_EDGES));
    s->edges += edges[0];
    s->new_rows -= s->seen.count;
    for (int64_t k = 1; k <= edges[0]; k++)
        oc_set_add(&s->seen, edges[k]);
    s->new_rows += s->seen.count;
    return OUTCORE_OK;
}

static outcore_status search_anew(search *s)
{
    const int64_t rows = s->cursor.matrix->rows;

    oc_set_empty(&s->seen);
    for (int32_t next = 0; next < VISITS; next++) {
        while (next == s->seen.count)
            oc_set_add(&s->seen, (int64_t)(oc_scramble(++s->seeds) % (uint64_t)rows));
        OC_TRY(visit(s, s->seen.member[next]));
    }
    return OUTCORE_OK;
}

outcore_status oc_lacks_separators(const oc_matrix *A, double bandwidth, bool *answer)
{
    const int32_t room = VISITS * (MOST_EDGES + 1);
    search s = {.cursor = {.matrix = A, .content = OC_PATTERN}};
    oc_carver measure = {0};
    void *space;
    outcore_status status = OUTCORE_OK;

    *answer = false;
    if (A->entries < LEAST_ENTRIES || bandwidth < (double)A->rows / 16) return OUTCORE_OK;
    oc_set_carve(&measure, room);
    OC_TRY(oc_alloc(A->core, &space, measure.bytes, 1));
    s.seen = oc_set_carve(OC_CARVING(space), room);
    for (int k = 0; !status && k < SEARCHES; k++)
        status = search_anew(&s);
    oc_cursor_close(&s.cursor);
    oc_free(A->core, space);
    *answer = (double)s.new_rows > LEAST_NEW * (double)s.edges;
    return status;
}
