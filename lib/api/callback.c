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

static outcore_status apply(const oc_precond *M, oc_column r, oc_multivector *z)
{
    const oc_interval rows = M->transform->user_rows;
    oc_user_vector in = {.name = "r", .rows = rows, .parts = 1};
    oc_user_vector out = {.name = "the preconditioner's z", .rows = rows, .parts = 1};
    outcore_status status;

    if (oc_is_dry_run(M->core)) return OUTCORE_OK;
    OC_TRY(OC_NEW(M->core, in.array, 2 * oc_length(rows)));
    out.array = in.array + oc_length(rows);
    status = oc_export(M->transform, z->map, r, OC_RESIDUALS, in);
    if (!status) status = call(M, in.array, out.array);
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
