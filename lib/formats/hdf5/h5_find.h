/* h5_find.h: which object of an HDF5 file the user means, and what it holds. */
#ifndef OC_H5_FIND_H
#define OC_H5_FIND_H

#include <limits.h>

#include "lib/formats/hdf5/h5_contents.h"
#include "lib/formats/inventory.h"

typedef struct {
    char text[PATH_MAX];
} oc_h5_path;

/* `named` is a matrix, or a group to search, or NULL for the root. MATLAB's "Problem.A" serves
 * for "/Problem/A". */
outcore_status oc_h5_find(const oc_origin *origin, hid_t file, const char *named, oc_want want,
                          oc_h5_path *out);

/* Whether it claims to be a matrix, be it a faulty one. */
bool oc_h5_is_matrix_group(hid_t file, const char *path);

outcore_status oc_h5_describe(const oc_origin *origin, hid_t file, const char *path,
                              oc_h5_contents *out);
/* The same for an object that the user has not asked for: bad input only clears *is_usable. */
outcore_status oc_h5_glance(const oc_origin *origin, hid_t file, const char *path,
                            oc_h5_contents *out, bool *is_usable);

/* The path of `name` in the group that holds `path`. The root counts as holding itself. */
oc_h5_path oc_h5_beside(const char *path, const char *name);

#endif
