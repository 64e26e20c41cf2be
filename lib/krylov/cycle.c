#include "lib/krylov/cycle.h"

#include <math.h>
#include <string.h>

/* Until there are Ritz values the basis is monomial, and holds up for only a few steps. */
enum { MONOMIAL_STEPS = 5 };

outcore_status oc_cycle_init(oc_cycle *c, const oc_layout *layout, oc_cycle_shape shape)
{
    *c = (oc_cycle){
        .layout = layout,
        .shape = shape,
        .newton = {.rho = shape.size_of_K, .centre = shape.classical ? 0 : shape.centre_of_K},
        .steps = shape.steps,
        .least_gain = INFINITY,
        .tolerance = shape.classical ? 0 : OC_TOLERABLE_AMPLIFICATION};
    OC_TRY(oc_basis_init(&c->basis, layout, shape.restart + 1, shape.steps));
    OC_TRY(oc_projection_init(&c->projection, layout->core, shape.restart + 1));
    OC_TRY(OC_NEW(layout->core, c->step, shape.steps));
    return OC_NEW(layout->core, c->coordinates, 2 * (shape.restart + 1));
}

void oc_cycle_clear(oc_cycle *c)
{
    if (!c->layout) return;
    oc_panel_destroy(&c->formed);
    oc_basis_clear(&c->basis);
    oc_projection_clear(&c->projection);
    oc_free(c->layout->core, c->step);
    oc_free(c->layout->core, c->coordinates);
    *c = (oc_cycle){0};
}

/* ---- Where a sweep starts ---- */

static void start_from_stored(oc_cycle *c)
{
    const oc_basis *b = &c->basis;
    const oc_slab *newest = &b->slab[b->slabs - 1];

    c->start = (oc_column){newest->panel, newest->used - 1};
    memset(c->coordinates, 0, (size_t)b->capacity * sizeof *c->coordinates);
    memcpy(c->coordinates, b->R + (b->size - 1) * b->capacity, (size_t)b->size * sizeof *b->R);
}

/* The second pass over the basis, where the block needed none to be orthogonalized. */
static outcore_status start_from_orthonormal(oc_cycle *c)
{
    oc_basis *b = &c->basis;
    double *copy = c->coordinates + b->capacity;

    memset(c->coordinates, 0, 2 * (size_t)b->capacity * sizeof *c->coordinates);
    c->coordinates[b->size - 1] = copy[b->size - 1] = 1;
    OC_TRY(oc_panel_create(c->layout, 1, OC_BASIS, &c->formed));
    c->start = (oc_column){c->formed, 0};
    c->next_shift = 0;
    return oc_basis_combine(b, copy, &(oc_slab){c->formed, 1}, 1, NULL);
}

/* While the Newton basis stays well conditioned it simply goes on, and that pass is saved. */
static outcore_status choose_start(oc_cycle *c, int64_t steps)
{
    const oc_basis *b = &c->basis;
    double foreseen = log(b->amplification[b->size - 1]) + c->growth * (double)steps;

    if (b->size == 1 || b->rewritten)
        c->next_shift = 0;
    else if (!c->shifts_are_final || foreseen > log(c->tolerance / 2))
        return start_from_orthonormal(c);
    start_from_stored(c);
    return OUTCORE_OK;
}

/* ---- One block ---- */

/* Blocks of about equal length fill the cycle; one that should finish the solve is cut short. */
static int64_t choose_steps(const oc_cycle *c, int64_t room, double target)
{
    int64_t most =
        c->shape.classical || c->newton.shifts ? c->steps : oc_min(c->steps, MONOMIAL_STEPS);
    int64_t steps = oc_ceil_div(room, oc_ceil_div(room, most));
    double needed = log(oc_projection_residual_norm(&c->projection) / target) / c->rate;

    if (c->newton.shifts && !c->shifts_are_final) steps = oc_min(steps, 3 * c->newton.shifts);
    return c->rate > 0 && 1.25 * needed + 1 < (double)steps ? (int64_t)(1.25 * needed) + 1 : steps;
}

static outcore_status sweep(oc_cycle *c, int64_t steps)
{
    oc_sweep sweep = {c->layout, c->layout->K, c->start, .steps = steps};
    outcore_status status;

    oc_newton_steps(&c->newton, c->next_shift, steps, c->step);
    status = oc_basis_sweep(&c->basis, &sweep, c->step);
    oc_panel_destroy(&c->formed);
    return status;
}

/* The coordinates of v_j, where v_0 is the start. */
static const double *coordinates_of(const oc_cycle *c, int64_t j)
{
    return j == 0 ? c->coordinates : c->basis.coordinates + (j - 1) * c->basis.capacity;
}

/* v_j as a direction: K v_j = v_(j+1) / scale + shift v_j - coupling v_(j-1). */
static void propose_direction(const oc_cycle *c, int64_t j)
{
    const oc_projection *p = &c->projection;
    const oc_recurrence *r = &c->step[j].recurrence;
    const double *v = coordinates_of(c, j), *next = coordinates_of(c, j + 1);
    const double *before = coordinates_of(c, oc_max(j - 1, 0));
    double *s = oc_projection_next(p, p->S), *h = oc_projection_next(p, p->H);

    for (int64_t i = 0; i <= p->size + 1; i++) {
        s[i] = v[i];
        h[i] = next[i] / r->scale + r->shift * v[i] - r->coupling * before[i];
    }
}

/* Errors reach the residual multiplied by the condition number of K. The range of the gains shows
 * only a part of that, so the tolerance falls with its square. */
