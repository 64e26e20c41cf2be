#include "lib/direct/gesp.h"

#include <float.h>
#include <math.h>

#include "lib/direct/partial_pivoting.h"
#include "ooc/watch.h"

static void drop_analysis(oc_gesp *g)
{
    oc_fronts_clear(&g->fronts);
    oc_analysis_clear(&g->analysis);
    oc_matching_clear(&g->matching);
    g->factored = g->has_old_scales = g->was_probed = g->inverts = false;
}

void oc_gesp_clear(oc_gesp *g)
{
    drop_analysis(g);
    oc_matrix_destroy(&g->transpose);
}

/* Without perturbation only a vanishing pivot is raised, and so little that the estimate of the
 * condition number still shows the matrix to be singular. */
static oc_pivot_floor floor_for(const oc_gesp *g, double norm)
{
    double least = sqrt(DBL_EPSILON) * norm;

    if (g->settings.perturb) return (oc_pivot_floor){least, least};
    return (oc_pivot_floor){DBL_MIN / DBL_EPSILON, DBL_EPSILON * norm / 1024};
}

static outcore_status plan_fronts(oc_gesp *g)
{
    return oc_fronts_init(&g->fronts, &g->analysis, oc_arithmetic_of(g->A),
                          oc_usual_front_sizes(&g->analysis));
}

outcore_status oc_gesp_analyse(oc_gesp *g, oc_gesp_settings settings)
{
    drop_analysis(g);
    g->settings = settings;
    OC_TRY(oc_matching_find(g->A, settings.scaling, &g->matching));
    if (*g->matching.defect && g->needs_structural_rank)
        return oc_fail(g->A->core, OUTCORE_ESINGULAR, "the matrix is structurally singular: %s",
                       g->matching.defect);
    OC_TRY(oc_analyse(g->A, g->matching.column_of, settings.order, &g->analysis));
    return plan_fronts(g);
}

static outcore_status analyse_for_pivots(oc_gesp *g, const int32_t *pivot_column)
{
    oc_fill_order order = g->analysis.order;

    oc_fronts_clear(&g->fronts);
    oc_analysis_clear(&g->analysis);
    g->factored = false;
    OC_TRY(oc_analyse_in_order(g->A, g->matching.column_of, pivot_column, order, &g->analysis));
    return plan_fronts(g);
}

outcore_status oc_gesp_repivot(oc_gesp *g, bool *found)
{
    int32_t *pivot_column;
    outcore_status status;

    OC_TRY(OC_NEW(g->A->core, pivot_column, g->A->rows));
    status = oc_pivot_partially(g->A, g->analysis.position, floor_for(g, 1).below, &g->matching,
                                pivot_column, found);
    if (!status && *found) status = analyse_for_pivots(g, pivot_column);
    oc_free(g->A->core, pivot_column);
    return status;
}

void oc_gesp_renew(oc_gesp *g, const oc_matrix *A)
{
    oc_matrix_destroy(&g->transpose);
    g->A = A;
    g->is_singular = false;
    g->has_old_scales = g->fronts.block != NULL;
    *g->matching.defect = '\0';
    g->factored = false;
}

/* At its largest the stack of updates is about twice the largest front. */
static int64_t bytes_needed(const oc_gesp *g)
{
    int64_t largest = 0;

    for (int32_t f = 0; f < g->analysis.fronts; f++)
        largest = oc_max(largest, g->analysis.front[f].border);
    return g->fronts.own_bytes + 16 * largest * largest * oc_parts_of(g->A) / oc_ranks(g->A->core);
}

/* Besides what is held now: the plan, a few tiles or bundles for each worker, and some vectors. A
 * product of two tiles is millions of flops, and its task takes some hundred bytes of the plan. */
static void suggest_budget(const oc_gesp *g)
{
    int64_t plan = (int64_t)(g->analysis.flops / 2e5) + 4 * OC_KIB * g->fronts.blocks;

    oc_budget_suggest(g->A->core, oc_core_usage(g->A->core).held + plan +
                                      48 * OC_MIB * oc_parts_of(g->A) + 96 * oc_gesp_length(g));
}

outcore_status oc_gesp_factor(oc_gesp *g)
{
    oc_core *core = g->A->core;
    oc_pivoting pivoting;
    oc_entries entries;
    outcore_status status;

    g->factored = g->was_probed = g->inverts = false;
    g->factorizations++;
    oc_watch_activity(core, "factoring");
    suggest_budget(g);
    OC_TRY(oc_scratch_require_excess(core, bytes_needed(g)));
    status = oc_entries_init(&entries, &g->fronts, g->A, &g->matching);
    if (entries.largest == 0) entries.largest = 1;
    if (!status)
        status = oc_fronts_factor(&g->fronts, &entries, floor_for(g, entries.largest), &pivoting);
    if (!status) {
        g->factored = true;
        g->raised = pivoting.raised;
        g->growth = pivoting.largest / entries.largest;
    }
    oc_entries_clear(&entries);
    return status;
}

outcore_status oc_gesp_predict(oc_gesp *g)
{
    oc_core *core = g->A->core;
    oc_entries entries = {0};
    oc_view x = {NULL, g->analysis.rows, 1, g->analysis.rows};
    outcore_status status = OUTCORE_OK;

    suggest_budget(g);
    if (!g->factored) status = oc_entries_init(&entries, &g->fronts, g->A, &g->matching);
    oc_dry_run_begin(core);
    if (!status && !g->factored)
        status = oc_fronts_factor(&g->fronts, &entries, (oc_pivot_floor){0}, &(oc_pivoting){0});
    oc_phase_enter(core, OC_PHASE_SOLVE);
    if (!status) status = OC_NEW(core, x.a, oc_gesp_length(g));
    for (int solve = 0; !status && solve < 2; solve++)
        status = oc_fronts_solve(&g->fronts, false, x);
    oc_free(core, x.a);
    oc_dry_run_end(core);
    oc_entries_clear(&entries);
    return status;
}

/* Between the user's order and scale and those of the factors, for the rows or for the columns. */
static void translate(const oc_gesp *g, bool of_rows, bool inwards, double *user, double *inner)
{
    const int16_t *exponent = of_rows ? g->matching.row_exponent : g->matching.column_exponent;
    int64_t parts = oc_parts_of(g->A);

    for (int64_t i = 0; i < g->A->rows; i++) {
        double *x = user + i * parts,
               *y = inner + parts * g->analysis.position[of_rows ? g->matching.column_of[i] : i];
        for (int k = 0; k < parts; k++)
            if (inwards)
                y[k] = x[k] * oc_power_of_two(exponent[i]);
            else
                x[k] = y[k] * oc_power_of_two(exponent[i]);
    }
}

outcore_status oc_gesp_apply(const oc_gesp *g, bool transposed, double *X, int32_t columns)
{
    int64_t length = oc_gesp_length(g);
    oc_view Y = {NULL, g->analysis.rows, columns, g->analysis.rows};
    outcore_status status;

    oc_watch_activity(g->A->core, "solving with the factors");
    OC_TRY(OC_NEW(g->A->core, Y.a, length * columns));
    for (int64_t j = 0; j < columns; j++)
        translate(g, !transposed, true, X + j * length, Y.a + j * length);
    status = oc_fronts_solve(&g->fronts, transposed, Y);
    for (int64_t j = 0; j < columns; j++)
        translate(g, transposed, false, X + j * length, Y.a + j * length);
    oc_free(g->A->core, Y.a);
    return status;
}
