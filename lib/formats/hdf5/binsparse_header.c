/* binsparse_header.c: the JSON attribute that describes a group. */
#include <inttypes.h>
#include <jansson.h>
#include <string.h>

#include "lib/formats/hdf5/binsparse.h"

#define PREFIX "Binsparse "

enum { LONGEST_HEADER = 1 << 20 };

typedef struct {
    const char *name;
    size_t rank;
    bool by_columns, indices_0, pointers, indices_1;
} format;

static const format formats[] = {
    {PREFIX "CSR", 2, .pointers = true, .indices_1 = true},
    {PREFIX "CSC", 2, .by_columns = true, .pointers = true, .indices_1 = true},
    {PREFIX "DCSR", 2, .indices_0 = true, .pointers = true, .indices_1 = true},
    {PREFIX "DCSC", 2, .by_columns = true, .indices_0 = true, .pointers = true, .indices_1 = true},
    {PREFIX "COO", 2, .indices_0 = true, .indices_1 = true},
    {PREFIX "COOR", 2, .indices_0 = true, .indices_1 = true},
    {PREFIX "COOC", 2, .by_columns = true, .indices_0 = true, .indices_1 = true},
    {PREFIX "CVEC", 1, .indices_0 = true},
    {PREFIX "DVEC", 1, .by_columns = true},
    {PREFIX "DMAT", 2, .by_columns = false},
    {PREFIX "DMATR", 2, .by_columns = false},
    {PREFIX "DMATC", 2, .by_columns = true},
};

static const struct {
    const char *name;
    oc_symmetry symmetry;
    oc_triangle triangle;
} structures[] = {
    {"general", OC_GENERAL, OC_EITHER_TRIANGLE},
    {"symmetric_lower", OC_SYMMETRIC, OC_LOWER_TRIANGLE},
    {"symmetric_upper", OC_SYMMETRIC, OC_UPPER_TRIANGLE},
    {"hermitian_lower", OC_HERMITIAN, OC_LOWER_TRIANGLE},
    {"hermitian_upper", OC_HERMITIAN, OC_UPPER_TRIANGLE},
    {"skew_symmetric_lower", OC_SKEW_SYMMETRIC, OC_LOWER_TRIANGLE},
    {"skew_symmetric_upper", OC_SKEW_SYMMETRIC, OC_UPPER_TRIANGLE},
};

const char *oc_binsparse_name(oc_h5_part part)
{
    static const char *const names[OC_H5_PARTS] = {"indices_0", "pointers_to_1", "indices_1",
                                                   "values", "fill_value"};

    return names[part];
}

bool oc_binsparse_recognise(hid_t object)
{
    return H5Iget_type(object) == H5I_GROUP && H5Aexists(object, OC_BINSPARSE_ATTRIBUTE) > 0;
}

/* ---- From the attribute to JSON ---- */

static outcore_status load_json(const oc_origin *origin, const char *text, json_t **out)
{
    json_error_t error;

    if (!text) return oc_refuse(origin, "the binsparse attribute cannot be read");
    if (strlen(text) > LONGEST_HEADER)
        return oc_refuse(origin, "the binsparse attribute is longer than %d bytes", LONGEST_HEADER);
    *out = json_loads(text, JSON_REJECT_DUPLICATES, &error);
    if (*out) return OUTCORE_OK;
    return oc_refuse(origin, "the binsparse attribute is not JSON: %s", error.text);
}

static outcore_status load_variable(const oc_origin *origin, hid_t attribute, hid_t type,
                                    json_t **out)
{
    char *text = NULL;

    if (H5Aread(attribute, type, (void *)&text) < 0) text = NULL;
    outcore_status status = load_json(origin, text, out);
    H5free_memory(text);
    return status;
}

static outcore_status load_fixed(const oc_origin *origin, hid_t attribute, hid_t type, json_t **out)
{
    char *text = NULL;

    OC_TRY(OC_NEW(origin->core, text, (int64_t)H5Tget_size(type) + 1));
    outcore_status status =
        load_json(origin, H5Aread(attribute, type, text) < 0 ? NULL : text, out);
    oc_free(origin->core, text);
    return status;
}

static outcore_status load_attribute(const oc_origin *origin, hid_t group, json_t **out)
{
    hid_t attribute = H5Aopen(group, OC_BINSPARSE_ATTRIBUTE, H5P_DEFAULT);
    hid_t type = H5Aget_type(attribute), space = H5Aget_space(attribute);
    outcore_status status = OUTCORE_OK;

    if (H5Tget_class(type) != H5T_STRING || H5Sget_simple_extent_npoints(space) != 1)
        status = oc_refuse(origin, "the binsparse attribute must be one string");
    else if (H5Tis_variable_str(type) > 0)
        status = load_variable(origin, attribute, type, out);
    else
        status = load_fixed(origin, attribute, type, out);
    oc_h5_close(space);
    oc_h5_close(type);
    oc_h5_close(attribute);
    return status;
}

/* ---- From JSON to the header ---- */

