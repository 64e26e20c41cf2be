#include "lib/vector/user_function.h"

#include "ooc/host.h"

/* The ranks meet first, since the function may wait for all of them, and none may have failed. */
outcore_status oc_user_function_call(oc_core *core, const oc_user_function *f, const double *x,
                                     double *y)
{
    int failure;

    OC_TRY(oc_ranks_meet(core));
    oc_host_callback_begin(core);
    failure = f->function(f->user, x, y);
    oc_host_callback_end(core);
    return failure ? oc_fail(core, OUTCORE_EINVAL, "the %s's function failed with %d",
                             f->is_inverse ? "preconditioner" : "operator", failure)
                   : OUTCORE_OK;
}

/* A real function gets the parts of a complex x one after the other. They lie behind y. */
static outcore_status call_by_parts(oc_core *core, const oc_user_function *f, int64_t rows,
                                    const double *x, double *y)
{
    double *part = y + 2 * rows, *image = part + rows;

    for (int k = 0; k < 2; k++) {
        for (int64_t i = 0; i < rows; i++)
            part[i] = x[2 * i + k];
        OC_TRY(oc_user_function_call(core, f, part, image));
        for (int64_t i = 0; i < rows; i++)
            y[2 * i + k] = image[i];
    }
    return OUTCORE_OK;
}

outcore_status oc_user_function_apply(const oc_user_function *f, const oc_transform *T, oc_column x,
                                      oc_multivector *y)
{
    const int64_t rows = oc_length(T->user_rows);
    const bool by_parts = y->is_complex && !f->is_complex;
    oc_user_vector in = {.name = "x", .rows = T->user_rows, .parts = oc_parts(y->is_complex)};
    oc_user_vector out = in;
    outcore_status status;

    if (oc_is_dry_run(T->core)) return OUTCORE_OK;
    OC_TRY(OC_NEW(T->core, in.array, rows * in.parts * (by_parts ? 3 : 2)));
    out.name = f->is_inverse ? "the preconditioner's z" : "the operator's y";
    out.array = in.array + rows * in.parts;
    status = oc_export(T, y->map, x, f->is_inverse ? OC_RESIDUALS : OC_SOLUTIONS, in);
    if (!status)
        status = by_parts ? call_by_parts(T->core, f, rows, in.array, out.array)
                          : oc_user_function_call(T->core, f, in.array, out.array);
    if (!status)
        status = oc_import(T, y->map, out, f->is_inverse ? OC_SOLUTIONS : OC_RESIDUALS, false, &y);
    oc_free(T->core, in.array);
    return status;
}
