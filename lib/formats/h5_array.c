/* h5_array.c: nothing in a dataset is trusted: not its type, its length, its storage or content. */
#include "lib/formats/h5_array.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

enum {
    CONVERSION_BYTES = 32 * 1024,
    WIDEST_NUMBER = 16,
    CHUNK_COPIES =
        4,     /* the cached chunk, the next as stored, and a buffer that grows by doubling */
    LANES = 16 /* loops of a fixed length become vector code without special flags */
};

static outcore_status unreadable(const oc_h5_array *array)
{
    oc_h5_cause cause = oc_h5_why();

    return oc_refuse(&array->origin, "cannot be read: %s", cause.text);
}

/* ---- Opening ---- */

static outcore_status check_type(oc_h5_array *array, oc_number_kind kind, int64_t *size)
{
    hid_t type = H5Dget_type(array->dataset);
    H5T_class_t class = H5Tget_class(type);

    *size = (int64_t)H5Tget_size(type);
    array->narrow = H5Tequal(type, H5T_NATIVE_INT32) > 0;
    oc_h5_close(type);
    /* Booleans come as bit fields from Julia, and as an enumeration from h5py. */
    array->flags = class == H5T_BITFIELD && *size == 1;
    bool real = class == H5T_FLOAT || class == H5T_ENUM || array->flags;
    bool fits = class == H5T_INTEGER || (kind == OC_REALS && real);
    if (fits && *size > 0 && *size <= WIDEST_NUMBER) return OUTCORE_OK;
    return oc_refuse(&array->origin, "must hold %s",
                     kind == OC_REALS ? "real numbers" : "integers");
}

static outcore_status check_length(oc_h5_array *array, int64_t expected)
{
    hid_t space = H5Dget_space(array->dataset);
    int rank = H5Sget_simple_extent_ndims(space);

    array->length = H5Sget_simple_extent_npoints(space);
    oc_h5_close(space);
    if (rank < 0 || rank > 1 || array->length < 0)
        return oc_refuse(&array->origin, "must have one dimension");
    if (expected >= 0 && array->length != expected)
        return oc_refuse(&array->origin,
                         "has %" PRId64 " entries where the header implies %" PRId64, array->length,
                         expected);
    return OUTCORE_OK;
}

static outcore_status check_filters(const oc_h5_array *array, hid_t creation)
{
    for (int k = 0; k < H5Pget_nfilters(creation); k++) {
        char name[64] = "";
        H5Z_filter_t filter =
            H5Pget_filter2(creation, (unsigned)k, NULL, NULL, NULL, sizeof name - 1, name, NULL);

        if (H5Zfilter_avail(filter) <= 0)
            return oc_refuse(&array->origin,
                             "needs the HDF5 filter %d (%s), which is not installed; set "
                             "HDF5_PLUGIN_PATH, or save the file with gzip or no compression",
                             filter, name);
    }
    return OUTCORE_OK;
}

/* HDF5 would make up the parts that were never written. `chunk` is 0 if there are no chunks. */
static outcore_status check_stored(const oc_h5_array *array, int64_t size, hsize_t chunk)
{
    hsize_t length = (hsize_t)array->length, stored = 0;

    if (chunk) {
        hid_t space = H5Dget_space(array->dataset);
        if (H5Dget_num_chunks(array->dataset, space, &stored) < 0) stored = 0;
        oc_h5_close(space);
        stored *= chunk;
    } else {
        stored = H5Dget_storage_size(array->dataset) / (hsize_t)size;
    }
    if (stored >= length) return OUTCORE_OK;
    return oc_refuse(&array->origin, "the file does not hold all of its %" PRId64 " entries",
                     array->length);
}

/* A compressed chunk that the cache cannot hold would be inflated anew for each slab. */
static outcore_status reopen_with_cache(oc_h5_array *array, hid_t group, int64_t bytes)
{
    hid_t access = H5Pcreate(H5P_DATASET_ACCESS);

    H5Pset_chunk_cache(access, 1, (size_t)bytes, 1);
    oc_h5_close(array->dataset);
    array->dataset = H5Dopen2(group, array->origin.dataset, access);
    outcore_status status = array->dataset < 0 ? unreadable(array) : OUTCORE_OK;
    oc_h5_close(access);
    array->memory = CHUNK_COPIES * bytes;
    return status;
}

