#include <math.h>
#include <string.h>

#include "lib/solver/solver.h"

outcore_status oc_next_stretch(const outcore_solver *solver, oc_space space, oc_stretch *s)
{
    s->first += s->count;
    s->count = oc_min(OC_STRETCH, solver->A->rows - s->first);
    for (int k = 0; k < OC_STRETCH; k++) {
        s->position[k] = (double)s->first + k;
        s->scale[k] = 1;
    }
    if (s->count == 0) return OUTCORE_OK;
    if (solver->position)
        OC_TRY(oc_dense_get(solver->position, 0, s->first, s->count, s->position));
    if (!solver->scales || space == OC_UNSCALED) return OUTCORE_OK;
    OC_TRY(oc_dense_get(solver->scales, space == OC_RESIDUALS ? OC_ROW_SCALE : OC_COLUMN_SCALE,
                        s->first, s->count, s->scale));
    for (int64_t k = 0; space == OC_SOLUTIONS && k < s->count; k++)
        s->scale[k] = 1 / s->scale[k];
    return OUTCORE_OK;
}

static outcore_status scatter(const outcore_solver *solver, oc_user_vector from, oc_space space,
                              double *x, bool *is_zero)
{
    double copy[OC_STRETCH];

    for (oc_stretch s = {0};;) {
        const double *value = from.array ? from.array + s.first + s.count : copy;

        OC_TRY(oc_next_stretch(solver, space, &s));
        if (s.count == 0) return OUTCORE_OK;
        if (!from.array) OC_TRY(oc_dense_get(from.dense, from.column, s.first, s.count, copy));
        for (int64_t k = 0; k < s.count; k++) {
            if (!isfinite(value[k]))
                return oc_fail(solver->A->core, OUTCORE_EINVAL, "%s[%lld] is not a finite number",
                               from.name, (long long)(s.first + k));
            *is_zero &= value[k] == 0;
            x[(int64_t)s.position[k]] = value[k] * s.scale[k];
        }
    }
}

outcore_status oc_import(const outcore_solver *solver, oc_user_vector from, oc_space space,
                         bool sparing, oc_panel **out)
{
    oc_core *core = solver->A->core;
    double *x;
    bool is_zero = sparing;
    outcore_status status;

    *out = NULL;
    OC_TRY(OC_NEW(core, x, solver->A->rows));
    status = scatter(solver, from, space, x, &is_zero);
    if (!status && !is_zero) status = oc_panel_create(solver->layout, 1, OC_OTHER, out);
    if (*out && (status = oc_panel_fill(*out, x))) oc_panel_destroy(out);
    oc_free(core, x);
    return status;
}

static outcore_status gather(const outcore_solver *solver, const double *x, oc_space space,
                             oc_user_vector to)
{
    double copy[OC_STRETCH];

    for (oc_stretch s = {0};;) {
        double *value = to.array ? to.array + s.first + s.count : copy;

        OC_TRY(oc_next_stretch(solver, space, &s));
        if (s.count == 0) return OUTCORE_OK;
        for (int64_t k = 0; k < s.count; k++)
            value[k] = x[(int64_t)s.position[k]] / s.scale[k];
        if (!to.array) OC_TRY(oc_dense_set(to.dense, to.column, s.first, s.count, copy));
    }
}

outcore_status oc_export(const outcore_solver *solver, const oc_panel *from, oc_space space,
                         oc_user_vector to)
{
    double *x;
    outcore_status status;

    OC_TRY(OC_NEW(solver->A->core, x, solver->A->rows));
    status = from ? oc_panel_drain(from, x) : OUTCORE_OK;
    if (!status) status = gather(solver, x, space, to);
    oc_free(solver->A->core, x);
    return status;
}

outcore_status oc_user_row(const outcore_solver *solver, int64_t row, int64_t *user_row)
{
    oc_stretch s = {0};

    *user_row = row;
    do {
        OC_TRY(oc_next_stretch(solver, OC_UNSCALED, &s));
        for (int64_t k = 0; k < s.count; k++)
            if ((int64_t)s.position[k] == row) *user_row = s.first + k;
    } while (s.count > 0);
    return OUTCORE_OK;
}
