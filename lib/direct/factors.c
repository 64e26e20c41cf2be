#include "lib/direct/factors.h"

#include <float.h>
#include <math.h>

#include "lib/direct/partial_pivoting.h"
#include "ooc/watch.h"

/* Large factors save a step of refinement where x is within a few roundings already. */
#define CLOSE_ENOUGH (16 * DBL_EPSILON)
enum { LARGE_FACTORS = 1 << 23 };

/* Leaves the blocks to be filled again. */
static void forget_factors(oc_factors *M)
{
    oc_free(M->analysis.core, M->unstable);
    M->unstable = NULL;
    M->multiplier = 0;
    M->factored = M->is_indefinite = M->was_probed = M->inverts = false;
}

static void drop_fronts(oc_factors *M)
{
    forget_factors(M);
    oc_fronts_clear(&M->fronts);
}

static void drop_analysis(oc_factors *M)
{
    drop_fronts(M);
    oc_analysis_clear(&M->analysis);
    oc_matching_clear(&M->matching);
    M->has_old_scales = M->has_old_pairs = false;
}

void oc_factors_clear(oc_factors *M)
{
    drop_analysis(M);
    oc_matrix_destroy(&M->transpose);
}

/* Without perturbation only a vanishing pivot is raised, and so little that the estimate of the
 * condition number still shows the matrix to be singular. L D L' can delay its small pivots, and
 * raises only those that are rounding errors. So does single precision, which has no digits to
 * spare. */
static oc_pivot_floor floor_for(const oc_factors *M, double norm)
{
    double root = sqrt(DBL_EPSILON) * norm;

    if (M->settings.is_single) return (oc_pivot_floor){FLT_EPSILON * norm, FLT_EPSILON * norm};
    if (!M->settings.perturb)
        return (oc_pivot_floor){DBL_MIN / DBL_EPSILON, DBL_EPSILON * norm / 1024};
    if (M->settings.kind == OC_LU) return (oc_pivot_floor){root, root};
    return (oc_pivot_floor){8 * DBL_EPSILON * norm, OC_TINY_PIVOT * norm / 16};
}

static int64_t longest_border(const oc_factors *M)
{
    int64_t longest = 0;

    for (int32_t f = 0; f < M->analysis.fronts; f++)
        longest = oc_max(longest, M->analysis.front[f].border);
    return longest;
}

/* ---- The analysis ---- */

outcore_status oc_factors_lay_out(oc_factors *M, oc_front_sizes sizes)
{
    oc_factorization kind = M->settings.kind;
    oc_factor_form form = {kind, M->A->is_complex, M->settings.is_single,
                           .is_hermitian = kind != OC_LU && M->symmetry.is_hermitian,
                           .is_negated = kind == OC_CHOLESKY && M->symmetry.sign < 0};
    outcore_status status = oc_fronts_init(&M->fronts, &M->analysis, form, sizes);

    if (status) oc_fronts_clear(&M->fronts);
    M->enough = M->analysis.entries > LARGE_FACTORS ? CLOSE_ENOUGH : 0;
    return status;
}

static outcore_status plan_fronts(oc_factors *M)
{
    return oc_factors_lay_out(M, oc_usual_front_sizes(&M->analysis));
}

static outcore_status scale(oc_factors *M, int32_t **partner)
{
    oc_matching_kind kind = M->settings.scaling;

    if (M->settings.kind == OC_CHOLESKY) return oc_scale_diagonal(M->A, kind, &M->matching);
    if (M->settings.kind == OC_LDLT)
        return oc_scale_symmetrically(M->A, kind, &M->matching, partner);
    OC_TRY(oc_matching_find(M->A, kind, &M->matching));
    if (*M->matching.defect && M->needs_structural_rank)
        return oc_fail(M->A->core, OUTCORE_ESINGULAR, "the matrix is structurally singular: %s",
                       M->matching.defect);
    return OUTCORE_OK;
}

outcore_status oc_factors_analyse_within(oc_factors *M, oc_factor_settings settings,
                                         double most_flops)
{
    int32_t *partner = NULL;
    outcore_status status;

    drop_analysis(M);
    M->settings = settings;
    OC_TRY(scale(M, &partner));
    status = oc_analyse(&(oc_fill_problem){M->A, M->matching.column_of, settings.order,
                                           .is_symmetric = settings.kind != OC_LU,
                                           .partner = partner, .most_flops = most_flops},
                        &M->analysis);
    oc_free(M->A->core, partner);
    return status || !M->analysis.fronts ? status : plan_fronts(M);
}

outcore_status oc_factors_analyse(oc_factors *M, oc_factor_settings settings)
{
    return oc_factors_analyse_within(M, settings, 0);
}

outcore_status oc_factors_rescale(oc_factors *M, oc_factorization kind)
{
    drop_fronts(M);
    oc_matching_clear(&M->matching);
    M->settings.kind = kind;
    M->has_old_scales = false;
    M->has_old_pairs = true;
    OC_TRY(scale(M, NULL));
    return plan_fronts(M);
}

outcore_status oc_factors_widen(oc_factors *M)
{
    drop_fronts(M);
    M->settings.is_single = false;
    return plan_fronts(M);
}

/* A few pivots can go all the way to their root, where they widen no front by much. */
static bool are_few_unstable(const oc_factors *M)
{
    int64_t unstable = 0;

    for (int32_t j = 0; j < M->analysis.rows; j++)
        unstable += M->unstable[j] != 0;
    return unstable <= 32 + longest_border(M) / 8;
}

