/* factoring.c: which factors the direct family makes, and how it comes by stable pivots. */
#include "lib/driver/direct/direct.h"

enum { MOST_DELAYS = 6 };

/* So few take some milliseconds. */
#define FEW_FLOPS 1e8

/* Few factorizations take less memory than this for each entry of A. */
enum { LEAST_BYTES_AN_ENTRY = 64 };

oc_factor_settings oc_direct_settings(const outcore_options *options, oc_factorization kind)
{
    oc_factor_settings settings = {OC_MATCH, OC_FILL_CHEAPEST, options->direct.perturb, kind,
                                   .is_single = options->precision == OC_PRECISION_MIXED};

    if (options->scale == OC_SCALE_NONE) settings.scaling = OC_KEEP_ALL;
    if (options->scale == OC_SCALE_EQUILIBRATE) settings.scaling = OC_EQUILIBRATE;
    if (options->order == OC_ORDER_NATURAL) settings.order = OC_FILL_NATURAL;
    if (options->order == OC_ORDER_AMD) settings.order = OC_FILL_AMD;
    if (options->order == OC_ORDER_DISSECTION) settings.order = OC_FILL_DISSECTION;
    return settings;
}

/* ---- The kind ---- */

static outcore_status refuse_indefinite(outcore_solver *solver, const char *sign)
{
    solver->direct.factors.is_indefinite = true;
    return oc_fail(solver->core, OUTCORE_ESINGULAR,
                   "the matrix is not definite, since %s; the method ldlt takes it", sign);
}

static outcore_status choose_kind(outcore_solver *solver, oc_factorization *kind)
{
    oc_method method = solver->options.method;
    oc_symmetry *s = &solver->direct.factors.symmetry;
    const oc_matrix *A = solver->A;

    *s = (oc_symmetry){0};
    if (method != OC_METHOD_GESP && A->rows <= INT32_MAX) OC_TRY(oc_symmetry_find(A, s));
    *kind = s->is_hermitian && s->sign && method != OC_METHOD_LDLT ? OC_CHOLESKY
            : s->is_hermitian || s->is_symmetric                   ? OC_LDLT
                                                                   : OC_LU;
    if (method == OC_METHOD_CHOLESKY && !s->is_hermitian)
        return oc_fail(
            A->core, OUTCORE_EINVAL,
            "cholesky needs a %s definite matrix, and this one is not %s; the method %s takes it",
            A->is_complex ? "Hermitian" : "symmetric", A->is_complex ? "Hermitian" : "symmetric",
            *kind == OC_LU ? "gesp" : "ldlt");
    if (method == OC_METHOD_CHOLESKY && !s->sign)
        return refuse_indefinite(solver, "its diagonal has zeros or both signs");
    if (method == OC_METHOD_LDLT && *kind == OC_LU)
        return oc_fail(
            A->core, OUTCORE_EINVAL,
            "ldlt needs a symmetric %smatrix, and this one is not; the method gesp takes it",
            A->is_complex ? "or Hermitian " : "");
    return OUTCORE_OK;
}

/* ---- Stable pivots ---- */

/* A pivot that is unstable once more moves twice as far. */
outcore_status oc_direct_stabilize(outcore_solver *solver)
{
    oc_factors *M = &solver->direct.factors;

    if (M->unstable && M->has_old_pairs) {
        OC_TRY(oc_factors_analyse(M, M->settings));
        OC_TRY(oc_factors_compute(M));
    }
    for (int round = 0; round < MOST_DELAYS && M->unstable; round++) {
        solver->direct.has_delayed = true;
        OC_TRY(oc_factors_delay(M, 1 << round));
        OC_TRY(oc_factors_compute(M));
    }
    return OUTCORE_OK;
}

outcore_status oc_direct_tighten(outcore_solver *solver, bool *is_new)
{
    oc_factors *M = &solver->direct.factors;

    if (!(*is_new = !M->settings.is_strict && M->multiplier > OC_STRICT_LIMIT)) return OUTCORE_OK;
    M->settings.is_strict = true;
    OC_TRY(oc_factors_compute(M));
    return oc_direct_stabilize(solver);
}

static bool is_in_doubt(const oc_factors *M)
{
    return !M->inverts && !oc_is_known_singular(M);
}

static outcore_status refactor(outcore_solver *solver, oc_factor_settings settings)
{
    OC_TRY(oc_factors_analyse(&solver->direct.factors, settings));
    OC_TRY(oc_factors_compute(&solver->direct.factors));
    OC_TRY(oc_direct_stabilize(solver));
    return oc_factors_probe(&solver->direct.factors);
}

/* A matching that must take tiny entries scales others down to nothing. Without its pairs many
 * pivots may be delayed, so this is only for small matrices. */
static outcore_status try_without_matching(outcore_solver *solver)
{
    oc_factors *M = &solver->direct.factors;
    oc_factor_settings matched = M->settings, unmatched = matched;
    int64_t steps = M->inverts ? M->probe_steps : INT64_MAX;

    if (oc_inverts_closely(M) || oc_is_known_singular(M) || solver->options.scale ||
        M->analysis.flops > FEW_FLOPS)
        return OUTCORE_OK;
    unmatched.scaling = OC_EQUILIBRATE;
    OC_TRY(refactor(solver, unmatched));
    return M->inverts && M->probe_steps <= steps ? OUTCORE_OK : refactor(solver, matched);
}

