/* h5_contents.h: what an object of an HDF5 file holds, whichever program's convention it follows.
 *
 * Each convention only describes an object. Two readers serve them all: one for groups of flat
 * datasets, and one for a dataset that is itself a dense array.
 */
#ifndef OC_H5_CONTENTS_H
#define OC_H5_CONTENTS_H

#include "lib/formats/hdf5/h5.h"
#include "lib/formats/sink.h"

/* The parts that a group's datasets play, by their names in Binsparse. */
typedef enum {
    OC_INDICES_0,
    OC_POINTERS,
    OC_INDICES_1,
    OC_VALUES,
    OC_FILL_VALUE,
    OC_H5_PARTS
} oc_h5_part;

typedef struct {
    const char *format;
    oc_file_layout layout; /* checked */
    bool follows_matrix;   /* as its right-hand sides */
    bool saves_vectors_as_rows;

    /* Of a group. */
    const char *name[OC_H5_PARTS]; /* NULL for a dataset that it does not have */
    int64_t stored;                /* the number of values */
    bool iso;                      /* one value stands for all */
    bool has_spare_room;           /* the last pointer may fall short of `stored` */
} oc_h5_contents;

static inline outcore_status oc_h5_begin(oc_sink *sink, const oc_h5_contents *contents)
{
    return (contents->follows_matrix ? oc_sink_begin_rhs : oc_sink_begin)(sink, &contents->layout);
}

/* A description goes into zeroed contents. */
bool oc_binsparse_recognise(hid_t object);
outcore_status oc_binsparse_describe(const oc_origin *origin, hid_t group, oc_h5_contents *out);

bool oc_scipy_recognise(hid_t object);
outcore_status oc_scipy_describe(const oc_origin *origin, hid_t group, oc_h5_contents *out);

bool oc_matlab_recognise(hid_t object);
outcore_status oc_matlab_describe(const oc_origin *origin, hid_t object, oc_h5_contents *out);
/* The text in a variable, cut to fit, or "". */
void oc_matlab_text(hid_t group, const char *name, char *text, size_t size);

bool oc_h5_table_recognise(hid_t object);
outcore_status oc_h5_table_describe(const oc_origin *origin, hid_t dataset, oc_h5_contents *out);

outcore_status oc_h5_entries_read(hid_t group, const oc_h5_contents *contents, oc_sink *sink);
/* With layout.by_columns, the dataset's dimensions are reversed. */
outcore_status oc_h5_table_read(hid_t file, const char *path, const oc_h5_contents *contents,
                                oc_sink *sink);

#endif
