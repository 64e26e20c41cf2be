#include "lib/krylov/cycle.h"

#include <math.h>

/* Until there are Ritz values the basis is monomial, and holds up for only a few steps. */
enum { MONOMIAL_STEPS = 5 };

/* The gap between the true residual and the one from the basis is about epsilon a cond(K) times the
 * first residual, for an amplification a. So the tolerable a falls as cond(K) grows. The ratio g of
 * the gains is only a lower bound on cond(K), so (g / MODEST_RANGE)^2 stands for it: up to that
 * range nothing is given up, and from g = 270 on the method is as careful as classical GMRES. That
 * form is a rule of thumb. A wrong guess costs time and no accuracy, since the residual is
 * recomputed; see oc_cycle_take_care(). */
#define MODEST_RANGE 5

/* A direction inherits the dependence of those before it, so cutting the block would not remove it.
 * It may add half a digit to that, up to one digit beyond the tolerance. */
#define INHERITED_GROWTH 3
#define MOST_EXCESS 10

/* A block that should finish the solve is a quarter longer than the recent rate foretells. */
#define SPARE_STEPS 1.25

/* A residual that falls fivefold in ten iterations gains little from a longer basis, which costs
 * more for each vector than a product does. This is the logarithm of that fall in one. */
#define FAST_RATE 0.16

outcore_status oc_cycle_init(oc_cycle *c, const oc_system *system, oc_cycle_shape shape,
                             bool is_complex)
{
    oc_core *core = system->K->map->core;

    OC_ASSERT(!shape.flexible || (shape.classical && system->right && !system->left));
    *c = (oc_cycle){.core = core,
                    .system = system,
                    .shape = shape,
                    .newton = {.is_complex = is_complex,
                               .rho = system->size_of_K,
                               .centre = shape.classical ? 0 : system->centre_of_K},
                    .steps = shape.steps,
                    .least_gain = INFINITY,
                    .tolerance = shape.classical ? 0 : OC_TOLERABLE_AMPLIFICATION};
    OC_TRY(oc_basis_init(&c->basis, core, shape.restart + 1, shape.steps, is_complex));
    OC_TRY(oc_projection_init(&c->projection, core, shape.restart + 1, is_complex));
    OC_TRY(OC_NEW(core, c->step, shape.steps));
    if (shape.flexible) OC_TRY(OC_NEW(core, c->preconditioned, shape.restart + 1));
    return oc_small_create(core, shape.restart + 1, 2, is_complex, &c->coordinates);
}

static void drop_preconditioned(const oc_cycle *c)
{
    for (int64_t j = 0; c->preconditioned && j < c->shape.restart; j++)
        oc_multivector_destroy(&c->preconditioned[j].of);
}

void oc_cycle_clear(oc_cycle *c)
{
    if (!c->core) return;
    oc_multivector_destroy(&c->formed);
    drop_preconditioned(c);
    oc_basis_clear(&c->basis);
    oc_projection_clear(&c->projection);
    oc_free(c->core, c->preconditioned);
    oc_free(c->core, c->step);
    oc_free(c->core, c->coordinates.at);
    *c = (oc_cycle){0};
}

/* ---- Where a sweep starts ---- */

static void start_from_stored(oc_cycle *c)
{
    const oc_basis *b = &c->basis;
    const oc_column_range *newest = &b->range[b->ranges - 1];

    c->start = (oc_column){newest->of, newest->count - 1};
    oc_small_copy(oc_small_zero(c->coordinates, b->capacity), oc_from(b->R, 0, b->size - 1),
                  b->size, 1);
}

/* The second pass over the basis, where the block needed none to be orthogonalized. */
static outcore_status start_from_orthonormal(oc_cycle *c)
{
    oc_basis *b = &c->basis;
    const oc_small copy = oc_from(c->coordinates, 0, 1);

    oc_set_entry(oc_small_zero(c->coordinates, b->capacity), b->size - 1, 0, 1);
    oc_small_copy(copy, c->coordinates, b->capacity, 1);
    OC_TRY(oc_multivector_like(c->basis.range[0].of, 1, OC_BASIS, &c->formed));
    c->start = (oc_column){c->formed, 0};
    c->next_shift = 0;
    return oc_basis_combine(b, copy, &(oc_column_range){c->formed, 1}, 1, NULL);
}

/* While the Newton basis stays well conditioned it simply goes on, and that pass is saved. */
static outcore_status choose_start(oc_cycle *c, int64_t steps)
{
    const oc_basis *b = &c->basis;
    double foreseen = log(b->amplification[b->size - 1]) + c->growth * (double)steps;

    if (b->size == 1 || (c->goal.is_dry_run ? c->shape.classical : b->rewritten))
        c->next_shift = 0;
    else if (c->goal.is_dry_run || !c->shifts_are_final || foreseen > log(c->tolerance / 2))
        return start_from_orthonormal(c);
    start_from_stored(c);
    return OUTCORE_OK;
}

