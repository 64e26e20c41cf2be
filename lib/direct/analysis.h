/* analysis.h: all that the pattern decides of a multifrontal factorization.
 *
 * Let B be A with row i moved to column_of[i]. Rows and columns of B are renumbered alike, and the
 * factors take the pattern of the Cholesky factor of B + B'. A front is a relaxed supernode: a
 * dense square matrix on some consecutive pivots, followed by the later rows that they touch, its
 * border. Calls that return a status are collective: the root does the work, and every rank
 * gets the whole.
 */
#ifndef OC_ANALYSIS_H
#define OC_ANALYSIS_H

#include "lib/order/fill/assembly_tree.h"
#include "ooc/plan.h"

/* Saved factors hold these. */
typedef struct {
    int32_t first, pivots, border;
    int32_t parent;   /* a later front, or -1 for a root, which has no border */
    int32_t page, at; /* where its border is listed */
} oc_front;

/* A border is listed twice: as rows, which ascend, and as the indices of these rows in the parent,
 * counting its pivots first. */
typedef enum { OC_ROWS, OC_RELATIVE, OC_BORDER_LISTS } oc_border_list;

/* The borders of some consecutive fronts. */
typedef struct {
    oc_block *list[OC_BORDER_LISTS];
} oc_border_page;

typedef struct {
    oc_core *core;
    oc_fill_order order; /* the one that was used */
    int32_t rows, fronts;
    bool is_symmetric; /* only the lower triangle of B counts */
    int32_t *position; /* the new number of each row and column of B */
    oc_front *front;   /* in postorder, which is that of their pivots */

    oc_border_page *page;
    int64_t pages, page_capacity;

    int64_t entries; /* in L and U, or in L alone, with the zeros that relaxing adds */
    double flops;    /* of the factorization, if it is real */
} oc_analysis;

/* One that proves too costly has no fronts, and only its flops. Clear it on failure too. */
outcore_status oc_analyse(const oc_fill_problem *problem, oc_analysis *analysis);
void oc_analysis_clear(oc_analysis *analysis);

/* front_of[i] receives the front of pivot i. */
void oc_fronts_of_pivots(const oc_analysis *analysis, int32_t *front_of);

/* The new number of a row of A. */
static inline int32_t oc_row_position(const oc_analysis *a, const int32_t *column_of, int64_t row)
{
    return a->position[oc_matched_row(column_of, row)];
}

/* ---- borders.c ---- */

/* Given the positions, and each front's pivots and parent, finds the rest anew. */
outcore_status oc_find_borders(const oc_matrix *A, const int32_t *column_of, oc_analysis *analysis);
void oc_drop_borders(oc_analysis *analysis);

static inline oc_block *oc_border_block(const oc_analysis *a, int32_t f, oc_border_list which)
{
    return a->page[a->front[f].page].list[which];
}

/* Inside a task that has named that block, or while it is fetched. */
static inline int32_t *oc_border_of(const oc_analysis *a, int32_t f, oc_border_list which)
{
    return (int32_t *)oc_block_data(oc_border_block(a, f, which)) + a->front[f].at;
}

/* Neither is collective. */
outcore_status oc_border_fetch(const oc_analysis *a, int32_t f, oc_border_list which,
                               oc_access access, int32_t **border);
void oc_border_release(const oc_analysis *a, int32_t f, oc_border_list which);

/* ---- delays.c ---- */

/* Moves the unstable pivots up the tree by so many fronts; those of a root go to a new root above
 * it. The pivot in column j is unstable if unstable[j] is not zero, and lay in row unstable[j] - 1.
 * That row goes with it, which changes column_of. Without column_of, it must be row j. */
outcore_status oc_delay_pivots(const oc_matrix *A, const int32_t *unstable, int32_t levels,
                               int32_t *column_of, oc_analysis *analysis);

#endif
