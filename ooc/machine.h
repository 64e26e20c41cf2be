/* machine.h: what the machine and the process's control group have to offer. */
#ifndef OC_MACHINE_H
#define OC_MACHINE_H

#include "ooc/core.h"

int64_t oc_machine_free_memory(void);

/* By ulimit -v or -d. */
bool oc_machine_limits_addresses(void);
/* The bytes that those limits still allow to be mapped, or INT64_MAX. */
int64_t oc_machine_free_addresses(void);
bool oc_machine_can_map(int64_t bytes);

/* For each of so many processes on it: the cores that it may use, and the threads that it should.
 */
int oc_machine_cores(int processes);
int oc_machine_threads(int processes);
/* Lets a new thread run on all those cores. */
void oc_machine_unbind_thread(void);

int64_t oc_machine_cache(int threads);
const char *oc_machine_scratch(void);
bool oc_folder_in_ram(const char *folder);

#endif
