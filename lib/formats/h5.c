/* h5.c: HDF5's error stack, identifiers and dataspaces. */
#include "lib/formats/h5.h"

#include <stdio.h>
#include <string.h>

oc_h5_handler oc_h5_enter(void)
{
    oc_h5_handler handler = {0};

    handler.known = H5Eget_auto2(H5E_DEFAULT, &handler.function, &handler.data) >= 0;
    H5Eset_auto2(H5E_DEFAULT, NULL, NULL);
    return handler;
}

void oc_h5_leave(oc_h5_handler handler)
{
    H5Eclear2(H5E_DEFAULT);
    if (handler.known) H5Eset_auto2(H5E_DEFAULT, handler.function, handler.data);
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

void oc_h5_close(hid_t id)
{
    if (id > 0) H5Idec_ref(id);
}

oc_h5_range oc_h5_range_open(hid_t dataset, int64_t first, int64_t count)
{
    hsize_t offset = (hsize_t)first, length = (hsize_t)count;
    oc_h5_range range = {H5I_INVALID_HID, H5Dget_space(dataset)};

    if (H5Sselect_hyperslab(range.file, H5S_SELECT_SET, &offset, NULL, &length, NULL) >= 0)
        range.memory = H5Screate_simple(1, &length, NULL);
    return range;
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
