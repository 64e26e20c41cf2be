/* context.c: contexts, and the frame around each public call. */
#include "lib/api/context.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "lib/driver/options.h"
#include "ooc/host.h"
#include "ooc/transport.h"
#include "ooc/watch.h"

/* The report's word for each status, and a message for when no better one was given. */
static const struct {
    const char *name, *message;
} outcomes[] = {
    [OUTCORE_OK] = {"done", ""},
    [OUTCORE_UNCONVERGED] = {"unconverged", "the solve did not reach the tolerance"},
    [OUTCORE_CANCELLED] = {"cancelled", "the solve was cancelled"},
    [OUTCORE_ESINGULAR] = {"singular", "the matrix is singular"},
    [OUTCORE_EINVAL] = {"invalid", "an argument is wrong"},
    [OUTCORE_EINPUT] = {"bad-input", "an input could not be read"},
    [OUTCORE_ENOMEM] = {"out-of-memory", "memory ran out"},
    [OUTCORE_EIO] = {"io-error", "a file could not be written or read"},
    [OUTCORE_ESTOPPED] = {"stopped", "the call was stopped on request"},
};

outcore_status outcore_context_create_over(oc_transport *transport, const outcore_options *options,
                                           outcore_context **out)
{
    oc_core_settings settings = {.transport = transport};
    fenv_t hosts;

    if (!out) return OUTCORE_EINVAL;
    if (!(*out = calloc(1, sizeof **out))) return OUTCORE_ENOMEM;
    (*out)->facts.status = outcomes[OUTCORE_OK].name;
    oc_facts_forget_solver(&(*out)->facts);
    if (options)
        settings = (oc_core_settings){options->machine.memory, options->machine.scratch,
                                      (int)options->machine.threads, transport};
    oc_fenv_begin(&hosts);
    outcore_status status = oc_core_create(&settings, &(*out)->core);
    oc_fenv_end(&hosts);
    if (status)
        outcore_context_destroy(out);
    else if (options)
        oc_core_set_table_choice((*out)->core, (int)options->table);
    return status;
}

outcore_status outcore_context_create(const outcore_options *options, outcore_context **out)
{
    return outcore_context_create_over(NULL, options, out);
}

void outcore_context_destroy(outcore_context **ctx)
{
    fenv_t hosts;

    if (!ctx || !*ctx) return;
    oc_fenv_begin(&hosts);
    oc_free((*ctx)->core, (*ctx)->facts.solve.history);
    oc_core_destroy(&(*ctx)->core);
    oc_fenv_end(&hosts);
    free((*ctx)->text);
    free(*ctx);
    *ctx = NULL;
}

const char *outcore_context_message(const outcore_context *ctx)
{
    return ctx ? oc_failure_message(ctx->core) : "the context is NULL";
}

const char *oc_context_failure(const outcore_context *ctx)
{
    const char *status = ctx->facts.status;

    return ctx->failure && status && !strcmp(status, outcomes[ctx->failure].name) ? ctx->message
                                                                                  : NULL;
}

void oc_call_begin(outcore_context *ctx, oc_phase phase)
{
    bool is_result = ctx->failure == OUTCORE_UNCONVERGED || ctx->failure == OUTCORE_CANCELLED ||
                     (ctx->failure == OUTCORE_ESINGULAR && !isnan(ctx->facts.solve.residual));

    oc_host_call_begin(ctx->core);
    if (oc_context_failure(ctx) && !is_result) ctx->facts.status = outcomes[OUTCORE_OK].name;
    oc_failure_clear(ctx->core);
    oc_phase_enter(ctx->core, phase);
    oc_watch_begin(ctx->core);
}

outcore_status oc_call_end_alone(outcore_context *ctx, outcore_status status)
{
    oc_phase_leave(ctx->core);
    oc_host_call_end(ctx->core);
    if (!status) {
        oc_failure_clear(ctx->core); /* one that the call recovered from */
        return OUTCORE_OK;
    }
    oc_explain(ctx->core, status, "%s", outcomes[status].message);
    ctx->failure = status;
    ctx->facts.status = outcomes[status].name;
    snprintf(ctx->message, sizeof ctx->message, "%s", oc_failure_message(ctx->core));
    return status;
}

outcore_status oc_call_end(outcore_context *ctx, outcore_status status)
{
    if (status) oc_explain(ctx->core, status, "%s", outcomes[status].message);
    oc_phase_leave(ctx->core);
    return oc_call_end_alone(ctx, oc_ranks_agree(ctx->core, status));
}

outcore_status oc_require_field(outcore_context *ctx, unsigned flags)
{
    if (!flags || flags == OUTCORE_COMPLEX) return OUTCORE_OK;
    return oc_fail(ctx->core, OUTCORE_EINVAL, "the flags are %#x; need 0 or OUTCORE_COMPLEX",
                   flags);
}

outcore_status outcore_report_failure(outcore_context *ctx, outcore_status status,
                                      const char *message)
{
    if (!ctx || (unsigned)status > OUTCORE_ESTOPPED) return OUTCORE_EINVAL;
    oc_host_call_begin(ctx->core);
    if (!status) return oc_call_end(ctx, OUTCORE_OK);
    /* Copied first, because it may be the context's own message. */
    snprintf(ctx->message, sizeof ctx->message, "%s", message ? message : outcomes[status].message);
    oc_failure_clear(ctx->core);
    return oc_call_end(ctx, oc_fail(ctx->core, status, "%s", ctx->message));
}
