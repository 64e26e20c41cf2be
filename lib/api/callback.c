/* callback.c: a preconditioner that the caller applies, to its own rows and in its own order and
 * scale. */
#include "lib/driver/options.h"
#include "ooc/host.h"

typedef struct {
    outcore_preconditioner *function;
    void *user;
    bool is_symmetric;
} settings;

static oc_forecast forecast(const void *values, const oc_matrix *A)
{
    (void)A;
    return (oc_forecast){.asymmetry = ((const settings *)values)->is_symmetric
                                          ? NULL
                                          : "is only if it has the flag OUTCORE_SYMMETRIC"};
}

/* The ranks meet first, since the function may wait for all of them, and none may have failed. */
static outcore_status call(const oc_precond *M, const double *r, double *z)
{
    const settings *s = M->settings;
    int failure;

    OC_TRY(oc_ranks_meet(M->core));
    oc_host_callback_begin(M->core);
    failure = s->function(s->user, r, z);
    oc_host_callback_end(M->core);
    return failure ? oc_fail(M->core, OUTCORE_EINVAL,
                             "the preconditioner's function failed with %d", failure)
                   : OUTCORE_OK;
}

/* For a real matrix, the function gets the parts of a complex r one after the other. */
static outcore_status call_by_parts(const oc_precond *M, int64_t rows, double *r, double *z)
{
    double *part = z + 2 * rows, *image = part + rows;

    for (int k = 0; k < 2; k++) {
        for (int64_t i = 0; i < rows; i++)
            part[i] = r[2 * i + k];
        OC_TRY(call(M, part, image));
        for (int64_t i = 0; i < rows; i++)
            z[2 * i + k] = image[i];
    }
    return OUTCORE_OK;
}

static outcore_status apply(const oc_precond *M, oc_column r, oc_multivector *z)
{
    const oc_interval rows = M->transform->user_rows;
    const bool by_parts = z->is_complex && !M->layout->is_complex;
    oc_user_vector in = {.name = "r", .rows = rows, .parts = oc_parts(z->is_complex)}, out = in;
    outcore_status status;

    if (oc_is_dry_run(M->core)) return OUTCORE_OK;
    OC_TRY(OC_NEW(M->core, in.array, oc_length(rows) * in.parts * (by_parts ? 3 : 2)));
    out.name = "the preconditioner's z";
    out.array = in.array + oc_length(rows) * in.parts;
    status = oc_export(M->transform, z->map, r, OC_RESIDUALS, in);
    if (!status)
        status = by_parts ? call_by_parts(M, oc_length(rows), in.array, out.array)
                          : call(M, in.array, out.array);
    if (!status) status = oc_import(M->transform, z->map, out, OC_SOLUTIONS, false, &z);
    oc_free(M->core, in.array);
    return status;
}

static const oc_option_group no_named_options = {.bytes = sizeof(settings)};

static const oc_precond_kind callback = {
    .name = "callback", .options = &no_named_options, .apply = apply, .forecast = forecast};

outcore_status outcore_options_set_preconditioner(outcore_options *options,
                                                  outcore_preconditioner *function, void *user,
                                                  unsigned flags)
{
    if (!options) return OUTCORE_EINVAL;
    options->complaint.text[0] = '\0';
    if (!function || flags & ~(unsigned)OUTCORE_SYMMETRIC)
        return oc_complain(
            &options->complaint,
            "a preconditioner needs a function, and the flags 0 or OUTCORE_SYMMETRIC");
    options->precond = &callback;
    *(settings *)oc_settings_of(&options->of_preconds, &callback) =
        (settings){.function = function, .user = user, .is_symmetric = flags != 0};
    return OUTCORE_OK;
}
