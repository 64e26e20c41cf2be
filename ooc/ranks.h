/* ranks.h: work that is shared among processes. A lone process is rank 0 of 1, and for it these
 * calls move nothing, so an algorithm is written once for both.
 *
 * Calls that return a status are collective. A rank that has failed makes no further ones: it goes
 * straight to oc_ranks_agree(), and the calls of the others then fail instead of waiting for it.
 */
#ifndef OC_RANKS_H
#define OC_RANKS_H

#include "ooc/block.h"

int oc_rank(const oc_core *core);
int oc_ranks(const oc_core *core);

/* The root is the one rank that writes files. */
static inline bool oc_is_root(const oc_core *core)
{
    return oc_rank(core) == 0;
}

/* Makes a call that returns a status on the root alone. The others hear of a failure as of any. */
#define OC_ON_ROOT(core, call) (oc_is_root(core) ? (call) : OUTCORE_OK)

/* From `first` up to `end`. */
typedef struct {
    int64_t first, end;
} oc_interval;

static inline int64_t oc_length(oc_interval a)
{
    return oc_max(a.end - a.first, 0);
}

static inline oc_interval oc_overlap(oc_interval a, oc_interval b)
{
    return (oc_interval){oc_max(a.first, b.first), oc_min(a.end, b.end)};
}

static inline oc_interval oc_hull(oc_interval a, oc_interval b)
{
    if (!oc_length(a) || !oc_length(b)) return oc_length(a) ? a : b;
    return (oc_interval){oc_min(a.first, b.first), oc_max(a.end, b.end)};
}

/* Items are dealt in equal runs, in the order of the ranks: this rank's run, and an item's rank. */
oc_interval oc_share(const oc_core *core, int64_t items);
int oc_owner(const oc_core *core, int64_t item, int64_t items);

/* ---- Blocks of other ranks ---- */

/* Makes a block on one rank. On the others *block stays as it is. */
static inline outcore_status oc_block_create_on(oc_core *core, int rank, int64_t bytes,
                                                oc_role role, oc_block **block)
{
    return rank == oc_rank(core) ? oc_block_create(core, bytes, role, block) : OUTCORE_OK;
}

/* Every rank names the same blocks in the same order. The owner passes its block, whose content
 * must not change from now on, and the others receive a block that reads the same. Outside plans
 * they fetch it like any other; a time of such fetches begins and ends with oc_ranks_meet(). */
outcore_status oc_block_publish(oc_core *core, int owner, int64_t bytes, oc_role role,
                                oc_block **block);
/* Returns once every rank has called it. */
outcore_status oc_ranks_meet(oc_core *core);

/* ---- Reductions ---- */

/* May spoil `other`. */
typedef void oc_combiner(void *context, void *into, void *other);

typedef struct {
    int64_t bytes; /* of a leaf; a multiple of 8 */
    oc_combiner *combine;
    void *context;
} oc_reduction;

/* Combines neighbouring leaves in a binary tree that does not depend on the number of ranks. `own`
 * holds this rank's share of them and is spoilt; every rank receives `result`. */
outcore_status oc_ranks_reduce(oc_core *core, const oc_reduction *how, int64_t leaves, void *own,
                               void *result);
/* Element by element, in place. */
outcore_status oc_ranks_min(oc_core *core, int64_t *value, int64_t count);
outcore_status oc_ranks_max(oc_core *core, int64_t *value, int64_t count);
outcore_status oc_ranks_sum(oc_core *core, int64_t *value, int64_t count);
/* Lays the ranks' `count` things end to end. (*start)[r] is where those of rank r begin, up to
 * r = ranks. Free it on failure too. */
outcore_status oc_ranks_stack(oc_core *core, int64_t count, int64_t **start);
/* The same for a rank that needs only the place of its own things, and the number of them all. */
outcore_status oc_ranks_place(oc_core *core, int64_t count, oc_interval *own, int64_t *total);
/* The sum of reals, whose rounding depends on the number of ranks. */
outcore_status oc_ranks_add(oc_core *core, double *value, int64_t count);
/* The least of the budget that any rank has left for blocks. */
outcore_status oc_ranks_room(oc_core *core, int64_t *room);
/* The largest of a value that is not negative on any rank. */
outcore_status oc_ranks_largest(oc_core *core, double *value);

/* A flag that costs no message: once any rank raises it, the next reduction raises it on all. A
 * lone process sees it at once. It stays up until oc_ranks_agree(). */
void oc_ranks_raise_flag(oc_core *core);
bool oc_ranks_flag(const oc_core *core);

/* ---- Arrays ---- */

/* Fills in the part `want` of a global array of 8-byte words from the part that each rank may
 * `have`. `word` covers the hull of the two. It is zero where this rank has nothing to give, and of
 * several offers the largest unsigned value wins. */
outcore_status oc_ranks_merge(oc_core *core, void *word, oc_interval have, oc_interval want);

/* Completes an array of so many words, of which each rank has its `own` part. */
outcore_status oc_ranks_complete(oc_core *core, void *word, int64_t count, oc_interval own);
/* `out` has so many words for each rank, and `in` receives as many from each. */
outcore_status oc_ranks_all_to_all(oc_core *core, int64_t words, const int64_t *out, int64_t *in);

/* ---- The end of a public call ---- */

/* Gives every rank the same status and explanation, and the sums for the report. */
outcore_status oc_ranks_agree(oc_core *core, outcore_status status);

/* Gives every rank the root's bytes. Collective. */
outcore_status oc_copy_from_root(oc_core *core, void *data, int64_t bytes);

static inline outcore_status oc_meet_unless_failed(oc_core *core, outcore_status status)
{
    return status ? status : oc_ranks_meet(core);
}

/* Makes a call on the root alone, whose fetches the other ranks serve meanwhile. Collective. */
#define OC_ON_SERVED_ROOT(core, call)                                                              \
    (oc_ranks_meet(core) ? oc_failure_status(core)                                                 \
                         : oc_meet_unless_failed(core, OC_ON_ROOT(core, call)))

#endif
