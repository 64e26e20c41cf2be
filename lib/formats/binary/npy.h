/* npy.h: the header of NumPy's .npy format, versions 1 to 3, which the array's bytes follow. */
#ifndef OC_NPY_H
#define OC_NPY_H

#include "lib/formats/binary/packed.h"
#include "lib/formats/sink.h"

#define OC_NPY_MAGIC "\223NUMPY"

enum { OC_NPY_MOST_DIMENSIONS = 3 }; /* as the blocks of a BSR matrix have */

typedef struct {
    char descr[16]; /* NumPy's name of the type, such as "<f8" */
    bool is_fortran_order;
    int dimensions; /* may exceed those that are kept */
    int64_t shape[OC_NPY_MOST_DIMENSIONS];

    /* What reading adds. */
    const char *fault; /* why the elements are not numbers that can be read; or NULL */
    oc_number_type type;
    int64_t elements;
    int64_t bytes; /* of the header and, if there is no fault, the elements */
} oc_npy_header;

/* Refuses a header that promises more than `most_bytes` in all. */
outcore_status oc_npy_header_read(oc_byte_source *source, int64_t most_bytes, oc_npy_header *out);

/* The array as dense columns, or else why it cannot serve as such. */
const char *oc_npy_layout(const oc_npy_header *header, oc_file_layout *out);

static inline oc_packed oc_npy_elements(const oc_npy_header *header, oc_byte_source *source,
                                        const char *name)
{
    return (oc_packed){
        .source = source, .name = name, .type = header->type, .length = header->elements};
}

/* Whatever is written has a header of this size, which keeps the elements aligned. */
enum { OC_NPY_HEADER_BYTES = 128 };

/* For up to two dimensions. */
void oc_npy_header_print(const oc_npy_header *header, char text[OC_NPY_HEADER_BYTES]);

#endif
