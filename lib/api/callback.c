/* callback.c: a preconditioner that the caller applies, to its own rows and in its own order and
 * scale. */
#include "lib/driver/options.h"
#include "lib/vector/user_function.h"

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

static outcore_status apply(const oc_precond *M, oc_column r, oc_multivector *z)
{
    const settings *s = M->settings;
    const oc_user_function f = {s->function, s->user, M->layout->is_complex, .is_inverse = true};

    return oc_user_function_apply(&f, M->transform, r, z);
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