/* ---- One block ---- */

/* The directions that the cycle may still add. */
static int64_t room_of(const oc_cycle *c)
{
    bool is_short = c->shape.early_restart && !c->is_slow && !c->goal.is_dry_run;

    return oc_min(is_short ? c->shape.early_restart : c->shape.restart, c->goal.directions) -
           (c->goal.is_dry_run ? c->basis.size - 1 : c->projection.size);
}

/* Blocks of about equal length fill the cycle; one that should finish the solve is cut short. */
static int64_t choose_steps(const oc_cycle *c)
{
    int64_t room = room_of(c);
    int64_t most = c->shape.classical || c->newton.shifts || c->goal.is_dry_run
                       ? c->steps
                       : oc_min(c->steps, MONOMIAL_STEPS);
    int64_t steps = oc_ceil_div(room, oc_ceil_div(room, most));
    double needed = log(oc_projection_residual_norm(&c->projection) / c->goal.target) / c->rate;

    if (c->newton.shifts && !c->shifts_are_final) steps = oc_min(steps, 3 * c->newton.shifts);
    return c->rate > 0 && SPARE_STEPS * needed + 1 < (double)steps
               ? (int64_t)(SPARE_STEPS * needed) + 1
               : steps;
}

/* Starts the sweep from M_r^-1 of its vector, which leaves it only A to apply. */
static outcore_status precondition_start(const oc_cycle *c, oc_sweep *sweep)
{
    oc_column_range *z = &c->preconditioned[c->projection.size];

    oc_multivector_destroy(&z->of);
    OC_TRY(oc_apply(c->system->right, &sweep->start, &z->of, 1));
    z->count = 1;
    sweep->K = c->system->A;
    sweep->start = (oc_column){z->of, 0};
    return OUTCORE_OK;
}

outcore_status oc_cycle_request(oc_cycle *c, oc_request *request)
{
    oc_sweep sweep = {.K = c->basis.is_single ? c->system->rounded_K : c->system->K,
                      .steps = choose_steps(c),
                      .step = c->step};

    OC_TRY(choose_start(c, sweep.steps));
    sweep.start = c->start;
    if (c->shape.flexible) OC_TRY(precondition_start(c, &sweep));
    oc_newton_steps(&c->newton, c->next_shift, sweep.steps, c->step);
    return oc_basis_request(&c->basis, sweep, request);
}

/* The coordinates of v_j, where v_0 is the start. */
static oc_small coordinates_of(const oc_cycle *c, int64_t j)
{
    return j == 0 ? c->coordinates : oc_from(c->basis.coordinates, 0, j - 1);
}

/* v_j as a direction: K v_j = v_(j+1) / scale + shift v_j - coupling v_(j-1). */
static void propose_direction(const oc_cycle *c, int64_t j)
{
    const oc_projection *p = &c->projection;
    const oc_recurrence *r = &c->step[j].recurrence;
    const double complex shift = __builtin_complex(r->shift, r->imaginary_shift);
    const oc_small v = coordinates_of(c, j), next = coordinates_of(c, j + 1);
    const oc_small before = coordinates_of(c, oc_max(j - 1, 0)), h = oc_projection_next(p, p->H);

    oc_small_copy(oc_projection_next(p, p->S), v, p->size + 2, 1);
    for (int64_t i = 0; i <= p->size + 1; i++)
        oc_set_entry(h, i, 0,
                     oc_entry(next, i, 0) / r->scale + shift * oc_entry(v, i, 0) -
                         r->coupling * oc_entry(before, i, 0));
}

static void note_gain(oc_cycle *c)
{
    double gain = oc_projection_gain(&c->projection);

    c->least_gain = fmin(c->least_gain, gain);
    c->most_gain = fmax(c->most_gain, gain);
    c->tolerance = fmin(c->tolerance, OC_TOLERABLE_AMPLIFICATION *
                                          pow(MODEST_RANGE * c->least_gain / c->most_gain, 2));
}

/* Cuts the block where its directions become dependent, or are no longer needed. A direction's
 * errors count for as much as the residual that is left for it to remove. */
