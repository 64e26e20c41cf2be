/* store_hdf5.h: the scratch file, an HDF5 file without a name.
 *
 * Its first page describes one contiguous dataset, which is the rest of the file. HDF5 writes that
 * page anew when the file grows, and never holds the file open. Blocks move by direct I/O where the
 * file system allows it, which any thread may do. Calls return 0 or an errno value.
 */
#ifndef OC_STORE_HDF5_H
#define OC_STORE_HDF5_H

#include "ooc/extents.h"

/* All zero is a store without a file. Sizes are multiples of OC_PAGE. */
typedef struct {
    bool open;
    int descriptor;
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
