/* system_file.h: the small text files of /proc and /sys. */
#ifndef OC_SYSTEM_FILE_H
#define OC_SYSTEM_FILE_H

#include <stdint.h>
#include <stdio.h>

/* For reading, or NULL. */
FILE *oc_system_open(const char *folder, const char *name);

/* The number in `place`, from 0, after `label` on the first line that starts with that. It is -1 if
 * there is none, as in a limit of "max". */
int64_t oc_system_number(const char *folder, const char *name, const char *label, int place);

#endif
