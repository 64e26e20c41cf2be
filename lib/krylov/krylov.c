/* krylov.c: with K = M_l^-1 A M_r^-1, each inner solve finds u from K u = M_l^-1 (b - A x) by some
 * method, adds M_r^-1 u to x, and recomputes the residual. Only a recomputed residual can declare
 * success. */
#include <math.h>

#include "lib/krylov/inner.h"
#include "lib/vector/residuals.h"

/* Once light rows have been found wanting, their residual is brought this near the tolerance: well
 * within the slack, since x is judged by them alone. */
#define WEIGHTED_SLACK 10.0

/* An inner solve is futile if it gains less than a thousandth. Each may start differently, so a few
 * are tried. */
#define LEAST_GAIN 0.999
enum { MOST_FUTILE_SOLVES = 4 };

typedef struct {
    oc_krylov *krylov;
    const oc_system *system;
    oc_inner inner;
    oc_multivector *b, *x;
    oc_multivector **best; /* may be the same as x */
    double norm_b, scaled_norm_b;
    double residual, scaled_residual; /* of x, relative */
    oc_multivector *divisor;          /* for the weighted norm */
    int futile_solves;
} solve;

/* r = b - A x */
static outcore_status recompute_residual(solve *s)
{
    oc_krylov *krylov = s->krylov;
    double norm;

    oc_multivector_destroy(&s->inner.r);
    if (s->x)
        OC_TRY(oc_apply(s->system->A, (oc_column){s->x, 0}, &s->inner.r));
    else
        OC_TRY(oc_multivector_like(s->b, 1, OC_BASIS, &s->inner.r));
    OC_TRY(oc_axpby(1, s->b, -1, s->inner.r));
    OC_TRY(oc_norm(s->inner.r, krylov->row_scale, &norm));
    s->residual = norm / s->norm_b;
    if (!isnormal(s->scaled_norm_b)) return OUTCORE_OK;
    OC_TRY(oc_norm(s->inner.r, krylov->row_size, &norm));
    s->scaled_residual = norm / s->scaled_norm_b;
    return OUTCORE_OK;
}

static double best_misfit(const oc_krylov *krylov)
{
    return oc_misfit(krylov->residual, krylov->scaled_residual);
}

static void keep_if_best(solve *s)
{
    oc_krylov *krylov = s->krylov;

    double misfit = oc_misfit(s->residual, s->scaled_residual);

    s->futile_solves = misfit < LEAST_GAIN * best_misfit(krylov) ? 0 : s->futile_solves + 1;
    if (!(misfit < best_misfit(krylov))) return;
    if (*s->best != s->x) oc_multivector_destroy(s->best);
    *s->best = s->x;
    krylov->residual = s->residual;
    krylov->scaled_residual = s->scaled_residual;
}

/* Whether light rows are what is left to do, and the plain norm will not get it done. */
static bool are_rows_hidden(const solve *s)
{
    return oc_misfit(s->residual, s->scaled_residual) > s->residual &&
           (s->residual <= s->krylov->tolerance || s->futile_solves > 0);
}

/* With each row divided by the lesser of its two divisors, one norm bounds both residuals. That is
 * the method on the system with its rows so scaled, for which the same preconditioner serves. After
 * a whole inverse from the left, or a half of a symmetric one, the rows are even already. */
static outcore_status weigh_rows(solve *s)
{
    oc_krylov *krylov = s->krylov;

    krylov->is_weighted = true;
    s->futile_solves = 0;
    if (s->system->left_evens_rows) return OUTCORE_OK;
    OC_TRY(oc_multivector_create(s->b->map, 1, false, OC_OTHER, &s->divisor));
    OC_TRY(oc_least(WEIGHTED_SLACK * s->scaled_norm_b / s->norm_b, krylov->row_size,
                    krylov->row_scale, s->divisor));
    s->inner.divisor = s->divisor;
    oc_cycle_clear(&s->inner.cycle);
    return OUTCORE_OK;
}

/* The relative residual that the inner solves are to bring down. */
static double guiding_residual(const solve *s)
{
    return s->krylov->is_weighted ? fmax(s->residual, s->scaled_residual / WEIGHTED_SLACK)
                                  : s->residual;
}

/* Where the two norms differ, the estimate is rough, and an inner solve aims at half the tolerance;
 * after a futile one, at a quarter of that. Missing would cost a restart, which is worth more than
 * those few steps. */
static double aim(const solve *s)
{
    bool is_rough = s->system->left || s->krylov->row_scale || s->krylov->is_weighted;

    return s->krylov->tolerance * (is_rough ? 0.5 : 1) * (s->futile_solves ? 0.25 : 1) /
           s->inner.to_relative;
}

