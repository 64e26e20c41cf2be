/* archive_read.c: an archive's kind, and its groups. */
#include <fcntl.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include "lib/formats/formats.h"
#include "lib/formats/h5.h"
#include "lib/formats/h5_read.h"
#include "lib/formats/seal.h"

/* A pipe is left unopened for its reader, and a sealed file is not for HDF5 until its seal is
 * checked. */
static outcore_status may_be_archive(const oc_origin *origin, const char *file, bool *may)
{
    struct stat about;
    int descriptor =
        stat(file, &about) == 0 && S_ISREG(about.st_mode) ? open(file, O_RDONLY | O_CLOEXEC) : -1;
    bool is_sealed = false;
    outcore_status status;

    *may = false;
    if (descriptor < 0) return OUTCORE_OK;
    status = oc_seal_find(descriptor, &is_sealed) ? oc_read_failure(origin) : OUTCORE_OK;
    if (!status && !is_sealed) status = oc_h5_recognise(origin, descriptor, may);
    close(descriptor);
    return status;
}

outcore_status oc_archive_identify(oc_core *core, const char *path, oc_archive_identity *out)
{
    oc_origin origin = {.core = core, .path = path};
    oc_location location;
    bool may, has_failed = false;

    *out = (oc_archive_identity){0};
    OC_TRY(oc_locate(core, path, &location));
    OC_TRY(may_be_archive(&origin, location.file, &may));
    if (!may) return OUTCORE_OK;

    oc_h5_handler handler = oc_h5_enter();
    oc_h5_watch_reads(&has_failed);
    hid_t file = oc_h5_open_to_read(location.file);
    hid_t root = H5Oopen(file, location.group ? location.group : "/", H5P_DEFAULT);

    if (oc_h5_attribute(root, "format_version", H5T_NATIVE_INT, &out->version))
        (void)snprintf(out->kind, sizeof out->kind, "%s", oc_h5_word_attribute(root, "kind").text);
    out->is_scaled = H5Lexists(root, "scales", H5P_DEFAULT) > 0;
    out->is_matched = H5Lexists(root, "column_permutation", H5P_DEFAULT) > 0;
    oc_h5_close(root);
    oc_h5_close(file);
    oc_h5_leave(handler);
    return has_failed ? oc_read_failure(&origin) : OUTCORE_OK;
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
