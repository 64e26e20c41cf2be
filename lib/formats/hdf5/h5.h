/* h5.h: HDF5's errors, dataspaces and attributes. All but the version need the lock on HDF5. */
#ifndef OC_H5_H
#define OC_H5_H

#include "ooc/core.h"
#include "ooc/h5_lock.h"

/* What HDF5 allocates for an open file of a few datasets, besides their chunks. */
#define OC_H5_MEMORY (192 * OC_KIB)

typedef struct {
    char text[160];
} oc_h5_cause;

/* The root cause of the latest failure. The next call of HDF5 forgets it. */
oc_h5_cause oc_h5_why(void);

/* The critical sections of one file's reader. They note any read that the system fails: otherwise
 * an object or attribute that could not be read might pass for one that is absent. */
typedef struct oc_h5_reading {
    oc_h5_handler handler;
    bool has_failed;
} oc_h5_reading;

void oc_h5_resume(oc_h5_reading *reading);
void oc_h5_pause(const oc_h5_reading *reading);

/* The major, minor and release numbers of the library that is loaded. */
void oc_h5_version(unsigned number[3]);

/* Reads an attribute of one element. */
bool oc_h5_attribute(hid_t object, const char *name, hid_t type, void *value);

/* Reads an attribute of `count` integers, none of them negative. */
bool oc_h5_counts_attribute(hid_t object, const char *name, int count, int64_t *value);

typedef struct {
    char text[32];
} oc_h5_word;

/* An attribute that is one string, cut to fit, or "". */
oc_h5_word oc_h5_word_attribute(hid_t object, const char *name);

/* The dataspaces with which H5Dread and H5Dwrite move part of a one-dimensional dataset. If they
 * could not be made, those calls fail. */
typedef struct {
    hid_t memory, file;
} oc_h5_range;

oc_h5_range oc_h5_range_open(hid_t dataset, int64_t first, int64_t count);
/* The same in any number of dimensions. */
oc_h5_range oc_h5_block_open(hid_t dataset, int rank, const hsize_t *offset, const hsize_t *extent);
void oc_h5_range_close(oc_h5_range range);

#endif
