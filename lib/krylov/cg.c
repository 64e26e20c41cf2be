/* cg.c: preconditioned conjugate gradients (Hestenes and Stiefel; Algorithm 9.1 in Saad's
 * "Iterative Methods for Sparse Linear Systems").
 *
 * Each line is one pass over its vectors. To save one, a step along p is added to u only when the
 * next direction is formed. r starts with norm 1, so steps are multiplied by the norm that it had.
 */
#include <math.h>

#include "lib/krylov/inner.h"

/* Anything but a positive number ends the solve; a negative one shows why. */
static bool is_positive(oc_inner *inner, double x)
{
    if (inner->is_dry_run) return true;
    inner->met_indefinite = x <= 0;
    return x > 0 && isfinite(x);
}

/* The vector q holds z too, until p has taken that in. */
static outcore_status iterate(oc_inner *inner, oc_multivector *p, oc_multivector *q)
{
    const oc_operator *A = inner->system->A, *M = inner->system->right;
    oc_multivector *u = inner->u, *r = inner->r, *z = M ? q : r;
    double alpha = 0, rho_before = INFINITY, r_r = 1;
    double complex rho, p_q;

    for (bool is_over = false; !is_over;) {
        rho = r_r;
        if (M || inner->divisor) OC_TRY(oc_apply_dot(M, r, z, &rho)); /* z = M^-1 r, rho = r' z */
        if (!is_positive(inner, creal(rho))) break;

        double beta = creal(rho) / rho_before;
        OC_TRY(oc_axpy_zpbx(alpha * inner->norm, p, u, z, beta)); /* u += alpha p, p = z + beta p */
        OC_TRY(oc_apply_dot(A, p, q, &p_q));                      /* q = A p */
        if (!is_positive(inner, creal(p_q))) return OUTCORE_OK;

        alpha = creal(rho) / creal(p_q);
        OC_TRY(oc_axpy_squares(-alpha, q, r, inner->divisor, &r_r)); /* r -= alpha q */
        OC_TRY(oc_inner_step(inner, sqrt(r_r), &is_over));
        rho_before = creal(rho);
    }
    return oc_axpby(alpha * inner->norm, p, 1, u);
}

static outcore_status run(oc_inner *inner)
{
    oc_multivector *p = NULL, *q = NULL;
    outcore_status status = oc_multivector_like(inner->r, 1, OC_OTHER, &inner->u);

    OC_ASSERT(!inner->system->left);
    if (!status) status = oc_multivector_like(inner->r, 1, OC_BASIS, &p);
    if (!status) status = oc_multivector_like(inner->r, 1, OC_BASIS, &q);
    if (!status) status = iterate(inner, p, q);
    oc_multivector_destroy(&p);
    oc_multivector_destroy(&q);
    return status;
}

const oc_krylov_method oc_cg = {.run = run, .applies_right = true};
