#include "ooc/descriptor.h"

#include <fcntl.h>

int oc_open(int folder, const char *path, int flags, mode_t mode)
{
    return OC_UNINTERRUPTED(openat(folder, path, flags | O_CLOEXEC, mode));
}

int oc_read_fully(int descriptor, void *data, size_t bytes, int64_t offset)
{
    for (size_t done = 0; done < bytes;) {
        ssize_t got = pread(descriptor, (char *)data + done, bytes - done, offset + (int64_t)done);
        if (got > 0)
            done += (size_t)got;
        else if (got == 0 || errno != EINTR)
            return got ? errno : ENODATA;
    }
    return 0;
}

int oc_write_fully(int descriptor, const void *data, size_t bytes, int64_t offset)
{
    for (size_t done = 0; done < bytes;) {
        ssize_t written =
            pwrite(descriptor, (const char *)data + done, bytes - done, offset + (int64_t)done);
        if (written > 0)
            done += (size_t)written;
        else if (written == 0 || errno != EINTR)
            return written ? errno : EIO;
    }
    return 0;
}
