/* store_ranks.h: the third store. Messages, blocks fetched from their owners, and giving up
 * together.
 *
 * Every wait polls, and meanwhile serves other ranks' fetches and listens for a failure. Only the
 * coordinator calls these, with the lock free.
 */
#ifndef OC_STORE_RANKS_H
#define OC_STORE_RANKS_H

#include "ooc/ranks.h"
#include "ooc/transport.h"

enum { OC_TAG_FAILURE, OC_TAG_REQUEST, OC_TAG_REPLY, OC_TAG_COLLECTIVE, OC_TAG_PLAN };

typedef struct {
    oc_block *block;
    oc_sending *sending;
} oc_reply;

typedef struct {
    int64_t number;
    oc_block *block; /* NULL once it is destroyed */
} oc_listing;

/* What a rank brings to the end of a public call. */
typedef struct {
    bool abandoning; /* it is giving up, and has yet to reach the end */
    bool is_echo;    /* its failure is only that of another rank */
    outcore_status status;
    int64_t published;
    oc_usage usage;
    oc_ledger ledger;
} oc_verdict;

/* All zero is a lone process. */
typedef struct {
    oc_transport *transport;

    oc_listing *listing; /* this rank's published blocks, by ascending number */
    int64_t listings, listing_capacity, published;
    oc_reply *reply; /* by rank, which has at most one request open */
    int replies;
    bool serving;
    int64_t requests; /* that have come from other ranks */
    int64_t copied;   /* bytes fetched from other ranks since the copies were last dropped */

    bool flag_is_raised, flag_is_known;
    bool alerted, abandoned; /* another rank has failed; this call's messages are void */
    oc_verdict *verdict;     /* by rank */
    oc_usage most;           /* of any rank */
    oc_ledger others;
} oc_rank_store;

/* ---- store_ranks.c ---- */

bool oc_rank_store_open(oc_rank_store *store, oc_transport *transport);
void oc_rank_store_close(oc_rank_store *store);

typedef struct {
    int rank; /* or OC_NO_RANK for no message */
    void *data;
    int64_t bytes;
} oc_message;

/* Sends one message and receives another, and waits for both. */
outcore_status oc_ranks_trade(oc_core *core, oc_message out, oc_message in);
/* The same for the answers to messages that oc_ranks_start() has sent. */
outcore_status oc_ranks_trade_replies(oc_core *core, oc_message out, oc_message in);
/* Starts sending. Its data must stay until oc_ranks_await() or oc_ranks_abandon() has returned. */
outcore_status oc_ranks_start(oc_core *core, oc_message out, oc_sending **sending);
/* Waits for it, unless it is NULL, and for a message to come in. */
outcore_status oc_ranks_await(oc_core *core, oc_sending *sending, oc_message in);
/* Fails if another rank has. */
outcore_status oc_ranks_check(oc_core *core);

/* Answers the requests that are waiting. */
outcore_status oc_ranks_serve(oc_core *core);
outcore_status oc_ranks_finish_serving(oc_core *core);
/* Fills the pages of another rank's block. */
outcore_status oc_ranks_request(oc_block *block);
void oc_ranks_unlist(const oc_block *block);

/* ---- agreement.c ---- */

/* Tells the others of a failure, waits for them to stop, and voids all messages, so that whatever
 * was being sent can be freed. Returns `status`. */
outcore_status oc_ranks_abandon(oc_core *core, outcore_status status);

#endif
