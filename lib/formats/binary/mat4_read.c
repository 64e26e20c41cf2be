/* mat4_read.c: MAT files of version 4.
 *
 * A variable is five 32-bit integers, a name, and a table by columns, which a second follows if it
 * is complex. A sparse matrix is a table of rows and columns from 1, real parts and any imaginary
 * parts, whose last line gives the size.
 */
#include <stdio.h>

#include "lib/formats/binary/mat_cursor.h"
#include "lib/formats/binary/packed_pour.h"
#include "lib/formats/container.h"

enum { TYPE, HEIGHT, WIDTH, IS_COMPLEX, NAME_BYTES, INTEGERS, HEADER_BYTES = 4 * INTEGERS };
enum { NUMBERS, TEXT, SPARSE, CONTENTS };
enum { ROWS, COLUMNS, REAL, IMAGINARY, ARRAYS };

typedef struct {
    oc_number_type type;
    int content;
    int64_t height, width, name_bytes;
    bool is_complex;
} header;

/* The type's decimal digits are the byte order, a zero, the precision and the content. */
static bool parse_header(const char *bytes, header *out)
{
    static const oc_number_type precisions[] = {
        {.kind = OC_IEEE_FLOAT, .bytes = 8},       {.kind = OC_IEEE_FLOAT, .bytes = 4},
        {.kind = OC_SIGNED_INTEGER, .bytes = 4},   {.kind = OC_SIGNED_INTEGER, .bytes = 2},
        {.kind = OC_UNSIGNED_INTEGER, .bytes = 2}, {.kind = OC_UNSIGNED_INTEGER, .bytes = 1}};
    bool is_big_endian = bytes[3] != 0;
    int64_t integer[INTEGERS];

    for (size_t k = 0; k < INTEGERS; k++)
        integer[k] = (int64_t)oc_unpack_bits(bytes + 4 * k, 4, is_big_endian);

    int64_t precision = integer[TYPE] / 10 % 10, content = integer[TYPE] % 10;
    if (integer[TYPE] / 100 != (is_big_endian ? 10 : 0) || content >= CONTENTS ||
        precision >= (int64_t)(sizeof precisions / sizeof *precisions) ||
        oc_max(integer[HEIGHT], integer[WIDTH]) > INT32_MAX || integer[IS_COMPLEX] > 1 ||
        integer[NAME_BYTES] < 2 || integer[NAME_BYTES] >= OC_VARIABLE_NAME)
        return false;
    *out = (header){.type = precisions[precision],
                    .content = (int)content,
                    .height = integer[HEIGHT],
                    .width = integer[WIDTH],
                    .name_bytes = integer[NAME_BYTES],
                    .is_complex = integer[IS_COMPLEX]};
    out->type.is_big_endian = is_big_endian;
    return true;
}

/* There is no signature. */
static bool recognise(const oc_input *input)
{
    return input->end - input->next >= HEADER_BYTES && parse_header(input->next, &(header){0});
}

/* Plain cursors hold nothing, so none is closed. */
typedef struct {
    oc_mat_cursor start; /* of the table */
    header header;
    char name[OC_VARIABLE_NAME];
    int64_t end; /* of the variable, in the file */
    oc_mat_cursor cursor[ARRAYS];
    oc_packed array[ARRAYS];
} reader;

static outcore_status open_variable(reader *r, const oc_input *input, int64_t place)
{
    oc_byte_source *source = &r->start.source;
    const header *h = &r->header;
    char bytes[HEADER_BYTES];

    *r = (reader){0};
    OC_TRY(oc_mat_cursor_open(&r->start, input, (oc_interval){place, input->stream.length}, false));
    OC_TRY(source->read(source, bytes, sizeof bytes));
    if (!parse_header(bytes, &r->header))
        return oc_refuse(input->origin, "the MAT file of version 4 has a damaged header");
    OC_TRY(source->read(source, r->name, h->name_bytes));
    source->origin.variable = r->name;

    int64_t each = (int64_t)h->type.bytes * oc_parts(h->is_complex);
    if (h->height * h->width > oc_length(r->start.unread) / each)
        return oc_refuse(&source->origin, "the MAT file of version 4 is cut short");
    r->end = r->start.unread.first + h->height * h->width * each;
    return OUTCORE_OK;
}

