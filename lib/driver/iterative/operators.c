#include "lib/driver/iterative/operators.h"

#include <math.h>

static outcore_status apply(const oc_operator *K, oc_column r, oc_multivector *z)
{
    const oc_precond *M = ((const oc_applied_precond *)K)->M;

    return M->kind->apply(M, r, z);
}

/* NULL for the identity. Products go one at a time, since ghosts serve only the order in which K
 * has them. */
static const oc_operator *invert(oc_inverse *inverse, const oc_precond *M)
{
    const oc_chain factors = M->kind->factors;

    if (M->inverse || !oc_is_preconditioned(M->kind)) return M->inverse;
    if (M->kind->apply) {
        inverse->applied = (oc_applied_precond){{.map = oc_precond_map(M), .apply = apply}, M};
        return &inverse->applied.base;
    }
    if (factors.count == 1 || oc_chain_has(factors, OC_BY_L)) {
        inverse->factor[0] = oc_chain_operator_of(M->layout, factors);
        return &inverse->factor[0].base;
    }
    OC_ASSERT(factors.count == 2);
    for (int k = 0; k < 2; k++)
        inverse->factor[k] = oc_chain_operator_of(M->layout, (oc_chain){1, {factors.factor[k]}});
    inverse->product = oc_product_of(&inverse->factor[0].base, &inverse->factor[1].base);
    return &inverse->product.base;
}

static outcore_status call_function(const oc_operator *K, oc_column x, oc_multivector *y)
{
    const oc_applied_function *A = (const oc_applied_function *)K;

    return oc_user_function_apply(A->function, A->transform, x, y);
}

static void split_chain(oc_operators *o, const oc_layout *layout)
{
    oc_chain left = {0}, right = {0}, *side = &right, rounded = layout->K;

    for (int k = 0; k < layout->K.count; k++)
        if (layout->K.factor[k] == OC_BY_A) {
            rounded.factor[k] = OC_BY_ROUNDED_A;
            side = &left;
        } else {
            side->factor[side->count++] = layout->K.factor[k];
        }
    o->rounded_K = oc_chain_operator_of(layout, rounded);
    o->system.rounded_K = layout->rounds_A ? &o->rounded_K.base : NULL;
    o->K = oc_chain_operator_of(layout, layout->K);
    o->left = oc_chain_operator_of(layout, left);
    o->right = oc_chain_operator_of(layout, right);
    o->system.K = &o->K.base;
    o->system.left = left.count ? &o->left.base : NULL;
    o->system.right = right.count ? &o->right.base : NULL;
    /* L alone, with its unit diagonal, leaves the rows their sizes. */
    o->system.left_evens_rows = left.count > 0 && left.factor[left.count - 1] != OC_BY_L;
}

static void compose(oc_operators *o, const oc_precond *M)
{
    bool is_left = M->side == OC_SIDE_LEFT;
    const oc_operator *A = o->system.A, *inverse = invert(&o->M, M);

    o->system.K = A;
    if (!inverse) return;
    o->product = is_left ? oc_product_of(A, inverse) : oc_product_of(inverse, A);
    o->system.K = &o->product.base;
    *(is_left ? &o->system.left : &o->system.right) = inverse;
    o->system.left_evens_rows = is_left;
}

/* With a preconditioner, K is near the identity. */
void oc_operators_init(oc_operators *o, const oc_precond *M, const oc_user_function *A)
{
    o->system = (oc_system){.A = M->product, .size_of_K = 1, .centre_of_K = 1};
    if (!oc_is_preconditioned(M->kind)) {
        o->system.size_of_K = ldexp(1, (int)M->layout->total.magnitude);
        o->system.centre_of_K = 0;
    }
    if (A->function) {
        o->function = (oc_applied_function){
            {.map = oc_precond_map(M), .apply = call_function}, A, M->transform};
        o->system.A = &o->function.base;
    } else if (!M->product) {
        o->A = oc_chain_operator_of(M->layout, (oc_chain){1, {OC_BY_A}});
        o->system.A = &o->A.base;
    }
    if (M->product && M->side == OC_SIDE_SPLIT) {
        o->system.K = M->halves.K;
        o->system.left = M->halves.left;
        o->system.right = M->halves.right;
        o->system.left_evens_rows = true;
    } else if (A->function || M->product || M->kind->apply) {
        compose(o, M);
    } else {
        split_chain(o, M->layout);
    }
}

outcore_status oc_precondition(const oc_precond *M, oc_multivector **v)
{
    oc_inverse inverse;

    return oc_apply_in_place(invert(&inverse, M), v, 1);
}
