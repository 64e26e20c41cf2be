#include "lib/formats/binary/zip_archive.h"

#include <inttypes.h>

#include "lib/formats/stream.h"
#include "ooc/descriptor.h"

enum {
    DIRECTORY_COPIES = 8, /* libzip's tables, over the bytes of the directory that it reads */
    MEMBER_MEMORY = OC_INFLATE_MEMORY + 16 * 1024 /* with libzip's buffers */
};

/* ---- The file, as a source of libzip ---- */

static zip_int64_t give_up(oc_zip *archive, outcore_status status)
{
    archive->status = status;
    zip_error_set(&archive->error, ZIP_ER_INTERNAL, 0);
    return -1;
}

static zip_int64_t read_file(oc_zip *archive, void *data, int64_t room)
{
    int64_t bytes = oc_min(room, archive->length - archive->offset);

    if (!archive->zip) {
        outcore_status status = oc_charge(archive->origin.core, DIRECTORY_COPIES * bytes);
        if (status) return give_up(archive, status);
        archive->charged += DIRECTORY_COPIES * bytes;
    }
    int error = oc_read_fully(archive->descriptor, data, (size_t)bytes, archive->offset);
    if (error) return give_up(archive, oc_cannot(&archive->origin, "read", error));
    archive->offset += bytes;
    return bytes;
}

static zip_int64_t write_file(oc_zip *archive, const void *data, int64_t bytes)
{
    int error = oc_write_fully(archive->descriptor, data, (size_t)bytes, archive->offset);

    if (error) {
        zip_error_set(&archive->error, ZIP_ER_WRITE, error);
        return -1;
    }
    archive->offset += bytes;
    archive->length = oc_max(archive->length, archive->offset);
    return bytes;
}

static zip_int64_t seek_file(oc_zip *archive, void *request, zip_uint64_t bytes)
{
    zip_int64_t offset =
        zip_source_seek_compute_offset((zip_uint64_t)archive->offset, (zip_uint64_t)archive->length,
                                       request, bytes, &archive->error);

    if (offset < 0) return -1;
    archive->offset = offset;
    return 0;
}

static zip_int64_t serve_file(void *context, void *data, zip_uint64_t bytes,
                              zip_source_cmd_t command)
{
    oc_zip *archive = context;

    switch (command) {
    case ZIP_SOURCE_SUPPORTS: return ZIP_SOURCE_SUPPORTS_WRITABLE;
    case ZIP_SOURCE_READ: return read_file(archive, data, (int64_t)bytes);
    case ZIP_SOURCE_WRITE: return write_file(archive, data, (int64_t)bytes);
    case ZIP_SOURCE_SEEK:
    case ZIP_SOURCE_SEEK_WRITE: return seek_file(archive, data, bytes);
    case ZIP_SOURCE_TELL:
    case ZIP_SOURCE_TELL_WRITE: return archive->offset;
    case ZIP_SOURCE_ERROR: return zip_error_to_data(&archive->error, data, bytes);
    case ZIP_SOURCE_STAT:
        *(zip_stat_t *)data =
            (zip_stat_t){.valid = ZIP_STAT_SIZE, .size = (zip_uint64_t)archive->length};
        return sizeof(zip_stat_t);
    default: return 0; /* opening, committing and closing the file are our caller's */
    }
}

static outcore_status explain(const oc_zip *archive, const oc_origin *origin, zip_error_t *error)
{
    if (archive->status) return archive->status;
    if (zip_error_code_zip(error) == ZIP_ER_MEMORY) return oc_cannot(origin, "unpack", ENOMEM);
    return oc_refuse(origin, "the zip archive is damaged or cut short: %s",
                     zip_error_strerror(error));
}

