/* h5_read.c: without a named group, the matrix is at the root or else the only one in the file. */
#include "lib/formats/h5_read.h"

#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "lib/formats/binsparse.h"

enum { SMALLEST_USER_BLOCK = 512, METADATA_CACHE = 32 * 1024 };

typedef struct {
    bool (*recognise)(hid_t parent, const char *name);
    outcore_status (*read)(hid_t group, oc_sink *sink);
} convention;

static const convention conventions[] = {{oc_binsparse_recognise, oc_binsparse_read}};

/* The signature may follow a user block, whose size is a power of two. */
bool oc_h5_recognise(int descriptor)
{
    static const char signature[] = "\211HDF\r\n\032\n";
    char found[sizeof signature - 1];

    for (int64_t at = 0; at <= INT32_MAX; at = oc_max(2 * at, SMALLEST_USER_BLOCK)) {
        if (pread(descriptor, found, sizeof found, at) != (ssize_t)sizeof found) break;
        if (memcmp(found, signature, sizeof found) == 0) return true;
    }
    return false;
}

static const convention *convention_of(hid_t parent, const char *name)
{
    for (size_t k = 0; k < sizeof conventions / sizeof *conventions; k++)
        if (conventions[k].recognise(parent, name)) return &conventions[k];
    return NULL;
}

typedef struct {
    int64_t count;
    char first[PATH_MAX];
    char list[256];
} census;

static herr_t count_matrix(hid_t file, const char *name, const H5L_info_t *link, void *context)
{
    census *found = context;
    size_t used = strlen(found->list);

    if (link->type != H5L_TYPE_HARD || !convention_of(file, name)) return 0;
    if (!found->count++) (void)snprintf(found->first, sizeof found->first, "/%s", name);
    (void)snprintf(found->list + used, sizeof found->list - used, "%s/%s", used ? ", " : "", name);
    return 0;
}

static outcore_status read_group(hid_t file, const char *name, oc_sink *sink)
{
    const convention *layout = convention_of(file, name);
    hid_t group = H5Oopen(file, name, H5P_DEFAULT);
    outcore_status status = group < 0 || !layout
                                ? oc_refuse(sink->origin, "cannot open the group %s", name)
                                : layout->read(group, sink);

    oc_h5_close(group);
    return status;
}

static outcore_status find_and_read(hid_t file, const char *group, oc_sink *sink)
{
    const char *name = group ? group : "/";
    census found = {0};

    if (convention_of(file, name)) return read_group(file, name, sink);
    if (H5Lvisit(file, H5_INDEX_NAME, H5_ITER_INC, count_matrix, &found) < 0) {
        oc_h5_cause cause = oc_h5_why();
        return oc_refuse(sink->origin, "the HDF5 file is damaged: %s", cause.text);
    }
    if (!group && found.count == 1) return read_group(file, found.first, sink);
    if (!group && found.count)
        return oc_refuse(sink->origin, "the file has several matrices; name one as FILE:/group: %s",
                         found.list);
    if (found.count)
        return oc_refuse(sink->origin, "%s is not a Binsparse group; the file has %s", name,
                         found.list);
    return oc_refuse(sink->origin, "%s is not a Binsparse group, the one HDF5 layout supported",
                     group ? group : "the root");
}

/* A chunk index takes ten times the memory that the cache counts, and is read front to back. */
static void limit_metadata_cache(hid_t access)
{
    H5AC_cache_config_t cache = {.version = H5AC__CURR_CACHE_CONFIG_VERSION};

    if (H5Pget_mdc_config(access, &cache) < 0) return;
    cache.set_initial_size = true;
    cache.initial_size = cache.min_size = cache.max_size = METADATA_CACHE;
    H5Pset_mdc_config(access, &cache);
}

/* Locks fail on many shared file systems. */
hid_t oc_h5_open_to_read(const char *path)
{
    hid_t access = H5Pcreate(H5P_FILE_ACCESS);

    H5Pset_file_locking(access, false, true);
    H5Pset_sieve_buf_size(access, 0);
    limit_metadata_cache(access);
    hid_t file = H5Fopen(path, H5F_ACC_RDONLY, access), errors = H5Eget_current_stack();
    oc_h5_close(access);
    H5Eset_current_stack(errors);
    return file;
}

static outcore_status open_and_read(const oc_location *location, oc_sink *sink)
{
    hid_t file = oc_h5_open_to_read(location->file);

    if (file < 0) {
        oc_h5_cause cause = oc_h5_why();
        return oc_refuse(sink->origin, "the HDF5 file cannot be opened: %s", cause.text);
    }
    outcore_status status = find_and_read(file, location->group, sink);
    oc_h5_close(file);
    return status;
}

outcore_status oc_h5_read(const oc_location *location, oc_sink *sink)
{
    OC_TRY(oc_charge(sink->origin->core, OC_H5_MEMORY));

    oc_h5_handler handler = oc_h5_enter();
    outcore_status status = open_and_read(location, sink);
    oc_h5_leave(handler);
    oc_refund(sink->origin->core, OC_H5_MEMORY);
    return status;
}
