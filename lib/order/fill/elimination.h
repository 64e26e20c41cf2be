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

/* The elimination tree of a graph, numbered in postorder. L is its Cholesky factor. */
typedef struct {
    oc_core *core;
    int32_t n;
    int32_t *vertex;       /* the one that each step eliminates */
    int32_t *parent;       /* or -1 */
    int32_t *pivots;       /* its weight */
    int32_t *below;        /* the entries of L under the diagonal, by column */
    double entries, flops; /* of LU */
} oc_elimination;

/* Leaves `vertex` for the caller to fill in. Clear it on failure too. */
outcore_status oc_elimination_open(const oc_graph *graph, oc_elimination *e);
/* Finds the rest, and changes `vertex` to a postorder with the same fill. */
outcore_status oc_elimination_count(const oc_graph *graph, oc_elimination *e);
void oc_elimination_clear(oc_elimination *e);

/* Sets all of the tree but its order. */
outcore_status oc_find_fronts(const oc_elimination *e, oc_assembly_tree *tree);

#endif
