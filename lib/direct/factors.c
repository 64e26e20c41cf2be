#include "lib/direct/factors.h"

#include <float.h>
#include <math.h>

#include "lib/direct/partial_pivoting.h"
#include "ooc/watch.h"

static void drop_analysis(oc_factors *M)
{
    oc_fronts_clear(&M->fronts);
    oc_analysis_clear(&M->analysis);
    oc_matching_clear(&M->matching);
    M->factored = M->has_old_scales = M->was_probed = M->inverts = false;
}

void oc_factors_clear(oc_factors *M)
{
    drop_analysis(M);
    oc_matrix_destroy(&M->transpose);
}

/* Without perturbation only a vanishing pivot is raised, and so little that the estimate of the
 * condition number still shows the matrix to be singular. */
static oc_pivot_floor floor_for(const oc_factors *M, double norm)
{
    double least = sqrt(DBL_EPSILON) * norm;

    if (M->settings.perturb) return (oc_pivot_floor){least, least};
    return (oc_pivot_floor){DBL_MIN / DBL_EPSILON, DBL_EPSILON * norm / 1024};
}

static outcore_status plan_fronts(oc_factors *M)
{
    return oc_fronts_init(&M->fronts, &M->analysis, oc_arithmetic_of(M->A),
                          oc_usual_front_sizes(&M->analysis));
}

outcore_status oc_factors_analyse(oc_factors *M, oc_factor_settings settings)
{
    drop_analysis(M);
    M->settings = settings;
    OC_TRY(oc_matching_find(M->A, settings.scaling, &M->matching));
    if (*M->matching.defect && M->needs_structural_rank)
        return oc_fail(M->A->core, OUTCORE_ESINGULAR, "the matrix is structurally singular: %s",
                       M->matching.defect);
    OC_TRY(oc_analyse(&(oc_fill_problem){M->A, M->matching.column_of, .order = settings.order},
                      &M->analysis));
    return plan_fronts(M);
}

static outcore_status analyse_for_pivots(oc_factors *M, const int32_t *pivot_column)
{
    oc_fill_order order = M->analysis.order;

    oc_fronts_clear(&M->fronts);
    oc_analysis_clear(&M->analysis);
    M->factored = false;
    OC_TRY(oc_analyse(&(oc_fill_problem){M->A, M->matching.column_of, order, .given = pivot_column},
                      &M->analysis));
    return plan_fronts(M);
}

outcore_status oc_factors_repivot(oc_factors *M, bool *found)
{
    int32_t *pivot_column;
    outcore_status status;

    OC_TRY(OC_NEW(M->A->core, pivot_column, M->A->rows));
    status = oc_pivot_partially(M->A, M->analysis.position, floor_for(M, 1).below, &M->matching,
                                pivot_column, found);
    if (!status && *found) status = analyse_for_pivots(M, pivot_column);
    oc_free(M->A->core, pivot_column);
    return status;
}

void oc_factors_renew(oc_factors *M, const oc_matrix *A)
{
    oc_matrix_destroy(&M->transpose);
    M->A = A;
    M->is_singular = false;
    M->has_old_scales = M->fronts.block != NULL;
    *M->matching.defect = '\0';
    M->factored = false;
}

/* At its largest the stack of updates is about twice the largest front. */
static int64_t bytes_needed(const oc_factors *M)
{
    int64_t largest = 0;

    for (int32_t f = 0; f < M->analysis.fronts; f++)
        largest = oc_max(largest, M->analysis.front[f].border);
    return M->fronts.own_bytes + 16 * largest * largest * oc_parts_of(M->A) / oc_ranks(M->A->core);
}

/* Besides what is held now: the plan, a few tiles or bundles for each worker, and some vectors. A
 * product of two tiles is millions of flops, and its task takes some hundred bytes of the plan. */
static void suggest_budget(const oc_factors *M)
{
    int64_t plan = (int64_t)(M->analysis.flops / 2e5) + 4 * OC_KIB * M->fronts.blocks;

    oc_budget_suggest(M->A->core, oc_core_usage(M->A->core).held + plan +
                                      48 * OC_MIB * oc_parts_of(M->A) + 96 * oc_factors_length(M));
}

outcore_status oc_factors_compute(oc_factors *M)
{
    oc_core *core = M->A->core;
    oc_pivoting pivoting;
    oc_entries entries;
    outcore_status status;

    M->factored = M->was_probed = M->inverts = false;
    M->factorizations++;
    oc_watch_activity(core, "factoring");
    suggest_budget(M);
    OC_TRY(oc_scratch_require_excess(core, bytes_needed(M)));
    status = oc_entries_init(&entries, &M->fronts, M->A, &M->matching);
    if (entries.largest == 0) entries.largest = 1;
    if (!status)
        status = oc_fronts_factor(&M->fronts, &entries, floor_for(M, entries.largest), &pivoting);
    if (!status) {
        M->factored = true;
        M->raised = pivoting.raised;
        M->growth = pivoting.largest / entries.largest;
    }
    oc_entries_clear(&entries);
    return status;
}

outcore_status oc_factors_predict(oc_factors *M)
{
    oc_core *core = M->A->core;
    oc_entries entries = {0};
    oc_view x = {NULL, M->analysis.rows, 1, M->analysis.rows};
    outcore_status status = OUTCORE_OK;

    suggest_budget(M);
    if (!M->factored) status = oc_entries_init(&entries, &M->fronts, M->A, &M->matching);
    oc_dry_run_begin(core);
    if (!status && !M->factored)
        status = oc_fronts_factor(&M->fronts, &entries, (oc_pivot_floor){0}, &(oc_pivoting){0});
    oc_phase_enter(core, OC_PHASE_SOLVE);
    if (!status) status = OC_NEW(core, x.a, oc_factors_length(M));
    for (int solve = 0; !status && solve < 2; solve++)
        status = oc_fronts_solve(&M->fronts, false, x.a, 1);
    oc_free(core, x.a);
    oc_dry_run_end(core);
    oc_entries_clear(&entries);
    return status;
}
