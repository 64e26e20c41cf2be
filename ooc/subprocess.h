/* subprocess.h: a long call to another library that knows nothing of watchers, and that may set
 * signal handlers of its own. The caller's watcher is heard meanwhile, and can end it. */
#ifndef OC_SUBPROCESS_H
#define OC_SUBPROCESS_H

#include "ooc/core.h"

enum { OC_MOST_SUBPROCESS_ARRAYS = 2 };

typedef struct {
    void (*work)(void *context);
    /* How much is done, asked while the work goes on. May be NULL. */
    double (*share)(const void *context);
    void *context;

    /* Arrays that the work keeps returning to, and nothing else uses meanwhile. To be stopped, it
     * gets SIGABRT when it next touches one. So it must catch that signal and clean up, as METIS
     * does, or else own nothing. */
    struct {
        void *data;
        int64_t bytes;
    } array[OC_MOST_SUBPROCESS_ARRAYS];
} oc_subprocess;

/* Succeeds if the work returned and no stop was asked for. `name` is for messages. */
outcore_status oc_subprocess_run(oc_core *core, const char *name, const oc_subprocess *subprocess);

#endif
