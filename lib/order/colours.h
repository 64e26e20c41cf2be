/* colours.h: the ordering of Hysom and Pothen, "A Scalable Parallel Algorithm for Incomplete Factor
 * Preconditioning" (2001).
 *
 * Each part has its interior before its boundary, so no fill joins the interiors of two parts. The
 * parts are eliminated colour by colour, so no chain of boundaries is longer than the colours are.
 */
#ifndef OC_COLOURS_H
#define OC_COLOURS_H

#include "lib/order/graph.h"
#include "lib/order/tiling.h"

typedef struct {
    int32_t parts;
    bool dissection;
    bool has_boundaries; /* which block Jacobi can do without */
    oc_tile_size tile;
} oc_colouring;

/* As oc_order_amml(). Collective. */
outcore_status oc_order_colours(const oc_matrix *A, oc_colouring shape, int64_t **position,
                                oc_matrix **permuted, oc_tiling *tiling);

/* The parts of an indexed tiling, with an edge where A joins two. Collective; every rank gets the
 * whole. Clear it on failure too. */
outcore_status oc_graph_of_parts(const oc_matrix *A, const oc_tiling *tiling, oc_graph *graph);

#endif
