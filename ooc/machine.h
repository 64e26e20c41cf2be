/* machine.h: what the machine and the process's control group have to offer. */
#ifndef OC_MACHINE_H
#define OC_MACHINE_H

#include "ooc/core.h"

int64_t oc_machine_free_memory(void);
/* For each of so many processes on it. */
int oc_machine_cores(int processes);
int64_t oc_machine_cache(int threads);
const char *oc_machine_scratch(void);
bool oc_folder_in_ram(const char *folder);

#endif
