/* matlab.c: the variables of a MAT file of version 7.3. */
#include <string.h>

#include "lib/formats/hdf5/h5_contents.h"
#include "lib/formats/hdf5/h5_form.h"

enum { LONGEST_TEXT = 1024 };

static oc_h5_word class_of(hid_t object)
{
    return oc_h5_word_attribute(object, "MATLAB_class");
}

/* Any other group is a structure, which may have matrices inside. */
bool oc_matlab_recognise(hid_t object)
{
    bool is_group = H5Iget_type(object) == H5I_GROUP;

    return H5Aexists(object, is_group ? "MATLAB_sparse" : "MATLAB_class") > 0;
}

static outcore_status describe_sparse(const oc_origin *origin, hid_t group, oc_h5_contents *out)
{
    oc_file_layout *layout = &out->layout;

    if (!oc_h5_counts_attribute(group, "MATLAB_sparse", 1, &layout->rows))
        return oc_refuse(origin, "the attribute MATLAB_sparse must be the number of rows");
    layout->columns = oc_max(oc_h5_form_of(group, "jc").length - 1, 0);
    layout->is_complex = oc_h5_form_of(group, "data").is_complex;
    out->name[OC_POINTERS] = "jc";
    if (H5Lexists(group, "ir", H5P_DEFAULT) || H5Lexists(group, "data", H5P_DEFAULT)) {
        out->name[OC_INDICES_1] = "ir";
        out->name[OC_VALUES] = "data";
        out->stored = oc_h5_form_of(group, "ir").length;
        out->has_spare_room = true; /* nzmax */
    }
    return oc_file_layout_check(origin, layout);
}

static bool is_numeric(const char *class)
{
    static const char *const classes[] = {"double", "single", "logical", "int8",   "int16", "int32",
                                          "int64",  "uint8",  "uint16",  "uint32", "uint64"};

    for (size_t k = 0; k < sizeof classes / sizeof *classes; k++)
        if (!strcmp(class, classes[k])) return true;
    return false;
}

/* Text, objects and the dimensions of an empty array are all stored as if they were numbers. */
static outcore_status describe_dense(const oc_origin *origin, hid_t dataset, oc_h5_contents *out)
{
    oc_h5_word class = class_of(dataset);
    int64_t is_empty = 0;

    if (!is_numeric(class.text))
        return oc_refuse(origin, "the MATLAB variable is of class '%s', not numeric", class.text);
    if (oc_h5_counts_attribute(dataset, "MATLAB_empty", 1, &is_empty) && is_empty)
        return oc_refuse(origin, "the MATLAB variable is empty");
    OC_TRY(oc_h5_table_describe(origin, dataset, out));
    oc_h5_form form = oc_h5_form_of(dataset, ".");
    out->layout.rows = form.width;
    out->layout.columns = form.height;
    return OUTCORE_OK;
}

outcore_status oc_matlab_describe(const oc_origin *origin, hid_t object, oc_h5_contents *out)
{
    bool is_sparse = H5Iget_type(object) == H5I_GROUP;

    OC_TRY((is_sparse ? describe_sparse : describe_dense)(origin, object, out));
    out->layout.by_columns = true;
    out->saves_vectors_as_rows = true;
    out->format = is_sparse ? "MATLAB v7.3, sparse" : "MATLAB v7.3, dense";
    return OUTCORE_OK;
}

static bool is_short_line(hid_t dataset)
{
    oc_h5_form form = oc_h5_form_of(dataset, ".");

    return !strcmp(class_of(dataset).text, "char") && form.width == 1 &&
           form.height <= LONGEST_TEXT && form.tile_height <= LONGEST_TEXT &&
           form.tile_width <= LONGEST_TEXT && form.rank == 2;
}

void oc_matlab_text(hid_t group, const char *name, char *text, size_t size)
{
    uint16_t unit[LONGEST_TEXT + 1] = {0};
    hid_t dataset = H5Dopen2(group, name, H5P_DEFAULT);
    size_t length = 0;

    if (is_short_line(dataset) &&
        H5Dread(dataset, H5T_NATIVE_UINT16, H5S_ALL, H5S_ALL, H5P_DEFAULT, unit) >= 0)
        for (; unit[length] && length + 1 < size; length++)
            text[length] = (char)(unit[length] <= '~' ? unit[length] : '?');
    text[length] = '\0';
    oc_h5_close(dataset);
}
