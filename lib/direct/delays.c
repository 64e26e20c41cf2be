/* delays.c: a pivot that was too small for its column is taken later, in a front where it has more
 * rows to choose from. The tree keeps its shape, so only the borders must be found again. */
#include "lib/direct/analysis.h"

enum { NONE = -1 };

/* Front f becomes node 2 f. If it is a root, node 2 f + 1 lies above it. */
typedef struct {
    int32_t pivots, next; /* the second is the position of the next to be placed */
    int32_t front;        /* its new number; without pivots, that of the first ancestor with some */
} node;

typedef struct {
    oc_analysis *a;
    const int32_t *unstable;
    int32_t levels;
    node *node;
    int32_t *moved, *vertex; /* by position */
} delaying;

/* Each unstable column gets its row, and the row that this displaces takes the one left free. */
static void rematch(const delaying *d, int32_t *column_of)
{
    const oc_analysis *a = d->a;

    for (int32_t k = 0; k < a->rows; k++) {
        d->vertex[a->position[k]] = k;
        d->moved[k] = d->unstable[k] ? NONE : k;
    }
    for (int32_t j = 0; j < a->rows; j++)
        if (d->unstable[j]) d->moved[d->unstable[j] - 1] = j;
    for (int32_t j = 0; j < a->rows; j++)
        if (d->moved[j] == NONE)
            for (d->moved[j] = j; d->unstable[d->moved[j]];)
                d->moved[j] = d->unstable[d->moved[j]] - 1;
    for (int32_t i = 0; i < a->rows; i++)
        column_of[i] = d->vertex[d->moved[a->position[column_of[i]]]];
}

static node *destination(const delaying *d, int32_t f, bool is_unstable)
{
    const oc_front *front = d->a->front;

    if (is_unstable && front[f].parent == NONE) return &d->node[2 * (int64_t)f + 1];
    for (int32_t k = 0; is_unstable && k < d->levels && front[f].parent != NONE; k++)
        f = front[f].parent;
    return &d->node[2 * (int64_t)f];
}

/* Counts or places the pivots of one kind. */
static void distribute(const delaying *d, bool is_unstable, bool places)
{
    for (int32_t f = 0, j = 0; f < d->a->fronts; f++)
        for (int32_t end = j + d->a->front[f].pivots; j < end; j++) {
            if ((d->unstable[j] != 0) != is_unstable) continue;
            if (places)
                d->moved[j] = destination(d, f, is_unstable)->next++;
            else
                destination(d, f, is_unstable)->pivots++;
        }
}

/* Returns how many fronts there will be. */
static int32_t number_nodes(const delaying *d)
{
    int32_t fronts = 0, first = 0;

    for (node *n = d->node; n < d->node + 2 * (int64_t)d->a->fronts; first += n++->pivots) {
        n->next = first;
        n->front = n->pivots ? fronts++ : NONE;
    }
    return fronts;
}

static void link_fronts(const delaying *d, oc_front *front)
{
    for (int64_t k = 2 * (int64_t)d->a->fronts - 1; k >= 0; k--) {
        node *n = &d->node[k];
        int64_t parent = d->a->front[k / 2].parent;
        int32_t above = k % 2 ? NONE : d->node[parent == NONE ? k + 1 : 2 * parent].front;

        if (n->pivots)
            front[n->front] = (oc_front){.pivots = n->pivots, .parent = above};
        else
            n->front = above;
    }
}

static outcore_status delay(delaying *d, int32_t *column_of)
{
    oc_analysis *a = d->a;
    oc_front *front;
    int32_t fronts;

    OC_TRY(OC_NEW(a->core, d->node, 2 * (int64_t)a->fronts));
    OC_TRY(OC_NEW(a->core, d->moved, a->rows));
    if (column_of) OC_TRY(OC_NEW(a->core, d->vertex, a->rows));
    distribute(d, false, false);
    distribute(d, true, false);
    fronts = number_nodes(d);
    OC_TRY(OC_NEW(a->core, front, fronts));
    if (column_of) rematch(d, column_of);
    distribute(d, false, true);
    distribute(d, true, true);
    for (int32_t k = 0; k < a->rows; k++)
        a->position[k] = d->moved[a->position[k]];
    link_fronts(d, front);
    oc_free(a->core, a->front);
    a->front = front;
    a->fronts = fronts;
    return OUTCORE_OK;
}

outcore_status oc_delay_pivots(const oc_matrix *A, const int32_t *unstable, int32_t levels,
                               int32_t *column_of, oc_analysis *analysis)
{
    delaying d = {analysis, unstable, .levels = levels};
    outcore_status status = delay(&d, column_of);

    oc_free(A->core, d.node);
    oc_free(A->core, d.moved);
    oc_free(A->core, d.vertex);
    return status ? status : oc_find_borders(A, column_of, analysis);
}
