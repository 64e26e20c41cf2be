/* h5_form.h: the shape of a dataset, and what kind of number it holds. */
#ifndef OC_H5_FORM_H
#define OC_H5_FORM_H

#include "lib/formats/hdf5/h5.h"

/* A dataset of one dimension is one row. */
typedef struct {
    int rank; /* negative, with a length of 0, if it is missing, above 2, or beyond the limits */
    int64_t height, width, length;
    int64_t tile_height, tile_width; /* of a chunk; without chunks, of the whole */
    int64_t element_bytes;
    bool is_numeric, is_integer;
    bool is_flag; /* an element is a byte as a bit field, which HDF5 will not turn into a number */
    bool is_complex; /* an element is a compound of a real and an imaginary part */
} oc_h5_form;

/* Reads no data and explains nothing. */
oc_h5_form oc_h5_form_of(hid_t group, const char *name);

/* Two doubles under the names that a compound gives its parts, or negative if it is not complex.
 * The caller closes it. */
hid_t oc_h5_complex_type(hid_t type);

#endif