/* x += M_r^-1 u, in a new multivector, since x may be the best so far. */
static outcore_status correct(solve *s)
{
    if (!s->krylov->method->applies_right) OC_TRY(oc_apply_in_place(s->system->right, &s->inner.u));
    if (s->x) OC_TRY(oc_axpby(1, s->x, 1, s->inner.u));
    if (s->x != *s->best) oc_multivector_destroy(&s->x);
    s->x = s->inner.u;
    s->inner.u = NULL;
    return OUTCORE_OK;
}

/* Leaves M_l^-1 r over its norm in r, if that can be divided by. */
static outcore_status precondition_residual(solve *s)
{
    OC_TRY(oc_apply_in_place(s->system->left, &s->inner.r));
    OC_TRY(oc_norm(s->inner.r, s->divisor, &s->inner.norm));
    return oc_scal(1 / s->inner.norm, s->inner.r);
}

static bool has_ended(const solve *s, oc_krylov_end *end)
{
    const oc_krylov *krylov = s->krylov;

    if (best_misfit(krylov) <= krylov->tolerance)
        *end = OC_CONVERGED;
    else if (!isfinite(s->residual))
        *end = OC_OVERFLOWED;
    else if (s->inner.met_indefinite)
        *end = OC_INDEFINITE;
    else if (s->inner.cancelled)
        *end = OC_CANCELLED;
    else if (krylov->iterations >= krylov->max_iterations)
        *end = OC_OUT_OF_ITERATIONS;
    else if (s->futile_solves >= MOST_FUTILE_SOLVES)
        *end = OC_STAGNATED;
    else
        return false;
    return true;
}

static outcore_status refine(solve *s)
{
    oc_krylov *krylov = s->krylov;
    oc_inner *inner = &s->inner;

    for (bool is_first = true;; is_first = false) {
        OC_TRY(recompute_residual(s));
        keep_if_best(s);
        if (is_first) OC_TRY(krylov->listen(krylov->context, s->residual, false));
        if (has_ended(s, &krylov->end)) return OUTCORE_OK;
        if (!krylov->is_weighted && are_rows_hidden(s)) OC_TRY(weigh_rows(s));
        OC_TRY(precondition_residual(s));
        if (!isnormal(inner->norm)) {
            krylov->end = OC_OVERFLOWED;
            return OUTCORE_OK;
        }
        inner->to_relative = guiding_residual(s) / inner->norm;
        inner->target = aim(s);
        inner->x = s->x;
        OC_TRY(krylov->method->run(inner));
        OC_TRY(correct(s));
    }
}

static outcore_status begin(solve *s, oc_krylov *krylov, oc_multivector *b, oc_multivector **x)
{
    *s = (solve){.krylov = krylov,
                 .system = krylov->system,
                 .inner = {.krylov = krylov, .system = krylov->system},
                 .b = b,
                 .x = *x,
                 .best = x};
    krylov->iterations = 0;
    krylov->residual = INFINITY;
    krylov->scaled_residual = 0;
    krylov->is_weighted = false;
    OC_TRY(oc_norm(b, krylov->row_scale, &s->norm_b));
    krylov->tolerance = oc_tolerance(krylov->tol, krylov->atol, s->norm_b);
    return krylov->row_size ? oc_norm(b, krylov->row_size, &s->scaled_norm_b) : OUTCORE_OK;
}

static void end(solve *s)
{
    oc_cycle_clear(&s->inner.cycle);
    oc_multivector_destroy(&s->inner.r);
    oc_multivector_destroy(&s->inner.u);
    oc_multivector_destroy(&s->divisor);
    if (s->x != *s->best) oc_multivector_destroy(&s->x);
}

outcore_status oc_krylov_solve(oc_krylov *krylov, oc_multivector *b, oc_multivector **x)
{
    solve s;
    outcore_status status = begin(&s, krylov, b, x);

    if (!status && s.norm_b == 0) {
        oc_multivector_destroy(x);
        s.x = NULL;
        krylov->end = OC_CONVERGED;
        status = krylov->listen(krylov->context, krylov->residual = 0, false);
    } else if (!status) {
        status = refine(&s);
    }
    end(&s);
    return status;
}

outcore_status oc_krylov_dry_run(oc_krylov *krylov, oc_multivector *b)
{
    oc_multivector *zero = NULL;
    solve s;
    outcore_status status = begin(&s, krylov, b, &zero);

    s.inner.is_dry_run = true;
    if (!status) status = recompute_residual(&s);
    if (!status) status = precondition_residual(&s);
    if (!status) status = krylov->method->run(&s.inner);
    if (!status) status = correct(&s);
    if (!status) status = recompute_residual(&s);
    end(&s);
    return status;
}
