/* records_read.c: HDF5 gives the identity and the table, once the seal has vouched for them. */
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "lib/formats/hdf5/h5.h"
#include "lib/formats/hdf5/records.h"
#include "lib/formats/hdf5/records_layout.h"
#include "lib/formats/hdf5/seal.h"
#include "lib/formats/origin.h"
#include "ooc/descriptor.h"
#include "ooc/h5_driver.h"

struct oc_record_reader {
    oc_origin origin;
    char path[PATH_MAX];
    int descriptor, version;
    oc_role role;
    oc_interval payload;
    int64_t count;
    oc_record_row *table;
};

static outcore_status damaged(const oc_record_reader *r, const char *how)
{
    return oc_refuse(&r->origin, "the file is damaged: %s", how);
}

static outcore_status check_seal(oc_record_reader *r, const char *kind)
{
    oc_seal_state state = OC_SEAL_MISSING;
    int error = oc_seal_check(r->descriptor, &state, &r->payload);

    if (error) return oc_cannot(&r->origin, "read", error);
    if (state == OC_SEAL_MISSING)
        return oc_refuse(&r->origin, "the file is not of the kind '%s', or is damaged", kind);
    if (state == OC_SEAL_CUT_SHORT) return damaged(r, "it is cut short");
    if (state == OC_SEAL_BROKEN) return damaged(r, "its tables do not match their checksum");
    return OUTCORE_OK;
}

static outcore_status check_identity(oc_record_reader *r, hid_t file, const char *kind, int newest)
{
    oc_h5_word found = oc_h5_word_attribute(file, "kind");

    if (!*found.text || !oc_h5_attribute(file, "format_version", H5T_NATIVE_INT, &r->version))
        return damaged(r, "it names no kind or no format version");
    if (strcmp(found.text, kind) != 0)
        return oc_refuse(&r->origin, "the file is of the kind '%s', not '%s'", found.text, kind);
    if (r->version > newest)
        return oc_refuse(&r->origin,
                         "the file has format version %d, and this release reads up to %d",
                         r->version, newest);
    return OUTCORE_OK;
}

static outcore_status load_table(oc_record_reader *r, hid_t dataset)
{
    hid_t space = H5Dget_space(dataset);
    int64_t words = H5Sget_simple_extent_npoints(space);

    oc_h5_close(space);
    if (words < 0 || words % 2) return damaged(r, "it has no table of records");
    r->count = words / 2;
    OC_TRY(OC_NEW(r->origin.core, r->table, r->count));
    if (words && H5Dread(dataset, H5T_NATIVE_UINT64, H5S_ALL, H5S_ALL, H5P_DEFAULT, r->table) < 0)
        return damaged(r, "its table of records cannot be read");
    oc_count_read(r->origin.core, r->role, r->count * (int64_t)sizeof *r->table);
    return OUTCORE_OK;
}

static outcore_status read_contents(oc_record_reader *r, hid_t file, const char *kind, int newest)
{
    OC_TRY(check_identity(r, file, kind, newest));

    hid_t dataset = H5Dopen2(file, OC_RECORDS_TABLE, H5P_DEFAULT);
    outcore_status status = load_table(r, dataset);
    oc_h5_close(dataset);
    return status;
}

/* HDF5 reads our descriptor, so it takes no lock, and sees the very file that was checked. */
static outcore_status open_file(oc_record_reader *r, const char *path, const char *kind, int newest)
{
    oc_h5_channel channel;

    r->descriptor = oc_open(AT_FDCWD, path, O_RDONLY, 0);
    if (r->descriptor < 0) return oc_cannot(&r->origin, "open", errno);
    OC_TRY(check_seal(r, kind));
    OC_TRY(oc_charge(r->origin.core, OC_H5_MEMORY));
    oc_h5_handler handler = oc_h5_enter();
    outcore_status status = oc_h5_channel_open(&channel, r->descriptor, OC_H5_READ)
                                ? read_contents(r, channel.file, kind, newest)
                                : damaged(r, "HDF5 cannot open it");
    (void)oc_h5_channel_close(&channel);
    oc_h5_leave(handler);
    oc_refund(r->origin.core, OC_H5_MEMORY);
    if (!channel.error) return status;
    oc_failure_clear(r->origin.core);
    return oc_cannot(&r->origin, "read", channel.error);
}

outcore_status oc_records_open(oc_core *core, const char *path, const char *kind, int newest,
                               oc_record_reader **out)
{
    OC_TRY(OC_NEW(core, *out, 1));

    oc_record_reader *r = *out;
    (void)snprintf(r->path, sizeof r->path, "%s", path);
    r->origin = (oc_origin){.core = core, .path = r->path};
    r->role = oc_role_of_kind(kind);
    outcore_status status = open_file(r, path, kind, newest);
    if (status) oc_records_close(out);
    return status;
}

int oc_records_version(const oc_record_reader *reader)
{
    return reader->version;
}

outcore_status oc_records_read(oc_record_reader *reader, int64_t k, void *data, int64_t bytes)
{
    const oc_record_reader *r = reader;

    if (k < 0 || k >= r->count)
        return oc_refuse(&r->origin, "there is no record %" PRId64 " among %" PRId64, k, r->count);
    uint64_t first = k ? r->table[k - 1].end : 0, end = r->table[k].end;
    if (first > end || end > (uint64_t)oc_length(r->payload))
        return damaged(r, "its table of records is out of order");
    if (end - first != (uint64_t)bytes)
        return oc_refuse(&r->origin, "record %" PRId64 " has %" PRIu64 " bytes, not %" PRId64, k,
                         end - first, bytes);

    int error =
        oc_read_fully(r->descriptor, data, (size_t)bytes, r->payload.first + (int64_t)first);
    if (error) return oc_cannot(&r->origin, "read", error);
    oc_count_read(r->origin.core, r->role, bytes);
    if (oc_record_checksum(k, data, bytes) == r->table[k].checksum) return OUTCORE_OK;
    return oc_refuse(&r->origin,
                     "the file is damaged: record %" PRId64 " does not match its checksum", k);
}

void oc_records_close(oc_record_reader **reader)
{
    oc_record_reader *r = *reader;

    if (!r) return;
    if (r->descriptor >= 0) close(r->descriptor);
    oc_free(r->origin.core, r->table);
    oc_free(r->origin.core, r);
    *reader = NULL;
}
