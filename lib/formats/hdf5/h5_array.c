/* h5_array.c: nothing in a dataset is trusted: not its type, its length, its storage or content. */
#include "lib/formats/hdf5/h5_array.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "lib/formats/hdf5/lzf_chunks.h"
#include "lib/matrix/matrix.h"

/* The cached chunk, the next as stored, and a buffer that grows by doubling. */
enum { CHUNK_COPIES = 4 };

/* Loops of a fixed length become vector code without special flags. */
enum { LANES = 16 };

enum { CONVERSION_BYTES = 32 * 1024 };
enum { SMALLEST_SLAB = 1024, LARGEST_SLAB = 32768, BUDGET_A_SLAB_ELEMENT = 1024 };

/* HDF5 takes kilobytes for each chunk that one read touches. */
enum { MOST_CHUNKS_A_SLAB = 64 };

outcore_status oc_h5_array_unreadable(const oc_h5_array *array)
{
    oc_h5_cause cause = oc_h5_why();

    return oc_refuse(&array->origin, "cannot be read: %s", cause.text);
}

/* ---- Opening ---- */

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

static bool has_all_chunks(const oc_h5_array *array)
{
    const oc_h5_form *form = &array->form;
    hid_t space = H5Dget_space(array->dataset);
    int64_t needed =
        oc_ceil_div(form->height, form->tile_height) * oc_ceil_div(form->width, form->tile_width);
    hsize_t stored = 0;

    if (H5Dget_num_chunks(array->dataset, space, &stored) < 0) stored = 0;
    oc_h5_close(space);
    return stored >= (hsize_t)needed && (!array->is_lzf || oc_lzf_is_plausible(array, needed));
}

static bool has_all_bytes(const oc_h5_array *array)
{
    hid_t file = H5Iget_file_id(array->dataset);
    hsize_t needed = (hsize_t)array->form.length * (hsize_t)array->form.element_bytes,
            file_bytes = 0;

    H5Fget_filesize(file, &file_bytes);
    oc_h5_close(file);
    return needed <= H5Dget_storage_size(array->dataset) && needed <= file_bytes;
}

/* A compressed chunk that the cache cannot hold would be inflated anew for each slab. */
static outcore_status reopen_with_cache(oc_h5_array *array, hid_t group, const char *name,
                                        int64_t bytes)
{
    hid_t access = H5Pcreate(H5P_DATASET_ACCESS);

    H5Pset_chunk_cache(access, 1, (size_t)bytes, 1);
    oc_h5_close(array->dataset);
    array->dataset = H5Dopen2(group, name, access);
    outcore_status status = array->dataset < 0 ? oc_h5_array_unreadable(array) : OUTCORE_OK;
    oc_h5_close(access);
    array->memory = CHUNK_COPIES * bytes;
    return status;
}

/* HDF5 would make up whatever was never written, or is missing from another file. */
static outcore_status check_storage(oc_h5_array *array, hid_t group, const char *name)
{
    const oc_h5_form *form = &array->form;
    hid_t creation = H5Dget_create_plist(array->dataset);
    H5D_layout_t layout = H5Pget_layout(creation);
    bool filtered = H5Pget_nfilters(creation) > 0, chunked = layout == H5D_CHUNKED;
    bool elsewhere = layout == H5D_VIRTUAL || H5Pget_external_count(creation) > 0;

    array->is_lzf = chunked && oc_lzf_serves(creation);
    outcore_status status = array->is_lzf ? OUTCORE_OK : check_filters(array, creation);
    oc_h5_close(creation);
    if (status || !form->length) return status;
    if (elsewhere)
        return oc_refuse(&array->origin, "is virtual or stored in another file, which is not "
                                         "supported; copy its values into an ordinary dataset");
    if (!(chunked ? has_all_chunks(array) : has_all_bytes(array)))
        return oc_refuse(&array->origin, "the file does not hold all of its %" PRId64 " entries",
                         form->length);
    int64_t chunk_bytes = form->tile_height * form->tile_width * form->element_bytes;
    return chunked ? reopen_with_cache(array, group, name, filtered ? chunk_bytes : 0) : OUTCORE_OK;
}

static outcore_status choose_types(oc_h5_array *array)
{
    hid_t type = H5Dget_type(array->dataset);

    array->narrow = H5Tequal(type, H5T_NATIVE_INT32) > 0;
    array->number_type = array->form.is_complex
                             ? oc_h5_complex_type(type)
                             : H5Tcopy(array->form.is_flag ? H5T_NATIVE_B8 : H5T_NATIVE_DOUBLE);
    oc_h5_close(type);
    return array->number_type < 0 ? oc_h5_array_unreadable(array) : OUTCORE_OK;
}

/* The path, less its first slash. It comes from the file, so it is made harmless. */
static void label(oc_h5_array *array, hid_t group, const char *name)
{
    char path[sizeof array->label / 2] = "";

    if (H5Iget_type(group) == H5I_GROUP) H5Iget_name(group, path, sizeof path);
    (void)snprintf(array->label, sizeof array->label, "%s%s%.47s", path + (*path == '/'),
                   strlen(path) > 1 ? "/" : "", name + (*name == '/'));
    oc_keep_printable(array->label);
    array->origin.dataset = array->label;
}

outcore_status oc_h5_array_open(oc_h5_array *array, const oc_origin *origin, hid_t group,
                                const char *name)
{
    *array = (oc_h5_array){.origin = *origin, .form = oc_h5_form_of(group, name)};
    label(array, group, name);
    if (H5Lexists(group, name, H5P_DEFAULT) == 0) return oc_refuse(&array->origin, "is missing");
    array->dataset = H5Dopen2(group, name, H5P_DEFAULT);
    if (array->dataset < 0) return oc_h5_array_unreadable(array);
    if (!array->form.is_numeric) return oc_refuse(&array->origin, "must hold numbers");
    if (array->form.rank < 0)
        return oc_refuse(&array->origin, "has too many dimensions or entries");
    OC_TRY(choose_types(array));
    return check_storage(array, group, name);
}

