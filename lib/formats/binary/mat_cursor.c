#include "lib/formats/binary/mat_cursor.h"

#include <math.h>

#include "ooc/descriptor.h"
#include "ooc/watch.h"

enum { BUFFER = 16 * 1024 };

static outcore_status cut_short(const oc_mat_cursor *cursor)
{
    return oc_refuse(&cursor->source.origin, "the MAT file's data are cut short");
}

static outcore_status read_file(oc_mat_cursor *cursor, void *data, int64_t bytes)
{
    int error = oc_read_fully(cursor->descriptor, data, (size_t)bytes, cursor->unread.first);

    cursor->unread.first += bytes;
    return error ? oc_cannot(&cursor->source.origin, "read", error) : OUTCORE_OK;
}

/* ---- Plain bytes ---- */

static outcore_status read_plain(oc_byte_source *source, void *data, int64_t bytes)
{
    oc_mat_cursor *cursor = (oc_mat_cursor *)source;

    if (bytes > oc_length(cursor->unread)) return cut_short(cursor);
    cursor->at += bytes;
    return read_file(cursor, data, bytes);
}

static outcore_status skip_plain(oc_byte_source *source, int64_t bytes)
{
    oc_mat_cursor *cursor = (oc_mat_cursor *)source;

    if (bytes > oc_length(cursor->unread)) return cut_short(cursor);
    cursor->at += bytes;
    cursor->unread.first += bytes;
    return OUTCORE_OK;
}

/* ---- Deflated bytes ---- */

static outcore_status refill(oc_mat_cursor *cursor)
{
    int64_t bytes = oc_min(BUFFER, oc_length(cursor->unread));

    OC_TRY(oc_watch_poll(cursor->source.origin.core, NAN));
    cursor->zlib.next_in = cursor->buffer;
    cursor->zlib.avail_in = (unsigned)bytes;
    return read_file(cursor, cursor->buffer, bytes);
}

/* Gives fewer than `room` bytes only at the end. */
static outcore_status inflate_some(oc_mat_cursor *cursor, void *data, int64_t room, int64_t *bytes)
{
    z_stream *zlib = &cursor->zlib;
    int code = Z_OK;

    zlib->next_out = data;
    zlib->avail_out = (unsigned)room;
    while (zlib->avail_out && code == Z_OK) {
        if (!zlib->avail_in) OC_TRY(refill(cursor));
        code = inflate(zlib, Z_NO_FLUSH);
    }
    *bytes = room - zlib->avail_out;
    cursor->at += *bytes;
    if (code == Z_OK || code == Z_STREAM_END) return OUTCORE_OK;
    if (code == Z_BUF_ERROR) return cut_short(cursor);
    if (code == Z_MEM_ERROR) return oc_cannot(&cursor->source.origin, "inflate", ENOMEM);
    return oc_refuse(&cursor->source.origin, "the compressed data are damaged: %s",
                     zlib->msg ? zlib->msg : "they need a dictionary");
}

static outcore_status read_deflated(oc_byte_source *source, void *data, int64_t bytes)
{
    oc_mat_cursor *cursor = (oc_mat_cursor *)source;
    int64_t given;

    OC_TRY(inflate_some(cursor, data, bytes, &given));
    return given == bytes ? OUTCORE_OK : cut_short(cursor);
}

/* Anew, or from where `original` is. */
static outcore_status begin_inflating(oc_mat_cursor *cursor, z_stream *original)
{
    const oc_origin *origin = &cursor->source.origin;
    unsigned char *buffer = NULL;

    OC_TRY(OC_NEW(origin->core, buffer, BUFFER));
    outcore_status status = oc_charge(origin->core, OC_INFLATE_MEMORY);
    if (status) {
        oc_free(origin->core, buffer);
        return status;
    }
    cursor->buffer = buffer;
    if ((original ? inflateCopy(&cursor->zlib, original) : inflateInit(&cursor->zlib)) != Z_OK)
        return oc_cannot(origin, "inflate", ENOMEM);
    cursor->unread.first -= cursor->zlib.avail_in; /* that much lies in the original's buffer */
    cursor->zlib.avail_in = 0;
    return OUTCORE_OK;
}

/* ---- Either ---- */

outcore_status oc_mat_cursor_open(oc_mat_cursor *cursor, const oc_input *input, oc_interval bytes,
                                  bool is_deflated)
{
    *cursor = (oc_mat_cursor){.source = {*input->origin, read_plain, skip_plain},
                              .descriptor = input->stream.descriptor,
                              .unread = bytes,
                              .most = oc_length(bytes)};
    if (bytes.end > input->stream.length) return cut_short(cursor);
    if (!is_deflated) return OUTCORE_OK;
    cursor->source.read = read_deflated;
    cursor->source.skip = oc_discard_bytes;
    cursor->most *= OC_BEST_DEFLATION;
    return begin_inflating(cursor, NULL);
}

outcore_status oc_mat_cursor_copy(oc_mat_cursor *cursor, oc_mat_cursor *original)
{
    *cursor = *original;
    cursor->buffer = NULL;
    cursor->zlib = (z_stream){0};
    return original->buffer ? begin_inflating(cursor, &original->zlib) : OUTCORE_OK;
}

void oc_mat_cursor_close(oc_mat_cursor *cursor)
{
    if (cursor->buffer) {
        inflateEnd(&cursor->zlib);
        oc_refund(cursor->source.origin.core, OC_INFLATE_MEMORY);
        oc_free(cursor->source.origin.core, cursor->buffer);
    }
    *cursor = (oc_mat_cursor){0};
}

outcore_status oc_mat_cursor_move(oc_mat_cursor *cursor, int64_t at)
{
    OC_ASSERT(at >= cursor->at);
    return cursor->source.skip(&cursor->source, at - cursor->at);
}

/* Some writers overstate a size, which does no harm. */
outcore_status oc_mat_cursor_finish(oc_mat_cursor *cursor, int64_t size)
{
    unsigned char discarded[BUFFER];

    for (int64_t bytes = BUFFER; cursor->buffer && bytes == BUFFER;) {
        OC_TRY(inflate_some(cursor, discarded, BUFFER, &bytes));
        if (cursor->at > size)
            return oc_refuse(&cursor->source.origin,
                             "the compressed data hold more bytes than their header claims");
    }
    return OUTCORE_OK;
}
