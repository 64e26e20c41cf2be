/* elimination.h: the steps of the analysis, from an order of the graph to the fronts. */
#ifndef OC_ELIMINATION_H
#define OC_ELIMINATION_H

#include "lib/order/fill/assembly_tree.h"
#include "lib/order/graph.h"

/* What the machine is taken to spend, in the time of one flop at full speed. These are fixed, so
 * that an analysis is the same everywhere. */
#define OC_FLOPS_A_SECOND 80e9
#define OC_ENTRY_COST 300.0    /* to store an entry of the factors, and read it in the solves */
#define OC_ASSEMBLY_COST 100.0 /* to pass an entry of an update to the parent */
#define OC_FRONT_COST 60000.0  /* to have a front at all */

/* What a flop and an entry of LU cost in the factorization at hand, and the bytes that may be spent
 * on finding an order for it. */
typedef struct {
    double flop_seconds, entry_seconds;
    int64_t room;
    double most_flops; /* of LU; beyond these by minimum degree, nothing more is tried */
} oc_fill_terms;

static inline double oc_factoring_seconds(const oc_fill_terms *terms, double flops, double entries)
{
    return flops * terms->flop_seconds + entries * terms->entry_seconds;
}

/* The elimination tree of a graph, numbered in postorder. L is its Cholesky factor. */
typedef struct {
    oc_core *core;
    oc_fill_order order;
    int32_t n;
    int32_t *vertex;       /* the one that each step eliminates */
    int32_t *parent;       /* or -1 */
    int32_t *pivots;       /* its weight */
    int32_t *below;        /* the entries of L under the diagonal, by column */
    double entries, flops; /* of LU */
} oc_elimination;

/* For each vertex: what that holds, and the most with it while it is counted or gathered. */
enum { OC_ELIMINATION_BYTES = 16, OC_COUNTING_BYTES = 28, OC_FRONTS_BYTES = 52 };

/* Leaves `vertex` for the caller to fill in. Clear it on failure too. */
outcore_status oc_elimination_open(const oc_graph *graph, oc_elimination *e);
/* Finds the rest, and changes `vertex` to a postorder with the same fill. */
outcore_status oc_elimination_count(const oc_graph *graph, oc_elimination *e);
void oc_elimination_clear(oc_elimination *e);

/* Finds an order of the kind named, which is not the natural one, and counts it. Leaves `best`
 * empty if the room is too small for a good one. Clear it on failure too. */
outcore_status oc_elimination_choose(const oc_graph *graph, const oc_fill_terms *terms,
                                     oc_fill_order order, oc_elimination *best);

/* Sets the tree's fronts, and puts e->vertex in their order. The rest of `e` is used up. */
outcore_status oc_find_fronts(oc_elimination *e, int32_t most_fronts, oc_assembly_tree *tree);

#endif