/* A larger budget is not the only way out, so the message names the cause as well. */
static outcore_status blame_chunks(const oc_h5_array *array)
{
    oc_core *core = array->origin.core;
    char shortage[256];

    (void)snprintf(shortage, sizeof shortage, "%s", oc_failure_message(core));
    oc_failure_clear(core);
    return oc_fail(core, OUTCORE_ENOMEM,
                   "%s: dataset %s is compressed in chunks of %" PRId64
                   " MiB, which HDF5 inflates whole; unless it is saved in smaller ones, %s",
                   array->origin.path, array->label, array->memory / CHUNK_COPIES / OC_MIB,
                   shortage);
}

outcore_status oc_h5_arrays_charge(oc_h5_array *array, int count, int64_t rows)
{
    int64_t memory = 0;

    for (int k = 0; k < count; k++)
        memory += array[k].memory;
    for (int k = 0; k < count; k++) {
        if (!array[k].memory) continue;
        oc_budget_suggest(array[k].origin.core, oc_budget_floor(rows) + memory);
        outcore_status status = array[k].is_lzf
                                    ? oc_lzf_chunk_create(&array[k], &array[k].lzf_chunk)
                                    : oc_charge(array[k].origin.core, array[k].memory);
        if (status == OUTCORE_ENOMEM && array[k].memory >= CHUNK_COPIES * OC_MIB)
            return blame_chunks(&array[k]);
        OC_TRY(status);
        array[k].charged = !array[k].is_lzf;
    }
    return OUTCORE_OK;
}

void oc_h5_array_close(oc_h5_array *array)
{
    oc_h5_close(array->number_type);
    oc_h5_close(array->dataset);
    if (array->charged) oc_refund(array->origin.core, array->memory);
    if (array->lzf_chunk) oc_free(array->origin.core, array->lzf_chunk);
    *array = (oc_h5_array){0};
}

/* ---- Reading ---- */

int64_t oc_h5_slab(const oc_core *core, const oc_h5_array *array, int count, int64_t useful)
{
    int64_t affordable = oc_max(SMALLEST_SLAB, oc_core_usage(core).budget / BUDGET_A_SLAB_ELEMENT);
    int64_t slab = oc_min(oc_min(affordable, useful), LARGEST_SLAB);

    for (int k = 0; k < count; k++) {
        const oc_h5_form *form = &array[k].form;
        int64_t tile =
            oc_min(form->tile_height, form->height) * oc_min(form->tile_width, form->width);

        if (tile < form->length) slab = oc_min(slab, MOST_CHUNKS_A_SLAB * tile);
    }
    return oc_max(slab, 1);
}

static oc_h5_range select_box(const oc_h5_array *array, oc_h5_box box)
{
    const hsize_t offset[] = {(hsize_t)box.rows.first, (hsize_t)box.columns.first};
    const hsize_t extent[] = {(hsize_t)oc_length(box.rows), (hsize_t)oc_length(box.columns)};
    int unused = 2 - array->form.rank;

    return oc_h5_block_open(array->dataset, array->form.rank, offset + unused, extent + unused);
}

static outcore_status read_by_hdf5(const oc_h5_array *array, oc_h5_box box, hid_t type, void *data)
{
    /* A scalar allows no selection. */
    oc_h5_range range = array->form.rank ? select_box(array, box) : (oc_h5_range){H5S_ALL, H5S_ALL};
    hid_t transfer = H5Pcreate(H5P_DATASET_XFER);

    H5Pset_buffer(transfer, CONVERSION_BYTES, NULL, NULL);
    herr_t result = H5Dread(array->dataset, type, range.memory, range.file, transfer, data);
    outcore_status status = result < 0 ? oc_h5_array_unreadable(array) : OUTCORE_OK;
    oc_h5_close(transfer);
    oc_h5_range_close(range);
    return status;
}

static outcore_status read_box(const oc_h5_array *array, oc_h5_box box, bool as_indices, void *data)
{
    int64_t bytes = oc_length(box.rows) * oc_length(box.columns) * array->form.element_bytes;
    hid_t type = array->number_type;

    if (!bytes) return OUTCORE_OK;
    if (array->origin.is_preconditioner)
        oc_count_read(array->origin.core, OC_PRECONDITIONER, bytes);
    oc_h5_resume(array->origin.hdf5);
    if (as_indices) type = array->narrow ? H5T_NATIVE_INT32 : H5T_NATIVE_INT64;
    outcore_status status = (array->is_lzf ? oc_lzf_read : read_by_hdf5)(array, box, type, data);
    oc_h5_pause(array->origin.hdf5);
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
    oc_h5_box box = {{0, 1}, {first, first + count}};

    OC_TRY(read_box(array, box, true, index));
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

outcore_status oc_h5_array_box(const oc_h5_array *array, oc_h5_box box, double *value)
{
    int64_t parts = oc_parts(array->form.is_complex), width = oc_length(box.columns);
    int64_t count = parts * oc_length(box.rows) * width;

    OC_TRY(read_box(array, box, false, value));
    if (array->form.is_flag) widen_flags(value, count);
    for (int64_t k = 0; k < count; k++) {
        if (isfinite(value[k])) continue;
        int64_t row = box.rows.first + k / parts / width;
        return oc_refuse(&array->origin, "element %" PRId64 " is not a finite number",
                         row * array->form.width + box.columns.first + k / parts % width);
    }
    return OUTCORE_OK;
}