static const char *text_of(const json_t *object, const char *key)
{
    const char *text = json_string_value(json_object_get(object, key));

    return text ? text : "";
}

/* Negative unless the value is a count. */
static int64_t count_of(const json_t *value)
{
    return json_is_integer(value) ? json_integer_value(value) : -1;
}

static void call_for(oc_h5_contents *header, oc_h5_part part, bool is_needed)
{
    if (is_needed) header->name[part] = oc_binsparse_name(part);
}

static outcore_status parse_version(const oc_origin *origin, const json_t *json)
{
    const char *version = text_of(json, "version");

    if (!json_is_object(json))
        return oc_refuse(origin, "the binsparse attribute lacks the object \"binsparse\"");
    if (strcmp(version, "0.1") == 0 || strncmp(version, "0.1.", 4) == 0) return OUTCORE_OK;
    return oc_refuse(origin, "Binsparse version '%.20s' is not supported; 0.1 is", version);
}

static outcore_status parse_shape(const oc_origin *origin, const json_t *json, size_t rank,
                                  oc_file_layout *layout)
{
    const json_t *shape = json_object_get(json, "shape");

    layout->rows = count_of(json_array_get(shape, 0));
    layout->columns = rank == 1 ? 1 : count_of(json_array_get(shape, 1));
    if (json_array_size(shape) == rank && layout->rows >= 0 && layout->columns >= 0)
        return OUTCORE_OK;
    return oc_refuse(origin, "the Binsparse shape must be %s",
                     rank == 1 ? "[rows]" : "[rows, columns]");
}

static outcore_status parse_format(const oc_origin *origin, const json_t *json,
                                   oc_h5_contents *header)
{
    const char *name = text_of(json, "format");

    for (const format *f = formats; f < formats + sizeof formats / sizeof *formats; f++) {
        if (strcmp(name, f->name + strlen(PREFIX)) != 0) continue;
        call_for(header, OC_INDICES_0, f->indices_0);
        call_for(header, OC_POINTERS, f->pointers);
        call_for(header, OC_INDICES_1, f->indices_1);
        call_for(header, OC_VALUES, true);
        header->format = f->name;
        header->layout.dense = !f->indices_0 && !f->indices_1;
        header->layout.by_columns = f->by_columns;
        return parse_shape(origin, json, f->rank, &header->layout);
    }
    return oc_refuse(origin, "the Binsparse format '%.20s' is not supported; save it as CSR", name);
}

static outcore_status parse_structure(const oc_origin *origin, const json_t *json,
                                      oc_file_layout *layout)
{
    const json_t *given = json_object_get(json, "structure");
    const char *name = text_of(json, "structure");

    if (!given || json_is_null(given)) return OUTCORE_OK;
    for (size_t k = 0; k < sizeof structures / sizeof *structures; k++) {
        if (strcmp(name, structures[k].name) != 0) continue;
        layout->symmetry = structures[k].symmetry;
        layout->triangle = structures[k].triangle;
        if (!layout->dense || layout->symmetry == OC_GENERAL) return OUTCORE_OK;
    }
    return oc_refuse(origin, "the structure '%.40s' is not supported%s", name,
                     layout->dense ? " in a dense format" : "");
}

static outcore_status parse_values(const oc_origin *origin, const json_t *json,
                                   oc_h5_contents *header)
{
    const char *type = text_of(json_object_get(json, "data_types"), "values");
    oc_file_layout *layout = &header->layout;

    if (!*type) return oc_refuse(origin, "the Binsparse data_types give no type for the values");
    layout->is_complex = strstr(type, "complex") != NULL;
    OC_TRY(oc_file_layout_check(origin, layout));
    header->iso = strncmp(type, "iso[", 4) == 0;
    call_for(header, OC_FILL_VALUE, !layout->dense && json_is_true(json_object_get(json, "fill")));
    header->stored = count_of(json_object_get(json, "number_of_stored_values"));
    if (header->stored < 0 || header->stored > OC_MOST_ROWS)
        return oc_refuse(origin, "number_of_stored_values is not a possible number of entries");
    if (layout->dense && header->stored != oc_file_layout_values(layout))
        return oc_refuse(
            origin, "number_of_stored_values is %" PRId64 ", but the shape has %" PRId64 " entries",
            header->stored, oc_file_layout_values(layout));
    return OUTCORE_OK;
}

static outcore_status parse(const oc_origin *origin, const json_t *json, oc_h5_contents *header)
{
    OC_TRY(parse_version(origin, json));
    OC_TRY(parse_format(origin, json, header));
    OC_TRY(parse_structure(origin, json, &header->layout));
    return parse_values(origin, json, header);
}

outcore_status oc_binsparse_describe(const oc_origin *origin, hid_t group, oc_h5_contents *out)
{
    json_t *json = NULL;

    OC_TRY(load_attribute(origin, group, &json));
    outcore_status status = parse(origin, json_object_get(json, OC_BINSPARSE_ATTRIBUTE), out);
    json_decref(json);
    return status;
}
