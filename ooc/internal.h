/* internal.h: the state of the fetch core, shared by the files in this folder.
 *
 * One lock guards it. Functions declared here expect the lock to be held.
 */
#ifndef OC_INTERNAL_H
#define OC_INTERNAL_H

#include <limits.h>
#include <pthread.h>
#include <stdatomic.h>

#include "ooc/heap.h"
#include "ooc/host.h"
#include "ooc/plan.h"
#include "ooc/store_hdf5.h"
#include "ooc/store_memory.h"
#include "ooc/store_ranks.h"
#include "ooc/watch.h"
#include "ooc/workers.h"

/* An idle block's key is the time of its next use. Times inside a plan lie below all of these. */
#define OC_TIME_SOON ((int64_t)1 << 60)
#define OC_TIME_UNPLANNED ((int64_t)1 << 61)
#define OC_TIME_STREAMED ((int64_t)3 << 60)
#define OC_TIME_LATER ((int64_t)1 << 62)

typedef enum { OC_STILL, OC_ARRIVING, OC_LEAVING } oc_transit;

/* What a dry run changes and then restores. */
typedef struct {
    bool resident; /* counted against the budget; its pages may come only when a task starts */
    bool dirty;    /* newer than any copy on disk */
    bool stored;   /* the disk has a copy */
} oc_whereabouts;

struct oc_block {
    oc_heap_node idle; /* first, so that a node of the idle heap is its block */
    oc_core *core;
    oc_block *previous, *next; /* all the core's blocks */
    oc_block *next_in_transit;
    char *data;
    int64_t bytes, padded; /* as asked for, and in whole pages */
    int64_t offset;        /* its place on disk, or -1 */
    uint64_t checksum;     /* of what was written there */
    int pins;
    oc_role role;
    oc_transit transit;
    oc_whereabouts is, was;
    bool temporary;
    bool is_elastic;  /* its messages say how long it is */
    bool is_streamed; /* a plan has read it with OC_READ_STREAM */

    int64_t number; /* from 1, once it is published */
    int owner;
    bool foreign; /* another rank's; what memory holds of it is a copy */

    /* In shared plans (sharing.c). */
    int holder;                     /* or OC_NO_RANK if each rank has its own */
    int64_t copied_in, latest_copy; /* a plan's serial number, and a place in its copies */

    int64_t mark[2];   /* scratch for the analysis of a plan */
    int64_t execution; /* the latest of a plan that has used it */

    int64_t touched; /* for the ledger: the traffic clock at its latest use */
    bool write_counted;
};

enum { OC_MOVERS = 4 };

/* The threads that move blocks to and from disk, and their queue. */
typedef struct {
    pthread_t thread[OC_MOVERS];
    int threads;
    pthread_cond_t wanted;
    oc_block *head, *tail;
    int64_t unfinished;
    int write_error, read_error; /* errno values; a read error is final, since data is lost */
    bool closing;
} oc_movers;

/* Set by allowance.c, and used by those who start threads or call the BLAS. */
typedef struct {
    int count, most; /* now, and at first */
    bool were_asked;
    bool is_crowded;     /* there are more threads than processors */
    int blas_callers;    /* the threads that may call BLAS just now */
    int64_t bytes;       /* the part of the budget's `unpooled` that stands for their own memory */
    int64_t fast_memory; /* the bytes of processor cache that they can count on */
} oc_threads;

/* held + resident <= limit */
typedef struct {
    int64_t limit, held, resident;
    int64_t unpooled; /* the part of `held` outside the memory store */
    int64_t leaving;  /* the part of `resident` that writes in progress will free */
    int64_t peak, needed;
} oc_budget;

typedef struct {
    oc_block *blocks;
    int64_t block_count, block_bytes;
    int64_t stored_bytes, disk_peak;
    oc_heap idle; /* resident blocks that nothing holds */
    int64_t idle_capacity;
    int64_t releases, executions, plans;
    int64_t turns; /* the computations whose plans alternate */
    bool spilled;  /* a block has had to make room */
} oc_cache;

struct oc_core {
    pthread_mutex_t lock;
    pthread_cond_t changed;       /* a task or a transfer has finished */
    atomic_uint changes;          /* the same, for threads that spin */
    unsigned forks;               /* oc_forks in the process that these belong to */
    const char *left_with_parent; /* what a forked child lacks to use the core, or NULL */
    char scratch[PATH_MAX];
    int table_choice;

    oc_threads threads;
    oc_budget budget;
    oc_cache cache;
    oc_memory_store memory;
    oc_hdf5_store disk;
    oc_movers movers;
    oc_workers workers;
    oc_rank_store ranks;
    oc_watch watch;
    oc_host host;

    bool is_dry_run;
    struct {
        int64_t stored_bytes;
        bool spilled;
    } before_dry_run;

    oc_ledger ledger;
    oc_phase phase;
    double phase_start; /* negative between phases */
    int64_t traffic_clock;

    atomic_int failure;
    char message[PATH_MAX + 512];
};

