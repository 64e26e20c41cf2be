/* core.h: the fetch core's budget, failures and ledger. Blocks are in block.h, plans in plan.h, and
 * other processes in ranks.h.
 *
 * One thread, the coordinator, calls the core. Tasks may call only oc_fail(), oc_block_data(),
 * oc_block_trim() and oc_block_refit().
 */
#ifndef OC_CORE_H
#define OC_CORE_H

#include <assert.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "outcore/outcore.h"

#define OC_PRINTF(string, first) __attribute__((format(printf, string, first)))
#define OC_KIB ((int64_t)1 << 10)
#define OC_MIB ((int64_t)1 << 20)

/* Passes a failure up from a function that has nothing to clean up. */
#define OC_TRY(call)                                                                               \
    do {                                                                                           \
        outcore_status oc_tried = (call);                                                          \
        if (oc_tried) return oc_tried;                                                             \
    } while (0)

/* States an invariant, which a build with --enable-assertions checks. */
#ifdef OC_ASSERTIONS
#define OC_ASSERT(condition) assert(condition)
#else
#define OC_ASSERT(condition) ((void)(false && (condition)))
#endif

static inline int64_t oc_min(int64_t a, int64_t b)
{
    return a < b ? a : b;
}

static inline int64_t oc_max(int64_t a, int64_t b)
{
    return a > b ? a : b;
}

static inline int64_t oc_ceil_div(int64_t a, int64_t b)
{
    return (a + b - 1) / b;
}

static inline int64_t oc_round_up(int64_t a, int64_t unit)
{
    return oc_ceil_div(a, unit) * unit;
}

typedef struct oc_core oc_core;

/* Zero or NULL asks for the machine's default. */
typedef struct {
    int64_t budget;
    const char *scratch;
    int threads;
    struct oc_transport *transport; /* to the other ranks; a core that is made takes it over */
} oc_core_settings;

outcore_status oc_core_create(const oc_core_settings *settings, oc_core **out);
void oc_core_destroy(oc_core **core);
int oc_core_threads(const oc_core *core);
/* The bytes of processor cache that those can count on. */
int64_t oc_core_fast_memory(const oc_core *core);
/* The core only keeps this for the readers of files, which give it its meaning. At first it is 0.
 */
void oc_core_set_table_choice(oc_core *core, int choice);
int oc_core_table_choice(const oc_core *core);

/* ---- Failure ---- */

/* Keeps the explanation unless an earlier one is held: the first cause is the useful one. */
void oc_explain(oc_core *core, outcore_status status, const char *format, ...) OC_PRINTF(3, 4);
/* Explains and evaluates to `status`. A macro, so that analysers see the value come back. */
#define oc_fail(core, status, ...) (oc_explain(core, status, __VA_ARGS__), (status))
/* Forgets the explanation; each public call begins with this. */
void oc_failure_clear(oc_core *core);
outcore_status oc_failure_status(const oc_core *core);
const char *oc_failure_message(const oc_core *core);

/* ---- The budget. Making room may send blocks to disk. ---- */

/* Zeroed and 64-byte aligned. `address` points to the pointer that receives it, NULL on failure. */
outcore_status oc_alloc(oc_core *core, void *address, int64_t count, size_t size);
/* Grows *address, and *capacity with it, to hold `count` elements. New ones are zero. */
outcore_status oc_grow(oc_core *core, void *address, int64_t *capacity, int64_t count, size_t size);
void oc_free(oc_core *core, void *memory);
#define OC_NEW(core, pointer, count) oc_alloc(core, &(pointer), count, sizeof *(pointer))
#define OC_GROW(core, pointer, capacity, count)                                                    \
    oc_grow(core, &(pointer), &(capacity), count, sizeof *(pointer))

/* Accounts for memory that another library allocates. */
outcore_status oc_charge(oc_core *core, int64_t bytes);
void oc_refund(oc_core *core, int64_t bytes);

/* Tells that so many bytes will soon be taken. While the caller goes on alone, a spare processor
 * can then fault them in, which may take as long as the work that fills them. */
void oc_budget_expect(oc_core *core, int64_t bytes);

/* Names a budget that suffices for the work ahead, to be quoted if this one proves too small. */
void oc_budget_suggest(oc_core *core, int64_t bytes);
/* The same after the fact: fails anew with OUTCORE_ENOMEM, in the place of a failure for want of
 * budget that named less. */
outcore_status oc_budget_correct(oc_core *core, int64_t bytes);

typedef struct {
    int64_t budget;
    int64_t held;   /* allocated or charged: all that cannot go to disk, but for the threads */
    int64_t blocks; /* all blocks, wherever they are */
    int64_t peak;
    int64_t needed;
    int64_t disk_peak;
} oc_usage;

oc_usage oc_core_usage(const oc_core *core);
/* With the largest peaks and need of any rank. */
oc_usage oc_usage_of_any(const oc_core *core);

/* ---- The scratch folder ---- */

const char *oc_scratch_folder(const oc_core *core);
bool oc_scratch_in_ram(const oc_core *core);
/* Fails unless the scratch file can grow to `bytes`. */
outcore_status oc_scratch_require(oc_core *core, int64_t bytes);
/* The same for as much of `bytes` as exceeds the budget. */
outcore_status oc_scratch_require_excess(oc_core *core, int64_t bytes);

/* ---- The ledger ---- */

typedef enum { OC_PHASE_READ, OC_PHASE_SETUP, OC_PHASE_SOLVE, OC_PHASE_WRITE, OC_PHASES } oc_phase;
typedef enum { OC_STORE_MEMORY, OC_STORE_DISK, OC_STORE_NETWORK, OC_STORES } oc_store;
typedef enum { OC_MATRIX, OC_PRECONDITIONER, OC_BASIS, OC_OTHER, OC_ROLES } oc_role;

typedef struct {
    int64_t words_in, words_out, messages;
} oc_traffic;

typedef struct {
    oc_traffic moved[OC_PHASES][OC_STORES][OC_ROLES];
    int64_t reductions[OC_PHASES];
    double seconds[OC_PHASES];
    double flops, redundant_flops;
} oc_ledger;

/* Time and traffic count towards `phase` until the next call, or until oc_phase_leave(). */
void oc_phase_enter(oc_core *core, oc_phase phase);
void oc_phase_leave(oc_core *core);
/* This rank's own. */
oc_ledger *oc_core_ledger(oc_core *core);
/* With the other ranks' words, messages and flops, as of the end of the last collective call. */
oc_ledger oc_ledger_of_all(const oc_core *core);
void oc_ledger_reset(oc_core *core);
/* One transfer from or to a file that keeps the library's own work, such as saved factors. */
void oc_count_read(oc_core *core, oc_role role, int64_t bytes);
void oc_count_written(oc_core *core, oc_role role, int64_t bytes);
void oc_count_flops(oc_core *core, double flops, bool redundant);
/* For work that the ranks have done between them. Each calls it with the whole. */
void oc_count_shared_flops(oc_core *core, double flops);
double oc_seconds(void);

#endif
