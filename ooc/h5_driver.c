/* h5_driver.c: an HDF5 virtual file driver on pread and pwrite. It takes no locks. */
#include "ooc/h5_driver.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "ooc/descriptor.h"
#include "ooc/extents.h"

typedef struct {
    oc_h5_channel *channel;
} settings;

typedef struct {
    H5FD_t base;
    oc_h5_channel *channel;
    haddr_t allocated, length;
} open_file;

static H5FD_t *driver_open(const char *name, unsigned flags, hid_t access, haddr_t most)
{
    const settings *given = H5Pget_driver_info(access);
    struct stat about;

    (void)name, (void)flags, (void)most;
    if (!given || fstat(given->channel->descriptor, &about)) return NULL;
    open_file *file = calloc(1, sizeof *file);
    if (!file) {
        given->channel->error = ENOMEM;
        return NULL;
    }
    file->channel = given->channel;
    file->length = (haddr_t)about.st_size;
    return &file->base;
}

static herr_t driver_close(H5FD_t *base)
{
    free(base);
    return 0;
}

static haddr_t driver_allocated(const H5FD_t *base, H5FD_mem_t type)
{
    (void)type;
    return ((const open_file *)base)->allocated;
}

static herr_t driver_allocate(H5FD_t *base, H5FD_mem_t type, haddr_t end)
{
    (void)type;
    ((open_file *)base)->allocated = end;
    return 0;
}

static haddr_t driver_length(const H5FD_t *base, H5FD_mem_t type)
{
    (void)type;
    return ((const open_file *)base)->length;
}

/* What lies beyond the end of the file reads as zeros. */
static herr_t driver_read(H5FD_t *base, H5FD_mem_t type, hid_t transfer, haddr_t offset,
                          size_t bytes, void *data)
{
    oc_h5_channel *channel = ((open_file *)base)->channel;

    (void)type, (void)transfer;
    memset(data, 0, bytes);
    int error = oc_read_fully(channel->descriptor, data, bytes, (int64_t)offset);
    if (!error || error == ENODATA) return 0;
    if (!channel->error) channel->error = error;
    return -1;
}

static herr_t driver_write(H5FD_t *base, H5FD_mem_t type, hid_t transfer, haddr_t offset,
                           size_t bytes, const void *data)
{
    open_file *file = (open_file *)base;
    oc_h5_channel *channel = file->channel;

    (void)type, (void)transfer;
    if (!channel->error)
        channel->error = oc_write_fully(channel->descriptor, data, bytes, (int64_t)offset);
    if (offset + bytes > file->length) file->length = offset + bytes;
    return 0;
}

static herr_t driver_truncate(H5FD_t *base, hid_t transfer, hbool_t closing)
{
    open_file *file = (open_file *)base;
    oc_h5_channel *channel = file->channel;

    (void)transfer, (void)closing;
    if (!channel->error && OC_UNINTERRUPTED(ftruncate(channel->descriptor, (off_t)file->allocated)))
        channel->error = errno;
    file->length = file->allocated;
    return 0;
}

static const H5FD_class_t driver = {
#ifdef H5FD_CLASS_VERSION
    .version = H5FD_CLASS_VERSION,
    .value = 300, /* HDF5 leaves 256 to 511 to private drivers */
#endif
    .name = "outcore-output",
    .maxaddr = INT64_MAX,
    .fc_degree = H5F_CLOSE_WEAK,
    .fapl_size = sizeof(settings),
    .open = driver_open,
    .close = driver_close,
    .get_eoa = driver_allocated,
    .set_eoa = driver_allocate,
    .get_eof = driver_length,
    .read = driver_read,
    .write = driver_write,
    .truncate = driver_truncate,
    .fl_map = H5FD_FLMAP_DICHOTOMY,
};

static hid_t create_checked(hid_t access)
{
    hid_t creation = H5Pcreate(H5P_FILE_CREATE), file = H5I_INVALID_HID;

    H5Pset_obj_track_times(creation, false);
    if (H5Pset_userblock(creation, OC_H5_USER_BLOCK) >= 0 &&
        H5Pset_libver_bounds(access, H5F_LIBVER_V110, H5F_LIBVER_V110) >= 0)
        file = H5Fcreate(driver.name, H5F_ACC_TRUNC, creation, access);
    oc_h5_close(creation);
    return file;
}

static hid_t open_as(oc_h5_mode mode, hid_t access)
{
    if (mode == OC_H5_CREATE_ALIGNED) H5Pset_alignment(access, OC_PAGE, OC_PAGE);
    if (mode == OC_H5_CREATE || mode == OC_H5_CREATE_ALIGNED)
        return H5Fcreate(driver.name, H5F_ACC_TRUNC, H5P_DEFAULT, access);
    if (mode == OC_H5_CREATE_CHECKED) return create_checked(access);
    return H5Fopen(driver.name, mode == OC_H5_UPDATE ? H5F_ACC_RDWR : H5F_ACC_RDONLY, access);
}

bool oc_h5_channel_open(oc_h5_channel *channel, int descriptor, oc_h5_mode mode)
{
    hid_t access = H5Pcreate(H5P_FILE_ACCESS);

    *channel = (oc_h5_channel){descriptor, 0, H5FDregister(&driver), H5I_INVALID_HID};
    if (H5Pset_driver(access, channel->driver, &(settings){channel}) >= 0)
        channel->file = open_as(mode, access);
    oc_h5_close(access);
    return channel->file >= 0;
}

bool oc_h5_channel_close(oc_h5_channel *channel)
{
    bool closed = channel->file <= 0 || H5Fclose(channel->file) >= 0;

    if (channel->driver > 0) H5FDunregister(channel->driver);
    channel->driver = channel->file = H5I_INVALID_HID;
    return closed && !channel->error;
}
