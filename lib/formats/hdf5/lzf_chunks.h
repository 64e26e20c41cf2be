/* lzf_chunks.h: datasets that h5py has compressed with its lzf filter.
 *
 * HDF5's table of filters belongs to the whole process, and removing one flushes every file that
 * the host has open. So none is registered: the chunks are read as stored, and undone here.
 */
#ifndef OC_LZF_CHUNKS_H
#define OC_LZF_CHUNKS_H

#include "lib/formats/hdf5/h5_array.h"

/* Whether the filters are lzf and at most a shuffle and a checksum. */
bool oc_lzf_serves(hid_t creation);
/* Whether the dataset's stored bytes could make all its chunks. */
bool oc_lzf_is_plausible(const oc_h5_array *array, int64_t chunks);

/* Holds a chunk of the array. Release it with oc_free(). */
outcore_status oc_lzf_chunk_create(const oc_h5_array *array, struct oc_lzf_chunk **out);
/* As H5Dread() into `type`, by rows. Needs the lock on HDF5. */
outcore_status oc_lzf_read(const oc_h5_array *array, oc_h5_box box, hid_t type, void *data);

#endif
