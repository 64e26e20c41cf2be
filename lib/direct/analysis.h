/* analysis.h: all that the pattern decides of a multifrontal LU.
 *
 * Let B be A with row i moved to column_of[i]. Rows and columns of B are renumbered alike, and the
 * factors take the pattern of the Cholesky factor of B + B'. A front is a relaxed supernode: a
 * dense square matrix on some consecutive pivots, followed by the later rows that they touch, its
 * border.
 */
#ifndef OC_ANALYSIS_H
#define OC_ANALYSIS_H

#include "lib/order/fill/assembly_tree.h"
#include "lib/order/graph.h"

typedef struct {
    int32_t first, pivots, border;
    int32_t parent; /* a later front, or -1 if there is no border */
    int64_t at;     /* where its border starts in `row` and `relative` */
} oc_front;

typedef struct {
    oc_core *core;
    oc_fill_order order; /* the one that was used */
    int32_t rows, fronts;
    int32_t *position; /* the new number of each row and column of B */
    oc_front *front;   /* in postorder, which is that of their pivots */

    int64_t borders;   /* the length of these two */
    int32_t *row;      /* ascending within a border */
    int32_t *relative; /* the same row's index in the parent, counting its pivots first */

    int64_t entries; /* in L and U, with the zeros that relaxing adds */
    double flops;    /* of the factorization, if it is real */
} oc_analysis;

/* Collective; every rank gets the whole. Clear it on failure too. */
outcore_status oc_analyse(const oc_fill_problem *problem, oc_analysis *analysis);
void oc_analysis_clear(oc_analysis *analysis);

outcore_status oc_find_borders(const oc_graph *graph, oc_analysis *analysis);

/* front_of[i] receives the front of pivot i. */
void oc_fronts_of_pivots(const oc_analysis *analysis, int32_t *front_of);

#endif
