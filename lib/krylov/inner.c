#include "lib/krylov/inner.h"

#include <math.h>

outcore_status oc_inner_listen(void *context, double residual_norm, bool pause)
{
    oc_inner *inner = context;
    oc_krylov *krylov = inner->krylov;

    krylov->iterations += !pause;
    return krylov->listen(krylov->context, residual_norm * inner->to_relative, pause);
}

outcore_status oc_inner_offer(const oc_inner *inner)
{
    const oc_krylov *krylov = inner->krylov;
    bool is_due = false;
    oc_multivector *x;
    outcore_status status;

    if (krylov->is_due) OC_TRY(krylov->is_due(krylov->context, &is_due));
    if (!is_due) return OUTCORE_OK;
    OC_TRY(oc_multivector_like(inner->u, 1, OC_OTHER, &x));
    status = oc_axpby(1, inner->u, 0, x);
    if (!status && !krylov->method->applies_right)
        status = oc_apply_in_place(inner->system->right, &x);
    if (!status && inner->x) status = oc_axpby(1, inner->x, 1, x);
    if (!status) status = krylov->keep(krylov->context, x);
    oc_multivector_destroy(&x);
    return status;
}

outcore_status oc_inner_step(oc_inner *inner, double fall, bool *is_over)
{
    oc_krylov *krylov = inner->krylov;
    double norm = fall * inner->norm;
    outcore_status status;

    if (inner->is_dry_run) {
        *is_over = ++krylov->iterations == OC_DRY_RUN_ITERATIONS;
        return OUTCORE_OK;
    }
    OC_TRY(oc_inner_listen(inner, norm, false));
    status = oc_inner_listen(inner, norm, true);
    inner->cancelled = status == OUTCORE_CANCELLED;
    *is_over = inner->cancelled || !isfinite(norm) || norm <= inner->target ||
               krylov->iterations >= krylov->max_iterations;
    if (status && !inner->cancelled) return status;
    return *is_over || krylov->iterations % oc_max(krylov->steps_between_offers, 1)
               ? OUTCORE_OK
               : oc_inner_offer(inner);
}
