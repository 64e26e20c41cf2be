/* dissection.h: nested dissection of a graph in memory, by the levels of breadth-first searches.
 *
 * The levels of neighbours differ by at most one. So a level of a search separates not only the
 * graph that was searched, but any part of it. Each vertex keeps its levels in a few searches,
 * which serve as coordinates, and most cuts need only a histogram of those.
 */
#ifndef OC_DISSECTION_H
#define OC_DISSECTION_H

#include "lib/order/fill/elimination.h"

enum { OC_SEARCHES = 4 };

/* Levels count to twice the vertices. */
enum { OC_MOST_DISSECTED = INT32_MAX / 2 };

typedef struct {
    const oc_graph *graph;
    int32_t *order, *queue;
    int32_t (*level)[OC_SEARCHES]; /* negative once a vertex has its place */
    uint8_t *side;                 /* in the cut at hand, and then OC_SIDES */
} oc_dissection;

/* What that allocates for each vertex. */
enum { OC_LEVELS_BYTES = (1 + OC_SEARCHES) * sizeof(int32_t) + 1 };

/* A stretch of the order whose vertices have no other neighbours without a place. Domains that do
 * not overlap may be worked on at the same time. */
typedef struct {
    int32_t first, count;
} oc_domain;

/* A level, and the weights that it is expected to leave on each oc_cut_side. */
typedef struct {
    int search;
    int32_t level;
    double weight[OC_SIDES];
} oc_cut;

/* Places the dense vertices last, and searches the `rest`. Clear it on failure too. */
outcore_status oc_dissection_open(const oc_graph *graph, int32_t *order, oc_dissection *d,
                                  oc_domain *rest);
void oc_dissection_clear(oc_dissection *d);

/* The share that a level may leave on one side, which keeps the recursion logarithmic. */
#define OC_LARGEST_SIDE 0.8

/* In a mesh, the best level has at most so many times n^(2/3) vertices, or n^(1/2) in a plane. */
#define OC_WIDEST_LEVEL 3.0

/* A separator costs about as much as its front would with a border of the same size. */
static inline double oc_separator_seconds(const oc_fill_terms *terms, double rows)
{
    return oc_factoring_seconds(terms, oc_front_flops(rows, rows), 3 * rows * rows);
}

/* The pairs that it parts for its size. */
static inline double oc_cut_merit(const double weight[OC_SIDES])
{
    return weight[OC_LEFT] * weight[OC_RIGHT] / (weight[OC_SEPARATOR] + 0.5);
}

/* The best level. Searches anew if the old searches have none that is good. */
oc_cut oc_domain_find_cut(const oc_dissection *d, oc_domain domain);
/* Gives each vertex its side. */
void oc_domain_take_sides(const oc_dissection *d, oc_domain domain, oc_cut cut);
/* Moves the vertices to those sides, and places the separator. */
void oc_domain_split(const oc_dissection *d, oc_domain domain, oc_domain half[2]);
/* All of these, down to domains of a few vertices. */
void oc_domain_dissect(const oc_dissection *d, oc_domain domain);

/* Ways to a better separator than the sides that a domain has, which they change only for the
 * better. They spoil all of the queue, so no other domain is worked on meanwhile. */
typedef struct {
    /* *gain receives the new merit over the old, or NaN if it needs more than `room` bytes. */
    outcore_status (*run)(const oc_dissection *d, oc_domain domain, int64_t room, double *gain);
    /* How long that takes, with so many vertices in the domain and its separator. */
    double (*seconds)(double vertices, double separator, double mean_degree);
} oc_refiner;

extern const oc_refiner oc_refiner_by_flow, oc_refiner_by_metis;

typedef enum { OC_MESH, OC_NO_MESH, OC_NO_ROOM } oc_mesh_verdict;

/* As oc_graph_dissect_by_levels(), but with those on the separators that cost enough to repay
 * them. There is an order only if the verdict is OC_MESH. Otherwise the levels are no guide to this
 * graph, or a refiner needs more than the room. */
outcore_status oc_graph_dissect_mesh(const oc_graph *graph, const oc_fill_terms *terms,
                                     int32_t *order, oc_mesh_verdict *verdict);

/* Replaces side[v], which has bit s set if v touches something outside the graph on side s, by its
 * oc_cut_side in a separator with the fewest vertices. It allocates so much for each vertex. */
outcore_status oc_graph_least_cut(const oc_graph *graph, int32_t *side);
enum { OC_LEAST_CUT_BYTES = 21 };

#endif