/* ---- fork.c. These expect the lock to be free. ---- */

/* Between the first process to make a core and this one. */
extern unsigned oc_forks;

void oc_core_make_locks(oc_core *core);
void oc_core_inherit(oc_core *core);
/* Fails if the core cannot be used in this process. The lock may be held. */
outcore_status oc_fork_check(oc_core *core);

static inline void oc_notice_fork(oc_core *core)
{
    if (core->forks != oc_forks) oc_core_inherit(core);
}

/* ---- Locking and waiting ---- */

static inline void oc_relax(void)
{
#if defined(__x86_64__) || defined(__i386__)
    __builtin_ia32_pause();
#endif
}

/* The lock is held for less time than going to sleep takes. */
static inline void oc_lock(oc_core *core)
{
    oc_notice_fork(core);
    for (int spin = 0; spin < 200; spin++) {
        if (pthread_mutex_trylock(&core->lock) == 0) return;
        oc_relax();
    }
    pthread_mutex_lock(&core->lock);
}

static inline void oc_unlock(oc_core *core)
{
    pthread_mutex_unlock(&core->lock);
}

static inline void oc_announce(oc_core *core)
{
    atomic_fetch_add_explicit(&core->changes, 1, memory_order_relaxed);
    pthread_cond_broadcast(&core->changed);
}

static inline void oc_await(oc_core *core)
{
    pthread_cond_wait(&core->changed, &core->lock);
}

/* Waking a thread takes as long as a task, so a wait spins first, unless others need the processor.
 */
static inline bool oc_may_spin(const oc_core *core)
{
    return core->movers.unfinished == 0 && !core->threads.is_crowded;
}

/* For the small records that come straight from malloc(). The lock may be held or free. */
static inline outcore_status oc_out_of_memory(oc_core *core)
{
    return oc_fail(core, OUTCORE_ENOMEM, "the system is out of memory");
}

/* ---- allowance.c ---- */

void oc_core_allow(oc_core *core, const oc_core_settings *settings);

/* ---- budget.c ---- */

static inline int64_t oc_room(const oc_core *core)
{
    return core->budget.limit - core->budget.held - core->budget.resident;
}

/* Pages for which there is room. */
outcore_status oc_pages_take(oc_core *core, int64_t bytes, char **out);
/* Pages that are charged as held. These two expect the lock to be free. */
outcore_status oc_pages_hold(oc_core *core, int64_t bytes, char **out);
void oc_pages_let_go(oc_core *core, char *pages, int64_t bytes);
/* Fails for want of `bytes` more. */
outcore_status oc_over_budget(oc_core *core, int64_t bytes);

/* ---- cache.c ---- */

/* Whether evictions must start for `bytes` to fit with a margin, which lets writes go unawaited. */
bool oc_cache_is_tight(const oc_core *core, int64_t bytes);
/* The idle block that is needed latest, or NULL. */
oc_block *oc_cache_victim(const oc_core *core);
outcore_status oc_cache_evict(oc_block *block);
/* Evicts and waits until `bytes` fit. */
outcore_status oc_cache_make_room(oc_core *core, int64_t bytes);

/* A pinned block is not evicted. */
void oc_cache_pin(oc_block *block);
void oc_cache_unpin(oc_block *block);
/* Makes a pinned block resident, in room that has been made, and starts reading it if need be. */
outcore_status oc_cache_admit(oc_block *block, oc_access access);
/* Gives an admitted block that has arrived its pages, if it has none yet. */
outcore_status oc_cache_open(oc_block *block, oc_access access);
/* Forgets the content of a block that is still. */
void oc_cache_discard(oc_block *block);
/* Called when a block's transfer is over. */
void oc_cache_settle(oc_block *block, bool succeeded);

/* ---- block.c ---- */

/* Of other ranks' blocks. Expects the lock to be free. */
void oc_drop_copies(oc_core *core);
/* oc_block_trim(), with the lock held. */
void oc_block_shorten(oc_block *block, int64_t bytes);

/* ---- dry run.c ---- */

/* Plans take real memory even when they are only walked, so blocks must really make way for them.
 */
outcore_status oc_dry_run_make_room(oc_core *core, int64_t bytes);

/* ---- movers.c ---- */

outcore_status oc_movers_send(oc_block *block, oc_transit direction);
/* On the calling thread, and past the ledger. */
outcore_status oc_movers_write_now(oc_block *block);
/* Reports a transfer that has failed. */
outcore_status oc_movers_check(oc_core *core);
void oc_movers_drain(oc_core *core);
/* Expects the lock to be free. */
void oc_movers_stop(oc_core *core);

/* ---- ledger.c ---- */

void oc_ledger_disk(const oc_block *block, oc_transit direction);
/* A message counts where it is sent. */
void oc_ledger_network(oc_core *core, oc_role role, oc_transit direction, int64_t bytes);
void oc_ledger_touch(oc_block *block, oc_access access);
/* From here on, no block counts as being in the processor's cache. */
void oc_ledger_start_cold(oc_core *core);

#endif
