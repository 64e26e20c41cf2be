/* krylov.c: with K = M_l^-1 A M_r^-1, each round solves K u = M_l^-1 (b - A x) by some method, adds
 * M_r^-1 u to x, and recomputes the residual. Only a recomputed residual can declare success. */
#include <math.h>

#include "lib/krylov/round.h"
#include "lib/matrix/residuals.h"

/* Once light rows have been found wanting, their residual is brought this near the tolerance: well
 * within the slack, since x is judged by them alone. */
#define WEIGHTED_SLACK 10.0

enum { MOST_FUTILE_ROUNDS = 4, STEPS_BETWEEN_OFFERS = 20 };

typedef struct {
    oc_krylov *krylov;
    oc_operator left;
    oc_round round;
    oc_panel *b, *x;
    oc_panel **best; /* may be the same as x */
    double norm_b, scaled_norm_b;
    double residual, scaled_residual; /* of x, relative */
    oc_panel *divisor;                /* for the weighted norm */
    int futile_rounds;
} solve;

outcore_status oc_round_listen(void *context, double residual_norm, bool pause)
{
    oc_round *round = context;
    oc_krylov *krylov = round->krylov;

    krylov->iterations += !pause;
    return krylov->listen(krylov->context, residual_norm * round->to_relative, pause);
}

outcore_status oc_round_offer(const oc_round *round)
{
    const oc_krylov *krylov = round->krylov;
    bool is_due = false;
    oc_panel *x;
    outcore_status status;

    if (krylov->is_due) OC_TRY(krylov->is_due(krylov->context, &is_due));
    if (!is_due) return OUTCORE_OK;
    OC_TRY(oc_panel_create(krylov->layout, 1, OC_OTHER, &x));
    status = oc_blend(1, round->u, 0, x);
    if (!status && !krylov->method->applies_right) status = oc_apply(round->right, &x);
    if (!status && round->x) status = oc_blend(1, round->x, 1, x);
    if (!status) status = krylov->keep(krylov->context, x);
    oc_panel_destroy(&x);
    return status;
}

outcore_status oc_round_step(oc_round *round, double fall, bool *is_over)
{
    oc_krylov *krylov = round->krylov;
    double norm = fall * round->beta;
    outcore_status status;

    if (round->is_rehearsal) {
        *is_over = ++krylov->iterations == OC_REHEARSED_ITERATIONS;
        return OUTCORE_OK;
    }
    OC_TRY(oc_round_listen(round, norm, false));
    status = oc_round_listen(round, norm, true);
    round->cancelled = status == OUTCORE_CANCELLED;
    *is_over = round->cancelled || !isfinite(norm) || norm <= round->target ||
               krylov->iterations >= krylov->max_iterations;
    if (status && !round->cancelled) return status;
    return *is_over || krylov->iterations % STEPS_BETWEEN_OFFERS ? OUTCORE_OK
                                                                 : oc_round_offer(round);
}

static void split_operator(solve *s, oc_operator K)
{
    oc_operator *side = &s->round.right;

    for (int k = 0; k < K.count; k++)
        if (K.factor[k] == OC_BY_A)
            side = &s->left;
        else
            side->factor[side->count++] = K.factor[k];
}

/* r = b - A x */
static outcore_status recompute_residual(solve *s)
{
    oc_krylov *krylov = s->krylov;
    double norm;

    oc_panel_destroy(&s->round.r);
    if (s->x)
        OC_TRY(oc_apply_to((oc_operator){1, {OC_BY_A}}, s->x, &s->round.r));
    else
        OC_TRY(oc_panel_create(krylov->layout, 1, OC_BASIS, &s->round.r));
    OC_TRY(oc_blend(1, s->b, -1, s->round.r));
    OC_TRY(oc_norm(s->round.r, krylov->row_scale, &norm));
    s->residual = norm / s->norm_b;
    if (!isnormal(s->scaled_norm_b)) return OUTCORE_OK;
    OC_TRY(oc_norm(s->round.r, krylov->row_size, &norm));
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

    s->futile_rounds = misfit < 0.999 * best_misfit(krylov) ? 0 : s->futile_rounds + 1;
    if (!(misfit < best_misfit(krylov))) return;
    if (*s->best != s->x) oc_panel_destroy(s->best);
    *s->best = s->x;
    krylov->residual = s->residual;
    krylov->scaled_residual = s->scaled_residual;
}

/* Whether light rows are what is left to do, and the plain norm will not get it done. */
static bool are_rows_hidden(const solve *s)
{
    return oc_misfit(s->residual, s->scaled_residual) > s->residual &&
           (s->residual <= s->krylov->tolerance || s->futile_rounds > 0);
}

/* With each row divided by the lesser of its two divisors, one norm bounds both residuals. That is
 * the method on the system with its rows so scaled, for which the same preconditioner serves. After
 * a whole inverse from the left, or a half of a symmetric one, the rows are even already. */
