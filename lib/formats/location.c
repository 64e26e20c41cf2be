/* location.c: paths, groups and extensions. */
#include "lib/formats/location.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>
#include <unistd.h>

#include "lib/formats/standard_output.h"

enum { MOST_LINKS = 40 }; /* as in Linux */

static const struct {
    const char *extension;
    oc_output_format format;
} extensions[] = {
    {".mtx", OC_AS_MATRIX_MARKET}, {".mtx.gz", OC_AS_MATRIX_MARKET_GZIP},
    {".h5", OC_AS_HDF5},           {".hdf5", OC_AS_HDF5},
    {".npy", OC_AS_NPY},           {".npz", OC_AS_NPZ},
    {".mat", OC_AS_MAT},           {".txt", OC_AS_TEXT},
    {".csv", OC_AS_CSV},
};

/* Tells "runs:/a.h5", in a folder whose name ends in a colon, from "a.h5:/runs". */
static bool ends_a_folder(char *colon, const char *path)
{
    struct stat about;

    colon[1] = '\0';
    bool folder = stat(path, &about) == 0 && S_ISDIR(about.st_mode);
    colon[1] = '/';
    return folder;
}

outcore_status oc_locate(oc_core *core, const char *path, oc_location *out)
{
    size_t length = strlen(path);

    if (length >= sizeof out->file)
        return oc_fail(core, OUTCORE_EINVAL, "the path '%.40s...' is too long", path);
    memcpy(out->file, path, length + 1);
    char *colon = strstr(out->file, ":/");
    while (colon && ends_a_folder(colon, out->file))
        colon = strstr(colon + 1, ":/");
    out->group = colon ? path + (colon - out->file) + 1 : NULL;
    if (colon) *colon = '\0';
    return OUTCORE_OK;
}

outcore_status oc_locate_input(oc_core *core, const char *path, oc_location *out)
{
    struct stat about;

    OC_TRY(oc_locate(core, path, out));
    if (out->group || lstat(path, &about) == 0) return OUTCORE_OK;
    for (char *colon = strchr(out->file, ':'); colon; colon = strchr(colon + 1, ':')) {
        *colon = '\0';
        if (stat(out->file, &about) == 0 && !S_ISDIR(about.st_mode)) {
            out->group = path + (colon - out->file) + 1;
            break;
        }
        *colon = ':';
    }
    return OUTCORE_OK;
}

int oc_follow_links(const char *file, char target[PATH_MAX])
{
    char link[PATH_MAX];

    if (snprintf(target, PATH_MAX, "%s", file) >= PATH_MAX) return ENAMETOOLONG;
    for (int k = 0; k < MOST_LINKS; k++) {
        ssize_t length = readlink(target, link, sizeof link);
        if (length <= 0) return 0;

        const char *slash = *link == '/' ? NULL : strrchr(target, '/');
        ssize_t folder = slash ? slash + 1 - target : 0;
        if (folder + length >= PATH_MAX) return ENAMETOOLONG;
        memcpy(target + folder, link, (size_t)length);
        target[folder + length] = '\0';
    }
    return ELOOP;
}

static bool ends_with(const char *text, const char *end)
{
    size_t length = strlen(text), tail = strlen(end);

    return length >= tail && strcasecmp(text + length - tail, end) == 0;
}

outcore_status oc_locate_output(oc_core *core, const char *path, oc_location *out,
                                oc_output_format *format)
{
    OC_TRY(oc_locate(core, path, out));
    *format = OC_AS_TEXT;
    if (!strcmp(path, OC_STANDARD_OUTPUT)) return OUTCORE_OK;
    for (size_t k = 0; k < sizeof extensions / sizeof *extensions; k++) {
        if (!ends_with(out->file, extensions[k].extension)) continue;
        *format = extensions[k].format;
        if (out->group && *format != OC_AS_HDF5)
            return oc_fail(core, OUTCORE_EINVAL, "%s: only an HDF5 file has groups", path);
        return OUTCORE_OK;
    }
    return oc_fail(core, OUTCORE_EINVAL,
                   "%s: unknown extension; an output ends in .mtx, .mtx.gz, .h5, .hdf5, .npy, "
                   ".npz, .mat, .txt or .csv, or is - for standard output",
                   path);
}
