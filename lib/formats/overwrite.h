/* overwrite.h: whether writing an output would cost an input, however their paths are spelled. */
#ifndef OC_OVERWRITE_H
#define OC_OVERWRITE_H

#include "lib/formats/location.h"
#include "lib/formats/sink.h"

typedef struct {
    const char *path;
    oc_want want;
    bool is_superseded; /* the output may take its place, though not that of anything beside it */
} oc_kept_input;

/* Fails with OUTCORE_EINVAL if it would. An input that cannot be read is left to its reader. */
outcore_status oc_check_overwrite(oc_core *core, const char *output, oc_kept_input input);

/* Its two questions about HDF5 files that exist. */

/* Whether the output would replace any object of the input, be it one behind a link. */
outcore_status oc_h5_overlaps(oc_origin *origin, const oc_location *input, oc_want want,
                              const oc_location *output, bool *answer);
/* Whether the input's file has no other dataset, attribute or link. */
outcore_status oc_h5_is_alone(oc_origin *origin, const oc_location *input, oc_want want,
                              bool *answer);

#endif
