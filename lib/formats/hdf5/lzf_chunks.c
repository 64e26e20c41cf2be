#include "lib/formats/hdf5/lzf_chunks.h"

#include <limits.h>
#include <lzf.h>
#include <string.h>

#include "lib/formats/binary/packed.h"

enum {
    FILTER_LZF = 32000, /* as the HDF Group has registered it */
    MOST_FILTERS = 3,
    BEST_RATIO = 88, /* three bytes copy at most 264 */
    CHECKSUM_BYTES = 4,
    WIDEST_ELEMENT = 32,
    CONVERTED_AT_ONCE = 256
};

typedef struct {
    int count;
    H5Z_filter_t filter[MOST_FILTERS];
} pipeline;

typedef struct oc_lzf_chunk {
    pipeline filters;
    hsize_t corner[2]; /* of the chunk that is held */
    bool is_held;
    size_t bytes, capacity;
    unsigned char *data, *spare; /* the halves of `memory`, in either order */
    unsigned char memory[];
} chunk;

static pipeline pipeline_of(hid_t creation)
{
    pipeline p = {.count = H5Pget_nfilters(creation)};

    for (int k = 0; k < p.count && k < MOST_FILTERS; k++)
        p.filter[k] = H5Pget_filter2(creation, (unsigned)k, NULL, NULL, NULL, 0, NULL, NULL);
    return p;
}

/* In the order in which h5py applies them. */
bool oc_lzf_serves(hid_t creation)
{
    pipeline p = pipeline_of(creation);
    int k = p.filter[0] == H5Z_FILTER_SHUFFLE;

    if (p.filter[k++] != FILTER_LZF) return false;
    return p.count == k + (p.filter[k] == H5Z_FILTER_FLETCHER32);
}

static int64_t chunk_bytes(const oc_h5_form *form)
{
    return form->tile_height * form->tile_width * form->element_bytes;
}

bool oc_lzf_is_plausible(const oc_h5_array *array, int64_t chunks)
{
    hid_t file = H5Iget_file_id(array->dataset);
    hsize_t length = 0, bytes = (hsize_t)chunk_bytes(&array->form);

    H5Fget_filesize(file, &length);
    oc_h5_close(file);

    hsize_t stored = H5Dget_storage_size(array->dataset);
    return stored <= length && bytes <= INT_MAX && bytes / BEST_RATIO <= stored / (hsize_t)chunks;
}

outcore_status oc_lzf_chunk_create(const oc_h5_array *array, chunk **out)
{
    int64_t bytes = chunk_bytes(&array->form);
    int64_t capacity = bytes + bytes / 32 + 1 + CHECKSUM_BYTES; /* lzf adds a byte to 32 at worst */

    OC_TRY(oc_alloc(array->origin.core, out, (int64_t)sizeof **out + 2 * capacity, 1));

    hid_t creation = H5Dget_create_plist(array->dataset);
    (*out)->filters = pipeline_of(creation);
    oc_h5_close(creation);
    (*out)->capacity = (size_t)capacity;
    (*out)->data = (*out)->memory;
    (*out)->spare = (*out)->memory + capacity;
    return OUTCORE_OK;
}

/* ---- Undoing the filters. Each returns false for damaged data. ---- */

static void take_spare(chunk *c)
{
    unsigned char *former = c->data;

    c->data = c->spare;
    c->spare = former;
}

/* Fletcher's two sums of big-endian 16-bit words, in which 65535 and 0 are the same. */
static bool remove_checksum(chunk *c)
{
    uint32_t sum = 0, sum_of_sums = 0;

    if (c->bytes < CHECKSUM_BYTES) return false;
    c->bytes -= CHECKSUM_BYTES;
    for (size_t k = 0; k < c->bytes; k += 2) {
        sum = (sum + 256U * c->data[k] + (k + 1 < c->bytes ? c->data[k + 1] : 0U)) % UINT16_MAX;
        sum_of_sums = (sum_of_sums + sum) % UINT16_MAX;
    }
    return oc_unpack_bits(c->data + c->bytes, 2, false) % UINT16_MAX == sum &&
           oc_unpack_bits(c->data + c->bytes + 2, 2, false) % UINT16_MAX == sum_of_sums;
}

static bool decompress(chunk *c)
{
    if (!c->bytes) return false;
    c->bytes = lzf_decompress(c->data, (unsigned)c->bytes, c->spare, (unsigned)c->capacity);
    take_spare(c);
    return c->bytes > 0;
}

