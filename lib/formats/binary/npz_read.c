/* npz_read.c: the variables of a .npz file. A sparse matrix is the one that has no name. */
#include <stdio.h>
#include <string.h>

#include "lib/formats/binary/npz.h"
#include "lib/formats/binary/packed_pour.h"

static bool recognise(const oc_input *input)
{
    return !strncmp(input->next, "PK\3\4", 4) || !strncmp(input->next, "PK\5\6", 4);
}

static outcore_status open_archive(oc_zip *archive, const oc_input *input)
{
    return oc_zip_open(archive, input->origin, input->stream.descriptor, input->stream.length);
}

/* False for a member that is no array. */
static bool name_variable(const char *member, oc_variable *out)
{
    int64_t length = member ? (int64_t)strlen(member) - (int64_t)strlen(OC_NPZ_SUFFIX) : 0;

    if (length <= 0 || length >= OC_VARIABLE_NAME || strcmp(member + length, OC_NPZ_SUFFIX) != 0)
        return false;
    memcpy(out->name, member, (size_t)length);
    return true;
}

static outcore_status describe_array(oc_zip *archive, oc_variable *variable)
{
    oc_npz_array array;
    outcore_status status = oc_npz_array_open(&array, archive, variable->place, variable->name);
    const char *fault = status ? NULL : oc_npy_layout(&array.header, &variable->layout);

    if (fault) (void)snprintf(variable->fault, sizeof variable->fault, "%s", fault);
    oc_zip_member_close(&array.member);
    return status;
}

static outcore_status list_members(oc_zip *archive, oc_variables *out)
{
    oc_core *core = archive->origin.core;
    bool has_sparse = oc_npz_has_sparse(archive);

    if (has_sparse) {
        oc_variable matrix = {0};

        OC_TRY(oc_npz_describe_sparse(archive, &matrix));
        OC_TRY(oc_variables_add(core, out, &matrix));
    }
    for (int64_t k = 0; k < zip_get_num_entries(archive->zip, 0); k++) {
        oc_variable array = {.format = "NumPy array in .npz", .place = k};

        if (!name_variable(zip_get_name(archive->zip, (zip_uint64_t)k, 0), &array)) {
            out->has_more = true;
        } else if (!has_sparse || !oc_npz_is_sparse_part(array.name)) {
            OC_TRY(describe_array(archive, &array));
            OC_TRY(oc_variables_add(core, out, &array));
        }
    }
    if (out->count) return OUTCORE_OK;
    return oc_refuse(&archive->origin, "this is a zip archive without NumPy arrays; unpack it, or "
                                       "if it is a spreadsheet, save it as CSV");
}

static outcore_status list(const oc_input *input, oc_variables *out)
{
    oc_zip archive;
    outcore_status status = open_archive(&archive, input);

    if (!status) status = list_members(&archive, out);
    oc_zip_close(&archive);
    return status;
}

static outcore_status pour_array(oc_zip *archive, const oc_variable *variable, oc_sink *sink)
{
    oc_npz_array array;
    outcore_status status = oc_npz_array_open(&array, archive, variable->place, variable->name);

    if (!status) status = oc_variable_begin(variable, sink);
    if (!status) status = oc_pour_dense(&array.elements, sink);
    if (!status) status = oc_zip_member_finish(&array.member);
    oc_zip_member_close(&array.member);
    return status;
}

static outcore_status pour(const oc_input *input, const oc_variable *variable, oc_sink *sink)
{
    oc_zip archive;
    outcore_status status = open_archive(&archive, input);

    if (!status)
        status = variable->layout.dense ? pour_array(&archive, variable, sink)
                                        : oc_npz_pour_sparse(&archive, variable, sink);
    oc_zip_close(&archive);
    return status;
}

const oc_container oc_npz_container = {
    .noun = "a zip archive or .npz file", .recognise = recognise, .list = list, .pour = pour};
