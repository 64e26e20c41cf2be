/* minimum_degree.c: SuiteSparse's approximate minimum degree, in memory from the budget. */
#include <string.h>

#ifdef HAVE_SUITESPARSE_AMD_H
#include <suitesparse/amd.h>
#else
#include <amd.h>
#endif

#include "lib/order/graph.h"
#include "ooc/subprocess.h"

enum { START, LENGTH, SIZE, INVERSE, HEAD, ELEMENTS, DEGREE, FLAG, ARRAYS };

/* With fewer ends of edges, AMD is done before anyone would ask it to stop. */
enum { FEWEST_WATCHED = 1 << 16 };

typedef struct {
    int32_t n, ends, room;
    int32_t *lists, *array[ARRAYS], *order;
} problem;

static void eliminate(void *context)
{
    const problem *p = context;
    int32_t *const *array = p->array;
    double control[AMD_CONTROL], info[AMD_INFO];

    amd_defaults(control);
    amd_2(p->n, array[START], p->lists, array[LENGTH], p->room, p->ends, array[SIZE],
          array[INVERSE], p->order, array[HEAD], array[ELEMENTS], array[DEGREE], array[FLAG],
          control, info);
}

/* With less, AMD keeps compacting its lists. */
static int64_t room_for_lists(int64_t vertices, int64_t ends)
{
    return ends + ends / 5 + vertices;
}

int64_t oc_minimum_degree_bytes(int64_t vertices, int64_t ends)
{
    return (room_for_lists(vertices, ends) + ARRAYS * vertices) * (int64_t)sizeof(int32_t);
}

outcore_status oc_graph_minimum_degree(const oc_graph *graph, int32_t *order)
{
    int32_t n = graph->vertices, ends = graph->start[n];
    int32_t room = (int32_t)room_for_lists(n, ends);
    int64_t length = room + (int64_t)ARRAYS * n;
    problem p = {.n = n, .ends = ends, .room = room, .order = order};
    oc_subprocess subprocess = {.work = eliminate, .context = &p};
    outcore_status status = OUTCORE_OK;

    if (n == 0) return OUTCORE_OK;
    OC_TRY(OC_NEW(graph->core, p.lists, length));
    for (int64_t k = 0; k < ARRAYS; k++)
        p.array[k] = p.lists + room + k * n;
    memcpy(p.lists, graph->neighbour, (size_t)ends * sizeof *p.lists);
    for (int32_t v = 0; v < n; v++) {
        p.array[START][v] = graph->start[v];
        p.array[LENGTH][v] = graph->start[v + 1] - graph->start[v];
    }
    subprocess.array[0].data = p.lists;
    subprocess.array[0].bytes = length * (int64_t)sizeof *p.lists;
    if (ends < FEWEST_WATCHED)
        eliminate(&p);
    else
        status = oc_subprocess_run(graph->core, "AMD", &subprocess);
    oc_free(graph->core, p.lists);
    return status;
}
