/* h5.c: HDF5's error stack, dataspaces and attributes. */
#include "lib/formats/hdf5/h5.h"

#include <stdio.h>
#include <string.h>

void oc_h5_version(unsigned number[3])
{
    oc_h5_handler handler = oc_h5_enter();

    H5get_libversion(&number[0], &number[1], &number[2]);
    oc_h5_leave(handler);
}

static herr_t keep_innermost(unsigned depth, const H5E_error2_t *error, void *context)
{
    oc_h5_cause *cause = context;

    if (depth == 0 && error->desc)
        (void)snprintf(cause->text, sizeof cause->text, "%.*s", (int)strcspn(error->desc, "\n"),
                       error->desc);
    return 0;
}

oc_h5_cause oc_h5_why(void)
{
    oc_h5_cause cause = {"HDF5 gives no cause"};

    H5Ewalk2(H5E_DEFAULT, H5E_WALK_UPWARD, keep_innermost, &cause);
    return cause;
}

static herr_t note_failed_read(unsigned depth, const H5E_error2_t *error, void *has_failed)
{
    if (depth == 0 && error->maj_num == H5E_IO && error->min_num == H5E_READERROR)
        *(bool *)has_failed = true;
    return 0;
}

static herr_t look_for_failed_read(hid_t stack, void *has_failed)
{
    return H5Ewalk2(stack, H5E_WALK_UPWARD, note_failed_read, has_failed);
}

void oc_h5_resume(oc_h5_reading *reading)
{
    reading->handler = oc_h5_enter();
    H5Eset_auto2(H5E_DEFAULT, look_for_failed_read, &reading->has_failed);
}

void oc_h5_pause(const oc_h5_reading *reading)
{
    oc_h5_leave(reading->handler);
}

oc_h5_range oc_h5_block_open(hid_t dataset, int rank, const hsize_t *offset, const hsize_t *extent)
{
    oc_h5_range range = {H5I_INVALID_HID, H5Dget_space(dataset)};

    if (H5Sselect_hyperslab(range.file, H5S_SELECT_SET, offset, NULL, extent, NULL) >= 0)
        range.memory = H5Screate_simple(rank, extent, NULL);
    return range;
}

oc_h5_range oc_h5_range_open(hid_t dataset, int64_t first, int64_t count)
{
    return oc_h5_block_open(dataset, 1, &(hsize_t){(hsize_t)first}, &(hsize_t){(hsize_t)count});
}

void oc_h5_range_close(oc_h5_range range)
{
    oc_h5_close(range.memory);
    oc_h5_close(range.file);
}

bool oc_h5_attribute(hid_t object, const char *name, hid_t type, void *value)
{
    hid_t attribute = H5Aopen(object, name, H5P_DEFAULT), space = H5Aget_space(attribute);
    bool done = H5Sget_simple_extent_npoints(space) == 1 && H5Aread(attribute, type, value) >= 0;

    oc_h5_close(space);
    oc_h5_close(attribute);
    return done;
}

bool oc_h5_counts_attribute(hid_t object, const char *name, int count, int64_t *value)
{
    hid_t attribute = H5Aopen(object, name, H5P_DEFAULT);
    hid_t type = H5Aget_type(attribute), space = H5Aget_space(attribute);
    bool done = H5Tget_class(type) == H5T_INTEGER && H5Sget_simple_extent_npoints(space) == count &&
                H5Aread(attribute, H5T_NATIVE_INT64, value) >= 0;

    for (int k = 0; done && k < count; k++)
        done = value[k] >= 0;
    oc_h5_close(space);
    oc_h5_close(type);
    oc_h5_close(attribute);
    return done;
}

static oc_h5_word read_word(hid_t object, const char *name, hid_t type)
{
    oc_h5_word word = {""};
    char *text = NULL;

    if (H5Tis_variable_str(type) > 0) {
        if (oc_h5_attribute(object, name, type, (void *)&text) && text)
            (void)snprintf(word.text, sizeof word.text, "%s", text);
        H5free_memory(text);
    } else if (H5Tset_size(type, sizeof word.text - 1) >= 0 &&
               H5Tset_strpad(type, H5T_STR_NULLPAD) >= 0) {
        oc_h5_attribute(object, name, type, word.text);
    }
    return word;
}

oc_h5_word oc_h5_word_attribute(hid_t object, const char *name)
{
    hid_t attribute = H5Aopen(object, name, H5P_DEFAULT);
    hid_t stored = H5Aget_type(attribute), type = H5Tcopy(stored);
    oc_h5_word word = {""};

    if (H5Tget_class(type) == H5T_STRING) word = read_word(object, name, type);
    oc_h5_close(type);
    oc_h5_close(stored);
    oc_h5_close(attribute);
    return word;
}
