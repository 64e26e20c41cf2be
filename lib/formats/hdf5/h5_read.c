/* h5_read.c: opens an HDF5 file, and reads its matrix and the right-hand sides beside it. */
#include "lib/formats/hdf5/h5_read.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>

#include "lib/formats/hdf5/h5_find.h"
#include "lib/formats/hdf5/seal.h"
#include "ooc/descriptor.h"

enum { SMALLEST_USER_BLOCK = 512, METADATA_CACHE = 32 * 1024 };

/* The signature may follow a user block, whose size is a power of two. */
outcore_status oc_h5_recognise(const oc_origin *origin, int descriptor, bool *is_hdf5)
{
    static const char signature[] = "\211HDF\r\n\032\n";
    char found[sizeof signature - 1];
    int error = 0;

    *is_hdf5 = false;
    for (int64_t at = 0; at <= INT32_MAX && !error && !*is_hdf5;
         at = oc_max(2 * at, SMALLEST_USER_BLOCK))
        *is_hdf5 = !(error = oc_read_fully(descriptor, found, sizeof found, at)) &&
                   !memcmp(found, signature, sizeof found);
    return error == EIO ? oc_read_failure(origin) : OUTCORE_OK;
}

outcore_status oc_h5_is_unsealed(const oc_origin *origin, const char *file, bool *answer)
{
    struct stat about;
    bool is_regular = stat(file, &about) == 0 && S_ISREG(about.st_mode), is_sealed = false;
    int descriptor = is_regular ? oc_open(AT_FDCWD, file, O_RDONLY, 0) : -1;

    *answer = false;
    if (descriptor < 0) return OUTCORE_OK;
    outcore_status status =
        oc_seal_find(descriptor, &is_sealed) ? oc_read_failure(origin) : OUTCORE_OK;
    if (!status && !is_sealed) status = oc_h5_recognise(origin, descriptor, answer);
    close(descriptor);
    return status;
}

typedef struct {
    oc_h5_path path;
    oc_h5_contents contents;
} object;

static outcore_status pour(hid_t file, const object *found, oc_sink *sink)
{
    const oc_h5_contents *contents = &found->contents;

    if (contents->layout.dense && !contents->name[OC_VALUES])
        return oc_h5_table_read(file, found->path.text, contents, sink);

    hid_t group = H5Gopen2(file, found->path.text, H5P_DEFAULT);
    outcore_status status = oc_h5_entries_read(group, contents, sink);
    oc_h5_close(group);
    return status;
}

static outcore_status find_rhs(hid_t file, const object *A, oc_sink *sink, object *b, bool *exists)
{
    const oc_origin *origin = sink->origin;

    *exists = false;
    b->path = oc_h5_beside(A->path.text, OC_RIGHT_HAND_SIDE);
    if (!strcmp(b->path.text, A->path.text)) return OUTCORE_OK;
    OC_TRY(oc_h5_glance(origin, file, b->path.text, &b->contents, exists));
    if (!*exists && oc_h5_is_matrix_group(file, b->path.text)) {
        oc_origin faulty = {origin->core, origin->path, .dataset = OC_RIGHT_HAND_SIDE};
        return oc_h5_describe(&faulty, file, b->path.text, &b->contents);
    }
    *exists = *exists && oc_fit_rhs(sink, A->contents.layout.rows, &b->contents.layout);
    return OUTCORE_OK;
}

/* Without a title, its place tells the user which matrix was found. */
static void describe(hid_t file, const object *A, bool was_named, oc_sink *sink)
{
    char title[sizeof sink->description.title];

    oc_matlab_text(file, oc_h5_beside(A->path.text, "title").text, title, sizeof title);
    oc_sink_describe(sink, A->contents.format, *title || was_named ? title : A->path.text);
}

static outcore_status find_and_read(hid_t file, const char *named, oc_sink *sink)
{
    object A, b;
    bool has_rhs = false;

    OC_TRY(oc_h5_find(sink->origin, file, named, sink->want, &A.path));
    OC_TRY(oc_h5_describe(sink->origin, file, A.path.text, &A.contents));
    describe(file, &A, !strcmp(A.path.text, named ? named : "/"), sink);

    bool wants_only_rhs = !named && oc_wants_only_rhs(sink, &A.contents.layout);
    if (sink->keeps_rhs || wants_only_rhs) OC_TRY(find_rhs(file, &A, sink, &b, &has_rhs));
    if (has_rhs && wants_only_rhs) return pour(file, &b, sink);
    if (sink->want == OC_WANT_DENSE && A.contents.saves_vectors_as_rows)
        oc_turn_row_to_column(&A.contents.layout);
    OC_TRY(pour(file, &A, sink));
    b.contents.follows_matrix = true;
    return has_rhs ? pour(file, &b, sink) : OUTCORE_OK;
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

/* How a file is opened has bits for the locks, and above them the degree of closing. */
enum { LOCKS = 1, NEEDS_LOCKS = 2, DEGREE = 4, WAYS_TO_OPEN = DEGREE * (H5F_CLOSE_STRONG + 1) };

static hid_t open_in_way(const char *path, int way)
{
    hid_t access = H5Pcreate(H5P_FILE_ACCESS);

#if H5_VERSION_GE(1, 12, 1) || (H5_VERSION_GE(1, 10, 7) && !H5_VERSION_GE(1, 11, 0))
    H5Pset_file_locking(access, way & LOCKS, !(way & NEEDS_LOCKS));
#endif
    H5Pset_fclose_degree(access, (H5F_close_degree_t)(way / DEGREE));
    H5Pset_sieve_buf_size(access, 0);
    limit_metadata_cache(access);
    hid_t file = H5Fopen(path, H5F_ACC_RDONLY, access), errors = H5Eget_current_stack();
    oc_h5_close(access);
    H5Eset_current_stack(errors);
    return file;
}

static herr_t note_mismatch(unsigned depth, const H5E_error2_t *error, void *is_mismatch)
{
    if (depth == 0)
        *(bool *)is_mismatch = error->maj_num == H5E_FILE && error->min_num == H5E_CANTINIT;
    return 0;
}

/* The first way takes no lock, since locks fail on many shared file systems. But HDF5 shares a file
 * that the host has open, unsaved changes included, and only with those who open it the same way.
 */
hid_t oc_h5_open_to_read(const char *path)
{
    bool is_mismatch = true;

    for (int way = 0; is_mismatch && way < WAYS_TO_OPEN; way++) {
        hid_t file = open_in_way(path, way);

        if (file >= 0) return file;
        is_mismatch = false;
        H5Ewalk2(H5E_DEFAULT, H5E_WALK_UPWARD, note_mismatch, &is_mismatch);
    }
    return H5I_INVALID_HID;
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
    oc_core *core = sink->origin->core;

    OC_TRY(oc_charge(core, OC_H5_MEMORY));

    oc_h5_reading reading = {0};

    oc_h5_resume(sink->origin->hdf5 = &reading);
    outcore_status status = open_and_read(location, sink);
    oc_h5_pause(&reading);
    sink->origin->hdf5 = NULL;
    oc_refund(core, OC_H5_MEMORY);
    return reading.has_failed ? oc_read_failure(sink->origin) : status;
}
