/* npy.c: the header is a Python dictionary, such as
 *
 *     {'descr': '<f8', 'fortran_order': False, 'shape': (3, 2), }
 */
#include "lib/formats/binary/npy.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "lib/formats/text/numbers.h"

enum {
    MAGIC_BYTES = sizeof OC_NPY_MAGIC - 1,
    LONGEST_DICTIONARY = 10000 /* NumPy's own limit, unless it is told to trust a file */
};

/* ---- Python's literals. Each parser moves *at past what it accepts. ---- */

static bool accept_word(const char **at, const char *word)
{
    *at += strspn(*at, " \t\r\n");
    if (strncmp(*at, word, strlen(word)) != 0) return false;
    *at += strlen(word);
    return true;
}

static bool parse_string(const char **at, char *text, size_t size)
{
    const char *end = accept_word(at, "'") || accept_word(at, "\"") ? strchr(*at, (*at)[-1]) : NULL;

    if (!end) return false;
    (void)snprintf(text, size, "%.*s", (int)(end - *at), *at);
    *at = end + 1;
    return true;
}

static bool parse_boolean(const char **at, bool *value)
{
    *value = accept_word(at, "True");
    return *value || accept_word(at, "False");
}

static bool parse_shape(const char **at, oc_npy_header *header)
{
    if (!accept_word(at, "(")) return false;
    for (header->dimensions = 0; !accept_word(at, ")"); header->dimensions++) {
        int64_t extent;

        if (!(*at = oc_parse_count(*at, &extent))) return false;
        if (header->dimensions < OC_NPY_MOST_DIMENSIONS) header->shape[header->dimensions] = extent;
        accept_word(at, "L"); /* Python 2 marks long integers */
        if (!accept_word(at, ",") && **at != ')') return false;
    }
    return true;
}

static bool parse_dictionary(const char *at, oc_npy_header *header)
{
    bool has_type = false, has_order = false, has_shape = false;
    char key[16];

    if (!accept_word(&at, "{")) return false;
    while (!accept_word(&at, "}")) {
        bool is_parsed = false;

        if (!parse_string(&at, key, sizeof key) || !accept_word(&at, ":")) return false;
        if (!strcmp(key, "descr")) {
            if (accept_word(&at, "[")) return true; /* records, which leave `descr` empty */
            is_parsed = has_type = parse_string(&at, header->descr, sizeof header->descr);
        }
        if (!strcmp(key, "fortran_order"))
            is_parsed = has_order = parse_boolean(&at, &header->is_fortran_order);
        if (!strcmp(key, "shape")) is_parsed = has_shape = parse_shape(&at, header);
        if (!is_parsed) return false;
        accept_word(&at, ",");
    }
    return has_type && has_order && has_shape;
}

/* ---- What the header means ---- */

static const char *find_type(const char *descr, oc_number_type *type)
{
    static const struct {
        char code[4];
        oc_number_kind kind;
        int bytes;
    } numbers[] = {{"f2", OC_IEEE_FLOAT, 2},       {"f4", OC_IEEE_FLOAT, 4},
                   {"f8", OC_IEEE_FLOAT, 8},       {"c8", OC_IEEE_FLOAT, 4},
                   {"c16", OC_IEEE_FLOAT, 8},      {"b1", OC_BOOLEAN, 1},
                   {"i1", OC_SIGNED_INTEGER, 1},   {"i2", OC_SIGNED_INTEGER, 2},
                   {"i4", OC_SIGNED_INTEGER, 4},   {"i8", OC_SIGNED_INTEGER, 8},
                   {"u1", OC_UNSIGNED_INTEGER, 1}, {"u2", OC_UNSIGNED_INTEGER, 2},
                   {"u4", OC_UNSIGNED_INTEGER, 4}, {"u8", OC_UNSIGNED_INTEGER, 8}};
    const char *code = descr + (*descr && strchr("<>|=", *descr));
    bool is_big_endian = *descr == '>' || (*descr != '<' && OC_HOST_IS_BIG_ENDIAN);

    for (size_t k = 0; k < sizeof numbers / sizeof *numbers; k++) {
        if (strcmp(code, numbers[k].code) != 0) continue;
        *type = (oc_number_type){numbers[k].kind, numbers[k].bytes, *code == 'c', is_big_endian};
        return NULL;
    }
    if (*code == 'O')
        return "the array holds Python objects, not numbers; save a sparse matrix with "
               "scipy.sparse.save_npz";
    if (*code == 'f' || *code == 'c')
        return "the array holds long doubles, whose bits depend on the machine; save it as float64 "
               "or complex128";
    return "the array holds text, dates or records, not numbers";
}