/* The first bytes of all elements come first, then the second bytes, and so on. */
static bool unshuffle(chunk *c, size_t element_bytes)
{
    size_t elements = c->bytes / element_bytes;

    for (size_t b = 0; b < element_bytes; b++)
        for (size_t k = 0; k < elements; k++)
            c->spare[k * element_bytes + b] = c->data[b * elements + k];
    take_spare(c);
    return c->bytes % element_bytes == 0;
}

/* A bit of `skipped` is set for each filter that was of no use to this chunk. */
static bool undo_filters(chunk *c, const oc_h5_form *form, uint32_t skipped)
{
    bool is_sound = true;

    for (int k = c->filters.count - 1; is_sound && k >= 0; k--) {
        if (skipped >> k & 1) continue;
        if (c->filters.filter[k] == H5Z_FILTER_SHUFFLE)
            is_sound = unshuffle(c, (size_t)form->element_bytes);
        else
            is_sound = c->filters.filter[k] == FILTER_LZF ? decompress(c) : remove_checksum(c);
    }
    return is_sound && c->bytes == (size_t)chunk_bytes(form);
}

/* ---- Reading ---- */

static outcore_status hold_chunk_with(const oc_h5_array *array, int64_t i, int64_t j)
{
    const oc_h5_form *form = &array->form;
    const hsize_t corner[] = {(hsize_t)(i - i % form->tile_height),
                              (hsize_t)(j - j % form->tile_width)};
    const hsize_t *offset = corner + 2 - form->rank;
    chunk *c = array->lzf_chunk;
    hsize_t stored = 0;
    uint32_t skipped = 0;

    if (c->is_held && !memcmp(c->corner, corner, sizeof corner)) return OUTCORE_OK;
    memcpy(c->corner, corner, sizeof corner);
    c->is_held = false;
    if (H5Dget_chunk_storage_size(array->dataset, offset, &stored) < 0 ||
        (stored <= c->capacity &&
         H5Dread_chunk(array->dataset, H5P_DEFAULT, offset, &skipped, c->data) < 0))
        return oc_h5_array_unreadable(array);
    c->bytes = (size_t)stored;
    c->is_held = stored <= c->capacity && undo_filters(c, form, skipped);
    if (c->is_held) return OUTCORE_OK;
    return oc_refuse(&array->origin, "a chunk that is compressed with lzf is damaged");
}

/* HDF5 converts in place, and each call is slow. So elements are gathered first. */
typedef struct {
    hid_t from, to;
    unsigned char *result;
    int64_t count;
    _Alignas(max_align_t) unsigned char element[CONVERTED_AT_ONCE * WIDEST_ELEMENT];
    _Alignas(max_align_t) unsigned char background[CONVERTED_AT_ONCE * WIDEST_ELEMENT];
} converter;

static outcore_status convert(const oc_h5_array *array, converter *c)
{
    size_t count = (size_t)c->count, bytes = count * H5Tget_size(c->to);

    if (H5Tconvert(c->from, c->to, count, c->element, c->background, H5P_DEFAULT) < 0)
        return oc_h5_array_unreadable(array);
    memcpy(c->result, c->element, bytes);
    c->result += bytes;
    c->count = 0;
    return OUTCORE_OK;
}

static outcore_status gather(const oc_h5_array *array, oc_h5_box box, converter *c)
{
    const oc_h5_form *form = &array->form;
    int64_t width = form->tile_width, each = form->element_bytes;

    for (int64_t i = box.rows.first; i < box.rows.end; i++)
        for (int64_t j = box.columns.first, count; j < box.columns.end; j += count) {
            count = oc_min(box.columns.end - j, width - j % width);
            count = oc_min(count, CONVERTED_AT_ONCE - c->count);
            OC_TRY(hold_chunk_with(array, i, j));
            memcpy(c->element + c->count * each,
                   array->lzf_chunk->data + (i % form->tile_height * width + j % width) * each,
                   (size_t)(count * each));
            c->count += count;
            if (c->count == CONVERTED_AT_ONCE) OC_TRY(convert(array, c));
        }
    return c->count ? convert(array, c) : OUTCORE_OK;
}

outcore_status oc_lzf_read(const oc_h5_array *array, oc_h5_box box, hid_t type, void *data)
{
    converter c = {.from = H5Dget_type(array->dataset), .to = type, .result = data};

    OC_ASSERT(array->form.element_bytes <= WIDEST_ELEMENT);
    outcore_status status = gather(array, box, &c);
    oc_h5_close(c.from);
    return status;
}
