#include "lib/formats/hdf5/h5_form.h"

#include <string.h>
#include <strings.h>

#include "lib/matrix/matrix.h"

enum { WIDEST_NUMBER = 16 };

/* Booleans come as bit fields from Julia, and as an enumeration from h5py. */
static bool is_flag(hid_t type)
{
    return H5Tget_class(type) == H5T_BITFIELD && H5Tget_size(type) == 1;
}

static bool is_real(hid_t type)
{
    H5T_class_t class = H5Tget_class(type);

    return (class == H5T_INTEGER || class == H5T_FLOAT || class == H5T_ENUM) &&
           H5Tget_size(type) <= WIDEST_NUMBER;
}

/* 0 for a real part and 1 for an imaginary one, as h5py, MATLAB and Julia name them; else -1. */
static int part_named(const char *name)
{
    static const char *const names[] = {"r", "i", "re", "im", "real", "imag"};

    for (int k = 0; name && k < (int)(sizeof names / sizeof *names); k++)
        if (!strcasecmp(name, names[k])) return k % 2;
    return -1;
}

hid_t oc_h5_complex_type(hid_t type)
{
    if (H5Tget_class(type) != H5T_COMPOUND || H5Tget_nmembers(type) != 2 ||
        H5Tget_size(type) > (size_t)2 * WIDEST_NUMBER)
        return H5I_INVALID_HID;

    hid_t pair = H5Tcreate(H5T_COMPOUND, 2 * sizeof(double));
    for (unsigned k = 0; k < 2; k++) {
        char *name = H5Tget_member_name(type, k);
        hid_t member = H5Tget_member_type(type, k);
        int part = part_named(name);

        if (part >= 0 && is_real(member))
            H5Tinsert(pair, name, (size_t)part * sizeof(double), H5T_NATIVE_DOUBLE);
        oc_h5_close(member);
        H5free_memory(name);
    }
    if (H5Tget_nmembers(pair) == 2) return pair;
    oc_h5_close(pair);
    return H5I_INVALID_HID;
}

static void find_type(hid_t dataset, oc_h5_form *form)
{
    hid_t type = H5Dget_type(dataset), pair = oc_h5_complex_type(type);

    form->element_bytes = (int64_t)H5Tget_size(type);
    form->is_complex = pair >= 0;
    form->is_integer = H5Tget_class(type) == H5T_INTEGER;
    form->is_flag = is_flag(type);
    form->is_numeric = form->element_bytes && (form->is_complex || is_real(type) || form->is_flag);
    oc_h5_close(pair);
    oc_h5_close(type);
}

static bool is_within_limits(const hsize_t extent[2])
{
    hsize_t most = OC_MOST_ROWS;

    return extent[0] <= most && extent[1] <= (extent[0] ? most / extent[0] : most);
}

static void find_extents(hid_t dataset, oc_h5_form *form)
{
    hid_t space = H5Dget_space(dataset), creation = H5Dget_create_plist(dataset);
    int rank = H5Sget_simple_extent_ndims(space);
    hsize_t whole[] = {1, H5Sget_simple_extent_type(space) != H5S_NULL}, tile[] = {1, 1};
    bool known = rank >= 0 && rank <= 2;

    if (known && rank) known = H5Sget_simple_extent_dims(space, whole + 2 - rank, NULL) == rank;
    if (known && H5Pget_layout(creation) == H5D_CHUNKED)
        known = H5Pget_chunk(creation, rank, tile + 2 - rank) == rank && tile[0] && tile[1];
    else
        memcpy(tile, whole, sizeof tile);
    oc_h5_close(creation);
    oc_h5_close(space);
    if (!known || !is_within_limits(whole) || !is_within_limits(tile)) return;
    form->rank = rank;
    form->height = (int64_t)whole[0];
    form->width = (int64_t)whole[1];
    form->length = form->height * form->width;
    form->tile_height = (int64_t)tile[0];
    form->tile_width = (int64_t)tile[1];
}

oc_h5_form oc_h5_form_of(hid_t group, const char *name)
{
    hid_t object = H5Oopen(group, name, H5P_DEFAULT);
    oc_h5_form form = {.rank = -1};

    if (H5Iget_type(object) == H5I_DATASET) {
        find_type(object, &form);
        find_extents(object, &form);
    }
    oc_h5_close(object);
    return form;
}
