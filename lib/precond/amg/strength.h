/* strength.h: which entries of a level are strong, as two stages of a sweep. */
#ifndef OC_STRENGTH_H
#define OC_STRENGTH_H

#include "lib/precond/amg/wavefront.h"

enum { OC_STRENGTH_STAGES = 2 };

typedef enum {
    OC_DECOUPLED, /* it belongs in no aggregate: the smoother alone deals with it */
    OC_FOLLOWER,  /* it has no strong neighbour, and links to the best of the others, if any */
    OC_COUPLED
} oc_node_kind;

typedef struct {
    int32_t node; /* from the first of its rank */
    float weight;
} oc_link;

/* A tile's strong neighbours that are in its part and not decoupled. */
typedef struct {
    uint8_t *kind;
    int32_t *start;
    oc_link *link;
} oc_strong_graph;

static inline oc_strong_graph oc_carve_graph(int32_t nodes, int64_t links, oc_carver *carver)
{
    oc_strong_graph graph;

    OC_CARVE(carver, graph.kind, nodes);
    OC_CARVE(carver, graph.start, nodes + 1);
    OC_CARVE(carver, graph.link, links);
    return graph;
}

typedef struct {
    oc_level *level;
    oc_block *
        *size; /* by tile: the root of each node's largest coupling, negated if it is decoupled */
    oc_block **graph; /* by tile, or NULL if the graph is not wanted */
} oc_strength;

/* Makes the lists and the level's `strong` blocks. Clear it on failure too. */
outcore_status oc_strength_init(oc_strength *strength, oc_level *level, bool wants_graph);
void oc_strength_clear(oc_strength *strength);
oc_stage_planner oc_plan_strength;

#endif
