#include "lib/driver/iterative/operators.h"

#include <math.h>

static outcore_status apply(const oc_operator *K, oc_column r, oc_multivector *z)
{
    const oc_precond *M = ((const oc_applied_precond *)K)->M;

    return M->kind->apply(M, r, z);
}

static oc_applied_precond applied(const oc_precond *M)
{
    return (oc_applied_precond){.base = {.map = oc_precond_map(M), .apply = apply}, .M = M};
}

static void split_chain(oc_operators *o, const oc_layout *layout)
{
    oc_chain left = {0}, right = {0}, *side = &right;

    for (int k = 0; k < layout->K.count; k++)
        if (layout->K.factor[k] == OC_BY_A)
            side = &left;
        else
            side->factor[side->count++] = layout->K.factor[k];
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
    const oc_operator *A = o->system.A, *inverse = M->inverse ? M->inverse : &o->M.base;

    o->M = applied(M);
    o->product = is_left ? oc_product_of(A, inverse) : oc_product_of(inverse, A);
    o->system.K = &o->product.base;
    *(is_left ? &o->system.left : &o->system.right) = inverse;
    o->system.left_evens_rows = is_left;
}

/* With a preconditioner, K is near the identity. */
void oc_operators_init(oc_operators *o, const oc_precond *M)
{
    o->system = (oc_system){.A = M->product, .size_of_K = 1, .centre_of_K = 1};
    if (M->product && M->side == OC_SIDE_SPLIT) {
        o->system.K = M->halves.K;
        o->system.left = M->halves.left;
        o->system.right = M->halves.right;
        o->system.left_evens_rows = true;
        return;
    }
    if (M->product) {
        compose(o, M);
        return;
    }
    o->A = oc_chain_operator_of(M->layout, (oc_chain){1, {OC_BY_A}});
    o->system.A = &o->A.base;
    if (!oc_is_preconditioned(M->kind)) {
        o->system.size_of_K = ldexp(1, (int)M->layout->total.magnitude);
        o->system.centre_of_K = 0;
    }
    if (M->kind->apply)
        compose(o, M);
    else
        split_chain(o, M->layout);
}

static outcore_status apply_chain(const oc_layout *layout, oc_chain chain, oc_multivector **v)
{
    oc_chain_operator K = oc_chain_operator_of(layout, chain);

    return oc_apply_in_place(&K.base, v, 1);
}

/* One product at a time, since ghosts serve only the order in which K has them. */
outcore_status oc_precondition(const oc_precond *M, oc_multivector **v)
{
    oc_chain factors = M->kind->factors;
    oc_applied_precond whole = applied(M);

    if (M->inverse) return oc_apply_in_place(M->inverse, v, 1);
    if (M->kind->apply) return oc_apply_in_place(&whole.base, v, 1);
    if (oc_chain_has(factors, OC_BY_L)) return apply_chain(M->layout, factors, v);
    for (int k = 0; k < factors.count; k++)
        OC_TRY(apply_chain(M->layout, (oc_chain){1, {factors.factor[k]}}, v));
    return OUTCORE_OK;
}
