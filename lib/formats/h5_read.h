/* h5_read.h: finds the matrix in an HDF5 file and hands its group to the reader of its layout. */
#ifndef OC_H5_READ_H
#define OC_H5_READ_H

#include "lib/formats/location.h"
#include "lib/formats/sink.h"

bool oc_h5_recognise(int descriptor);
outcore_status oc_h5_read(const oc_location *location, oc_sink *sink);

#endif