static outcore_status weigh_rows(solve *s)
{
    oc_krylov *krylov = s->krylov;
    bool keeps_row_sizes =
        s->left.count == 0 || (s->left.count == 1 && s->left.factor[0] == OC_BY_L);

    krylov->is_weighted = true;
    s->futile_rounds = 0;
    if (!keeps_row_sizes) return OUTCORE_OK;
    OC_TRY(oc_panel_create(krylov->layout, 1, OC_OTHER, &s->divisor));
    OC_TRY(oc_least(WEIGHTED_SLACK * s->scaled_norm_b / s->norm_b, krylov->row_size,
                    krylov->row_scale, s->divisor));
    s->round.divisor = s->divisor;
    oc_cycle_clear(&s->round.cycle);
    return OUTCORE_OK;
}

/* The relative residual that the rounds are to bring down. */
static double guiding_residual(const solve *s)
{
    return s->krylov->is_weighted ? fmax(s->residual, s->scaled_residual / WEIGHTED_SLACK)
                                  : s->residual;
}

/* Where the two norms differ, the estimate is rough, and a round aims a little lower. */
static double aim(const solve *s)
{
    bool is_rough = s->left.count > 0 || s->krylov->row_scale || s->krylov->is_weighted;

    return s->krylov->tolerance * (is_rough ? 0.5 : 1) * (s->futile_rounds ? 0.25 : 1) /
           s->round.to_relative;
}

/* x += M_r^-1 u, in a new panel, since x may be the best so far. */
static outcore_status correct(solve *s)
{
    if (!s->krylov->method->applies_right) OC_TRY(oc_apply(s->round.right, &s->round.u));
    if (s->x) OC_TRY(oc_blend(1, s->x, 1, s->round.u));
    if (s->x != *s->best) oc_panel_destroy(&s->x);
    s->x = s->round.u;
    s->round.u = NULL;
    return OUTCORE_OK;
}

/* Leaves M_l^-1 r over its norm beta in r, if beta can be divided by. */
static outcore_status precondition_residual(solve *s)
{
    OC_TRY(oc_apply(s->left, &s->round.r));
    OC_TRY(oc_norm(s->round.r, s->divisor, &s->round.beta));
    return oc_blend(0, NULL, 1 / s->round.beta, s->round.r);
}

static bool has_ended(const solve *s, oc_krylov_end *end)
{
    const oc_krylov *krylov = s->krylov;

    if (best_misfit(krylov) <= krylov->tolerance)
        *end = OC_CONVERGED;
    else if (!isfinite(s->residual))
        *end = OC_OVERFLOWED;
    else if (s->round.met_indefinite)
        *end = OC_INDEFINITE;
    else if (s->round.cancelled)
        *end = OC_CANCELLED;
    else if (krylov->iterations >= krylov->max_iterations)
        *end = OC_OUT_OF_ITERATIONS;
    else if (s->futile_rounds >= MOST_FUTILE_ROUNDS)
        *end = OC_STAGNATED;
    else
        return false;
    return true;
}

static outcore_status run_rounds(solve *s)
{
    oc_krylov *krylov = s->krylov;
    oc_round *round = &s->round;

    for (bool is_first = true;; is_first = false) {
        OC_TRY(recompute_residual(s));
        keep_if_best(s);
        if (is_first) OC_TRY(krylov->listen(krylov->context, s->residual, false));
        if (has_ended(s, &krylov->end)) return OUTCORE_OK;
        if (!krylov->is_weighted && are_rows_hidden(s)) OC_TRY(weigh_rows(s));
        OC_TRY(precondition_residual(s));
        if (!isnormal(round->beta)) {
            krylov->end = OC_OVERFLOWED;
            return OUTCORE_OK;
        }
        round->to_relative = guiding_residual(s) / round->beta;
        round->target = aim(s);
        round->x = s->x;
        OC_TRY(krylov->method->run(round));
        OC_TRY(correct(s));
    }
}

static outcore_status begin(solve *s, oc_krylov *krylov, oc_panel *b, oc_panel **x)
{
    *s = (solve){.krylov = krylov, .round = {.krylov = krylov}, .b = b, .x = *x, .best = x};
    split_operator(s, krylov->layout->K);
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
    oc_cycle_clear(&s->round.cycle);
    oc_panel_destroy(&s->round.r);
    oc_panel_destroy(&s->round.u);
    oc_panel_destroy(&s->divisor);
    if (s->x != *s->best) oc_panel_destroy(&s->x);
}

outcore_status oc_krylov_solve(oc_krylov *krylov, oc_panel *b, oc_panel **x)
{
    solve s;
    outcore_status status = begin(&s, krylov, b, x);

    if (!status && s.norm_b == 0) {
        oc_panel_destroy(x);
        s.x = NULL;
        krylov->end = OC_CONVERGED;
        status = krylov->listen(krylov->context, krylov->residual = 0, false);
    } else if (!status) {
        status = run_rounds(&s);
    }
    end(&s);
    return status;
}

outcore_status oc_krylov_rehearse(oc_krylov *krylov, oc_panel *b)
{
    oc_panel *zero = NULL;
    solve s;
    outcore_status status = begin(&s, krylov, b, &zero);

    s.round.is_rehearsal = true;
    if (!status) status = recompute_residual(&s);
    if (!status) status = precondition_residual(&s);
    if (!status) status = krylov->method->run(&s.round);
    if (!status) status = correct(&s);
    if (!status) status = recompute_residual(&s);
    end(&s);
    return status;
}
