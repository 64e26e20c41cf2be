/* standard_output.h: descriptor 1, which may be a pipe that is full or has lost its reader. */
#ifndef OC_STANDARD_OUTPUT_H
#define OC_STANDARD_OUTPUT_H

#include "ooc/core.h"

#define OC_STANDARD_OUTPUT "-"

/* Gives a duplicate, or -1 and errno. */
int oc_standard_output_open(void);

/* Fails only if the watcher asks to stop. *error is 0 or an errno value; no signal is raised. */
outcore_status oc_standard_output_write(oc_core *core, int descriptor, const char *data,
                                        int64_t bytes, int *error);

#endif
