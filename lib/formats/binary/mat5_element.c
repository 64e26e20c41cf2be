#include "lib/formats/binary/mat5_element.h"

#include <inttypes.h>

enum { WORD = 4, MOST_DIMENSIONS = 64 };

bool oc_mat_byte_order(const oc_input *input, bool *is_big_endian)
{
    if (input->end - input->next < OC_MAT_HEADER_BYTES) return false;

    const char *version = input->next + OC_MAT_VERSION_AT;
    *is_big_endian = version[2] == 'M';
    return oc_unpack_bits(version, 2, *is_big_endian) == OC_MAT_VERSION &&
           oc_unpack_bits(version + 2, 2, *is_big_endian) == OC_MAT_BYTE_ORDER_MARK;
}

static outcore_status read_word(oc_mat_walk *walk, uint32_t *word)
{
    OC_TRY(walk->cursor.source.read(&walk->cursor.source, word, WORD));
    *word = (uint32_t)oc_unpack_bits(word, WORD, walk->is_big_endian);
    return OUTCORE_OK;
}

outcore_status oc_mat_walk_open(oc_mat_walk *walk, const oc_input *input, int64_t place)
{
    int64_t data = place + OC_MAT_TAG_BYTES;
    uint32_t type, bytes;

    *walk = (oc_mat_walk){0};
    if (!oc_mat_byte_order(input, &walk->is_big_endian))
        return oc_refuse(input->origin, "the MAT file's header is damaged or cut short");
    OC_TRY(oc_mat_cursor_open(&walk->cursor, input, (oc_interval){place, data}, false));
    OC_TRY(read_word(walk, &type));
    OC_TRY(read_word(walk, &bytes));

    bool is_deflated = type == OC_MI_COMPRESSED;
    walk->next_variable = data + bytes;
    return oc_mat_cursor_open(&walk->cursor, input,
                              (oc_interval){is_deflated ? data : place, walk->next_variable},
                              is_deflated);
}

static outcore_status damaged(const oc_mat_walk *walk, const char *cause)
{
    return oc_refuse(&walk->cursor.source.origin, "the MAT file is damaged: %s", cause);
}

outcore_status oc_mat_next_tag(oc_mat_walk *walk, int64_t limit, oc_mat_tag *out)
{
    uint32_t type, bytes;

    if (walk->next + OC_MAT_TAG_BYTES > limit) return damaged(walk, "a variable lacks a part");
    OC_TRY(oc_mat_cursor_move(&walk->cursor, walk->next));
    OC_TRY(read_word(walk, &type));
    bytes = type >> 16;
    if (bytes > WORD) return damaged(walk, "an element has no known type");
    if (!bytes) OC_TRY(read_word(walk, &bytes));
    *out = (oc_mat_tag){.type = type & UINT16_MAX, .bytes = bytes, .end = walk->cursor.at + bytes};
    walk->next = oc_round_up(out->end, OC_MAT_TAG_BYTES);
    if (out->end <= limit) return OUTCORE_OK;
    return oc_refuse(&walk->cursor.source.origin,
                     "an element claims %" PRId64 " bytes, which the MAT file cannot hold",
                     out->bytes);
}

outcore_status oc_mat_next_numbers(oc_mat_walk *walk, int64_t limit, const char *name,
                                   oc_packed *out)
{
    static const struct {
        oc_number_kind kind;
        int bytes;
    } types[OC_MI_TYPES] = {
        [OC_MI_INT8] = {OC_SIGNED_INTEGER, 1},   [OC_MI_UINT8] = {OC_UNSIGNED_INTEGER, 1},
        [OC_MI_INT16] = {OC_SIGNED_INTEGER, 2},  [OC_MI_UINT16] = {OC_UNSIGNED_INTEGER, 2},
        [OC_MI_INT32] = {OC_SIGNED_INTEGER, 4},  [OC_MI_UINT32] = {OC_UNSIGNED_INTEGER, 4},
        [OC_MI_INT64] = {OC_SIGNED_INTEGER, 8},  [OC_MI_UINT64] = {OC_UNSIGNED_INTEGER, 8},
        [OC_MI_SINGLE] = {OC_IEEE_FLOAT, 4},     [OC_MI_DOUBLE] = {OC_IEEE_FLOAT, 8},
        [OC_MI_UTF8] = {OC_UNSIGNED_INTEGER, 1}, [OC_MI_UTF16] = {OC_UNSIGNED_INTEGER, 2},
        [OC_MI_UTF32] = {OC_UNSIGNED_INTEGER, 4}};
    oc_mat_tag tag;

    OC_TRY(oc_mat_next_tag(walk, limit, &tag));

    int bytes = tag.type < OC_MI_TYPES ? types[tag.type].bytes : 0;
    if (!bytes)
        return oc_refuse(&walk->cursor.source.origin, "the type %" PRIu32 " of %s is unknown",
                         tag.type, name);
    *out = (oc_packed){.source = &walk->cursor.source,
                       .name = name,
                       .type = {types[tag.type].kind, bytes, false, walk->is_big_endian},
                       .length = tag.bytes / bytes};
    return OUTCORE_OK;
}

static outcore_status read_flags(oc_mat_walk *walk, oc_mat_head *head)
{
    oc_mat_tag tag;
    uint32_t flags;

    OC_TRY(oc_mat_next_tag(walk, head->end, &tag));
    if (tag.bytes < WORD) return damaged(walk, "a variable has no flags");
    OC_TRY(read_word(walk, &flags));
    head->class = flags & OC_MAT_CLASS_BITS;
    head->is_complex = flags & OC_MAT_COMPLEX;
    head->is_logical = flags & OC_MAT_LOGICAL;
    return OUTCORE_OK;
}

static outcore_status read_dimensions(oc_mat_walk *walk, oc_mat_head *head)
{
    int64_t extent[MOST_DIMENSIONS] = {1, 1};
    oc_packed dimensions;

    OC_TRY(oc_mat_next_numbers(walk, head->end, "the dimensions", &dimensions));

    int64_t count = oc_min(dimensions.length, MOST_DIMENSIONS);
    OC_TRY(oc_packed_integers(&dimensions, count, 0, (int64_t)INT32_MAX + 1, extent));
    head->rows = extent[0];
    head->columns = extent[1];
    head->has_more_dimensions = dimensions.length > count;
    for (int64_t k = 2; k < count; k++)
        head->has_more_dimensions |= extent[k] != 1;
    return OUTCORE_OK;
}

outcore_status oc_mat_next_head(oc_mat_walk *walk, int64_t limit, oc_mat_head *out)
{
    oc_byte_source *source = &walk->cursor.source;
    oc_mat_tag tag;

    OC_TRY(oc_mat_next_tag(walk, limit, &tag));
    if (tag.type != OC_MI_MATRIX) return damaged(walk, "an element is not a variable");
    *out = (oc_mat_head){.end = tag.end};
    if (!tag.bytes) return OUTCORE_OK;
    walk->next = walk->cursor.at;
    OC_TRY(read_flags(walk, out));
    if (out->class != OC_MX_OPAQUE) OC_TRY(read_dimensions(walk, out));
    OC_TRY(oc_mat_next_tag(walk, out->end, &tag));
    return source->read(source, out->name, oc_min(tag.bytes, sizeof out->name - 1));
}
