/* assembly_tree.h: an order of elimination with little fill, and its pivots gathered into fronts.
 *
 * Let B be A with row i moved to column_of[i]. Rows and columns of B are renumbered alike. A front
 * has some consecutive pivots, and the later rows that they touch in B + B' are pivots of its
 * ancestors. They need not be pivots of its parent, and there may be none.
 */
#ifndef OC_ASSEMBLY_TREE_H
#define OC_ASSEMBLY_TREE_H

#include "lib/matrix/matrix.h"

/* Dissection is the better of METIS's and one by breadth-first levels. The cheapest order tries
 * those and AMD's, each only if it is predicted to save more time than it takes. These two bisect a
 * graph that does not fit the budget until its parts do. The others need it all in memory. */
typedef enum { OC_FILL_CHEAPEST, OC_FILL_NATURAL, OC_FILL_AMD, OC_FILL_DISSECTION } oc_fill_order;

/* The row of B that row i of A becomes. */
static inline int32_t oc_matched_row(const int32_t *column_of, int64_t i)
{
    return column_of ? column_of[i] : (int32_t)i;
}

typedef struct {
    const oc_matrix *A;       /* square, and real or complex */
    const int32_t *column_of; /* NULL leaves the rows where they are */
    oc_fill_order order;
    const int32_t *given; /* if not NULL, the rows of B in their order, which `order` only names */
    bool is_symmetric;    /* only one triangle is to be factored */

    /* NULL, or a permutation whose cycles are short. The rows of a cycle become consecutive pivots
     * of one front, in any order. */
    const int32_t *partner;

    /* If not zero, no time is spent on an order that takes more flops in real arithmetic. */
    double most_flops;
} oc_fill_problem;

static inline bool oc_is_too_costly(const oc_fill_problem *problem, double flops)
{
    return problem->most_flops > 0 && flops > problem->most_flops;
}

typedef struct {
    oc_core *core;
    oc_fill_order order; /* the one that was used */
    int32_t rows, fronts;
    int32_t *position; /* the new number of each row and column of B */
    double flops;      /* before relaxing, and without the separators that the budget forced */

    /* By front, in postorder, which is that of their pivots. A root's parent is -1. */
    int32_t *pivots, *parent;
} oc_assembly_tree;

/* Collective: the root finds it, and every rank gets the whole. There is at most about one front
 * for ten rows, and two thousand more. The result is the same for any threads, ranks and budget, as
 * long as the graph and the work on it fit. Otherwise it depends on the budget, and on the memory
 * that the root holds beyond 12 bytes a row, in steps of 4 MiB. Clear it on failure too. */
outcore_status oc_assembly_tree_find(const oc_fill_problem *problem, oc_assembly_tree *tree);
void oc_assembly_tree_clear(oc_assembly_tree *tree);

/* Of LU. A pivot with m rows below it takes m divisions and m^2 multiplications and subtractions.
 */
static inline double oc_front_flops(double pivots, double border)
{
    double sum = pivots * border + pivots * (pivots - 1) / 2;
    double squares =
        pivots * border * (border + pivots - 1) + pivots * (pivots - 1) * (2 * pivots - 1) / 6;

    return sum + 2 * squares;
}

#endif
