/* archive.c: the life of an HDF5 output. One that adds a group works on a copy of the old file. */
#include "lib/formats/hdf5/archive.h"

#include <errno.h>

#include "lib/formats/location.h"

outcore_status oc_archive_check(oc_archive *archive, int64_t result)
{
    if (archive->channel.error) return oc_output_fail(&archive->output, archive->channel.error);
    if (result >= 0) return OUTCORE_OK;

    oc_h5_cause cause = oc_h5_why();
    return oc_fail(archive->core, OUTCORE_EIO, "%s: cannot write: %s", archive->output.path,
                   cause.text);
}

/* A write through an external link would land in another file, outside the commit. */
static herr_t refuse_link(const char *file, const char *group, const char *other_file,
                          const char *object, unsigned *flags, hid_t access, void *context)
{
    (void)file, (void)group, (void)other_file, (void)object, (void)flags, (void)access;
    (void)context;
    return -1;
}

outcore_status oc_archive_group(oc_archive *archive, hid_t parent, const char *name, hid_t *out)
{
    hid_t links = H5Pcreate(H5P_LINK_CREATE), access = H5Pcreate(H5P_GROUP_ACCESS);

    H5Pset_create_intermediate_group(links, 1);
    H5Pset_elink_cb(access, refuse_link, NULL);
    *out = H5Gopen2(parent, name, access);
    if (*out < 0) *out = H5Gcreate2(parent, name, links, H5P_DEFAULT, access);
    oc_h5_close(access);
    oc_h5_close(links);
    OC_TRY(oc_archive_check(archive, 0));
    if (*out >= 0) return OUTCORE_OK;
    return oc_fail(archive->core, OUTCORE_EIO,
                   "%s: cannot make the group %s: something that is not a group is in the way",
                   archive->output.path, name);
}

static outcore_status set_attribute(oc_archive *archive, hid_t group, const char *name, hid_t type,
                                    const void *value)
{
    if (H5Aexists(group, name) > 0) OC_TRY(oc_archive_check(archive, H5Adelete(group, name)));

    hid_t space = H5Screate(H5S_SCALAR);
    hid_t attribute = H5Acreate2(group, name, type, space, H5P_DEFAULT, H5P_DEFAULT);
    outcore_status status =
        oc_archive_check(archive, attribute < 0 ? attribute : H5Awrite(attribute, type, value));

    oc_h5_close(attribute);
    oc_h5_close(space);
    return status;
}

outcore_status oc_archive_label(oc_archive *archive, hid_t group, const char *name,
                                const char *text)
{
    hid_t type = H5Tcopy(H5T_C_S1);

    H5Tset_size(type, H5T_VARIABLE);
    H5Tset_cset(type, H5T_CSET_UTF8);
    outcore_status status = set_attribute(archive, group, name, type, (const void *)&text);
    oc_h5_close(type);
    return status;
}

static outcore_status open_root(oc_archive *archive, const char *group, bool existing)
{
    bool opened = oc_h5_channel_open(&archive->channel, archive->output.descriptor,
                                     existing ? OC_H5_UPDATE : OC_H5_CREATE);

    if (!opened && existing && !archive->channel.error)
        return oc_fail(archive->core, OUTCORE_EIO,
                       "%s: cannot add a group: the file is damaged, in use, or not HDF5",
                       archive->output.path);
    OC_TRY(oc_archive_check(archive, archive->channel.file));
    return oc_archive_group(archive, archive->channel.file, group ? group : "/", &archive->root);
}

static outcore_status open_file(oc_archive *archive, const oc_location *location)
{
    bool existing = false;

    OC_TRY(oc_output_open(&archive->output, archive->core, location->file));
    if (location->group) OC_TRY(oc_output_inherit(&archive->output, &existing));

    oc_h5_handler handler = oc_h5_enter();
    outcore_status status = open_root(archive, location->group, existing);
    oc_h5_leave(handler);
    return status;
}

outcore_status oc_archive_open(oc_core *core, const char *path, oc_archive **out)
{
    oc_location location;
    oc_output_format format = OC_AS_HDF5;

    *out = NULL;
    OC_TRY(oc_locate_output(core, path, &location, &format));
    if (format != OC_AS_HDF5)
        return oc_fail(core, OUTCORE_EINVAL, "%s: this output is HDF5; end it in .h5 or .hdf5",
                       path);
    OC_TRY(oc_charge(core, OC_H5_MEMORY));
    outcore_status status = OC_NEW(core, *out, 1);
    if (status) {
        oc_refund(core, OC_H5_MEMORY);
        return status;
    }
    (*out)->core = core;
    status = open_file(*out, &location);
    if (status) oc_archive_destroy(out);
    return status;
}

outcore_status oc_archive_create(oc_core *core, const char *path, const char *kind, int version,
                                 oc_archive **out)
{
    OC_TRY(oc_archive_open(core, path, out));
    (*out)->is_preconditioner = true;

    oc_h5_handler handler = oc_h5_enter();
    outcore_status status = oc_archive_label(*out, (*out)->root, "kind", kind);
    if (!status)
        status = set_attribute(*out, (*out)->root, "format_version", H5T_NATIVE_INT, &version);
    oc_h5_leave(handler);
    if (status) oc_archive_destroy(out);
    return status;
}

static bool close_file(oc_archive *archive)
{
    oc_h5_handler handler = oc_h5_enter();

    oc_h5_close(archive->root);
    archive->root = H5I_INVALID_HID;
    bool whole = oc_h5_channel_close(&archive->channel);
    oc_h5_leave(handler);
    return whole;
}

outcore_status oc_archive_commit(oc_archive **archive)
{
    oc_archive *a = *archive;
    outcore_status status =
        close_file(a) ? oc_output_commit(&a->output)
                      : oc_output_fail(&a->output, a->channel.error ? a->channel.error : EIO);

    oc_archive_destroy(archive);
    return status;
}

void oc_archive_destroy(oc_archive **archive)
{
    oc_archive *a = *archive;

    if (!a) return;
    (void)close_file(a);
    oc_output_close(&a->output);
    oc_refund(a->core, OC_H5_MEMORY);
    oc_free(a->core, a);
    *archive = NULL;
}
