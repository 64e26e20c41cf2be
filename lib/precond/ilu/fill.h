/* fill.h: incomplete factorizations with fill. Those by level are the ILU0 of A on a wider pattern.
 * All calls are collective, and the tiling gives the order of elimination and the parts. */
#ifndef OC_FILL_H
#define OC_FILL_H

#include "lib/order/graph.h"
#include "lib/order/tiling.h"

/* The parts between which the factors may have entries: those that A joins, any, or none. */
typedef enum { OC_COUPLE_NEIGHBOURS, OC_COUPLE_ALL, OC_COUPLE_NONE } oc_coupling;

typedef struct {
    const oc_tiling *tiling; /* indexed */
    oc_coupling coupling;
    oc_graph parts; /* for OC_COUPLE_NEIGHBOURS */
} oc_fill_rule;

static inline bool oc_may_couple(const oc_fill_rule *rule, oc_key i, oc_key j)
{
    int32_t p = rule->tiling->range[oc_key_tile(i)].part,
            q = rule->tiling->range[oc_key_tile(j)].part;

    if (p == q || rule->coupling != OC_COUPLE_NEIGHBOURS)
        return p == q || rule->coupling == OC_COUPLE_ALL;
    for (int32_t e = rule->parts.start[p]; e < rule->parts.start[p + 1]; e++)
        if (rule->parts.neighbour[e] == q) return true;
    return false;
}

/* A, with zeros added for the fill up to `level`, or between two boundary rows `boundary_level`. */
outcore_status oc_fill_by_level(const oc_matrix *A, const oc_fill_rule *rule, int32_t level,
                                int32_t boundary_level, oc_matrix **out);

/* A on the pattern of one matrix, or of two together. */
outcore_status oc_fill_like(const oc_matrix *A, const oc_matrix *pattern, const oc_matrix *more,
                            oc_matrix **out);

typedef struct {
    double drop;  /* entries below this fraction of their row's norm in A */
    int64_t most; /* entries in a row of L, and of U, besides the diagonal */
} oc_threshold;

/* Saad's ILUT, as one matrix with the reciprocals of the pivots on its diagonal. If a pivot broke
 * down, only the pattern is of use. */
outcore_status oc_ilut(const oc_matrix *A, const oc_fill_rule *rule, oc_threshold threshold,
                       oc_matrix **out, bool *broke_down);

#endif
