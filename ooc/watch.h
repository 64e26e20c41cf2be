/* watch.h: telling the caller how a long call goes, and hearing that it is to stop. */
#ifndef OC_WATCH_H
#define OC_WATCH_H

#include "ooc/core.h"

typedef struct {
    outcore_watcher *watcher;
    void *user;
    const char *activity;
    double next_time;
} oc_watch;

void oc_watch_set(oc_core *core, outcore_watcher *watcher, void *user);

/* Each public call begins with this. */
void oc_watch_begin(oc_core *core);
/* Names the work that follows, in a word or two for the user. The text must stay valid. */
void oc_watch_activity(oc_core *core, const char *activity);

/* For the coordinator. Cheap, and the core's lock may be held. */
bool oc_watch_is_due(const oc_core *core);
/* If that is due, calls the watcher, and fails with OUTCORE_CANCELLED if it asks to stop. `share`
 * is how much of the activity is done, or NaN. The core's lock must be free. */
outcore_status oc_watch_poll(oc_core *core, double share);

#endif