static outcore_status count_elements(const oc_origin *origin, int64_t most_bytes,
                                     oc_npy_header *header)
{
    int64_t most = oc_min((most_bytes - header->bytes) / oc_number_bytes(header->type),
                          OC_MOST_ROWS / oc_parts(header->type.is_complex));
    bool overflows = false;

    header->elements = 1;
    for (int k = 0; k < header->dimensions; k++) {
        if (header->shape[k] > OC_MOST_ROWS)
            return oc_refuse(origin, "a dimension of %" PRId64 " is beyond the limits",
                             header->shape[k]);
        overflows |= __builtin_mul_overflow(header->elements, header->shape[k], &header->elements);
    }
    if (overflows || header->elements > most)
        return oc_refuse(origin, "the array's shape promises more numbers than the file holds");
    header->bytes += header->elements * oc_number_bytes(header->type);
    return OUTCORE_OK;
}

static outcore_status read_dictionary(oc_byte_source *source, char *text, int64_t *header_bytes)
{
    unsigned char lead[MAGIC_BYTES + 2], size[4];

    OC_TRY(source->read(source, lead, sizeof lead));
    if (memcmp(lead, OC_NPY_MAGIC, MAGIC_BYTES) != 0)
        return oc_refuse(&source->origin, "this is not a NumPy array");

    int version = lead[MAGIC_BYTES], size_bytes = version == 1 ? 2 : 4;
    if (version < 1 || version > 3)
        return oc_refuse(&source->origin, "version %d of the .npy format is unknown", version);
    OC_TRY(source->read(source, size, size_bytes));

    int64_t length = (int64_t)oc_unpack_bits(size, size_bytes, false);
    if (length > LONGEST_DICTIONARY)
        return oc_refuse(&source->origin, "the array's header is longer than %d bytes",
                         LONGEST_DICTIONARY);
    *header_bytes = (int64_t)sizeof lead + size_bytes + length;
    text[length] = '\0';
    return source->read(source, text, length);
}

outcore_status oc_npy_header_read(oc_byte_source *source, int64_t most_bytes, oc_npy_header *out)
{
    char text[LONGEST_DICTIONARY + 1];

    *out = (oc_npy_header){0};
    OC_TRY(read_dictionary(source, text, &out->bytes));
    if (!parse_dictionary(text, out))
        return oc_refuse(&source->origin, "the array's header is damaged: %.80s", text);
    out->fault = find_type(out->descr, &out->type);
    if (!out->fault && out->dimensions > OC_NPY_MOST_DIMENSIONS)
        out->fault = "the array has more than two dimensions";
    return out->fault ? OUTCORE_OK : count_elements(&source->origin, most_bytes, out);
}

const char *oc_npy_layout(const oc_npy_header *header, oc_file_layout *out)
{
    if (header->fault) return header->fault;
    if (header->dimensions > 2) return "the array has more than two dimensions";
    *out = (oc_file_layout){.rows = header->dimensions > 0 ? header->shape[0] : 1,
                            .columns = header->dimensions > 1 ? header->shape[1] : 1,
                            .dense = true,
                            .by_columns = header->is_fortran_order || header->dimensions < 2,
                            .is_complex = header->type.is_complex};
    return NULL;
}

/* ---- Writing ---- */

void oc_npy_header_print(const oc_npy_header *header, char text[OC_NPY_HEADER_BYTES])
{
    enum { LEAD = MAGIC_BYTES + 4, DICTIONARY = OC_NPY_HEADER_BYTES - LEAD };
    char shape[2 * (OC_NUMBER_CHARS + 1) + 1], *end = shape, dictionary[2 * OC_NPY_HEADER_BYTES];

    for (int k = 0; k < header->dimensions; k++) {
        end = oc_print_count(end, header->shape[k]);
        *end++ = ',';
    }
    *end = '\0';
    int length = snprintf(dictionary, sizeof dictionary,
                          "{'descr': '%s', 'fortran_order': %s, 'shape': (%s)}", header->descr,
                          header->is_fortran_order ? "True" : "False", shape);
    memcpy(text, OC_NPY_MAGIC, MAGIC_BYTES);
    memcpy(text + MAGIC_BYTES, (const char[]){1, 0, DICTIONARY, 0}, LEAD - MAGIC_BYTES);
    memset(text + LEAD, ' ', DICTIONARY);
    memcpy(text + LEAD, dictionary, (size_t)length);
    text[OC_NPY_HEADER_BYTES - 1] = '\n';
}
