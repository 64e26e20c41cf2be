/* output.c: write beside the target, sync, rename. */
#include "lib/formats/output.h"

#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "lib/formats/location.h"
#include "lib/formats/standard_output.h"
#include "ooc/descriptor.h"
#include "ooc/watch.h"

enum { ANYONE = 0666, PERMISSIONS = 0777, MOST_ATTEMPTS = 1000, COPY_BYTES = 64 * 1024 };

void oc_output_explain(const oc_output *output, int error)
{
    char text[128];

    oc_explain(output->core, OUTCORE_EIO, "%s: cannot write: %s", output->path,
               strerror_r(error, text, sizeof text));
}

/* Follows a symbolic link, so that the file is replaced and not the link. */
static outcore_status open_folder(oc_output *output)
{
    char target[PATH_MAX];
    int error = oc_follow_links(output->path, target);

    if (error) return oc_output_fail(output, error);
    char *slash = strrchr(target, '/'), *name = slash ? slash + 1 : target;
    size_t length = strlen(name);
    if (length > NAME_MAX) return oc_output_fail(output, ENAMETOOLONG);
    memcpy(output->name, name, length + 1);
    *name = '\0';
    output->folder = oc_open(AT_FDCWD, slash ? target : ".", O_PATH | O_DIRECTORY, 0);
    return output->folder < 0 ? oc_output_fail(output, errno) : OUTCORE_OK;
}

static int create_named(oc_output *output)
{
    return output->descriptor =
               oc_open(output->folder, output->temporary, O_RDWR | O_CREAT | O_EXCL, ANYONE);
}

static int link_unnamed(oc_output *output)
{
    char self[64];

    (void)snprintf(self, sizeof self, "/proc/self/fd/%d", output->descriptor);
    return OC_UNINTERRUPTED(
        linkat(AT_FDCWD, self, output->folder, output->temporary, AT_SYMLINK_FOLLOW));
}

static outcore_status take_free_name(oc_output *output, int (*take)(oc_output *))
{
    int error = EEXIST;

    for (int attempt = 0; error == EEXIST && attempt < MOST_ATTEMPTS; attempt++) {
        (void)snprintf(output->temporary, sizeof output->temporary, ".outcore-%d-%d.partial",
                       getpid(), attempt);
        if (take(output) >= 0) return OUTCORE_OK;
        error = errno;
    }
    output->temporary[0] = '\0';
    return oc_output_fail(output, error);
}

static outcore_status create(oc_output *output)
{
    if (access("/proc/self/fd", X_OK) == 0)
        output->descriptor = oc_open(output->folder, ".", O_TMPFILE | O_RDWR, ANYONE);
    return output->descriptor >= 0 ? OUTCORE_OK : take_free_name(output, create_named);
}

static outcore_status open_standard(oc_output *output)
{
    output->is_standard = true;
    (void)snprintf(output->path, sizeof output->path, "standard output");
    output->descriptor = oc_standard_output_open();
    return output->descriptor < 0 ? oc_output_fail(output, errno) : OUTCORE_OK;
}

outcore_status oc_output_open(oc_output *output, oc_core *core, const char *file)
{
    struct stat old;

    *output = (oc_output){.core = core, .descriptor = -1, .folder = -1};
    if (!strcmp(file, OC_STANDARD_OUTPUT)) return open_standard(output);
    (void)snprintf(output->path, sizeof output->path, "%s", file);
    bool replaces = stat(file, &old) == 0;
    if (replaces && !S_ISREG(old.st_mode))
        return oc_fail(core, OUTCORE_EIO, "%s: cannot write: not a regular file", file);
    if (replaces && faccessat(AT_FDCWD, file, W_OK, AT_EACCESS))
        return oc_output_fail(output, errno);
    OC_TRY(open_folder(output));
    OC_TRY(create(output));
    /* Some file systems have no permissions to keep. */
    if (replaces) (void)fchmod(output->descriptor, old.st_mode & PERMISSIONS);
    return OUTCORE_OK;
}

static outcore_status copy(int from, const oc_output *output, char *buffer, int64_t *copied)
{
    for (;;) {
        OC_TRY(oc_watch_poll(output->core, NAN));

        ssize_t bytes = read(from, buffer, COPY_BYTES);
        if (bytes < 0 && errno == EINTR) continue;
        if (bytes <= 0) return bytes ? oc_output_fail(output, errno) : OUTCORE_OK;

        int error = oc_write_fully(output->descriptor, buffer, (size_t)bytes, *copied);
        if (error) return oc_output_fail(output, error);
        *copied += bytes;
    }
}

outcore_status oc_output_inherit(oc_output *output, bool *inherited)
{
    int old = oc_open(output->folder, output->name, O_RDONLY, 0);
    int64_t copied = 0;
    char *buffer = NULL;

    *inherited = false;
    if (old < 0) return errno == ENOENT ? OUTCORE_OK : oc_output_fail(output, errno);
    outcore_status status = OC_NEW(output->core, buffer, COPY_BYTES);
    if (!status) status = copy(old, output, buffer, &copied);
    oc_free(output->core, buffer);
    close(old);
    *inherited = copied > 0;
    return status;
}

outcore_status oc_output_append(oc_output *output, const void *data, int64_t bytes)
{
    int error;

    if (output->is_standard)
        OC_TRY(oc_standard_output_write(output->core, output->descriptor, data, bytes, &error));
    else
        error = oc_write_fully(output->descriptor, data, (size_t)bytes, output->appended);
    output->appended += bytes;
    return error ? oc_output_fail(output, error) : OUTCORE_OK;
}

/* Makes the new name last through a power cut. Either name leads to a whole file, so a folder that
 * cannot be synced is no failure. */
static void sync_folder(const oc_output *output)
{
    int folder = oc_open(output->folder, ".", O_RDONLY, 0);

    if (folder < 0) return;
    (void)OC_UNINTERRUPTED(fsync(folder));
    close(folder);
}

outcore_status oc_output_commit(oc_output *output)
{
    if (output->is_standard) return OUTCORE_OK;
    if (OC_UNINTERRUPTED(fsync(output->descriptor))) return oc_output_fail(output, errno);
    if (!output->temporary[0]) OC_TRY(take_free_name(output, link_unnamed));
    if (OC_UNINTERRUPTED(renameat(output->folder, output->temporary, output->folder, output->name)))
        return oc_output_fail(output, errno);
    output->temporary[0] = '\0';
    sync_folder(output);
    return OUTCORE_OK;
}

void oc_output_close(oc_output *output)
{
    if (output->descriptor >= 0) close(output->descriptor);
    if (output->temporary[0]) unlinkat(output->folder, output->temporary, 0);
    if (output->folder >= 0) close(output->folder);
    output->descriptor = output->folder = -1;
    output->temporary[0] = '\0';
}
