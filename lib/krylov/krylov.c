/* krylov.c: with K = M_l^-1 A M_r^-1, each inner solve finds u from K u = M_l^-1 (b - A x) by some
 * method, adds M_r^-1 u to x, and recomputes the residual. Only a recomputed residual can declare
 * success. Several systems take these rounds together, and each leaves when it has ended. */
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
    oc_multivector *x; /* may be the same as the best, which is the krylov's */
    double norm_b, scaled_norm_b;
    double residual, scaled_residual; /* of x, relative */
    oc_multivector *divisor;          /* for the weighted norm */
    int futile_solves;
} solve;

typedef struct {
    oc_core *core;
    solve *all;
    int64_t count;
    solve *active[OC_MOST_SYSTEMS]; /* those that have not ended */
    int64_t actives;
} batch;

/* ---- One system ---- */

/* r = b - A x, from r = A x unless x is zero. */
static outcore_status finish_residual(solve *s)
{
    oc_krylov *krylov = s->krylov;
    double norm;

    if (!s->x) OC_TRY(oc_multivector_like(krylov->b, 1, OC_BASIS, &s->inner.r));
    OC_TRY(oc_axpby(1, krylov->b, -1, s->inner.r));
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
    if (krylov->x != s->x) oc_multivector_destroy(&krylov->x);
    krylov->x = s->x;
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
    OC_TRY(oc_multivector_create(krylov->b->map, 1, false, OC_OTHER, &s->divisor));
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

/* x += u, in a new multivector, since x may be the best so far. */
static outcore_status correct(solve *s)
{
    if (s->x) OC_TRY(oc_axpby(1, s->x, 1, s->inner.u));
    if (s->x != s->krylov->x) oc_multivector_destroy(&s->x);
    s->x = s->inner.u;
    s->inner.u = NULL;
    return OUTCORE_OK;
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

static outcore_status judge(solve *s, bool is_first, bool *goes_on)
{
    oc_krylov *krylov = s->krylov;

    keep_if_best(s);
    if (is_first) OC_TRY(krylov->listen(krylov->context, s->residual, false));
    *goes_on = !has_ended(s, &krylov->end);
    if (!*goes_on) oc_multivector_destroy(&s->inner.r);
    return *goes_on && !krylov->is_weighted && are_rows_hidden(s) ? weigh_rows(s) : OUTCORE_OK;
}

/* Begins with r over its norm, if that can be divided by. */
static outcore_status begin_inner_solve(solve *s, bool *goes_on)
{
    oc_inner *inner = &s->inner;

    OC_TRY(oc_norm(inner->r, s->divisor, &inner->norm));
    *goes_on = inner->is_dry_run || isnormal(inner->norm);
    if (!*goes_on) {
        s->krylov->end = OC_OVERFLOWED;
        return OUTCORE_OK;
    }
    OC_TRY(oc_scal(1 / inner->norm, inner->r));
    inner->to_relative = guiding_residual(s) / inner->norm;
    inner->target = aim(s);
    return oc_inner_begin(inner);
}

/* In the midst of an inner solve, x is yet to be corrected. */
static outcore_status show_present_x(const solve *s)
{
    const oc_krylov *krylov = s->krylov;
    oc_multivector *x;
    outcore_status status;

    if (!s->inner.u) return krylov->x ? krylov->keep(krylov->context, krylov->x) : OUTCORE_OK;
    OC_TRY(oc_multivector_like(s->inner.u, 1, OC_OTHER, &x));
    status = oc_axpby(1, s->inner.u, 0, x);
    if (!status && !krylov->method->applies_right)
        status = oc_apply_in_place(s->system->right, &x, 1);
    if (!status && s->x) status = oc_axpby(1, s->x, 1, x);
    if (!status) status = krylov->keep(krylov->context, x);
    oc_multivector_destroy(&x);
    return status;
}

/* ---- All that are active ---- */

static outcore_status recompute_residuals(const batch *b)
{
    oc_column x[OC_MOST_SYSTEMS] = {{0}};
    oc_multivector *image[OC_MOST_SYSTEMS];
    int64_t count = 0;
    outcore_status status;

    for (int64_t k = 0; k < b->actives; k++)
        if (b->active[k]->x) x[count++] = (oc_column){b->active[k]->x, 0};
    status = oc_apply(b->all->system->A, x, image, count);
    for (int64_t k = 0, next = 0; k < b->actives; k++)
        if (b->active[k]->x) b->active[k]->inner.r = image[next++];
    for (int64_t k = 0; !status && k < b->actives; k++)
        status = finish_residual(b->active[k]);
    return status;
}

/* Replaces each r by M_l^-1 r, or else each u by M_r^-1 u. */
static outcore_status precondition(const batch *b, bool is_left)
{
    const oc_system *system = b->all->system;
    oc_multivector *v[OC_MOST_SYSTEMS];
    outcore_status status;

    for (int64_t k = 0; k < b->actives; k++)
        v[k] = is_left ? b->active[k]->inner.r : b->active[k]->inner.u;
    status = oc_apply_in_place(is_left ? system->left : system->right, v, b->actives);
    for (int64_t k = 0; k < b->actives; k++)
        *(is_left ? &b->active[k]->inner.r : &b->active[k]->inner.u) = v[k];
    return status;
}

static outcore_status judge_all(batch *b, bool is_first)
{
    int64_t count = b->actives;

    b->actives = 0;
    for (int64_t k = 0; k < count; k++) {
        bool goes_on;

        OC_TRY(judge(b->active[k], is_first, &goes_on));
        if (goes_on) b->active[b->actives++] = b->active[k];
    }
    return OUTCORE_OK;
}

static outcore_status offer_checkpoint(const batch *b)
{
    const oc_krylov *krylov = b->all->krylov;
    bool offers = false, is_due = false;

    for (solve *s = b->all; s < b->all + b->count; s++) {
        offers |= s->inner.offers;
        s->inner.offers = false;
    }
    if (offers && krylov->is_due) OC_TRY(krylov->is_due(krylov->context, &is_due));
    if (!is_due) return OUTCORE_OK;
    for (const solve *s = b->all; s < b->all + b->count; s++)
        OC_TRY(show_present_x(s));
    return krylov->save(krylov->context);
}

static outcore_status run_inner_solves(batch *b)
{
    oc_inner *inner[OC_MOST_SYSTEMS];
    int64_t count = b->actives;

    b->actives = 0;
    for (int64_t k = 0; k < count; k++) {
        bool goes_on;

        OC_TRY(begin_inner_solve(b->active[k], &goes_on));
        inner[b->actives] = &b->active[k]->inner;
        if (goes_on) b->active[b->actives++] = b->active[k];
    }
    for (bool are_over = false; !are_over;) {
        OC_TRY(oc_inner_advance(inner, b->actives, &are_over));
        OC_TRY(offer_checkpoint(b));
    }
    return OUTCORE_OK;
}

/* From one recomputed residual to the next. */
static outcore_status take_round(batch *b)
{
    OC_TRY(precondition(b, true));
    OC_TRY(run_inner_solves(b));
    if (!b->all->krylov->method->applies_right) OC_TRY(precondition(b, false));
    for (int64_t k = 0; k < b->actives; k++)
        OC_TRY(correct(b->active[k]));
    return recompute_residuals(b);
}

static outcore_status refine(batch *b)
{
    OC_TRY(recompute_residuals(b));
    OC_TRY(judge_all(b, true));
    while (b->actives) {
        OC_TRY(take_round(b));
        OC_TRY(judge_all(b, false));
    }
    return OUTCORE_OK;
}

static outcore_status rehearse(batch *b)
{
    OC_TRY(recompute_residuals(b));
    return take_round(b);
}

/* ---- Beginning and ending ---- */

/* A b of zeros has its solution at once. */
static outcore_status enrol(batch *b, oc_krylov *krylov, bool is_dry_run)
{
    solve *s = &b->all[b->count++];

    *s = (solve){.krylov = krylov,
                 .system = krylov->system,
                 .inner = {.krylov = krylov, .system = krylov->system, .is_dry_run = is_dry_run},
                 .x = krylov->x};
    krylov->iterations = 0;
    krylov->residual = INFINITY;
    krylov->scaled_residual = 0;
    krylov->is_weighted = false;
    OC_TRY(oc_norm(krylov->b, krylov->row_scale, &s->norm_b));
    krylov->tolerance = oc_tolerance(krylov->tol, krylov->atol, s->norm_b);
    if (krylov->row_size) OC_TRY(oc_norm(krylov->b, krylov->row_size, &s->scaled_norm_b));
    if (s->norm_b != 0 || is_dry_run) {
        b->active[b->actives++] = s;
        return OUTCORE_OK;
    }
    oc_multivector_destroy(&krylov->x);
    s->x = NULL;
    krylov->end = OC_CONVERGED;
    return krylov->listen(krylov->context, krylov->residual = 0, false);
}

static void end(solve *s)
{
    oc_inner_end(&s->inner);
    oc_cycle_clear(&s->inner.cycle);
    oc_multivector_destroy(&s->inner.r);
    oc_multivector_destroy(&s->inner.u);
    oc_multivector_destroy(&s->divisor);
    if (s->x != s->krylov->x) oc_multivector_destroy(&s->x);
}

static outcore_status run(oc_krylov *krylov, int64_t count, bool is_dry_run)
{
    batch b = {.core = krylov->system->K->map->core};
    outcore_status status = OUTCORE_OK;

    OC_ASSERT(count > 0 && count <= OC_MOST_SYSTEMS);
    OC_TRY(OC_NEW(b.core, b.all, count));
    while (!status && b.count < count)
        status = enrol(&b, &krylov[b.count], is_dry_run);
    oc_plans_take_turns(b.core, count);
    if (!status) status = is_dry_run ? rehearse(&b) : refine(&b);
    oc_plans_take_turns(b.core, 1);
    for (int64_t k = 0; k < b.count; k++)
        end(&b.all[k]);
    oc_free(b.core, b.all);
    return status;
}

outcore_status oc_krylov_solve(oc_krylov *krylov, int64_t count)
{
    return run(krylov, count, false);
}

outcore_status oc_krylov_dry_run(oc_krylov *krylov, int64_t count)
{
    return run(krylov, count, true);
}
