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

#include "lib/driver/direct/direct.h"
#include "lib/krylov/cycle.h"

enum { MOST_STEPS = 60, MOST_CYCLES = 8 };

/* A cycle in double precision can gain about this much; the next starts from a better residual. */
#define GAIN_OF_A_CYCLE 1e-10

typedef struct rescue rescue;

/* An operator that works on rescue->v. */
typedef struct {
    oc_operator base;
    rescue *rescue;
    outcore_status (*work)(rescue *w);
} streamed_operator;

struct rescue {
    oc_equation e;
    oc_dense *divisor; /* of each row */
    oc_dense *v;

    oc_map map;
    streamed_operator A, M;
    oc_product K;
    oc_system system;
};

/* ---- The operators ---- */

static outcore_status from_map(const rescue *w, oc_column x)
{
    OC_TRY(oc_column_get(x, w->e.whole, 0));
    OC_TRY(oc_ranks_complete(w->map.core, w->e.whole, w->v->rows, w->map.local_rows));
    return oc_dense_set(w->v, 0, 0, w->v->rows, w->e.whole);
}

static outcore_status to_map(const rescue *w, oc_multivector *y)
{
    OC_TRY(oc_dense_get(w->v, 0, 0, w->v->rows, w->e.whole));
    return oc_column_set((oc_column){y, 0}, w->e.whole, 0);
}

static outcore_status apply(const oc_operator *K, oc_column x, oc_multivector *y)
{
    const streamed_operator *streamed = (const streamed_operator *)K;

    OC_TRY(from_map(streamed->rescue, x));
    OC_TRY(streamed->work(streamed->rescue));
    return to_map(streamed->rescue, y);
}

static void divide(oc_piece *p)
{
    const double *sign = p->context, *r = p->in[0], *divisor = p->in[1];

    for (int64_t k = 0; k < p->length; k++)
        p->out[0][k] = *sign * (r[k] / divisor[k - k % p->parts]);
}

/* v = sign r / divisor */
static outcore_status divide_residual(const rescue *w, double sign)
{
    return oc_traverse(&(oc_traversal){divide, &sign, .in = {w->e.r, w->divisor}, .out = {w->v}});
}

static outcore_status multiply(rescue *w)
{
    oc_equation product = w->e;

    product.b = NULL;
    OC_TRY(oc_equation_check(&product, w->v, NULL));
    return divide_residual(w, -1);
}

static outcore_status solve_with_factors(rescue *w)
{
    OC_TRY(oc_streamed_scale(w->v, w->divisor));
    OC_TRY(oc_equation_substitute(&w->e, 1, &w->v));
    return oc_equation_correct(&w->e, NULL, w->v);
}

static void make_operators(rescue *w)
{
    const oc_operator base = {.map = &w->map, .apply = apply};

    w->A = (streamed_operator){.base = base, .rescue = w, .work = multiply};
    w->M = (streamed_operator){.base = base, .rescue = w, .work = solve_with_factors};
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

static void replace_zeros(oc_piece *p)
{
    const double *least = p->context, *size = p->in[0];

    for (int64_t k = 0; k < p->length; k++)
        p->out[0][k] = size[k] > 0 ? size[k] : *least;
}

static outcore_status choose_divisors(const rescue *w)
{
    double least;

    OC_TRY(oc_streamed_largest(w->e.size, &least));
    least *= DBL_EPSILON;
    return oc_traverse(
        &(oc_traversal){replace_zeros, &least, .in = {w->e.size}, .out = {w->divisor}});
}

/* Leaves a correction in w->v, given the residual and the sizes at x. */
static outcore_status find_correction(rescue *w, int64_t *steps)
{
    int64_t restart = oc_min(MOST_STEPS * (int64_t)oc_parts_of(w->e.factors->A), w->v->rows);
    oc_cycle_goal goal = {.directions = restart, .listen = count_step};
    oc_cycle cycle = {0};
    oc_multivector *r = NULL, *u = NULL;
    double norm;
    outcore_status status;

    goal.context = steps;
    OC_TRY(choose_divisors(w));
    OC_TRY(divide_residual(w, 1));
    if ((status = oc_multivector_create(&w->map, 1, false, OC_BASIS, &r))) goto done;
    if ((status = to_map(w, r))) goto done;
    if ((status = oc_streamed_fill(w->v, 0))) goto done;
    if ((status = oc_norm(r, NULL, &norm)) || !isnormal(norm)) goto done;
    if ((status = oc_scal(1 / norm, r))) goto done;
    goal.target = fmax(GAIN_OF_A_CYCLE * norm, DBL_EPSILON / 4);
    if ((status = oc_cycle_init(
             &cycle, &w->system,
             (oc_cycle_shape){.classical = true, .flexible = true, .steps = 1, .restart = restart},
             false)))
        goto done;
    if ((status = oc_cycle_run(&cycle, &r, norm, &goal))) goto done;
    if ((status = oc_cycle_finish(&cycle, &u, NULL))) goto done;
    status = from_map(w, (oc_column){u, 0});
done:
    oc_cycle_clear(&cycle);
    oc_multivector_destroy(&u);
    oc_multivector_destroy(&r);
    return status;
}

static void add(oc_piece *p)
{
    for (int64_t k = 0; k < p->length; k++)
        p->out[0][k] = p->in[0][k] + p->in[1][k];
}

/* As refinement does, it goes on while the backward error halves. */
static outcore_status run_cycles(rescue *w, oc_dense *x, oc_accuracy *best)
{
    OC_TRY(oc_equation_check(&w->e, x, NULL));
    for (int cycle = 0; cycle < MOST_CYCLES && best->backward_error > 4 * DBL_EPSILON; cycle++) {
        oc_accuracy now, before;

        OC_TRY(find_correction(w, &best->steps));
        OC_TRY(oc_traverse(&(oc_traversal){add, .in = {w->v, x}, .out = {w->v}}));
        now = before = *best;
        OC_TRY(oc_equation_check(&w->e, w->v, &now));
        if (!oc_is_better(&now, &before)) break;
        oc_dense_swap(x, w->v);
        *best = now;
        if (now.backward_error > before.backward_error / 2) break;
    }
    return OUTCORE_OK;
}

outcore_status oc_factors_rescue(oc_factors *M, bool transposed, const oc_dense *b, oc_dense *x,
                                 oc_accuracy *accuracy)
{
    rescue w = {.e = {.factors = M, .transposed = transposed, .b = b}};
    outcore_status status;

    if (!isfinite(accuracy->backward_error)) return OUTCORE_OK;
    make_operators(&w);
    status = oc_equation_init(&w.e);
    if (!status) status = oc_streamed_create(M->A, &w.divisor);
    if (!status) status = oc_streamed_create(M->A, &w.v);
    if (!status) status = oc_map_init_evenly(&w.map, M->A->core, x->rows);
    if (!status) status = run_cycles(&w, x, accuracy);
    oc_map_clear(&w.map);
    oc_dense_destroy(&w.v);
    oc_dense_destroy(&w.divisor);
    oc_equation_clear(&w.e);
    return status;
}
