#include "ooc/store_hdf5.h"

#include <errno.h>
#include <fcntl.h>
#include <hdf5.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

enum { SMALLEST_DATASET = 8 << 20, LARGEST_DATASET = 256 << 20, METADATA_ROOM = 256 << 10 };

static hid_t create_aligned_file(const char *path)
{
    hid_t access = H5Pcreate(H5P_FILE_ACCESS), file;

    H5Pset_alignment(access, OC_PAGE, OC_PAGE);
#if H5_VERSION_GE(1, 12, 1) || (H5_VERSION_GE(1, 10, 7) && !H5_VERSION_GE(1, 11, 0))
    H5Pset_file_locking(access, false, true); /* locks fail on NFS and Lustre */
#endif
    file = H5Fcreate(path, H5F_ACC_TRUNC, H5P_DEFAULT, access);
    H5Pclose(access);
    return file;
}

static int open_file(oc_hdf5_store *store, const char *folder)
{
    char path[PATH_MAX];
    int error;

    if (snprintf(path, sizeof path, "%s/outcore-XXXXXX", folder) >= (int)sizeof path)
        return ENAMETOOLONG;
    if ((store->descriptor = mkostemp(path, O_CLOEXEC)) < 0) return errno;
    errno = 0;
    store->file = create_aligned_file(path);
    error = errno;
    unlink(path);
    if (store->file < 0) {
        close(store->descriptor);
        return error ? error : EIO;
    }
    store->direct = fcntl(store->descriptor, F_SETFL, O_DIRECT) == 0;
    store->open = true;
    return 0;
}

static haddr_t create_dataset(oc_hdf5_store *store, int64_t bytes)
{
    char name[32];
    hsize_t length = (hsize_t)bytes;
    hid_t space = H5Screate_simple(1, &length, NULL), layout = H5Pcreate(H5P_DATASET_CREATE), set;
    haddr_t offset;

    (void)snprintf(name, sizeof name, "blocks-%d", store->datasets++);
    H5Pset_alloc_time(layout, H5D_ALLOC_TIME_EARLY);
    H5Pset_fill_time(layout, H5D_FILL_TIME_NEVER);
    set = H5Dcreate2(store->file, name, H5T_NATIVE_UINT8, space, H5P_DEFAULT, layout, H5P_DEFAULT);
    offset = H5Dget_offset(set);
    H5Dclose(set);
    H5Pclose(layout);
    H5Sclose(space);
    return offset;
}

/* The space is claimed before HDF5 hears of it: HDF5 would notice a full disk only at close. */
static int add_dataset(oc_hdf5_store *store, int64_t bytes)
{
    haddr_t offset;

    if (fallocate(store->descriptor, 0, store->size, bytes + METADATA_ROOM) && errno != EOPNOTSUPP)
        return errno;
    if ((offset = create_dataset(store, bytes)) == HADDR_UNDEF) return EIO;
    store->size = (int64_t)offset + bytes;
    return oc_extents_give(&store->idle, (int64_t)offset, bytes) ? 0 : ENOMEM;
}

static int grow(oc_hdf5_store *store, const char *folder, int64_t bytes)
{
    int64_t usual = oc_min(oc_max(store->size / 4, SMALLEST_DATASET), LARGEST_DATASET);
    int error = store->open ? 0 : open_file(store, folder);

    if (error) return error;
    if (bytes < usual && add_dataset(store, oc_round_up(usual, OC_PAGE)) == 0) return 0;
    return add_dataset(store, bytes);
}

int oc_hdf5_take(oc_hdf5_store *store, const char *folder, int64_t bytes, int64_t *offset)
{
    int error = 0;

    while (!error && !oc_extents_take(&store->idle, bytes, offset)) {
        H5E_BEGIN_TRY
        {
            error = grow(store, folder, bytes);
        }
        H5E_END_TRY
    }
    return error;
}

void oc_hdf5_give(oc_hdf5_store *store, int64_t offset, int64_t bytes)
{
    (void)oc_extents_give(&store->idle, offset, bytes); /* at worst the place is not reused */
}

static int transfer(const oc_hdf5_store *store, bool writing, int64_t offset, char *data,
                    int64_t bytes)
{
    int file = store->descriptor;

    for (int64_t done = 0; done < bytes;) {
        size_t left = (size_t)(bytes - done);
        ssize_t moved = writing ? pwrite(file, data + done, left, offset + done)
                                : pread(file, data + done, left, offset + done);
        if (moved == 0) return EIO;
        if (moved < 0 && errno != EINTR) return errno;
        done += oc_max(moved, 0);
    }
    if (store->direct) return 0;

    /* The page cache must not hold what the budget has no room for. */
    if (writing && fdatasync(file)) return errno;
    (void)posix_fadvise(file, offset, bytes, POSIX_FADV_DONTNEED);
    return 0;
}

int oc_hdf5_read(const oc_hdf5_store *store, int64_t offset, void *data, int64_t bytes)
{
    return transfer(store, false, offset, data, bytes);
}

int oc_hdf5_write(const oc_hdf5_store *store, int64_t offset, void *data, int64_t bytes)
{
    return transfer(store, true, offset, data, bytes);
}

void oc_hdf5_close(oc_hdf5_store *store)
{
    if (store->open) {
        H5E_BEGIN_TRY
        {
            H5Fclose(store->file);
        }
        H5E_END_TRY
        close(store->descriptor);
    }
    oc_extents_clear(&store->idle);
    *store = (oc_hdf5_store){0};
}
