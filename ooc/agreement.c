/* agreement.c: how the ranks end a public call, and end it together when one of them fails.
 *
 * All ranks take part in one poll of their verdicts. A rank that fails first sends the others a
 * notice, which brings them to that poll from wherever they are waiting. If any came by that way,
 * all void their messages, return to the end of the call, and poll again.
 */
#include <stdio.h>
#include <string.h>

#include "ooc/internal.h"

/* Whether any rank is giving up. */
static bool poll_verdicts(oc_core *core, outcore_status status, bool abandoning)
{
    oc_rank_store *store = &core->ranks;
    oc_verdict own = {.abandoning = abandoning,
                      .is_echo = store->alerted,
                      .status = status,
                      .published = store->published,
                      .usage = oc_core_usage(core),
                      .ledger = core->ledger};

    store->transport->gather(store->transport, &own, store->verdict, sizeof own);
    for (int rank = 0; rank < oc_ranks(core); rank++)
        abandoning |= store->verdict[rank].abandoning;
    return abandoning;
}

static void void_messages(oc_core *core)
{
    oc_rank_store *store = &core->ranks;

    store->transport->flush(store->transport);
    store->abandoned = true;
    store->replies = 0;
    for (oc_reply *reply = store->reply; reply < store->reply + oc_ranks(core); reply++) {
        if (reply->block) oc_block_release(reply->block, OC_LATER);
        reply->block = NULL;
    }
}

outcore_status oc_ranks_abandon(oc_core *core, outcore_status status)
{
    oc_transport *t = core->ranks.transport;

    if (!t || core->ranks.abandoned) return status;
    for (int rank = 0; rank < t->ranks && !core->ranks.alerted; rank++)
        if (rank != t->rank) (void)t->send(t, rank, OC_TAG_FAILURE, NULL, 0);
    poll_verdicts(core, status, true);
    void_messages(core);
    return status;
}

static void add_ledger(oc_ledger *sum, const oc_ledger *more)
{
    for (int p = 0; p < OC_PHASES; p++) {
        for (int s = 0; s < OC_STORES; s++)
            for (int r = 0; r < OC_ROLES; r++) {
                sum->moved[p][s][r].words_in += more->moved[p][s][r].words_in;
                sum->moved[p][s][r].words_out += more->moved[p][s][r].words_out;
                sum->moved[p][s][r].messages += more->moved[p][s][r].messages;
            }
    }
    sum->flops += more->flops;
    sum->redundant_flops += more->redundant_flops;
}

static void take_stock(oc_core *core)
{
    oc_rank_store *store = &core->ranks;

    store->others = (oc_ledger){0};
    for (int rank = 0; rank < oc_ranks(core); rank++) {
        const oc_verdict *v = &store->verdict[rank];
        if (rank != oc_rank(core)) add_ledger(&store->others, &v->ledger);
        store->published = oc_max(store->published, v->published);
        store->most.peak = oc_max(store->most.peak, v->usage.peak);
        store->most.needed = oc_max(store->most.needed, v->usage.needed);
        store->most.disk_peak = oc_max(store->most.disk_peak, v->usage.disk_peak);
    }
}

oc_ledger oc_ledger_of_all(const oc_core *core)
{
    oc_ledger sum = core->ledger;

    add_ledger(&sum, &core->ranks.others);
    return sum;
}

oc_usage oc_usage_of_any(const oc_core *core)
{
    oc_usage usage = oc_core_usage(core), most = core->ranks.most;

    usage.peak = oc_max(usage.peak, most.peak);
    usage.needed = oc_max(usage.needed, most.needed);
    usage.disk_peak = oc_max(usage.disk_peak, most.disk_peak);
    return usage;
}

/* A missed tolerance and a solve cancelled at a pause are results that all ranks reach together.
 * OUTCORE_ESTOPPED can strike one rank anywhere, like any failure. */
static bool is_failure(outcore_status status)
{
    return status > OUTCORE_CANCELLED;
}

/* The first rank that failed of itself, or OC_NO_RANK. */
static int find_culprit(const oc_core *core)
{
    for (int rank = 0; rank < oc_ranks(core); rank++)
        if (is_failure(core->ranks.verdict[rank].status) && !core->ranks.verdict[rank].is_echo)
            return rank;
    return OC_NO_RANK;
}

/* The poll's own room carries the message in pieces, so that a lack of memory can be reported. */
static void adopt_message(oc_core *core, int culprit)
{
    enum { PIECE = sizeof(oc_verdict) };
    oc_rank_store *store = &core->ranks;
    char message[sizeof core->message + PIECE] = {0};

    memcpy(message, core->message, sizeof core->message);
    for (size_t done = 0; done < sizeof core->message; done += PIECE) {
        store->transport->gather(store->transport, message + done, store->verdict, PIECE);
        memcpy(message + done, store->verdict + culprit, PIECE);
    }
    if (culprit == 0)
        memcpy(core->message, message, sizeof core->message);
    else
        (void)snprintf(core->message, sizeof core->message, "rank %d: %.*s", culprit,
                       PATH_MAX + 400, message);
}

outcore_status oc_ranks_agree(oc_core *core, outcore_status status)
{
    oc_rank_store *store = &core->ranks;
    int culprit;

    store->flag_is_raised = store->flag_is_known = false;
    if (!store->transport) return status;
    if (is_failure(status)) oc_ranks_abandon(core, status);
    if (poll_verdicts(core, status, false)) {
        void_messages(core);
        poll_verdicts(core, status, false);
    }
    take_stock(core);
    if ((culprit = find_culprit(core)) != OC_NO_RANK) {
        core->failure = (int)(status = store->verdict[culprit].status);
        adopt_message(core, culprit);
    }
    store->alerted = store->abandoned = false;
    return status;
}
