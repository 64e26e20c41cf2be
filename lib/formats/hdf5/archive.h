/* archive.h: the inside of an HDF5 output, for the code that lays out its groups. */
#ifndef OC_ARCHIVE_H
#define OC_ARCHIVE_H

#include "lib/formats/formats.h"
#include "lib/formats/hdf5/h5.h"
#include "lib/formats/output.h"
#include "ooc/h5_driver.h"

struct oc_archive {
    oc_core *core;
    oc_output output;
    oc_h5_channel channel;
    hid_t root;             /* the group that the path names; "." to the calls that take a group */
    bool is_preconditioner; /* so the ledger counts its arrays */
};

/* An archive without a kind and a version. */
outcore_status oc_archive_open(oc_core *core, const char *path, oc_archive **out);

/* The calls below stand between oc_h5_enter() and oc_h5_leave(). */

/* Judges what an HDF5 call has just returned, and any write that failed beneath it. */
outcore_status oc_archive_check(oc_archive *archive, int64_t result);
/* Opens a group, creating it and its parents as needed. The caller closes it, on failure too. */
outcore_status oc_archive_group(oc_archive *archive, hid_t parent, const char *name, hid_t *out);
/* Sets or replaces a string attribute. */
outcore_status oc_archive_label(oc_archive *archive, hid_t group, const char *name,
                                const char *text);

#endif
