/* stash.h: the pages of a thread's latest temporaries, kept for its next ones. From the common pool
 * it would get pages that lie in another processor's cache, which costs more than memory does.
 *
 * They count as held. All calls expect the core's lock. */
#ifndef OC_STASH_H
#define OC_STASH_H

#include "ooc/internal.h"

enum { OC_STASHED = 16 };

/* Start with all zero. */
typedef struct {
    int count;
    struct {
        char *data;
        int64_t bytes;
    } pages[OC_STASHED];
} oc_stash;

/* Takes the pages of a block that is about to be discarded, if they are few. */
void oc_stash_put(oc_stash *stash, oc_block *block);
/* Gives pages, if any fit, to an admitted block that has none and is about to be overwritten. */
void oc_stash_take(oc_stash *stash, oc_block *block);
void oc_stash_empty(oc_stash *stash, oc_core *core);

#endif
