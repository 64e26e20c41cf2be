/* block.h: arrays of bytes that the core keeps in memory while they fit, and on disk otherwise.
 *
 * These calls serve streaming and random access by the coordinator. Work whose accesses are known
 * beforehand belongs in a plan (plan.h). The disk is at its best with blocks of 256 KiB or more.
 */
#ifndef OC_BLOCK_H
#define OC_BLOCK_H

#include "ooc/core.h"

typedef struct oc_block oc_block;

typedef enum {
    OC_READ = 1,
    OC_WRITE = 2, /* what the block held is lost; it starts with arbitrary bytes */
    OC_UPDATE = OC_READ | OC_WRITE,

    /* In a plan, these read a block that can then make way before those which are also written. */
    OC_READ_STREAM = OC_READ | 4, /* it is not needed again until a later sweep */
    OC_READ_LAST = OC_READ | 8    /* it may never be */
} oc_access;

/* When a released block is wanted again; the cache evicts OC_LATER ones first, newest first. */
typedef enum { OC_SOON, OC_LATER } oc_outlook;

/* Takes no space until it is first fetched. A block that was never written reads as zeros. */
outcore_status oc_block_create(oc_core *core, int64_t bytes, oc_role role, oc_block **out);
/* Drops the content unwritten, even while fetched. Accepts NULL and leaves NULL. */
void oc_block_destroy(oc_block **block);
int64_t oc_block_bytes(const oc_block *block);

/* Holds the block in memory until it is released. `address` points to the pointer that receives
 * its page-aligned data. Fetches nest. */
outcore_status oc_block_fetch(oc_block *block, oc_access access, void *address);
void oc_block_release(oc_block *block, oc_outlook outlook);
/* Starts reading the block if that is cheap to arrange. */
void oc_block_prefetch(oc_block *block);

/* Shortens a block that the caller is writing, for content whose size was only bounded. */
void oc_block_trim(oc_block *block, int64_t bytes);
/* The same, for a block that only the caller holds and whose bound was generous. Its first `kept`
 * bytes may move, so that the large space can serve again. Returns where its data then are. */
void *oc_block_refit(oc_block *block, int64_t bytes, int64_t kept);

static inline void oc_block_fit(oc_block *block, int64_t bytes)
{
    oc_block_refit(block, bytes, bytes);
}

#endif
