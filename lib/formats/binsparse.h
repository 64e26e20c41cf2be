/* binsparse.h: version 0.1 of the Binsparse specification, in HDF5. */
#ifndef OC_BINSPARSE_H
#define OC_BINSPARSE_H

#include "lib/formats/h5.h"
#include "lib/formats/sink.h"

#define OC_BINSPARSE_ATTRIBUTE "binsparse"

typedef enum {
    OC_INDICES_0,
    OC_POINTERS,
    OC_INDICES_1,
    OC_VALUES,
    OC_FILL_VALUE,
    OC_BINSPARSE_ARRAYS
} oc_binsparse_array;

const char *oc_binsparse_name(oc_binsparse_array array);

typedef struct {
    oc_file_layout layout;
    int64_t stored;                /* the number of values */
    bool has[OC_BINSPARSE_ARRAYS]; /* the datasets that the format calls for */
    bool iso;                      /* one value stands for all */
} oc_binsparse_header;

/* Gives a checked layout. */
outcore_status oc_binsparse_parse(const oc_origin *origin, hid_t group, oc_binsparse_header *out);

bool oc_binsparse_recognise(hid_t parent, const char *name);
outcore_status oc_binsparse_read(hid_t group, oc_sink *sink);

#endif
