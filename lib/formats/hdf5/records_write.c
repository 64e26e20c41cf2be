/* records_write.c: HDF5 lays out the whole file and is closed. Then the datasets are filled in
 * place. */
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <string.h>

#include "lib/formats/formats.h"
#include "lib/formats/hdf5/h5.h"
#include "lib/formats/hdf5/records.h"
#include "lib/formats/hdf5/records_layout.h"
#include "lib/formats/hdf5/seal.h"
#include "lib/formats/location.h"
#include "lib/formats/output.h"
#include "ooc/descriptor.h"
#include "ooc/h5_driver.h"

#define WRITE_BEHIND (8 * OC_MIB)

struct oc_record_writer {
    oc_core *core;
    oc_role role;
    oc_output output;
    int64_t count, appended;
    oc_record_row *table;
    int64_t table_offset;
    oc_interval payload;
    int64_t written, started; /* bytes of records, and those already on their way to the disk */
};

/* ---- The layout ---- */

static bool put_attribute(hid_t file, const char *name, hid_t type, const void *value)
{
    hid_t space = H5Screate(H5S_SCALAR);
    hid_t attribute = H5Acreate2(file, name, type, space, H5P_DEFAULT, H5P_DEFAULT);
    bool done = H5Awrite(attribute, type, value) >= 0;

    oc_h5_close(attribute);
    oc_h5_close(space);
    return done;
}

/* A string of variable length would lie in a heap that HDF5 gives no checksum. */
static bool put_identity(hid_t file, const char *kind, int version)
{
    hid_t text = H5Tcopy(H5T_C_S1);
    bool done = H5Tset_size(text, strlen(kind) + 1) >= 0 && put_attribute(file, "kind", text, kind);

    oc_h5_close(text);
    return done && put_attribute(file, "format_version", H5T_NATIVE_INT, &version);
}

/* Returns the dataset's offset in the file, or -1. An empty dataset has none, so any will do. */
static int64_t reserve(hid_t file, const char *name, hid_t type, int rank, const hsize_t *shape)
{
    hid_t space = H5Screate_simple(rank, shape, NULL), creation = H5Pcreate(H5P_DATASET_CREATE);

    H5Pset_obj_track_times(creation, false);
    H5Pset_alloc_time(creation, H5D_ALLOC_TIME_EARLY);
    H5Pset_fill_time(creation, H5D_FILL_TIME_NEVER);
    hid_t dataset = H5Dcreate2(file, name, type, space, H5P_DEFAULT, creation, H5P_DEFAULT);
    haddr_t offset = dataset >= 0 && !shape[0] ? OC_H5_USER_BLOCK : H5Dget_offset(dataset);
    oc_h5_close(dataset);
    oc_h5_close(creation);
    oc_h5_close(space);
    return offset == HADDR_UNDEF ? -1 : (int64_t)offset;
}

static bool reserve_datasets(oc_record_writer *w, hid_t file, int64_t bytes)
{
    w->table_offset =
        reserve(file, OC_RECORDS_TABLE, H5T_NATIVE_UINT64, 2, (hsize_t[]){(hsize_t)w->count, 2});
    int64_t offset =
        reserve(file, OC_RECORDS_DATASET, H5T_NATIVE_UINT8, 1, (hsize_t[]){(hsize_t)bytes});
    w->payload = (oc_interval){offset, offset + bytes};
    return w->table_offset >= 0 && offset >= 0;
}

static outcore_status lay_out(oc_record_writer *w, const char *kind, int version, int64_t bytes)
{
    oc_h5_channel channel;

    OC_TRY(oc_charge(w->core, OC_H5_MEMORY));
    oc_h5_handler handler = oc_h5_enter();
    bool done = oc_h5_channel_open(&channel, w->output.descriptor, OC_H5_CREATE_CHECKED) &&
                put_identity(channel.file, kind, version) &&
                reserve_datasets(w, channel.file, bytes);
    done = oc_h5_channel_close(&channel) && done;
    oc_h5_leave(handler);
    oc_refund(w->core, OC_H5_MEMORY);
    return done ? OUTCORE_OK : oc_output_fail(&w->output, channel.error ? channel.error : EIO);
}

