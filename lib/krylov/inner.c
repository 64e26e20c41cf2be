#include "lib/krylov/inner.h"

#include <math.h>

/* ---- Requests ---- */

outcore_status oc_inner_await(oc_inner *inner, oc_continuation *then)
{
    inner->then = then;
    return OUTCORE_OK;
}

outcore_status oc_inner_apply(oc_inner *inner, oc_measured_product product, oc_continuation *then)
{
    inner->product = product;
    inner->step = (oc_step){.recurrence = {.scale = product.scale},
                            .result = {product.column[product.columns - 1].of, 0}};
    inner->pass = (oc_pass){.input = inner->product.column,
                            .inputs = product.columns,
                            .fresh = product.fresh,
                            .G = inner->G,
                            .divisor = product.divisor,
                            .behind = &inner->step};
    inner->request = (oc_request){
        .sweep = {{.K = product.K, .start = {product.x, 0}, .steps = 1, .step = &inner->step}},
        .sweeps = 1,
        .pass = &inner->pass,
        .passes = product.fresh > 0};
    return oc_inner_await(inner, then);
}

double complex oc_inner_product(const oc_inner *inner, int64_t i, int64_t j)
{
    return oc_get_number(inner->G, j * inner->product.columns + i, inner->product.x->is_complex);
}

/* A solve that is over gives back its vectors at once. */
static outcore_status go_on(oc_inner *inner, oc_continuation *then)
{
    inner->then = NULL;
    OC_TRY(then(inner));
    if (!inner->then) oc_inner_end(inner);
    return OUTCORE_OK;
}

outcore_status oc_inner_begin(oc_inner *inner)
{
    const oc_krylov_method *method = inner->krylov->method;

    OC_TRY(oc_alloc(inner->system->K->map->core, &inner->state, 1, method->bytes));
    return go_on(inner, method->begin);
}

outcore_status oc_inner_advance(oc_inner *const *inner, int64_t count, bool *are_over)
{
    oc_inner *served[OC_MOST_SYSTEMS];
    oc_request request[OC_MOST_SYSTEMS];
    int64_t requests = 0;

    for (int64_t k = 0; k < count; k++) {
        if (!inner[k]->then || (requests && inner[k]->request.sweep->K != request->sweep->K))
            continue;
        served[requests] = inner[k];
        request[requests++] = inner[k]->request;
    }
    if ((*are_over = requests == 0)) return OUTCORE_OK;
    OC_TRY(oc_requests_run(request, requests));
    for (int64_t k = 0; k < requests; k++)
        OC_TRY(go_on(served[k], served[k]->then));
    return OUTCORE_OK;
}

void oc_inner_end(oc_inner *inner)
{
    if (!inner->state) return;
    if (inner->krylov->method->end) inner->krylov->method->end(inner);
    oc_free(inner->system->K->map->core, inner->state);
    oc_multivector_destroy(&inner->r);
    inner->state = NULL;
}

/* ---- Iterations ---- */

outcore_status oc_inner_listen(void *context, double residual_norm, bool pause)
{
    oc_inner *inner = context;
    oc_krylov *krylov = inner->krylov;

    krylov->iterations += !pause;
    return krylov->listen(krylov->context, residual_norm * inner->to_relative, pause);
}

bool oc_inner_is_positive(oc_inner *inner, double x)
{
    if (inner->is_dry_run) return true;
    inner->met_indefinite = x <= 0;
    return x > 0 && isfinite(x);
}

outcore_status oc_inner_step(oc_inner *inner, double fall, bool *is_over)
{
    oc_krylov *krylov = inner->krylov;
    double norm = fall * inner->norm;
    outcore_status status;

    if (inner->is_dry_run) {
        *is_over = ++krylov->iterations >= OC_DRY_RUN_ITERATIONS;
        return OUTCORE_OK;
    }
    OC_TRY(oc_inner_listen(inner, norm, false));
    status = oc_inner_listen(inner, norm, true);
    inner->cancelled = status == OUTCORE_CANCELLED;
    *is_over = inner->cancelled || !isfinite(norm) || norm <= inner->target ||
               krylov->iterations >= krylov->max_iterations;
    inner->offers = !*is_over && krylov->iterations % oc_max(krylov->steps_between_offers, 1) == 0;
    return inner->cancelled ? OUTCORE_OK : status;
}
