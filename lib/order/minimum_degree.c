/* minimum_degree.c: SuiteSparse's approximate minimum degree, in memory from the budget. */
#include <string.h>

#ifdef HAVE_SUITESPARSE_AMD_H
#include <suitesparse/amd.h>
#else
#include <amd.h>
#endif

#include "lib/order/graph.h"

enum { START, LENGTH, SIZE, INVERSE, HEAD, ELEMENTS, DEGREE, FLAG, ARRAYS };

outcore_status oc_graph_minimum_degree(const oc_graph *graph, int32_t *order)
{
    int32_t n = graph->vertices, ends = graph->start[n];
    int32_t room = ends + ends / 5 + n; /* with less, AMD keeps compacting its lists */
    int32_t *lists, *array[ARRAYS];
    double control[AMD_CONTROL], info[AMD_INFO];

    if (n == 0) return OUTCORE_OK;
    OC_TRY(OC_NEW(graph->core, lists, room + (int64_t)ARRAYS * n));
    for (int64_t k = 0; k < ARRAYS; k++)
        array[k] = lists + room + k * n;
    memcpy(lists, graph->neighbour, (size_t)ends * sizeof *lists);
    for (int32_t v = 0; v < n; v++) {
        array[START][v] = graph->start[v];
        array[LENGTH][v] = graph->start[v + 1] - graph->start[v];
    }
    amd_defaults(control);
    amd_2(n, array[START], lists, array[LENGTH], room, ends, array[SIZE], array[INVERSE], order,
          array[HEAD], array[ELEMENTS], array[DEGREE], array[FLAG], control, info);
    oc_free(graph->core, lists);
    return OUTCORE_OK;
}
