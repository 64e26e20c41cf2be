/* files.c: the outcore_file functions. */
#include "lib/api/context.h"
#include "lib/formats/formats.h"
#include "lib/formats/overwrite.h"

outcore_status outcore_file_convert(outcore_context *ctx, const char *from, const char *to)
{
    if (!ctx) return OUTCORE_EINVAL;
    oc_call_begin(ctx, OC_PHASE_READ);
    outcore_status status = OC_REQUIRE(ctx, from);
    if (!status) status = OC_REQUIRE(ctx, to);
    if (!status) status = OC_ON_ROOT(ctx->core, oc_convert_file(ctx->core, from, to));
    return oc_call_end(ctx, status);
}

outcore_status outcore_file_check_output(outcore_context *ctx, const char *path)
{
    if (!ctx) return OUTCORE_EINVAL;
    oc_call_begin(ctx, OC_PHASE_WRITE);
    outcore_status status = OC_REQUIRE(ctx, path);
    if (!status) status = OC_ON_ROOT(ctx->core, oc_check_output(ctx->core, path));
    return oc_call_end(ctx, status);
}

outcore_status outcore_file_check_overwrite(outcore_context *ctx, const char *output,
                                            const char *input, outcore_input use)
{
    oc_kept_input kept = {.path = input,
                          .want = use == OUTCORE_INPUT_MATRIX ? OC_WANT_SPARSE : OC_WANT_DENSE,
                          .is_superseded = use == OUTCORE_INPUT_GUESS};

    if (!ctx) return OUTCORE_EINVAL;
    oc_call_begin(ctx, OC_PHASE_READ);
    outcore_status status = OC_REQUIRE(ctx, output);
    if (!status) status = OC_REQUIRE(ctx, input);
    if (!status) status = oc_check_overwrite(ctx->core, output, kept);
    return oc_call_end_alone(ctx, status);
}
