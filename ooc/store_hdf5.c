#include "ooc/store_hdf5.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include "ooc/descriptor.h"
#include "ooc/h5_driver.h"

enum { SMALLEST_GROWTH = 8 << 20, LARGEST_GROWTH = 256 << 20, HEADER = OC_PAGE };

/* ---- Transfers ---- */

static int move(int file, bool writing, int64_t offset, void *data, int64_t bytes)
{
    int error = writing ? oc_write_fully(file, data, (size_t)bytes, offset)
                        : oc_read_fully(file, data, (size_t)bytes, offset);

    return error == ENODATA ? EIO : error;
}

/* The page cache must not hold what the budget has no room for. A range would keep the system's
 * pages that it covers in part, and they may be larger than a block, so the whole file goes. */
static int drop_pages(int file, bool writing)
{
    if (writing && OC_UNINTERRUPTED(fdatasync(file))) return errno;
    (void)posix_fadvise(file, 0, 0, POSIX_FADV_DONTNEED);
    return 0;
}

/* Some file systems accept O_DIRECT and then refuse our alignment. The descriptor itself tells all
 * threads that direct I/O has been given up. */
static int transfer(const oc_hdf5_store *store, bool writing, int64_t offset, void *data,
                    int64_t bytes)
{
    int file = store->descriptor, error = move(file, writing, offset, data, bytes);

    if (error == EINVAL && fcntl(file, F_SETFL, 0) == 0)
        error = move(file, writing, offset, data, bytes);
    return error || fcntl(file, F_GETFL) & O_DIRECT ? error : drop_pages(file, writing);
}

int oc_hdf5_read(const oc_hdf5_store *store, int64_t offset, void *data, int64_t bytes)
{
    return transfer(store, false, offset, data, bytes);
}

int oc_hdf5_write(const oc_hdf5_store *store, int64_t offset, void *data, int64_t bytes)
{
    return transfer(store, true, offset, data, bytes);
}

/* ---- The file ---- */

/* Where the file system does not say, the first transfer is the trial. */
static bool may_suit_direct_io(int file)
{
#ifdef STATX_DIOALIGN
    struct statx about;

    if (statx(file, "", AT_EMPTY_PATH, STATX_DIOALIGN, &about) == 0 &&
        about.stx_mask & STATX_DIOALIGN)
        return about.stx_dio_mem_align && OC_PAGE % about.stx_dio_mem_align == 0 &&
               about.stx_dio_offset_align && OC_PAGE % about.stx_dio_offset_align == 0;
#endif
    return file >= 0;
}

/* For file systems without O_TMPFILE, such as NFS. */
static int create_and_unlink(const char *folder)
{
    char path[PATH_MAX];
    int file;

    do {
        if (snprintf(path, sizeof path, "%s/outcore-XXXXXX", folder) >= (int)sizeof path) {
            errno = ENAMETOOLONG;
            return -1;
        }
    } while ((file = mkostemp(path, O_CLOEXEC)) < 0 && errno == EINTR);
    if (file >= 0) unlink(path);
    return file;
}

static int open_file(oc_hdf5_store *store, const char *folder)
{
    int file = oc_open(AT_FDCWD, folder, O_TMPFILE | O_EXCL | O_RDWR, S_IRUSR | S_IWUSR);

    if (file < 0 && (file = create_and_unlink(folder)) < 0) return errno;
    if (may_suit_direct_io(file)) (void)fcntl(file, F_SETFL, O_DIRECT);
    (void)posix_fadvise(file, 0, 0, POSIX_FADV_RANDOM); /* what is read ahead would be dropped */
    store->descriptor = file;
    store->open = true;
    return 0;
}

/* ---- The header ---- */

/* Writing a byte makes HDF5 place the data, and so after all that describes them. */
static bool add_dataset(hid_t file, int64_t bytes)
{
    hid_t space = H5Screate_simple(1, &(hsize_t){(hsize_t)bytes}, NULL);
    hid_t layout = H5Pcreate(H5P_DATASET_CREATE), byte = H5Screate(H5S_SCALAR);

    H5Pset_fill_time(layout, H5D_FILL_TIME_NEVER);
    hid_t set =
        H5Dcreate2(file, "blocks", H5T_NATIVE_UINT8, space, H5P_DEFAULT, layout, H5P_DEFAULT);
    bool done = H5Sselect_elements(space, H5S_SELECT_SET, 1, &(hsize_t){0}) >= 0 &&
                H5Dwrite(set, H5T_NATIVE_UINT8, byte, space, H5P_DEFAULT, "") >= 0 &&
                H5Dget_offset(set) == HEADER;
    oc_h5_close(set);
    oc_h5_close(byte);
    oc_h5_close(layout);
    oc_h5_close(space);
    return done;
}

static int lay_out(int image, int64_t size)
{
    oc_h5_handler handler = oc_h5_enter();
    oc_h5_channel channel;
    bool done = oc_h5_channel_open(&channel, image, OC_H5_CREATE_ALIGNED) &&
                add_dataset(channel.file, size - HEADER);

    done = oc_h5_channel_close(&channel) && done;
    oc_h5_leave(handler);
    return done ? 0 : channel.error ? channel.error : EIO;
}

/* HDF5 works on a sparse image in memory, so its small writes never meet those of the blocks. */
static int write_header(const oc_hdf5_store *store, int64_t size)
{
    _Alignas(OC_PAGE) char header[HEADER];
    int image = memfd_create("outcore", MFD_CLOEXEC);

    if (image < 0) return errno;
    int error = lay_out(image, size);
    if (!error) error = oc_read_fully(image, header, HEADER, 0);
    close(image);
    return error ? error : oc_hdf5_write(store, 0, header, HEADER);
}

/* ---- Places ---- */

/* The space is claimed at once, so that a full disk is noticed before a block depends on it. */
static int claim(const oc_hdf5_store *store, int64_t size)
{
    int file = store->descriptor;

    if (OC_UNINTERRUPTED(fallocate(file, 0, store->size, size - store->size)) == 0) return 0;
    return errno == EOPNOTSUPP && OC_UNINTERRUPTED(ftruncate(file, size)) == 0 ? 0 : errno;
}

static int extend(oc_hdf5_store *store, int64_t bytes)
{
    int64_t offset = oc_max(store->size, HEADER);
    int error = claim(store, offset + bytes);

    if (!error) error = write_header(store, offset + bytes);
    if (error) return error;
    store->size = offset + bytes;
    return oc_extents_give(&store->idle, offset, bytes) ? 0 : ENOMEM;
}

static int grow(oc_hdf5_store *store, const char *folder, int64_t bytes)
{
    int64_t usual = oc_min(oc_max(store->size / 4, SMALLEST_GROWTH), LARGEST_GROWTH);
    int error = store->open ? 0 : open_file(store, folder);

    if (error) return error;
    if (bytes < usual && extend(store, oc_round_up(usual, OC_PAGE)) == 0) return 0;
    return extend(store, bytes);
}

int oc_hdf5_take(oc_hdf5_store *store, const char *folder, int64_t bytes, int64_t *offset)
{
    int error = 0;

    while (!error && !oc_extents_take(&store->idle, bytes, offset))
        error = grow(store, folder, bytes);
    return error;
}

void oc_hdf5_give(oc_hdf5_store *store, int64_t offset, int64_t bytes)
{
    (void)oc_extents_give(&store->idle, offset, bytes); /* at worst the place is not reused */
}

void oc_hdf5_close(oc_hdf5_store *store)
{
    if (store->open) close(store->descriptor);
    oc_extents_clear(&store->idle);
    *store = (oc_hdf5_store){0};
}
