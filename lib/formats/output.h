/* output.h: a file that appears whole or not at all.
 *
 * It is written in the target's folder, without a name where the file system allows that, and
 * replaces the target only when it is safely on disk. The file "-" is standard output, which gets
 * whatever is appended at once.
 */
#ifndef OC_OUTPUT_H
#define OC_OUTPUT_H

#include <limits.h>

#include "ooc/core.h"

typedef struct {
    oc_core *core;
    int descriptor; /* for reading and writing; -1 when closed */
    int folder;
    bool is_standard;
    int64_t appended;
    char path[PATH_MAX];     /* as the user gave it */
    char name[NAME_MAX + 1]; /* of the target in the folder, after symbolic links */
    char temporary[64];      /* empty while the file has no name */
} oc_output;

/* Close the output even if this fails. */
outcore_status oc_output_open(oc_output *output, oc_core *core, const char *file);
/* Begins with the target's present content, and tells whether it has any. */
outcore_status oc_output_inherit(oc_output *output, bool *inherited);
outcore_status oc_output_append(oc_output *output, const void *data, int64_t bytes);
outcore_status oc_output_commit(oc_output *output);
/* Leaves nothing behind of an output that was not committed. */
void oc_output_close(oc_output *output);

/* Explains the errno value `error`. */
void oc_output_explain(const oc_output *output, int error);
#define oc_output_fail(output, error)                                                              \
    (oc_output_explain(output, error), (outcore_status)OUTCORE_EIO)

#endif
