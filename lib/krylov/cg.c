/* cg.c: preconditioned conjugate gradients (Hestenes and Stiefel; Algorithm 9.1 in Saad's
 * "Iterative Methods for Sparse Linear Systems").
 *
 * Each line is one pass over its vectors. To save one, a step along p is added to u only when the
 * next direction is formed. r starts with norm 1, so steps are multiplied by the norm that it had.
 */
#include <math.h>

#include "lib/krylov/inner.h"

typedef struct {
    oc_multivector *p, *q; /* q holds z too, until p has taken that in */
    double alpha, rho;
} cg;

static oc_continuation take_step;

/* y = K x, and x' y. */
static outcore_status apply_and_dot(oc_inner *inner, const oc_operator *K, oc_multivector *x,
                                    oc_multivector *y, oc_continuation *then)
{
    return oc_inner_apply(
        inner,
        (oc_measured_product){
            .K = K, .x = x, .scale = 1, .column = {{x, 1}, {y, 1}}, .columns = 2, .fresh = 1},
        then);
}

static outcore_status add_last_step(const oc_inner *inner)
{
    const cg *s = inner->state;

    return oc_axpby(s->alpha * inner->norm, s->p, 1, inner->u);
}

/* rho is r' z. */
static outcore_status form_direction(oc_inner *inner, oc_multivector *z, double rho)
{
    cg *s = inner->state;
    double beta = rho / s->rho;

    if (!oc_inner_is_positive(inner, rho)) return add_last_step(inner);
    s->rho = rho;
    OC_TRY(oc_axpy_zpbx(s->alpha * inner->norm, s->p, inner->u, z,
                        beta)); /* u += alpha p, p = z + beta p */
    return apply_and_dot(inner, inner->system->A, s->p, s->q, take_step); /* q = A p */
}

static outcore_status take_preconditioned(oc_inner *inner)
{
    return form_direction(inner, ((cg *)inner->state)->q, creal(oc_inner_product(inner, 0, 0)));
}

/* z = M^-1 r, given |r|^2 in the norm of the inner solve. */
static outcore_status precondition(oc_inner *inner, double squares)
{
    const oc_operator *M = inner->system->right;

    if (M) return apply_and_dot(inner, M, inner->r, ((cg *)inner->state)->q, take_preconditioned);
    if (inner->divisor) OC_TRY(oc_squares(inner->r, &squares));
    return form_direction(inner, inner->r, squares);
}

static outcore_status take_step(oc_inner *inner)
{
    cg *s = inner->state;
    double p_q = creal(oc_inner_product(inner, 0, 0)), squares;
    bool is_over;

    if (!oc_inner_is_positive(inner, p_q)) return OUTCORE_OK;
    s->alpha = s->rho / p_q;
    OC_TRY(oc_axpy_squares(-s->alpha, s->q, inner->r, inner->divisor, &squares)); /* r -= alpha q */
    OC_TRY(oc_inner_step(inner, sqrt(squares), &is_over));
    return is_over ? add_last_step(inner) : precondition(inner, squares);
}

static outcore_status begin(oc_inner *inner)
{
    cg *s = inner->state;

    OC_ASSERT(!inner->system->left);
    s->rho = INFINITY;
    OC_TRY(oc_multivector_like(inner->r, 1, OC_OTHER, &inner->u));
    OC_TRY(oc_multivector_like(inner->r, 1, OC_BASIS, &s->p));
    OC_TRY(oc_multivector_like(inner->r, 1, OC_BASIS, &s->q));
    return precondition(inner, 1);
}

static void end(oc_inner *inner)
{
    cg *s = inner->state;

    oc_multivector_destroy(&s->p);
    oc_multivector_destroy(&s->q);
}

const oc_krylov_method oc_cg = {
    .bytes = sizeof(cg), .begin = begin, .end = end, .applies_right = true};