static outcore_status check_storage(oc_h5_array *array, hid_t group, int64_t size)
{
    hid_t creation = H5Dget_create_plist(array->dataset);
    bool filtered = H5Pget_nfilters(creation) > 0;
    hsize_t chunk = 0;

    if (H5Pget_layout(creation) == H5D_CHUNKED) H5Pget_chunk(creation, 1, &chunk);
    outcore_status status = check_filters(array, creation);
    oc_h5_close(creation);
    if (status || !array->length) return status;
    OC_TRY(check_stored(array, size, chunk));
    return chunk ? reopen_with_cache(array, group, filtered ? (int64_t)chunk * size : 0)
                 : OUTCORE_OK;
}

outcore_status oc_h5_array_open(oc_h5_array *array, const oc_origin *origin, hid_t group,
                                const char *name, oc_number_kind kind, int64_t length)
{
    int64_t size = 0;

    *array = (oc_h5_array){.origin = *origin};
    array->origin.dataset = name;
    if (H5Lexists(group, name, H5P_DEFAULT) == 0) return oc_refuse(&array->origin, "is missing");
    array->dataset = H5Dopen2(group, name, H5P_DEFAULT);
    if (array->dataset < 0) return unreadable(array);
    OC_TRY(check_type(array, kind, &size));
    OC_TRY(check_length(array, length));
    return check_storage(array, group, size);
}

void oc_h5_array_close(oc_h5_array *array)
{
    oc_h5_close(array->dataset);
    array->dataset = H5I_INVALID_HID;
}

/* ---- Reading ---- */

static outcore_status read_slab(const oc_h5_array *array, int64_t first, int64_t count, hid_t type,
                                void *data)
{
    if (!count) return OUTCORE_OK;

    /* Reading all needs no selection, which a scalar would not allow. */
    oc_h5_range range = count == array->length ? (oc_h5_range){H5S_ALL, H5S_ALL}
                                               : oc_h5_range_open(array->dataset, first, count);
    hid_t transfer = H5Pcreate(H5P_DATASET_XFER);

    H5Pset_buffer(transfer, CONVERSION_BYTES, NULL, NULL);
    herr_t result = H5Dread(array->dataset, type, range.memory, range.file, transfer, data);
    outcore_status status = result < 0 ? unreadable(array) : OUTCORE_OK;
    oc_h5_close(transfer);
    oc_h5_range_close(range);
    return status;
}

/* In place, from the back: the int32 are at the front of the array. */
static void widen(int64_t *index, int64_t count)
{
    const char *bytes = (const char *)index;
    int32_t narrow[LANES];

    while (count % LANES) {
        memcpy(narrow, bytes + sizeof *narrow * (size_t)--count, sizeof *narrow);
        index[count] = narrow[0];
    }
    while (count) {
        count -= LANES;
        memcpy(narrow, bytes + sizeof *narrow * (size_t)count, sizeof narrow);
        for (int k = 0; k < LANES; k++)
            index[count + k] = narrow[k];
    }
}

outcore_status oc_h5_array_indices(const oc_h5_array *array, int64_t first, int64_t count,
                                   int64_t extent, int64_t *index)
{
    OC_TRY(
        read_slab(array, first, count, array->narrow ? H5T_NATIVE_INT32 : H5T_NATIVE_INT64, index));
    if (array->narrow) widen(index, count);
    for (int64_t k = 0; k < count; k++)
        if ((uint64_t)index[k] >= (uint64_t)extent)
            return oc_refuse(&array->origin,
                             "element %" PRId64 " is %" PRId64 ", outside the range 0 to %" PRId64,
                             first + k, index[k], extent - 1);
    return OUTCORE_OK;
}

static void widen_flags(double *value, int64_t count)
{
    const unsigned char *flag = (const unsigned char *)value;

    while (count--)
        value[count] = flag[count] != 0;
}

outcore_status oc_h5_array_reals(const oc_h5_array *array, int64_t first, int64_t count,
                                 double *value)
{
    OC_TRY(read_slab(array, first, count, array->flags ? H5T_NATIVE_B8 : H5T_NATIVE_DOUBLE, value));
    if (array->flags) widen_flags(value, count);
    for (int64_t k = 0; k < count; k++)
        if (!isfinite(value[k]))
            return oc_refuse(&array->origin, "element %" PRId64 " is not a finite number",
                             first + k);
    return OUTCORE_OK;
}
