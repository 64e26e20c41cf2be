/* rescue.c: where refinement stalls, its corrections come from flexible GMRES on the factors. That
 * takes about one step for each pivot that was raised, or that grew too much, and it is backward
 * stable where plain GMRES is not (Arioli, Duff, Gratton and Pralet, "A Note on GMRES
 * Preconditioned by a Perturbed LDL' Decomposition with Static Pivoting", 2007).
 *
 * Rows are divided by |A| |x| + |b|, so that the norm that falls is the backward error's, and
 * products are taken in extra precision. A complex vector counts as a real one of twice the length.
 */
#include <float.h>
#include <math.h>
#include <string.h>

#include "lib/driver/direct/direct.h"
#include "lib/krylov/cycle.h"

enum { MOST_STEPS = 60, MOST_CYCLES = 8 };

/* A cycle in double precision can gain about this much; the next starts from a better residual. */
#define GAIN_OF_A_CYCLE 1e-10

typedef struct rescue rescue;

/* An operator that works on whole vectors, as the direct solver does, in rescue->whole. */
typedef struct {
    oc_operator base;
    rescue *rescue;
    outcore_status (*work)(rescue *w);
} whole_operator;

struct rescue {
    oc_equation e;
    int64_t length;
    double *divisor; /* of each row */
    double *whole;

    oc_map map;
    whole_operator A, M;
    oc_product K;
    oc_system system;
};

/* ---- The operators ---- */

static outcore_status gather(const rescue *w, oc_column x)
{
    OC_TRY(oc_column_get(x, w->whole, 0));
    return oc_ranks_complete(w->map.core, w->whole, w->length, w->map.local_rows);
}

static outcore_status apply(const oc_operator *K, oc_column x, oc_multivector *y)
{
    const whole_operator *whole = (const whole_operator *)K;

    OC_TRY(gather(whole->rescue, x));
    OC_TRY(whole->work(whole->rescue));
    return oc_column_set((oc_column){y, 0}, whole->rescue->whole, 0);
}

/* whole = factor r / divisor */
static void divide_residual(const rescue *w, double factor)
{
    int parts = oc_parts_of(w->e.factors->A);

    for (int64_t k = 0; k < w->length; k++)
        w->whole[k] = factor * (w->e.r[k] / w->divisor[k / parts]);
}

static outcore_status multiply(rescue *w)
{
    oc_equation product = w->e;

    product.b = NULL;
    OC_TRY(oc_equation_check(&product, w->whole, NULL));
    divide_residual(w, -1);
    return OUTCORE_OK;
}

static outcore_status solve_with_factors(rescue *w)
{
    int parts = oc_parts_of(w->e.factors->A);

    for (int64_t k = 0; k < w->length; k++)
        w->whole[k] *= w->divisor[k / parts];
    return oc_factors_apply(w->e.factors, w->e.transposed, w->whole, 1);
}

static void make_operators(rescue *w)
{
    const oc_operator base = {.map = &w->map, .apply = apply};

    w->A = (whole_operator){.base = base, .rescue = w, .work = multiply};
    w->M = (whole_operator){.base = base, .rescue = w, .work = solve_with_factors};
    w->K = oc_product_of(&w->M.base, &w->A.base);
    w->system = (oc_system){
        .K = &w->K.base, .A = &w->A.base, .right = &w->M.base, .size_of_K = 1, .centre_of_K = 1};
}

/* ---- The cycles ---- */

static outcore_status count_step(void *steps, double residual_norm, bool pause)
{
    (void)residual_norm;
    *(int64_t *)steps += !pause;
    return OUTCORE_OK;
}

static void choose_divisors(const rescue *w)
{
    int64_t rows = w->e.factors->A->rows;
    double largest = 0;

    for (int64_t i = 0; i < rows; i++)
        largest = fmax(largest, w->e.size[i]);
    for (int64_t i = 0; i < rows; i++)
        w->divisor[i] = w->e.size[i] > 0 ? w->e.size[i] : DBL_EPSILON * largest;
}

/* Leaves a correction in w->whole, given the residual and the sizes at x. */
static outcore_status find_correction(rescue *w, int64_t *steps)
{
    int64_t restart = oc_min(MOST_STEPS * (int64_t)oc_parts_of(w->e.factors->A), w->length);
    oc_cycle_goal goal = {.directions = restart, .listen = count_step};
    oc_cycle cycle = {0};
    oc_multivector *r = NULL, *u = NULL;
    double norm;
    outcore_status status;

    goal.context = steps;
    choose_divisors(w);
    divide_residual(w, 1);
    if ((status = oc_multivector_create(&w->map, 1, false, OC_BASIS, &r))) goto done;
    if ((status = oc_column_set((oc_column){r, 0}, w->whole, 0))) goto done;
    memset(w->whole, 0, (size_t)w->length * sizeof *w->whole);
    if ((status = oc_norm(r, NULL, &norm)) || !isnormal(norm)) goto done;
    if ((status = oc_scal(1 / norm, r))) goto done;
    goal.target = fmax(GAIN_OF_A_CYCLE * norm, DBL_EPSILON / 4);
    if ((status = oc_cycle_init(
             &cycle, &w->system,
             (oc_cycle_shape){
                 .classical = true, .flexible = true, .steps = 1, .restart = restart})))
        goto done;
    if ((status = oc_cycle_run(&cycle, &r, norm, &goal))) goto done;
    if ((status = oc_cycle_finish(&cycle, &u, NULL))) goto done;
    status = gather(w, (oc_column){u, 0});
done:
    oc_cycle_clear(&cycle);
    oc_multivector_destroy(&u);
    oc_multivector_destroy(&r);
    return status;
}

/* As refinement does, it goes on while the backward error halves. */
static outcore_status run_cycles(rescue *w, double *x, oc_accuracy *best)
{
    OC_TRY(oc_equation_check(&w->e, x, NULL));
    for (int cycle = 0; cycle < MOST_CYCLES && best->backward_error > 4 * DBL_EPSILON; cycle++) {
        oc_accuracy now, before;

        OC_TRY(find_correction(w, &best->steps));
        for (int64_t k = 0; k < w->length; k++)
            w->whole[k] += x[k];
        now = before = *best;
        OC_TRY(oc_equation_check(&w->e, w->whole, &now));
        if (!oc_is_better(&now, &before)) break;
        memcpy(x, w->whole, (size_t)w->length * sizeof *x);
        *best = now;
        if (now.backward_error > before.backward_error / 2) break;
    }
    return OUTCORE_OK;
}

outcore_status oc_factors_rescue(oc_factors *M, bool transposed, const double *b, double *x,
                                 oc_accuracy *accuracy)
{
    oc_core *core = M->A->core;
    rescue w = {.e = {.factors = M, .transposed = transposed, .b = b},
                .length = oc_factors_length(M)};
    outcore_status status;

    if (!isfinite(accuracy->backward_error)) return OUTCORE_OK;
    OC_TRY(OC_NEW(core, w.whole, 2 * (w.length + M->A->rows)));
    w.e.r = w.whole + w.length;
    w.e.size = w.e.r + w.length;
    w.divisor = w.e.size + M->A->rows;
    make_operators(&w);
    if (!(status = oc_map_init_evenly(&w.map, core, w.length)))
        status = run_cycles(&w, x, accuracy);
    oc_map_clear(&w.map);
    oc_free(core, w.whole);
    return status;
}
