/* location.h: a user's path taken apart into a file and a group or variable in it. */
#ifndef OC_LOCATION_H
#define OC_LOCATION_H

#include <limits.h>

#include "ooc/core.h"

typedef struct {
    char file[PATH_MAX];
    const char *group; /* within the path; NULL if none is named */
} oc_location;

outcore_status oc_locate(oc_core *core, const char *path, oc_location *out);
/* An input may also be FILE:name, if FILE exists and the whole does not. The name is the group. */
outcore_status oc_locate_input(oc_core *core, const char *path, oc_location *out);

/* Where symbolic links lead from `file`, be it to nothing yet. Returns 0 or an errno value. */
int oc_follow_links(const char *file, char target[PATH_MAX]);

typedef enum {
    OC_AS_MATRIX_MARKET,
    OC_AS_MATRIX_MARKET_GZIP,
    OC_AS_HDF5,
    OC_AS_NPY,
    OC_AS_NPZ,
    OC_AS_MAT,
    OC_AS_TEXT,
    OC_AS_CSV,
    OC_OUTPUT_FORMATS
} oc_output_format;

/* As oc_locate(), with the format that the extension names. Standard output is text. */
outcore_status oc_locate_output(oc_core *core, const char *path, oc_location *out,
                                oc_output_format *format);

#endif
