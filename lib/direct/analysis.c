/* analysis.c: the fronts of an assembly tree, and their borders. */
#include "lib/direct/analysis.h"

outcore_status oc_analyse(const oc_fill_problem *problem, oc_analysis *a)
{
    oc_assembly_tree tree;
    outcore_status status = oc_assembly_tree_find(problem, &tree);

    if (!status && oc_is_too_costly(problem, tree.flops)) {
        *a = (oc_analysis){tree.core, .flops = tree.flops};
        oc_assembly_tree_clear(&tree);
        return OUTCORE_OK;
    }
    *a = (oc_analysis){tree.core,
                       tree.order,
                       tree.rows,
                       tree.fronts,
                       problem->is_symmetric,
                       .position = tree.position};
    tree.position = NULL;
    if (!status) status = OC_NEW(a->core, a->front, a->fronts);
    for (int32_t f = 0; !status && f < a->fronts; f++)
        a->front[f] = (oc_front){.pivots = tree.pivots[f], .parent = tree.parent[f]};
    oc_assembly_tree_clear(&tree);
    return status ? status : oc_find_borders(problem->A, problem->column_of, a);
}

void oc_analysis_clear(oc_analysis *analysis)
{
    oc_drop_borders(analysis);
    oc_free(analysis->core, analysis->position);
    oc_free(analysis->core, analysis->front);
    *analysis = (oc_analysis){0};
}

void oc_fronts_of_pivots(const oc_analysis *analysis, int32_t *front_of)
{
    for (int32_t f = 0, i = 0; f < analysis->fronts; f++)
        for (int32_t k = 0; k < analysis->front[f].pivots; k++)
            front_of[i++] = f;
}
