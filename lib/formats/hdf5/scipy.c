/* scipy.c: SciPy's three arrays in a group, as AnnData, h5sparse and users of h5py save them. */
#include <string.h>

#include "lib/formats/hdf5/h5_contents.h"
#include "lib/formats/hdf5/h5_form.h"

bool oc_scipy_recognise(hid_t object)
{
    return H5Iget_type(object) == H5I_GROUP && H5Lexists(object, "indptr", H5P_DEFAULT) > 0;
}

static bool names(oc_h5_word word, const char *format)
{
    size_t length = strlen(format);
    const char *suffix = word.text + length;

    return !strncmp(word.text, format, length) &&
           (!*suffix || !strcmp(suffix, "_matrix") || !strcmp(suffix, "_array"));
}

/* The arrays of a square matrix do not tell it from its transpose, so nothing is guessed. */
static outcore_status describe_format(const oc_origin *origin, hid_t group, oc_h5_contents *out)
{
    oc_h5_word word = oc_h5_word_attribute(group, "encoding-type");

    if (!*word.text) word = oc_h5_word_attribute(group, "h5sparse_format");
    if (!*word.text) word = oc_h5_word_attribute(group, "format");
    if (!*word.text)
        return oc_refuse(origin, "the group does not say whether indptr runs over rows or columns; "
                                 "give it an attribute 'format' of 'csr' or 'csc'");
    out->layout.by_columns = names(word, "csc");
    if (!out->layout.by_columns && !names(word, "csr"))
        return oc_refuse(origin, "the format '%s' is not supported; save it as csr or csc",
                         word.text);
    out->format = out->layout.by_columns ? "SciPy CSC in HDF5" : "SciPy CSR in HDF5";
    return OUTCORE_OK;
}

outcore_status oc_scipy_describe(const oc_origin *origin, hid_t group, oc_h5_contents *out)
{
    oc_h5_form data = oc_h5_form_of(group, "data");
    const char *attribute = H5Aexists(group, "shape") > 0 ? "shape" : "h5sparse_shape";
    int64_t shape[2];

    OC_TRY(describe_format(origin, group, out));
    if (!oc_h5_counts_attribute(group, attribute, 2, shape))
        return oc_refuse(origin, "the group needs an attribute 'shape' of two integers: its rows "
                                 "and its columns");
    out->layout.rows = shape[0];
    out->layout.columns = shape[1];
    out->layout.is_complex = data.is_complex;
    out->stored = oc_h5_form_of(group, "indices").length;
    out->name[OC_POINTERS] = "indptr";
    out->name[OC_INDICES_1] = "indices";
    out->name[OC_VALUES] = "data";
    return oc_file_layout_check(origin, &out->layout);
}
