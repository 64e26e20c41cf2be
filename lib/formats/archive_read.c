/* archive_read.c: an archive's kind, and its groups. */
#include <fcntl.h>
#include <stdio.h>
#include <unistd.h>

#include "lib/formats/formats.h"
#include "lib/formats/h5.h"
#include "lib/formats/h5_read.h"
#include "lib/formats/seal.h"

/* Opening a pipe must not wait, and a sealed file is not for HDF5 until its seal is checked. */
static bool may_be_archive(const char *file)
{
    int descriptor = open(file, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    bool may = descriptor >= 0 && oc_h5_recognise(descriptor) && !oc_seal_is_present(descriptor);

    if (descriptor >= 0) close(descriptor);
    return may;
}

static void read_identity(hid_t root, oc_archive_identity *out)
{
    hid_t text = H5Tcopy(H5T_C_S1);
    char *kind = NULL;

    H5Tset_size(text, H5T_VARIABLE);
    H5Tset_cset(text, H5T_CSET_UTF8);
    if (oc_h5_attribute(root, "format_version", H5T_NATIVE_INT, &out->version) &&
        oc_h5_attribute(root, "kind", text, (void *)&kind) && kind)
        (void)snprintf(out->kind, sizeof out->kind, "%s", kind);
    if (kind) H5free_memory(kind);
    oc_h5_close(text);
}

/* Reads the identity unless `out` is NULL, and says whether there is a `group`. */
static bool look_into(const oc_location *location, oc_archive_identity *out, const char *group)
{
    if (!may_be_archive(location->file)) return false;

    oc_h5_handler handler = oc_h5_enter();
    hid_t file = oc_h5_open_to_read(location->file);
    hid_t root = H5Oopen(file, location->group ? location->group : "/", H5P_DEFAULT);
    bool has_group = group && H5Lexists(root, group, H5P_DEFAULT) > 0;

    if (out) read_identity(root, out);
    oc_h5_close(root);
    oc_h5_close(file);
    oc_h5_leave(handler);
    return has_group;
}

outcore_status oc_archive_identify(oc_core *core, const char *path, oc_archive_identity *out)
{
    oc_location location;

    *out = (oc_archive_identity){0};
    OC_TRY(oc_locate(core, path, &location));
    look_into(&location, out, NULL);
    return OUTCORE_OK;
}

bool oc_archive_has(oc_core *core, const char *path, const char *group)
{
    oc_location location;

    return !oc_locate(core, path, &location) && look_into(&location, NULL, group);
}

typedef struct {
    char text[PATH_MAX + 64];
} group_path;

static outcore_status name_group(oc_core *core, const char *path, const char *group,
                                 group_path *out)
{
    oc_location location;

    OC_TRY(oc_locate(core, path, &location));
    (void)snprintf(out->text, sizeof out->text, "%s%s/%s", path, location.group ? "" : ":", group);
    return OUTCORE_OK;
}

outcore_status oc_archive_read_matrix(oc_core *core, const char *path, const char *group,
                                      oc_matrix **out)
{
    group_path whole;

    OC_TRY(name_group(core, path, group, &whole));
    return oc_read_matrix(core, whole.text, out);
}

outcore_status oc_archive_read_dense(oc_core *core, const char *path, const char *group,
                                     oc_dense **out)
{
    group_path whole;

    OC_TRY(name_group(core, path, group, &whole));
    return oc_read_dense(core, whole.text, out);
}
