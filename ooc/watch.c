#include "ooc/watch.h"

#include <math.h>

#include "ooc/internal.h"

#define USUAL_INTERVAL 0.1
/* A plan asks again straight after a poll, and must get time to work. */
#define LEAST_INTERVAL_IN_PLANS 1e-4

void oc_watch_set(oc_core *core, outcore_watcher *watcher, void *user)
{
    core->watch = (oc_watch){.watcher = watcher, .user = user, .interval = USUAL_INTERVAL};
    oc_watch_begin(core);
}

void oc_watch_set_interval(oc_core *core, double seconds)
{
    core->watch.interval = seconds;
}

void oc_watch_begin(oc_core *core)
{
    static const char *const activity[OC_PHASES] = {[OC_PHASE_READ] = "reading",
                                                    [OC_PHASE_SETUP] = "setting up",
                                                    [OC_PHASE_SOLVE] = "computing",
                                                    [OC_PHASE_WRITE] = "writing"};

    core->watch.wants_stop = false;
    oc_watch_activity(core, activity[core->phase]);
}

void oc_watch_activity(oc_core *core, const char *activity)
{
    core->watch.activity = activity;
    oc_watch_overall(core, NAN);
}

void oc_watch_overall(oc_core *core, double share)
{
    core->watch.share = share;
    core->watch.is_share_overall = !isnan(share);
}

static bool must_stop(const oc_watch *watch)
{
    return watch->wants_stop && !watch->deferrals;
}

bool oc_watch_is_due(const oc_core *core)
{
    const oc_watch *watch = &core->watch;

    if (!watch->watcher) return false;
    return must_stop(watch) ||
           oc_seconds() - watch->last_time >= fmax(watch->interval, LEAST_INTERVAL_IN_PLANS);
}

outcore_status oc_watch_poll(oc_core *core, double share)
{
    oc_watch *watch = &core->watch;

    if (!watch->watcher) return OUTCORE_OK;
    if (!isnan(share) && !watch->is_share_overall) watch->share = share;
    if (!must_stop(watch) && oc_seconds() - watch->last_time >= watch->interval) {
        oc_host_callback_begin(core);
        if (watch->watcher(watch->user, watch->activity, watch->share)) watch->wants_stop = true;
        oc_host_callback_end(core);
        watch->last_time = oc_seconds();
    }
    if (must_stop(watch))
        return oc_fail(core, OUTCORE_ESTOPPED, "stopped on request while %s", watch->activity);
    if (watch->wants_stop) oc_ranks_raise_flag(core);
    return OUTCORE_OK;
}

void oc_watch_defer(oc_core *core)
{
    core->watch.deferrals++;
}

void oc_watch_resume(oc_core *core)
{
    core->watch.deferrals--;
}