static void note_gain(oc_cycle *c)
{
    double gain = oc_projection_gain(&c->projection);

    c->least_gain = fmin(c->least_gain, gain);
    c->most_gain = fmax(c->most_gain, gain);
    c->tolerance =
        fmin(c->tolerance, OC_TOLERABLE_AMPLIFICATION * pow(5 * c->least_gain / c->most_gain, 2));
}

/* Cuts the block where its directions become dependent, or are no longer needed. A direction's
 * errors count for as much as the residual that is left for it to remove. */
static outcore_status take_directions(oc_cycle *c, int64_t count, const oc_cycle_goal *goal)
{
    oc_projection *p = &c->projection;
    int64_t j = 0;
    /* Directions inherit the dependence of earlier ones, and may add a little to it. */
    double inherited = 3 * c->dependence;

    c->exhausted = count == 0 || c->basis.spans_all;
    for (; j < count && oc_projection_residual_norm(p) > goal->target; j++) {
        double dependence;

        propose_direction(c, j);
        dependence = oc_projection_amplification(p) * oc_projection_residual_norm(p) / p->beta;
        if (j > 0 && !(dependence <= fmin(fmax(c->tolerance, inherited), 10 * c->tolerance))) break;
        c->dependence = fmax(c->dependence, dependence);
        if (!oc_projection_accept(p)) {
            c->exhausted |= j == 0;
            break;
        }
        note_gain(c);
        OC_TRY(goal->listen(goal->context, oc_projection_residual_norm(p), false));
    }
    if (count > 0) oc_basis_cut(&c->basis, j);
    return OUTCORE_OK;
}

/* The shifts improve with every block of the first cycle, and then stay. */
static outcore_status update_shifts(oc_cycle *c)
{
    double real[OC_MOST_SHIFTS], imaginary[OC_MOST_SHIFTS];
    int64_t count = oc_min(c->projection.size, OC_MOST_SHIFTS);
    bool found;

    if (c->shape.classical || c->shifts_are_final || count <= c->newton.shifts) return OUTCORE_OK;
    OC_TRY(oc_projection_ritz(&c->projection, count, real, imaginary, &found));
    if (found) oc_newton_choose(&c->newton, count, real, imaginary);
    c->shifts_are_final = count == oc_min(c->shape.restart, OC_MOST_SHIFTS);
    return OUTCORE_OK;
}

static outcore_status add_block(oc_cycle *c, int64_t steps, const oc_cycle_goal *goal)
{
    oc_basis *b = &c->basis;
    int64_t old = b->size, taken;
    double before = oc_projection_residual_norm(&c->projection), after;

    OC_TRY(choose_start(c, steps));
    OC_TRY(sweep(c, steps));
    OC_TRY(oc_basis_orthogonalize(b, c->tolerance));
    OC_TRY(take_directions(c, b->size - old, goal));
    after = oc_projection_residual_norm(&c->projection);
    if ((taken = b->size - old) > 0) {
        c->rate = log(before / after) / (double)taken;
        c->next_shift += taken;
        c->growth =
            b->rewritten || taken < steps
                ? INFINITY
                : log(b->amplification[b->size - 1] / b->amplification[old - 1]) / (double)taken;
    }
    if (taken == steps)
        c->steps = oc_min(c->steps + 1, c->shape.steps);
    else if (after > goal->target)
        c->steps = oc_max(taken, (c->steps + 1) / 2);
    OC_TRY(update_shifts(c));
    return goal->listen(goal->context, after, true);
}

/* ---- A whole cycle ---- */

static outcore_status begin(oc_cycle *c, oc_panel **r, double beta)
{
    double norm;

    OC_TRY(oc_norm(*r, c->basis.divisor, &norm));
    oc_basis_restart(&c->basis, r, norm);
    oc_projection_restart(&c->projection, beta * norm);
    c->dependence = 0;
    c->exhausted = false;
    return OUTCORE_OK;
}

outcore_status oc_cycle_run(oc_cycle *c, oc_panel **r, double beta, const oc_cycle_goal *goal)
{
    const oc_projection *p = &c->projection;
    int64_t end = oc_min(c->shape.restart, goal->directions);

    OC_TRY(begin(c, r, beta));
    while (p->size < end && !c->exhausted && oc_projection_residual_norm(p) > goal->target)
        OC_TRY(add_block(c, choose_steps(c, end - p->size, goal->target), goal));
    return OUTCORE_OK;
}

void oc_cycle_take_care(oc_cycle *c)
{
    c->tolerance /= 100;
}

outcore_status oc_cycle_finish(oc_cycle *c, oc_panel **u, oc_panel **r)
{
    oc_panel *onto = *u;
    outcore_status status;

    oc_projection_solve(&c->projection, c->coordinates, c->coordinates + c->basis.capacity);
    if (!*u) OC_TRY(oc_panel_create(c->layout, 1, OC_OTHER, u));
    if (r) OC_TRY(oc_panel_create(c->layout, 1, OC_BASIS, r));
    status = oc_basis_combine(&c->basis, c->coordinates, (oc_slab[]){{*u, 1}, {r ? *r : NULL, 1}},
                              r ? 2 : 1, onto);
    oc_basis_empty(&c->basis);
    return status;
}

outcore_status oc_cycle_rehearse(oc_cycle *c, oc_panel **r)
{
    oc_basis *b = &c->basis;

    OC_TRY(begin(c, r, 1));
    for (int64_t room = c->shape.restart, steps; room > 0; room -= steps) {
        steps = oc_ceil_div(room, oc_ceil_div(room, c->steps));
        if (b->size == 1 || c->shape.classical)
            start_from_stored(c);
        else
            OC_TRY(start_from_orthonormal(c));
        OC_TRY(sweep(c, steps));
        if (c->shape.classical) OC_TRY(oc_basis_orthogonalize(b, 0));
    }
    return OUTCORE_OK;
}
