/* backoff.h: waiting for what can only be polled. A short spin keeps the latency of a rank that has
 * its own core, and the sleeps after it leave a shared core to those who have work. Yielding would
 * not do: it gives a busy neighbour a whole time slice, or is ignored.
 *
 * All is inline, since liboutcore-mpi uses it too. */
#ifndef OC_BACKOFF_H
#define OC_BACKOFF_H

#include <stdint.h>
#include <time.h>

/* In nanoseconds. The spin lasts about as long as the shortest sleep does. */
enum { OC_BACKOFF_SPIN = 100000, OC_LONGEST_NAP = 250000, OC_SECOND = 1000000000 };

/* All zero begins a wait. */
typedef struct {
    int64_t began;
} oc_backoff;

static inline int64_t oc_nanoseconds(void)
{
    struct timespec now;

    clock_gettime(CLOCK_MONOTONIC, &now);
    return (int64_t)now.tv_sec * OC_SECOND + now.tv_nsec;
}

/* Nanoseconds to sleep before the next poll: none at first, then a small share of the wait. */
static inline long oc_backoff_nap(oc_backoff *wait)
{
    int64_t now = oc_nanoseconds(), share;

    if (!wait->began) wait->began = now;
    if (now - wait->began < OC_BACKOFF_SPIN) return 0;
    share = (now - wait->began) / 16;
    return (long)(share < OC_LONGEST_NAP ? share : OC_LONGEST_NAP);
}

/* To be called between polls. */
static inline void oc_backoff_pause(oc_backoff *wait)
{
    struct timespec nap = {.tv_nsec = oc_backoff_nap(wait)};

    if (nap.tv_nsec) nanosleep(&nap, NULL);
}

#endif
