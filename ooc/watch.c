#include "ooc/watch.h"

#include "ooc/internal.h"

#define SECONDS_BETWEEN_POLLS 0.1

void oc_watch_set(oc_core *core, outcore_watcher *watcher, void *user)
{
    core->watch = (oc_watch){.watcher = watcher, .user = user};
}

void oc_watch_begin(oc_core *core)
{
    core->watch.activity = "working";
}

void oc_watch_activity(oc_core *core, const char *activity)
{
    core->watch.activity = activity;
}

bool oc_watch_is_due(const oc_core *core)
{
    return core->watch.watcher && oc_seconds() >= core->watch.next_time;
}

outcore_status oc_watch_poll(oc_core *core, double share)
{
    oc_watch *watch = &core->watch;
    int stop;

    if (!oc_watch_is_due(core)) return OUTCORE_OK;
    watch->next_time = oc_seconds() + SECONDS_BETWEEN_POLLS;
    oc_host_callback_begin(core);
    stop = watch->watcher(watch->user, watch->activity, share);
    oc_host_callback_end(core);
    if (!stop) return OUTCORE_OK;
    return oc_fail(core, OUTCORE_CANCELLED, "cancelled while %s", watch->activity);
}
