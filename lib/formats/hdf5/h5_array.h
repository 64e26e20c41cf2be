/* h5_array.h: a dataset of numbers, checked and then read a slab at a time. */
#ifndef OC_H5_ARRAY_H
#define OC_H5_ARRAY_H

#include "lib/formats/hdf5/h5_form.h"
#include "lib/formats/origin.h"
#include "ooc/ranks.h"

/* Stays in place once it is open. */
typedef struct {
    oc_origin origin;
    char label[96];
    hid_t dataset, number_type;
    oc_h5_form form;
    bool narrow;    /* holds int32, which we widen faster than HDF5 does */
    int64_t memory; /* that HDF5 needs to read it */
    bool charged;
    bool is_lzf;
    struct oc_lzf_chunk *lzf_chunk; /* takes the place of the charge */
} oc_h5_array;

/* Refuses a dataset that the file does not wholly store. Close the array even if this fails. */
outcore_status oc_h5_array_open(oc_h5_array *array, const oc_origin *origin, hid_t group,
                                const char *name);
/* Charges the arrays of a matrix of so many rows to the budget, until they are closed. */
outcore_status oc_h5_arrays_charge(oc_h5_array *array, int count, int64_t rows);
/* This and the call above accept arrays that are all zeros. */
void oc_h5_array_close(oc_h5_array *array);

/* Refuses the array for the cause that HDF5 has just given. */
outcore_status oc_h5_array_unreadable(const oc_h5_array *array);

/* How many elements of each array to read at once, of at most `useful`. */
int64_t oc_h5_slab(const oc_core *core, const oc_h5_array *array, int count, int64_t useful);

/* The calls below lock HDF5 themselves, so the reader pauses before them. */

/* Refuses indices outside 0, ..., extent - 1. Compressed data should be read in ascending order. */
outcore_status oc_h5_array_indices(const oc_h5_array *array, int64_t first, int64_t count,
                                   int64_t extent, int64_t *index);

typedef struct {
    oc_interval rows, columns;
} oc_h5_box;

/* By rows, with two doubles for a compound element. Refuses values that are not finite. */
outcore_status oc_h5_array_box(const oc_h5_array *array, oc_h5_box box, double *value);

#endif
