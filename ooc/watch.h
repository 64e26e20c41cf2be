/* watch.h: telling the caller how a long call goes, and hearing that it is to stop. Only the
 * coordinator makes these calls. Plans and fetches poll, so most work needs only to be named. */
#ifndef OC_WATCH_H
#define OC_WATCH_H

#include "ooc/core.h"

typedef struct {
    outcore_watcher *watcher;
    void *user;
    double interval, last_time; /* of the watcher's calls */

    const char *activity;
    double share;
    bool is_share_overall;

    bool wants_stop; /* until the end of the call */
    int deferrals;
} oc_watch;

void oc_watch_set(oc_core *core, outcore_watcher *watcher, void *user);
/* The least time between two calls of the watcher that is set. */
void oc_watch_set_interval(oc_core *core, double seconds);

/* Each public call begins with this, once it has entered its phase. */
void oc_watch_begin(oc_core *core);
/* Names the work that follows, in a word or two for the user. The text must stay valid. */
void oc_watch_activity(oc_core *core, const char *activity);
/* For work made of many short plans and scans: this share is shown instead of theirs, until it is
 * NaN or the activity changes. */
void oc_watch_overall(oc_core *core, double share);

/* Cheap, and the core's lock may be held. */
bool oc_watch_is_due(const oc_core *core);
/* If that is due, calls the watcher. Fails with OUTCORE_ESTOPPED once it has asked to stop, which
 * other ranks hear of as of any failure. `share` is how much of the pass at hand is done, or NaN
 * for no news. The core's lock must be free. */
outcore_status oc_watch_poll(oc_core *core, double share);

/* The same for a loop whose steps are too short to read the clock at each. */
static inline outcore_status oc_watch_step(oc_core *core, int64_t step, int64_t steps)
{
    return step % 1024 ? OUTCORE_OK : oc_watch_poll(core, (double)step / (double)steps);
}

/* Between these, which may nest, no poll fails: a request to stop raises the ranks' flag instead.
 * They enclose work that ends in its own time, or whose result must not be left in halves. */
void oc_watch_defer(oc_core *core);
void oc_watch_resume(oc_core *core);

#endif
