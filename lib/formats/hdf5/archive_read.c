/* archive_read.c: an archive's kind, and its groups. */
#include <stdio.h>

#include "lib/formats/formats.h"
#include "lib/formats/hdf5/h5.h"
#include "lib/formats/hdf5/h5_read.h"
#include "ooc/watch.h"

outcore_status oc_archive_identify(oc_core *core, const char *path, oc_archive_identity *out)
{
    oc_origin origin = {.core = core, .path = path};
    oc_location location;
    oc_h5_reading reading = {0};
    bool may;

    *out = (oc_archive_identity){0};
    OC_TRY(oc_locate(core, path, &location));
    OC_TRY(oc_h5_is_unsealed(&origin, location.file, &may));
    if (!may) return OUTCORE_OK;

    oc_h5_resume(&reading);
    hid_t file = oc_h5_open_to_read(location.file);
    hid_t root = H5Oopen(file, location.group ? location.group : "/", H5P_DEFAULT);

    if (oc_h5_attribute(root, "format_version", H5T_NATIVE_INT, &out->version))
        (void)snprintf(out->kind, sizeof out->kind, "%s", oc_h5_word_attribute(root, "kind").text);
    out->is_scaled = H5Lexists(root, "scales", H5P_DEFAULT) > 0;
    out->is_matched = H5Lexists(root, "column_permutation", H5P_DEFAULT) > 0;
    oc_h5_close(root);
    oc_h5_close(file);
    oc_h5_pause(&reading);
    return reading.has_failed ? oc_read_failure(&origin) : OUTCORE_OK;
}

static outcore_status read_group(oc_core *core, const char *path, const char *group, oc_want want,
                                 oc_matrix **A, oc_dense **X)
{
    char whole[PATH_MAX + 64];
    oc_origin origin = {.core = core, .path = whole, .is_preconditioner = true};
    oc_sink sink = {.origin = &origin, .want = want};
    oc_location location;

    OC_TRY(oc_locate(core, path, &location));
    (void)snprintf(whole, sizeof whole, "%s%s/%s", path, location.group ? "" : ":", group);
    OC_TRY(oc_locate(core, whole, &location));
    oc_watch_activity(core, "reading");
    return oc_sink_conclude(&sink, oc_h5_read(&location, &sink), A, X);
}

outcore_status oc_archive_read_matrix(oc_core *core, const char *path, const char *group,
                                      oc_matrix **out)
{
    return read_group(core, path, group, OC_WANT_SPARSE, out, &(oc_dense *){NULL});
}

outcore_status oc_archive_read_dense(oc_core *core, const char *path, const char *group,
                                     oc_dense **out)
{
    return read_group(core, path, group, OC_WANT_DENSE, &(oc_matrix *){NULL}, out);
}
