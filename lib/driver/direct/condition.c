/* condition.c: both estimates are of | |A^-1| f |_inf for some f >= 0. That is the 1-norm of
 * diag(f) A^-H, which is estimated from a few products with it and with its adjoint. */
#include <float.h>

#include "lib/direct/norm_estimate.h"
#include "lib/driver/direct/direct.h"

/* Rough factors are those of another matrix, and need refinement to stand for A. */
static outcore_status solve(oc_factors *M, bool transposed, oc_dense *x)
{
    oc_dense *b;
    oc_accuracy accuracy;
    outcore_status status;

    if (!oc_factors_are_rough(M)) return oc_factors_apply(M, transposed, x);
    OC_TRY(oc_streamed_create(M->A, &b));
    oc_dense_swap(b, x);
    status = oc_factors_solve(M, transposed, 1, &b, &x, (oc_refinement){.steps = 3}, &accuracy);
    if (!status && accuracy.backward_error > OC_DIRECT_GOAL)
        status = oc_factors_rescue(M, transposed, b, x, &accuracy);
    oc_dense_destroy(&b);
    return status;
}

static void conjugate_piece(oc_piece *p)
{
    for (int64_t k = 0; k < p->length; k++)
        p->out[0][k] = k % 2 ? -p->in[0][k] : p->in[0][k];
}

static outcore_status conjugate(oc_dense *x)
{
    if (!x->is_complex) return OUTCORE_OK;
    return oc_traverse(&(oc_traversal){conjugate_piece, .in = {x}, .out = {x}});
}

/* The equation's `size` is f. */
static outcore_status multiply(const void *equation, bool adjoint, oc_dense *x)
{
    const oc_equation *e = equation;

    if (adjoint) {
        OC_TRY(oc_streamed_scale(x, e->size));
        return solve(e->factors, e->transposed, x);
    }
    OC_TRY(conjugate(x));
    OC_TRY(solve(e->factors, !e->transposed, x));
    OC_TRY(conjugate(x));
    return oc_streamed_scale(x, e->size);
}

/* The solves have a whole vector of their own. */
static outcore_status estimate(oc_equation *e, double *norm)
{
    oc_free(e->factors->A->core, e->whole);
    e->whole = NULL;
    oc_dense_destroy(&e->r);
    return oc_estimate_norm(e->factors->A, multiply, e, norm);
}

/* For even rows f is |A| times ones. Otherwise it is the largest of that, |A|_inf, in every row. */
static outcore_status weigh_rows(const oc_equation *e, bool evens_rows)
{
    double norm;

    OC_TRY(oc_equation_norm(e, &norm));
    return evens_rows ? OUTCORE_OK : oc_streamed_fill(e->size, norm);
}

outcore_status oc_factors_condition(oc_factors *M, bool transposed, bool evens_rows,
                                    double *condition)
{
    oc_equation e = {.factors = M, .transposed = transposed};
    outcore_status status = oc_equation_init(&e);

    if (!status) status = weigh_rows(&e, evens_rows);
    if (!status) status = estimate(&e, condition);
    oc_equation_clear(&e);
    return status;
}

/* f = |r| + epsilon (|A| |x| + |b|), which allows for the rounding of r and of the data. */
static void bound_residual(oc_piece *p)
{
    const double *r = p->in[0], *size = p->in[1];

    for (int64_t k = 0; k < p->length; k++)
        p->out[0][k] = k % p->parts ? 0 : oc_modulus(r + k, p->parts) + DBL_EPSILON * size[k];
}

static outcore_status bound_error(oc_equation *e, const oc_dense *x, double *bound)
{
    double norm_x;

    OC_TRY(oc_equation_check(e, x, NULL));
    OC_TRY(oc_traverse(&(oc_traversal){bound_residual, .in = {e->r, e->size}, .out = {e->size}}));
    OC_TRY(oc_streamed_largest(x, &norm_x));
    OC_TRY(estimate(e, bound));
    if (norm_x > 0) *bound /= norm_x;
    return OUTCORE_OK;
}

outcore_status oc_factors_forward_error(oc_factors *M, bool transposed, const oc_dense *b,
                                        const oc_dense *x, double *bound)
{
    oc_equation e = {.factors = M, .transposed = transposed, .b = b};
    outcore_status status = oc_equation_init(&e);

    if (!status) status = bound_error(&e, x, bound);
    oc_equation_clear(&e);
    return status;
}
