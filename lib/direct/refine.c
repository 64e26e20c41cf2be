/* refine.c: iterative refinement. */
#include "lib/direct/refine.h"

#include <float.h>

/* An x that grows along a null vector lowers its backward error, and is no better for that. So once
 * x has half the digits that a residual can show, it may grow only if its residual falls. */
bool oc_is_better(const oc_accuracy *next, const oc_accuracy *best)
{
    double misfit = oc_misfit(best->residual, best->scaled_residual);
    bool only_grows = misfit <= sqrt(DBL_EPSILON) && next->norm_x > 2 * best->norm_x &&
                      oc_misfit(next->residual, next->scaled_residual) > misfit / 2;

    return next->backward_error < best->backward_error && !only_grows;
}

typedef struct {
    oc_equation e;
    oc_refinement asked;
    oc_dense *const *B, *const *X;
    oc_accuracy *accuracy;

    int32_t *active, count; /* the columns still being refined */
    oc_dense **R;           /* their residuals */
    oc_dense *trial;
} refining;

static bool is_finished(const refining *w, const oc_accuracy *a)
{
    return a->backward_error <= DBL_EPSILON || !isfinite(a->backward_error) ||
           (a->backward_error <= w->e.factors->enough && oc_residual_suffices(w->asked, a));
}

/* Corrects the k-th active column if that makes it better, and leaves the residual in R[slot]. Says
 * whether to go on. */
static outcore_status try_correction(const refining *w, int32_t k, int32_t slot, int64_t step,
                                     bool *more)
{
    int32_t j = w->active[k];
    oc_equation e = w->e;
    oc_accuracy now = {.steps = step}, *best = &w->accuracy[j];
    oc_dense *next = step ? w->trial : w->X[j];

    e.b = w->B[j];
    e.r = w->R[slot];
    e.whole += k * oc_factors_length(e.factors);
    OC_TRY(oc_equation_correct(&e, step ? w->X[j] : NULL, next));
    OC_TRY(oc_equation_check(&e, next, &now));
    *more = !is_finished(w, &now) && (!step || now.backward_error <= best->backward_error / 2);
    best->steps = step;
    if (step && !oc_is_better(&now, best)) {
        *more = false;
        return OUTCORE_OK;
    }
    oc_dense_swap(w->X[j], next);
    *best = now;
    return OUTCORE_OK;
}

/* The probe comes last, and borrows the trial vector. */
static outcore_status substitute_with_probe(refining *w)
{
    oc_core *core = w->e.factors->A->core;
    oc_equation probe = {w->e.factors, .r = w->R[0], .size = w->e.size};
    oc_dense **columns;
    outcore_status status;

    probe.whole = w->e.whole + w->count * oc_factors_length(probe.factors);
    OC_TRY(oc_probe_begin(&probe, w->trial));
    OC_TRY(oc_alloc(core, (void *)&columns, w->count + 1, sizeof(oc_dense *)));
    for (int32_t j = 0; j <= w->count; j++)
        columns[j] = j < w->count ? w->B[j] : probe.r;
    status = oc_equation_substitute(&w->e, w->count + 1, columns);
    oc_free(core, (void *)columns);
    return status ? status : oc_probe_end(&probe, w->trial);
}

static outcore_status refine(refining *w)
{
    for (int32_t j = 0; j < w->count; j++)
        w->active[j] = j;
    for (int64_t step = 0; step <= w->asked.steps && w->count > 0; step++) {
        int32_t kept = 0;
        bool probes = step == 0 && w->asked.begins_probe;

        if (!w->trial && (step || probes)) OC_TRY(oc_streamed_create(w->e.factors->A, &w->trial));
        OC_TRY(probes ? substitute_with_probe(w)
                      : oc_equation_substitute(&w->e, w->count, step ? w->R : w->B));
        for (int32_t k = 0; k < w->count; k++) {
            bool more;

            OC_TRY(try_correction(w, k, kept, step, &more));
            if (more) w->active[kept++] = w->active[k];
        }
        w->count = kept;
    }
    return OUTCORE_OK;
}

outcore_status oc_factors_solve(oc_factors *M, bool transposed, int32_t columns, oc_dense *const *B,
                                oc_dense *const *X, oc_refinement asked, oc_accuracy *accuracy)
{
    oc_core *core = M->A->core;
    refining w = {{M, .transposed = transposed}, asked, B, X, accuracy, .count = columns};
    outcore_status status =
        OC_NEW(core, w.e.whole, (columns + asked.begins_probe) * oc_factors_length(M));

    if (!status) status = oc_streamed_create_many(M->A, columns, &w.R);
    if (!status) status = oc_streamed_create(M->A, &w.e.size);
    if (!status) status = OC_NEW(core, w.active, columns);
    if (!status) status = refine(&w);
    oc_free(core, w.active);
    oc_dense_destroy(&w.trial);
    oc_streamed_destroy_many(core, columns, w.R);
    oc_equation_clear(&w.e);
    return status;
}