outcore_status oc_zip_open(oc_zip *archive, const oc_origin *origin, int descriptor, int64_t length)
{
    zip_error_t error;

    *archive = (oc_zip){.origin = *origin, .descriptor = descriptor, .length = length};
    zip_error_init(&archive->error);
    zip_error_init(&error);

    zip_source_t *source = zip_source_function_create(serve_file, archive, &error);
    if (source)
        archive->zip = zip_open_from_source(source, length ? ZIP_RDONLY : ZIP_TRUNCATE, &error);
    if (!archive->zip) zip_source_free(source);

    outcore_status status = archive->zip ? archive->status : explain(archive, origin, &error);
    zip_error_fini(&error);
    return status;
}

void oc_zip_close(oc_zip *archive)
{
    if (archive->zip) zip_discard(archive->zip);
    zip_error_fini(&archive->error);
    oc_refund(archive->origin.core, archive->charged);
    *archive = (oc_zip){0};
}

/* ---- Members ---- */

static outcore_status inflate_some(oc_zip_member *member, void *data, int64_t room, int64_t *bytes)
{
    *bytes = zip_fread(member->file, data, (zip_uint64_t)room);
    if (*bytes >= 0) return OUTCORE_OK;
    return explain(member->archive, &member->source.origin, zip_file_get_error(member->file));
}

static outcore_status read_member(oc_byte_source *source, void *data, int64_t bytes)
{
    oc_zip_member *member = (oc_zip_member *)source;

    if (bytes > member->left) return oc_refuse(&source->origin, "the array is cut short");
    for (int64_t done = 0, more; done < bytes; done += more) {
        OC_TRY(inflate_some(member, (char *)data + done, bytes - done, &more));
        if (!more)
            return oc_refuse(&source->origin, "holds fewer bytes than the zip archive claims");
    }
    member->left -= bytes;
    return OUTCORE_OK;
}

/* Other methods of compression bound neither their memory nor what a few bytes may become. */
static outcore_status check_storage(const oc_zip_member *member, const zip_stat_t *about)
{
    const oc_origin *origin = &member->source.origin;
    bool is_deflated = about->comp_method == ZIP_CM_DEFLATE;

    if (about->encryption_method != ZIP_EM_NONE) return oc_refuse(origin, "is encrypted");
    if (!is_deflated && about->comp_method != ZIP_CM_STORE)
        return oc_refuse(origin, "is compressed by a method that NumPy does not use; save it again "
                                 "with NumPy or SciPy");
    if (about->comp_size > (zip_uint64_t)member->archive->length ||
        about->size / (is_deflated ? OC_BEST_DEFLATION : 1) > about->comp_size)
        return oc_refuse(origin, "claims %" PRIu64 " bytes, which the zip archive cannot hold",
                         about->size);
    return OUTCORE_OK;
}

outcore_status oc_zip_member_open(oc_zip_member *member, oc_zip *archive, int64_t index,
                                  const char *variable)
{
    const oc_origin *origin = &member->source.origin;
    zip_stat_t about;

    *member = (oc_zip_member){.source = {archive->origin, read_member, oc_discard_bytes}};
    member->source.origin.variable = variable;
    OC_TRY(oc_charge(origin->core, MEMBER_MEMORY));
    member->archive = archive;
    if (zip_stat_index(archive->zip, (zip_uint64_t)index, 0, &about))
        return explain(archive, origin, zip_get_error(archive->zip));
    OC_TRY(check_storage(member, &about));
    member->size = member->left = (int64_t)about.size;
    member->file = zip_fopen_index(archive->zip, (zip_uint64_t)index, 0);
    return member->file ? OUTCORE_OK : explain(archive, origin, zip_get_error(archive->zip));
}

outcore_status oc_zip_member_finish(oc_zip_member *member)
{
    int64_t surplus;

    OC_TRY(oc_discard_bytes(&member->source, member->left));
    OC_TRY(inflate_some(member, &(char){0}, 1, &surplus));
    if (!surplus) return OUTCORE_OK;
    return oc_refuse(&member->source.origin, "holds more bytes than the zip archive claims");
}

void oc_zip_member_close(oc_zip_member *member)
{
    if (member->file) zip_fclose(member->file);
    if (member->archive) oc_refund(member->source.origin.core, MEMBER_MEMORY);
    *member = (oc_zip_member){0};
}