static outcore_status check_path(oc_core *core, const char *path)
{
    oc_location location;
    oc_output_format format = OC_AS_HDF5;

    OC_TRY(oc_locate_output(core, path, &location, &format));
    if (format == OC_AS_HDF5 && !location.group) return OUTCORE_OK;
    return oc_fail(core, OUTCORE_EINVAL,
                   "%s: this output is a whole HDF5 file; end it in .h5 or .hdf5", path);
}

outcore_status oc_records_check_output(oc_core *core, const char *path)
{
    OC_TRY(check_path(core, path));
    return oc_check_output(core, path);
}

outcore_status oc_records_create(oc_core *core, const char *path, const char *kind, int version,
                                 int64_t count, int64_t bytes, oc_record_writer **out)
{
    *out = NULL;
    OC_TRY(check_path(core, path));
    OC_TRY(OC_NEW(core, *out, 1));

    oc_record_writer *w = *out;
    w->core = core;
    w->role = oc_role_of_kind(kind);
    w->count = count;
    outcore_status status = oc_output_open(&w->output, core, path);
    if (!status) status = OC_NEW(core, w->table, count);
    if (!status) status = lay_out(w, kind, version, bytes);
    if (status) oc_records_abandon(out);
    return status;
}

/* ---- The content ---- */

/* Keeps the disk busy, so that the commit has little to wait for. The commit hears of failures. */
static void write_behind(oc_record_writer *w)
{
    if (w->written - w->started < WRITE_BEHIND) return;
    (void)sync_file_range(w->output.descriptor, w->payload.first + w->started,
                          w->written - w->started, SYNC_FILE_RANGE_WRITE);
    w->started = w->written;
}

static outcore_status break_promise(const oc_record_writer *w, const char *how)
{
    return oc_fail(w->core, OUTCORE_EINVAL,
                   "%s: %s than the promised %" PRId64 " records of %" PRId64 " bytes in all",
                   w->output.path, how, w->count, oc_length(w->payload));
}

static outcore_status put(oc_record_writer *w, const void *data, int64_t bytes, int64_t offset)
{
    int error = oc_write_fully(w->output.descriptor, data, (size_t)bytes, offset);

    if (error) return oc_output_fail(&w->output, error);
    oc_count_written(w->core, w->role, bytes);
    return OUTCORE_OK;
}

outcore_status oc_records_append(oc_record_writer *writer, const void *data, int64_t bytes)
{
    oc_record_writer *w = writer;

    if (w->appended == w->count || bytes < 0 || bytes > oc_length(w->payload) - w->written)
        return break_promise(w, "more");
    OC_TRY(put(w, data, bytes, w->payload.first + w->written));
    w->written += bytes;
    write_behind(w);
    w->table[w->appended] =
        (oc_record_row){(uint64_t)w->written, oc_record_checksum(w->appended, data, bytes)};
    w->appended++;
    return OUTCORE_OK;
}

static outcore_status complete(oc_record_writer *w)
{
    if (w->appended < w->count || w->written < oc_length(w->payload))
        return break_promise(w, "less");
    OC_TRY(put(w, w->table, w->count * (int64_t)sizeof *w->table, w->table_offset));

    int error = oc_seal_write(w->output.descriptor, w->payload);
    return error ? oc_output_fail(&w->output, error) : oc_output_commit(&w->output);
}

outcore_status oc_records_commit(oc_record_writer **writer)
{
    outcore_status status = complete(*writer);

    oc_records_abandon(writer);
    return status;
}

void oc_records_abandon(oc_record_writer **writer)
{
    oc_record_writer *w = *writer;

    if (!w) return;
    oc_output_close(&w->output);
    oc_free(w->core, w->table);
    oc_free(w->core, w);
    *writer = NULL;
}
