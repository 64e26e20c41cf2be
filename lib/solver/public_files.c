/* public_files.c: the outcore_file functions. */
#include "lib/formats/formats.h"
#include "lib/solver/context.h"

outcore_status outcore_file_convert(outcore_context *ctx, const char *from, const char *to)
{
    if (!ctx) return OUTCORE_EINVAL;
    oc_call_begin(ctx, OC_PHASE_READ);
    outcore_status status = OC_REQUIRE(ctx, from);
    if (!status) status = OC_REQUIRE(ctx, to);
    if (!status && oc_rank(ctx->core) == 0) status = oc_convert_file(ctx->core, from, to);
    return oc_call_end(ctx, status);
}

outcore_status outcore_file_check_output(outcore_context *ctx, const char *path)
{
    if (!ctx) return OUTCORE_EINVAL;
    oc_call_begin(ctx, OC_PHASE_WRITE);
    outcore_status status = OC_REQUIRE(ctx, path);
    if (!status && oc_rank(ctx->core) == 0) status = oc_check_output(ctx->core, path);
    return oc_call_end(ctx, status);
}
