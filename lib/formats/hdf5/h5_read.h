/* h5_read.h: finds the matrix in an HDF5 file and hands it to the sink. */
#ifndef OC_H5_READ_H
#define OC_H5_READ_H

#include "lib/formats/hdf5/h5.h"
#include "lib/formats/location.h"
#include "lib/formats/sink.h"

/* Fails only if the system does. */
outcore_status oc_h5_recognise(const oc_origin *origin, int descriptor, bool *is_hdf5);
/* Whether HDF5 may be let at a file. A pipe is left unopened for its reader, and a sealed file is
 * not for HDF5 until its seal is checked. */
outcore_status oc_h5_is_unsealed(const oc_origin *origin, const char *file, bool *answer);
/* Negative on failure, which oc_h5_why() explains. */
hid_t oc_h5_open_to_read(const char *path);
outcore_status oc_h5_read(const oc_location *location, oc_sink *sink);

#endif
