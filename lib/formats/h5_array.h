/* h5_array.h: a one-dimensional dataset of numbers, checked and then read a slab at a time. */
#ifndef OC_H5_ARRAY_H
#define OC_H5_ARRAY_H

#include "lib/formats/h5.h"
#include "lib/formats/origin.h"

typedef enum { OC_INDICES, OC_REALS } oc_number_kind;

typedef struct {
    oc_origin origin;
    hid_t dataset;
    int64_t length;
    bool narrow;    /* holds int32, which we widen faster than HDF5 does */
    bool flags;     /* holds bytes as bit fields, which HDF5 will not turn into numbers */
    int64_t memory; /* that HDF5 needs to read it; for the caller to charge */
} oc_h5_array;

/* Refuses a dataset of another length or kind, or one that the file does not wholly store.
 * A negative `length` accepts any. Close the array even if this fails. */
outcore_status oc_h5_array_open(oc_h5_array *array, const oc_origin *origin, hid_t group,
                                const char *name, oc_number_kind kind, int64_t length);
/* Accepts an array that is all zeros. */
void oc_h5_array_close(oc_h5_array *array);

/* Refuses indices outside 0, ..., extent - 1. Compressed data should be read in ascending order. */
outcore_status oc_h5_array_indices(const oc_h5_array *array, int64_t first, int64_t count,
                                   int64_t extent, int64_t *index);
/* Refuses values that are not finite. */
outcore_status oc_h5_array_reals(const oc_h5_array *array, int64_t first, int64_t count,
                                 double *value);

#endif