static outcore_status take_directions(oc_cycle *c, int64_t count)
{
    const oc_cycle_goal *goal = &c->goal;
    oc_projection *p = &c->projection;
    int64_t j = 0;
    double inherited = INHERITED_GROWTH * c->dependence;

    c->exhausted = count == 0 || c->basis.spans_all;
    for (; j < count && oc_projection_residual_norm(p) > goal->target; j++) {
        double dependence;

        propose_direction(c, j);
        dependence = oc_projection_amplification(p) * oc_projection_residual_norm(p) / p->beta;
        if (j > 0 &&
            !(dependence <= fmin(fmax(c->tolerance, inherited), MOST_EXCESS * c->tolerance)))
            break;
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
    double complex ritz[OC_MOST_SHIFTS];
    int64_t count = oc_min(c->projection.size, OC_MOST_SHIFTS);
    bool found;

    if (c->shape.classical || c->shifts_are_final || count <= c->newton.shifts) return OUTCORE_OK;
    OC_TRY(oc_projection_ritz(&c->projection, count, ritz, &found));
    if (found) oc_newton_choose(&c->newton, count, ritz);
    c->shifts_are_final = count == oc_min(c->shape.restart, OC_MOST_SHIFTS);
    return OUTCORE_OK;
}

outcore_status oc_cycle_take_block(oc_cycle *c)
{
    const oc_cycle_goal *goal = &c->goal;
    oc_basis *b = &c->basis;
    int64_t steps = b->fresh, old = b->size - steps, taken;
    double before = oc_projection_residual_norm(&c->projection), after;

    oc_multivector_destroy(&c->formed);
    if (goal->is_dry_run) return c->shape.classical ? oc_basis_orthogonalize(b, 0) : OUTCORE_OK;
    OC_TRY(oc_basis_orthogonalize(b, c->tolerance));
    OC_TRY(take_directions(c, b->size - old));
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
    if (c->projection.size == c->shape.early_restart)
        c->is_slow |= log(c->projection.beta / after) < FAST_RATE * (double)c->projection.size;
    OC_TRY(update_shifts(c));
    return goal->listen(goal->context, after, true);
}

/* ---- A whole cycle ---- */

outcore_status oc_cycle_begin(oc_cycle *c, oc_multivector **r, double beta,
                              const oc_cycle_goal *goal)
{
    double norm;

    OC_TRY(oc_norm(*r, c->basis.divisor, &norm));
    oc_basis_restart(&c->basis, r, norm);
    oc_projection_restart(&c->projection, beta * norm);
    c->goal = *goal;
    c->dependence = 0;
    c->exhausted = false;
    return OUTCORE_OK;
}

bool oc_cycle_goes_on(const oc_cycle *c)
{
    return room_of(c) > 0 && !c->exhausted &&
           (c->goal.is_dry_run || oc_projection_residual_norm(&c->projection) > c->goal.target);
}

outcore_status oc_cycle_run(oc_cycle *c, oc_multivector **r, double beta, const oc_cycle_goal *goal)
{
    OC_TRY(oc_cycle_begin(c, r, beta, goal));
    while (oc_cycle_goes_on(c)) {
        oc_request request;

        OC_TRY(oc_cycle_request(c, &request));
        OC_TRY(oc_requests_run(&request, 1));
        OC_TRY(oc_cycle_take_block(c));
    }
    return OUTCORE_OK;
}

void oc_cycle_take_care(oc_cycle *c)
{
    c->tolerance /= 100;
}

/* u = onto + M_r^-1 Z y, and r from the basis. */
static outcore_status combine_flexibly(oc_cycle *c, oc_multivector *onto, const oc_column_range *u,
                                       const oc_column_range *r)
{
    int64_t count = c->projection.size;
    oc_pass pass = {.input = c->preconditioned,
                    .inputs = count + (onto != NULL),
                    .output = u,
                    .outputs = 1,
                    .C = c->coordinates.at};
    outcore_status status;

    oc_projection_minimize(&c->projection, c->coordinates);
    oc_set_entry(c->coordinates, count, 0, 1);
    oc_multivector_destroy(&c->preconditioned[count].of); /* of a direction that was not taken */
    c->preconditioned[count] = (oc_column_range){onto, 1};
    status = count ? oc_pass_run(&pass) : OUTCORE_OK;
    c->preconditioned[count].of = NULL;
    drop_preconditioned(c);
    return status || !r ? status
                        : oc_basis_combine(&c->basis, oc_from(c->coordinates, 0, 1), r, 1, NULL);
}

outcore_status oc_cycle_finish(oc_cycle *c, oc_multivector **u, oc_multivector **r)
{
    const oc_multivector *model = c->basis.range[0].of;
    oc_multivector *onto = *u;
    outcore_status status;

    oc_projection_solve(&c->projection, c->coordinates, oc_from(c->coordinates, 0, 1));
    if (!*u) OC_TRY(oc_multivector_like(model, 1, OC_OTHER, u));
    if (r) OC_TRY(oc_multivector_like(model, 1, OC_BASIS, r));
    const oc_column_range u_r[] = {{*u, 1}, {r ? *r : NULL, 1}};
    status = c->shape.flexible ? combine_flexibly(c, onto, u_r, r ? u_r + 1 : NULL)
                               : oc_basis_combine(&c->basis, c->coordinates, u_r, r ? 2 : 1, onto);
    oc_basis_empty(&c->basis);
    return status;
}
