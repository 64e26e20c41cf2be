/* store_hdf5.h: the scratch file, an HDF5 file that has no name once it is open.
 *
 * It grows by contiguous, aligned datasets. Their offsets are taken once, and blocks then move by
 * direct I/O, which any thread may do without calling HDF5. Calls return 0 or an errno value.
 */
#ifndef OC_STORE_HDF5_H
#define OC_STORE_HDF5_H

#include "ooc/extents.h"

/* All zero is a store without a file. Sizes are multiples of OC_PAGE. */
typedef struct {
    bool open, direct;
    int64_t file; /* a hid_t */
    int descriptor;
    int datasets;
    int64_t size;
    oc_extents idle;
} oc_hdf5_store;

/* Finds a place for `bytes`, making the file in `folder` the first time. */
int oc_hdf5_take(oc_hdf5_store *store, const char *folder, int64_t bytes, int64_t *offset);
void oc_hdf5_give(oc_hdf5_store *store, int64_t offset, int64_t bytes);
int oc_hdf5_read(const oc_hdf5_store *store, int64_t offset, void *data, int64_t bytes);
int oc_hdf5_write(const oc_hdf5_store *store, int64_t offset, void *data, int64_t bytes);
void oc_hdf5_close(oc_hdf5_store *store);

#endif
