#include <stdlib.h>

#include "ooc/backoff.h"
#include "ooc/internal.h"

bool oc_rank_store_open(oc_rank_store *store, oc_transport *transport)
{
    store->reply = calloc((size_t)transport->ranks, sizeof *store->reply);
    store->verdict = calloc((size_t)transport->ranks, sizeof *store->verdict);
    if (store->reply && store->verdict) store->transport = transport;
    return store->transport != NULL;
}

void oc_rank_store_close(oc_rank_store *store)
{
    if (store->transport) store->transport->close(store->transport);
    free(store->listing);
    free(store->reply);
    free(store->verdict);
}

int oc_rank(const oc_core *core)
{
    return core->ranks.transport ? core->ranks.transport->rank : 0;
}

int oc_ranks(const oc_core *core)
{
    return core->ranks.transport ? core->ranks.transport->ranks : 1;
}

static int64_t share_start(int64_t items, int64_t rank, int64_t ranks)
{
    return items / ranks * rank + oc_ceil_div(items % ranks * rank, ranks);
}

oc_interval oc_share(const oc_core *core, int64_t items)
{
    return (oc_interval){share_start(items, oc_rank(core), oc_ranks(core)),
                         share_start(items, oc_rank(core) + 1, oc_ranks(core))};
}

int oc_owner(const oc_core *core, int64_t item, int64_t items)
{
    return (int)(item * oc_ranks(core) / items);
}

/* ---- Messages ---- */

outcore_status oc_ranks_check(oc_core *core)
{
    oc_rank_store *store = &core->ranks;

    if (!store->abandoned &&
        store->transport->peek(store->transport, OC_ANY_RANK, OC_TAG_FAILURE) == OC_NO_RANK)
        return OUTCORE_OK;
    store->alerted |= !store->abandoned;
    return oc_fail(core, OUTCORE_EIO, "another rank failed");
}

static outcore_status send(oc_core *core, oc_message out, int tag, oc_role role,
                           oc_sending **sending)
{
    oc_transport *t = core->ranks.transport;

    if (!(*sending = t->send(t, out.rank, tag, out.data, out.bytes))) return oc_out_of_memory(core);
    oc_ledger_network(core, role, OC_LEAVING, out.bytes);
    return OUTCORE_OK;
}

static outcore_status await(oc_core *core, oc_sending *sending, oc_message in, int in_tag,
                            oc_role role)
{
    oc_transport *t = core->ranks.transport;
    oc_backoff wait = {0};
    outcore_status status = OUTCORE_OK;

    while (!status) {
        int64_t requests = core->ranks.requests;

        if (sending && t->has_gone(t, sending)) sending = NULL;
        if (in.rank != OC_NO_RANK && t->peek(t, in.rank, in_tag) != OC_NO_RANK) {
            t->receive(t, in.rank, in_tag, in.data, in.bytes);
            oc_ledger_network(core, role, OC_ARRIVING, in.bytes);
            in.rank = OC_NO_RANK;
        }
        if (!sending && in.rank == OC_NO_RANK) return OUTCORE_OK;
        if (!(status = oc_ranks_check(core))) status = oc_ranks_serve(core);
        if (core->ranks.requests > requests) wait = (oc_backoff){0}; /* more are likely to follow */
        oc_backoff_pause(&wait);
    }
    return oc_ranks_abandon(core, status);
}

static outcore_status start(oc_core *core, oc_message out, int tag, oc_role role,
                            oc_sending **sending)
{
    outcore_status status = core->ranks.abandoned ? oc_ranks_check(core) : OUTCORE_OK;

    *sending = NULL;
    if (!status && out.rank != OC_NO_RANK) status = send(core, out, tag, role, sending);
    return status ? oc_ranks_abandon(core, status) : OUTCORE_OK;
}

static outcore_status trade(oc_core *core, oc_message out, int out_tag, oc_message in, int in_tag,
                            oc_role role)
{
    oc_sending *sending;

    OC_TRY(start(core, out, out_tag, role, &sending));
    return await(core, sending, in, in_tag, role);
}

outcore_status oc_ranks_start(oc_core *core, oc_message out, oc_sending **sending)
{
    return start(core, out, OC_TAG_COLLECTIVE, OC_OTHER, sending);
}

outcore_status oc_ranks_await(oc_core *core, oc_sending *sending, oc_message in)
{
    return await(core, sending, in, OC_TAG_COLLECTIVE, OC_OTHER);
}

/* A rank that waits for these has no request for a block open. */
outcore_status oc_ranks_trade_replies(oc_core *core, oc_message out, oc_message in)
{
    return trade(core, out, OC_TAG_REPLY, in, OC_TAG_REPLY, OC_OTHER);
}

outcore_status oc_ranks_trade(oc_core *core, oc_message out, oc_message in)
{
    return trade(core, out, OC_TAG_COLLECTIVE, in, OC_TAG_COLLECTIVE, OC_OTHER);
}