/* So many numbers from a column of the table on. */
static outcore_status open_array(reader *r, int which, int64_t column, int64_t length)
{
    static const char *const names[ARRAYS] = {"the row indices", "the column indices", "the values",
                                              "the imaginary parts"};
    oc_mat_cursor *cursor = &r->cursor[which];

    r->array[which] = (oc_packed){
        .source = &cursor->source, .name = names[which], .type = r->header.type, .length = length};
    if (which == IMAGINARY) r->array[REAL].imaginary = &r->array[IMAGINARY];
    OC_TRY(oc_mat_cursor_copy(cursor, &r->start));
    return cursor->source.skip(&cursor->source, column * r->header.height * r->header.type.bytes);
}

static outcore_status read_extent(reader *r, int which, int64_t *extent)
{
    OC_TRY(open_array(r, which, which, r->header.height));
    OC_TRY(oc_packed_skip_to(&r->array[which], r->header.height - 1));
    return oc_packed_integers(&r->array[which], 1, 0, (int64_t)INT32_MAX + 1, extent);
}

static outcore_status describe_sparse(reader *r, oc_variable *out)
{
    const header *h = &r->header;

    if (!h->height || h->width < ARRAYS - 1 || h->width > ARRAYS)
        return oc_refuse(&r->start.source.origin,
                         "a sparse matrix needs a table of 3 or 4 columns");
    out->format = "MATLAB v4, sparse";
    out->layout = (oc_file_layout){.is_complex = h->width == ARRAYS};
    OC_TRY(read_extent(r, ROWS, &out->layout.rows));
    return read_extent(r, COLUMNS, &out->layout.columns);
}

static outcore_status describe(reader *r, oc_variable *out)
{
    const header *h = &r->header;

    (void)snprintf(out->name, sizeof out->name, "%s", r->name);
    if (h->content == SPARSE) return describe_sparse(r, out);
    if (h->content == TEXT || !h->height || !h->width)
        (void)snprintf(out->fault, sizeof out->fault, "is %s",
                       h->content == TEXT ? "text, not numbers" : "empty");
    out->format = "MATLAB v4, dense";
    out->layout = (oc_file_layout){.rows = h->height,
                                   .columns = h->width,
                                   .dense = true,
                                   .by_columns = true,
                                   .is_complex = h->is_complex};
    return OUTCORE_OK;
}

static outcore_status list(const oc_input *input, oc_variables *out)
{
    reader r;

    for (int64_t place = 0; place < input->stream.length; place = r.end) {
        oc_variable variable = {.place = place};

        OC_TRY(open_variable(&r, input, place));
        OC_TRY(describe(&r, &variable));
        OC_TRY(oc_variables_add(input->origin->core, out, &variable));
    }
    return OUTCORE_OK;
}

static outcore_status pour_dense(reader *r, oc_sink *sink)
{
    int64_t values = r->header.height * r->header.width;

    OC_TRY(open_array(r, REAL, 0, values));
    if (r->header.is_complex) OC_TRY(open_array(r, IMAGINARY, r->header.width, values));
    return oc_pour_dense(&r->array[REAL], sink);
}

static outcore_status pour_sparse(reader *r, const oc_file_layout *layout, oc_sink *sink)
{
    oc_packed_pattern pattern = {.lines = &r->array[ROWS],
                                 .places = &r->array[COLUMNS],
                                 .line_count = layout->rows,
                                 .line_length = layout->columns,
                                 .entries = r->header.height - 1,
                                 .base = 1};

    for (int k = 0; k < (layout->is_complex ? ARRAYS : IMAGINARY); k++)
        OC_TRY(open_array(r, k, k, pattern.entries));
    return oc_pour_sparse(&pattern, &r->array[REAL], sink);
}

static outcore_status pour(const oc_input *input, const oc_variable *variable, oc_sink *sink)
{
    reader r;

    OC_TRY(open_variable(&r, input, variable->place));
    OC_TRY(oc_variable_begin(variable, sink));
    return variable->layout.dense ? pour_dense(&r, sink) : pour_sparse(&r, &variable->layout, sink);
}

const oc_container oc_mat4_container = {.noun = "a MAT file of version 4",
                                        .saves_vectors_as_rows = true,
                                        .recognise = recognise,
                                        .list = list,
                                        .pour = pour};