outcore_status oc_factors_delay(oc_factors *M, int32_t levels)
{
    outcore_status status;

    if (are_few_unstable(M)) levels = INT32_MAX;
    M->factored = false;
    oc_fronts_clear(&M->fronts);
    M->matching.permutes |= M->settings.kind == OC_LU;
    status = oc_delay_pivots(M->A, M->unstable, levels, M->matching.column_of, &M->analysis);
    forget_factors(M);
    return status ? status : plan_fronts(M);
}

static outcore_status analyse_for_pivots(oc_factors *M, const int32_t *pivot_column)
{
    oc_fill_order order = M->analysis.order;

    drop_fronts(M);
    oc_analysis_clear(&M->analysis);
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
    forget_factors(M);
}

/* ---- The factorization ---- */

/* At its largest the stack of updates is about twice the largest front. */
static int64_t bytes_needed(const oc_factors *M)
{
    int64_t largest = longest_border(M);

    return M->fronts.own_bytes + (M->analysis.is_symmetric ? 1 : 2) * largest * largest *
                                     M->fronts.arithmetic->bytes / oc_ranks(M->A->core);
}

/* Besides what is held now: the plan, a few tiles or bundles for each worker, and a vector. A
 * product of two tiles is millions of flops, and its task takes some hundred bytes of the plan. */
static void suggest_budget(const oc_factors *M)
{
    int64_t plan = (int64_t)(M->analysis.flops / 2e5) + 4 * OC_KIB * M->fronts.blocks;

    oc_budget_suggest(M->A->core, oc_core_usage(M->A->core).held + plan +
                                      32 * OC_MIB * oc_parts_of(M->A) + 16 * oc_factors_length(M));
}

/* A cycle of k rows takes k - 1 exchanges. */
static outcore_status count_exchanges(const oc_factors *M, int64_t *exchanges)
{
    const int32_t *next = M->matching.column_of;
    bool *is_seen;

    OC_TRY(OC_NEW(M->A->core, is_seen, M->A->rows));
    for (int32_t first = 0; first < M->A->rows; first++)
        for (int32_t i = next[first]; i > first && !is_seen[i]; i = next[i]) {
            is_seen[i] = true;
            ++*exchanges;
        }
    oc_free(M->A->core, is_seen);
    return OUTCORE_OK;
}

outcore_status oc_factors_take_tally(oc_factors *M, oc_pivot_tally tally)
{
    int64_t exponents = 0;

    for (int64_t i = 0; i < M->A->rows; i++)
        exponents += M->matching.row_exponent[i] + M->matching.column_exponent[i];
    tally.log_determinant -= (double)exponents * log(2);
    if (M->fronts.form.is_negated) {
        tally.negative = M->A->rows;
        tally.tiny_negative = tally.tiny;
    }
    M->tally = tally;
    return M->matching.permutes ? count_exchanges(M, &M->tally.exchanges) : OUTCORE_OK;
}

static outcore_status eliminate(oc_factors *M, oc_entries *entries)
{
    oc_pivoting pivoting;
    double norm;

    OC_TRY(oc_entries_init(entries, &M->fronts, M->A, &M->matching));
    norm = entries->largest > 0 ? entries->largest : 1;
    if (M->settings.kind != OC_CHOLESKY) OC_TRY(OC_NEW(M->A->core, M->unstable, M->A->rows));
    OC_TRY(oc_fronts_factor(&M->fronts, entries, floor_for(M, norm),
                            (oc_stability){oc_factors_limit(M), M->unstable}, &pivoting));
    if ((M->is_indefinite = pivoting.breakdowns > 0)) return OUTCORE_OK;
    OC_TRY(oc_factors_take_tally(M, pivoting.tally));
    M->factored = true;
    M->raised = pivoting.raised;
    M->growth = M->settings.kind == OC_CHOLESKY ? 1 : pivoting.largest / norm;
    M->multiplier = pivoting.multiplier;
    return OUTCORE_OK;
}

outcore_status oc_factors_compute(oc_factors *M)
{
    oc_core *core = M->A->core;
    oc_entries entries;
    outcore_status status;

    forget_factors(M);
    M->factorizations++;
    oc_watch_activity(core, "factoring");
    suggest_budget(M);
    OC_TRY(oc_scratch_require_excess(core, bytes_needed(M)));
    if (M->factorizations == 1) oc_budget_expect(core, M->fronts.own_bytes);
    status = eliminate(M, &entries);
    oc_entries_clear(&entries);
    if (M->multiplier > oc_factors_limit(M)) return status;
    oc_free(core, M->unstable);
    M->unstable = NULL;
    return status;
}

static outcore_status predict_solves(const oc_factors *M, int solves)
{
    double *x;
    outcore_status status = OC_NEW(M->A->core, x, oc_factors_length(M));

    for (; !status && solves > 0; solves--)
        status = oc_fronts_solve(&M->fronts, false, x, 1);
    oc_free(M->A->core, x);
    return status;
}

/* Symmetric factors that fit in memory are probed when they are set up. */
outcore_status oc_factors_predict(oc_factors *M)
{
    oc_core *core = M->A->core;
    oc_entries entries = {0};
    outcore_status status = OUTCORE_OK;

    suggest_budget(M);
    if (!M->factored) status = oc_entries_init(&entries, &M->fronts, M->A, &M->matching);
    oc_dry_run_begin(core);
    if (!status && !M->factored)
        status = oc_fronts_factor(&M->fronts, &entries, (oc_pivot_floor){0}, (oc_stability){0},
                                  &(oc_pivoting){0});
    if (!status && !M->factored && M->analysis.is_symmetric && !oc_factors_spill(M))
        status = predict_solves(M, 1);
    oc_phase_enter(core, OC_PHASE_SOLVE);
    if (!status) status = predict_solves(M, M->enough > 0 && !M->settings.is_single ? 1 : 2);
    oc_dry_run_end(core);
    oc_entries_clear(&entries);
    return status;
}