/* The inertia needs factors that invert A, whether or not a solve does. */
static outcore_status probe_and_mend(outcore_solver *solver)
{
    oc_factors *M = &solver->direct.factors;

    OC_TRY(oc_factors_probe(M));
    if (M->settings.is_single || M->settings.kind != OC_LDLT) return OUTCORE_OK;
    if (is_in_doubt(M)) OC_TRY(oc_direct_tighten(solver, &(bool){false}));
    OC_TRY(oc_factors_probe(M));
    if (is_in_doubt(M) && oc_factors_are_rough(M)) {
        M->settings.perturb = false;
        OC_TRY(oc_factors_compute(M));
        OC_TRY(oc_factors_probe(M));
    }
    return try_without_matching(solver);
}

static outcore_status factor(outcore_solver *solver);

outcore_status oc_direct_widen(outcore_solver *solver)
{
    OC_TRY(oc_factors_widen(&solver->direct.factors));
    return factor(solver);
}

static outcore_status go_on_from_cholesky(outcore_solver *solver)
{
    oc_factors *M = &solver->direct.factors;

    if (solver->options.method != OC_METHOD_CHOLESKY) {
        OC_TRY(oc_factors_rescale(M, OC_LDLT));
        return factor(solver);
    }
    if (M->settings.is_single) return oc_direct_widen(solver);
    return refuse_indefinite(solver, "a pivot is zero or of the wrong sign");
}

outcore_status oc_direct_certify(outcore_solver *solver)
{
    OC_TRY(oc_factors_probe(&solver->direct.factors));
    solver->direct.inertia = oc_inertia_of(&solver->direct.factors);
    return OUTCORE_OK;
}

/* A probe reads all the factors. If they lie on disk and look sound, it waits to share the first
 * solve's pass. */
static outcore_status may_probe_later(const oc_factors *M, int64_t *may)
{
    *may = oc_factors_spill(M) && !M->settings.is_single && !M->raised && !M->tally.tiny &&
           !M->unstable;
    return oc_ranks_max(M->A->core, may, 1);
}

static outcore_status factor(outcore_solver *solver)
{
    oc_factors *M = &solver->direct.factors;
    int64_t probes_later;

    OC_TRY(oc_factors_compute(M));
    if (M->is_indefinite) return go_on_from_cholesky(solver);
    if (M->settings.kind == OC_LU) return OUTCORE_OK;
    OC_TRY(oc_direct_stabilize(solver));
    OC_TRY(may_probe_later(M, &probes_later));
    if (!probes_later) OC_TRY(probe_and_mend(solver));
    if (M->settings.is_single && !M->inverts) return oc_direct_widen(solver);
    solver->direct.inertia = oc_inertia_of(M);
    return OUTCORE_OK;
}

/* ---- The driver ---- */

static outcore_status analyse(outcore_solver *solver, double most_flops)
{
    oc_factorization kind;

    OC_TRY(choose_kind(solver, &kind));
    return oc_factors_analyse_within(&solver->direct.factors,
                                     oc_direct_settings(&solver->options, kind), most_flops);
}

outcore_status oc_direct_analyse_ahead(outcore_solver *solver, double enough, double *flops)
{
    oc_factors *M = &solver->direct.factors;
    double per_real_flop = oc_parts_of(solver->A) * oc_parts_of(solver->A);
    outcore_status status;

    solver->options = solver->asked;
    M->A = solver->A;
    status = oc_ranks_agree(solver->core, analyse(solver, enough / per_real_flop));
    *flops = status ? INFINITY : M->analysis.flops * per_real_flop;
    if (*flops > enough) oc_factors_clear(M);
    if (status != OUTCORE_ENOMEM && status != OUTCORE_EIO) return status;
    oc_failure_clear(solver->core);
    return OUTCORE_OK;
}

static outcore_status analyse_anew(outcore_solver *solver)
{
    if (!solver->options.dry_run)
        oc_budget_expect(solver->core,
                         LEAST_BYTES_AN_ENTRY * solver->A->entries * oc_parts_of(solver->A));
    return analyse(solver, 0);
}

static outcore_status factor_or_predict(outcore_solver *solver)
{
    return solver->options.dry_run ? oc_factors_predict(&solver->direct.factors) : factor(solver);
}

outcore_status oc_direct_begin(outcore_solver *solver)
{
    if (!solver->direct.factors.fronts.block) OC_TRY(analyse_anew(solver));
    return factor_or_predict(solver);
}

/* A stop may have cut it short on some ranks only. */
static outcore_status agree_on_probe(oc_factors *M)
{
    int64_t known[] = {M->was_probed, M->is_singular};

    OC_TRY(oc_ranks_min(M->A->core, known, 2));
    M->was_probed = known[0];
    M->inverts &= M->was_probed;
    M->is_singular = known[1];
    return OUTCORE_OK;
}

outcore_status oc_direct_require_factors(outcore_solver *solver)
{
    oc_factors *M = &solver->direct.factors;

    OC_TRY(agree_on_probe(M));
    if (!M->fronts.block) OC_TRY(analyse_anew(solver));
    return M->factored ? OUTCORE_OK : factor(solver);
}

/* Once it has had to, L D L' does not try Cholesky's factorization again. */
outcore_status oc_direct_renew(outcore_solver *solver)
{
    oc_factors *M = &solver->direct.factors;
    oc_factorization kind = OC_LU;
    bool stays_lu = M->settings.kind == OC_LU && solver->options.method <= OC_METHOD_GESP;

    if (!M->fronts.block) return oc_direct_begin(solver);
    if (!stays_lu) OC_TRY(choose_kind(solver, &kind));
    if ((kind == OC_LU) != (M->settings.kind == OC_LU)) {
        oc_factors_clear(M);
        return oc_direct_begin(solver);
    }
    if (M->settings.kind == OC_LDLT && solver->options.method != OC_METHOD_CHOLESKY) kind = OC_LDLT;
    if (kind != OC_LU) OC_TRY(oc_factors_rescale(M, kind));
    return factor_or_predict(solver);
}
