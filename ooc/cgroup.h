/* cgroup.h: what the process's control groups allow it, in either version. */
#ifndef OC_CGROUP_H
#define OC_CGROUP_H

#include "ooc/core.h"

/* The least over its groups and all above them, or INT64_MAX if none has a limit. `root` is the
 * folder that holds proc and sys: "", but for tests. */
int64_t oc_cgroup_free_memory(const char *root);
int64_t oc_cgroup_cores(const char *root);

#endif