/* ---- Published blocks ---- */

static int by_number(const void *key, const void *listing)
{
    int64_t a = *(const int64_t *)key, b = ((const oc_listing *)listing)->number;

    return (a > b) - (a < b);
}

static oc_listing *find_listing(const oc_rank_store *store, int64_t number)
{
    if (store->listings == 0) return NULL;
    return bsearch(&number, store->listing, (size_t)store->listings, sizeof(oc_listing), by_number);
}

/* A block that is still being sent is destroyed only after a failure, which the others must hear
 * of. */
void oc_ranks_unlist(const oc_block *block)
{
    oc_core *core = block->core;
    oc_listing *listing = find_listing(&core->ranks, block->number);

    if (listing) listing->block = NULL;
    for (int rank = 0; core->ranks.replies && rank < oc_ranks(core); rank++)
        if (core->ranks.reply[rank].block == block) oc_ranks_abandon(core, oc_failure_status(core));
}

/* Closes the gaps that destroyed blocks have left, and grows the list if it is still crowded. */
static bool make_room_to_list(oc_rank_store *store)
{
    int64_t kept = 0;
    oc_listing *grown;

    for (int64_t k = 0; k < store->listings; k++)
        if (store->listing[k].block) store->listing[kept++] = store->listing[k];
    store->listings = kept;
    if (!(grown = realloc(store->listing, (size_t)(2 * kept + 64) * sizeof *grown))) return false;
    store->listing = grown;
    store->listing_capacity = 2 * kept + 64;
    return true;
}

outcore_status oc_block_publish(oc_core *core, int owner, int64_t bytes, oc_role role,
                                oc_block **block)
{
    oc_rank_store *store = &core->ranks;
    int64_t number = ++store->published;

    if (owner != oc_rank(core)) {
        OC_TRY(oc_block_create(core, bytes, role, block));
        core->cache.block_bytes -= (*block)->padded;
    } else if (store->listings < store->listing_capacity || make_room_to_list(store)) {
        store->listing[store->listings++] = (oc_listing){number, *block};
    } else {
        return oc_out_of_memory(core);
    }
    (*block)->number = number;
    (*block)->owner = owner;
    (*block)->foreign = owner != oc_rank(core);
    return OUTCORE_OK;
}

outcore_status oc_ranks_request(oc_block *block)
{
    return trade(block->core, (oc_message){block->owner, &block->number, sizeof block->number},
                 OC_TAG_REQUEST, (oc_message){block->owner, block->data, block->bytes},
                 OC_TAG_REPLY, block->role);
}

static void reap_replies(oc_rank_store *store)
{
    for (oc_reply *r = store->reply; store->replies && r < store->reply + store->transport->ranks;
         r++)
        if (r->block && store->transport->has_gone(store->transport, r->sending)) {
            oc_block_release(r->block, OC_LATER);
            r->block = NULL;
            store->replies--;
        }
}

/* A request for a block that is gone needs no answer: its owner has failed, and will say so. */
static outcore_status answer(oc_core *core, int rank)
{
    oc_rank_store *store = &core->ranks;
    oc_reply *reply = &store->reply[rank];
    const oc_listing *listing;
    int64_t number;
    void *data;
    outcore_status status;

    store->transport->receive(store->transport, rank, OC_TAG_REQUEST, &number, sizeof number);
    store->requests++;
    if (!(listing = find_listing(store, number)) || !listing->block) return OUTCORE_OK;
    oc_ledger_network(core, listing->block->role, OC_ARRIVING, sizeof number);
    OC_TRY(oc_block_fetch(listing->block, OC_READ, &data));
    status = send(core, (oc_message){rank, data, listing->block->bytes}, OC_TAG_REPLY,
                  listing->block->role, &reply->sending);
    if (status) {
        oc_block_release(listing->block, OC_LATER);
        return status;
    }
    reply->block = listing->block;
    store->replies++;
    return OUTCORE_OK;
}

outcore_status oc_ranks_serve(oc_core *core)
{
    oc_rank_store *store = &core->ranks;
    outcore_status status = OUTCORE_OK;

    if (!store->transport || store->serving || store->abandoned) return OUTCORE_OK;
    store->serving = true;
    while (!status) {
        int rank = store->transport->peek(store->transport, OC_ANY_RANK, OC_TAG_REQUEST);
        reap_replies(store);
        if (rank == OC_NO_RANK || store->reply[rank].block) break;
        status = answer(core, rank);
    }
    store->serving = false;
    return status;
}

outcore_status oc_ranks_finish_serving(oc_core *core)
{
    oc_backoff wait = {0};

    for (reap_replies(&core->ranks); core->ranks.replies > 0; reap_replies(&core->ranks)) {
        outcore_status status = oc_ranks_check(core);
        if (status) return oc_ranks_abandon(core, status);
        oc_backoff_pause(&wait);
    }
    return OUTCORE_OK;
}
