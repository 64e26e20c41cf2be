/* watch.c: lets the caller follow a long call, and stop it. */
#include "ooc/watch.h"
#include "lib/api/context.h"

void outcore_context_watch(outcore_context *ctx, outcore_watcher *watcher, void *user)
{
    if (ctx) oc_watch_set(ctx->core, watcher, user);
}
