#ifndef TOOLS_USER_FILES_H
#define TOOLS_USER_FILES_H

#include "tools/job.h"

/* Fails, with a message, if the file of OUTPUT, CHECKPOINT or REPORT would cost another of the
 * job's files. It involves no other rank. */
outcore_status check_overwrites(job *j, slot output, char *message, size_t size);
/* Whether the result goes to standard output, where nothing else may then be written. */
bool pipes_result(const job *j);

#endif
