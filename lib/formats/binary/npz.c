#include "lib/formats/binary/npz.h"

#include <stdio.h>

int64_t oc_npz_find(const oc_zip *archive, const char *name)
{
    char member[OC_VARIABLE_NAME + sizeof OC_NPZ_SUFFIX];

    (void)snprintf(member, sizeof member, "%s" OC_NPZ_SUFFIX, name);
    return zip_name_locate(archive->zip, member, 0);
}

outcore_status oc_npz_array_open(oc_npz_array *array, oc_zip *archive, int64_t index,
                                 const char *name)
{
    oc_byte_source *source = &array->member.source;

    OC_TRY(oc_zip_member_open(&array->member, archive, index, name));
    OC_TRY(oc_npy_header_read(source, array->member.size, &array->header));
    array->elements = oc_npy_elements(&array->header, source, "the array");
    if (array->header.fault || array->header.bytes == array->member.size) return OUTCORE_OK;
    return oc_refuse(&source->origin, "the zip archive claims more bytes than the array has");
}
