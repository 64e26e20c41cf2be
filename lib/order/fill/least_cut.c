/* least_cut.c: a smallest separator between two sets of vertices, by Menger's theorem.
 *
 * Each vertex has an entrance and an exit. A set of disjoint paths from left to right matches each
 * entrance with an exit: that of the vertex before it on its path, or else its own. Each phase
 * grows a forest of alternating paths from the left, and augments along one in each tree. When none
 * reaches the right, the cut is the vertices whose entrance was reached, but not their exit.
 */
#include <math.h>
#include <string.h>

#include "lib/order/fill/dissection.h"
#include "ooc/watch.h"

enum { SOURCE = -1 };
enum { ENTERED = 1, EXITED = 2, HAS_AUGMENTED = 4 };

/* An exit that has been reached from an earlier step's, by way of its mate. */
typedef struct {
    int32_t exit, entrance, earlier, root;
} step;

typedef struct {
    const oc_graph *graph;
    const int32_t *touches;
    int32_t *mate; /* of each entrance */
    uint8_t *mark;
    step *step;
    int32_t steps;
} flow;

static void enter(flow *f, int32_t v, int32_t earlier, int32_t root)
{
    if (f->mark[v] & ENTERED) return;
    f->mark[v] |= ENTERED;
    if (f->mate[v] == SOURCE) return;
    f->mark[f->mate[v]] |= EXITED;
    f->step[f->steps++] = (step){f->mate[v], v, earlier, root};
}

static void augment(const flow *f, const step *s)
{
    f->mark[s->root] |= HAS_AUGMENTED;
    for (; s->earlier != SOURCE; s = &f->step[s->earlier])
        f->mate[s->entrance] = f->step[s->earlier].exit;
    f->mate[s->entrance] = SOURCE;
}

static bool run_phase(flow *f)
{
    const oc_graph *g = f->graph;
    bool has_augmented = false;

    memset(f->mark, 0, (size_t)g->vertices);
    f->steps = 0;
    for (int32_t v = 0; v < g->vertices; v++)
        if (f->touches[v] & 1 << OC_LEFT) enter(f, v, SOURCE, v);
    for (int32_t k = 0; k < f->steps; k++) {
        step s = f->step[k];

        if (f->mark[s.root] & HAS_AUGMENTED) continue;
        if (f->touches[s.exit] & 1 << OC_RIGHT) {
            augment(f, &s);
            has_augmented = true;
            continue;
        }
        enter(f, s.exit, k, s.root);
        for (int32_t p = g->start[s.exit]; p < g->start[s.exit + 1]; p++)
            enter(f, g->neighbour[p], k, s.root);
    }
    return has_augmented;
}

outcore_status oc_graph_least_cut(const oc_graph *graph, int32_t *side)
{
    flow f = {graph, .touches = side};
    outcore_status status = OC_NEW(graph->core, f.mate, graph->vertices);

    if (!status) status = OC_NEW(graph->core, f.mark, graph->vertices);
    if (!status) status = OC_NEW(graph->core, f.step, graph->vertices);
    for (int32_t v = 0; !status && v < graph->vertices; v++)
        f.mate[v] = v;
    while (!status && run_phase(&f))
        status = oc_watch_poll(graph->core, NAN);
    for (int32_t v = 0; !status && v < graph->vertices; v++)
        side[v] = f.mark[v] & EXITED ? OC_LEFT : f.mark[v] & ENTERED ? OC_SEPARATOR : OC_RIGHT;
    oc_free(graph->core, f.mate);
    oc_free(graph->core, f.mark);
    oc_free(graph->core, f.step);
    return status;
}
