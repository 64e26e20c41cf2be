/* region.h: a graph, or a part that separators have cut from it, as a list of edges in blocks. */
#ifndef OC_REGION_H
#define OC_REGION_H

#include "lib/order/fill/elimination.h"

/* Not a loop, and v < w. */
typedef struct {
    int32_t v, w;
} oc_edge;

/* Its halo is numbered after its vertices, and v is never in the halo. Edges may repeat. */
typedef struct {
    oc_core *core;
    int32_t vertices, halo;
    int32_t *weight; /* of both, or NULL if all are 1 */

    int64_t edges, edges_a_block;
    int64_t blocks, block_capacity;
    oc_block **block;
    oc_edge *next, *end; /* in the last block, while it is being filled */
} oc_region;

/* Add no more than `most_edges`, and close it before it is read. */
oc_region oc_region_open(oc_core *core, int32_t vertices, int32_t halo, int64_t most_edges);
outcore_status oc_region_extend(oc_region *region);
void oc_region_close(oc_region *region);
void oc_region_clear(oc_region *region);

static inline outcore_status oc_region_add(oc_region *region, int32_t v, int32_t w)
{
    if (region->next == region->end) OC_TRY(oc_region_extend(region));
    *region->next++ = v < w ? (oc_edge){v, w} : (oc_edge){w, v};
    region->edges++;
    return OUTCORE_OK;
}

typedef outcore_status oc_edges_visitor(void *context, const oc_edge *edge, int64_t count);
outcore_status oc_region_scan(const oc_region *region, oc_edges_visitor *visit, void *context);
/* The last block first. */
outcore_status oc_region_scan_back(const oc_region *region, oc_edges_visitor *visit, void *context);

/* Clear the graph on failure too. */
outcore_status oc_region_load(const oc_region *region, oc_graph *graph);
int64_t oc_loaded_bytes(const oc_region *region);

/* The graph of B + B' whose vertices are supervariables: each cycle of partners is one, and so, if
 * `merges_twins` and it pays, are rows with the same pattern. Its weights count rows. *vertex_of
 * receives each row's vertex, or NULL if that is the row itself. Release both on
 * failure too. */
outcore_status oc_region_of_matrix(const oc_fill_problem *problem, bool merges_twins,
                                   oc_region *region, int32_t **vertex_of);

/* Gives each vertex an oc_cut_side, with 4 bytes for each besides the room. Sets *found unless
 * there seems to be no small separator. */
outcore_status oc_region_bisect(const oc_region *region, const oc_fill_terms *terms, uint8_t *side,
                                bool *found);

/* Makes the left and the right half, and sorts `order`, which has an item for each vertex, by side.
 * Clear the halves on failure too. */
outcore_status oc_region_split(const oc_region *region, const uint8_t *side, int32_t *order,
                               oc_region half[2]);

/* These two ignore the dense vertices, whose side is OC_SIDES. */

/* Gathers the vertices into clusters that are mostly connected, until METIS can cut their graph in
 * `room` bytes. */
outcore_status oc_region_coarsen(const oc_region *region, const uint8_t *side, int64_t room,
                                 int32_t *cluster, oc_graph *coarse);
/* Changes the sides, and the number of vertices on each, to those of a level if one is better. */
outcore_status oc_region_try_levels(const oc_region *region, uint8_t *side, double size[OC_SIDES]);

#endif
