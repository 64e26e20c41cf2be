#include "lib/formats/stream.h"

#include <errno.h>
#include <math.h>
#include <poll.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "ooc/watch.h"

enum { BUFFER = 32 * 1024, GZIP_WINDOW = 16 + MAX_WBITS, PATIENCE_MILLISECONDS = 100 };

static bool is_ready(const oc_stream *s)
{
    struct pollfd pipe = {.fd = s->descriptor, .events = POLLIN};

    if (s->length >= 0) return true;
    int ready = poll(&pipe, 1, PATIENCE_MILLISECONDS);
    return ready > 0 || (ready < 0 && errno != EINTR);
}

static outcore_status read_some(oc_stream *s, void *data, int64_t room, int64_t *bytes)
{
    int64_t all = oc_min(s->length, s->end) - s->first;
    char text[128];

    room = oc_min(room, s->end - s->consumed);
    for (*bytes = -1; *bytes < 0;) {
        OC_TRY(oc_watch_poll(
            s->file.core, all > 0 ? fmin(1, (double)(s->consumed - s->first) / (double)all) : NAN));
        if (!is_ready(s)) continue;
        *bytes = read(s->descriptor, data, (size_t)room);
        if (*bytes < 0 && errno != EINTR && errno != EAGAIN)
            return oc_fail(s->file.core, OUTCORE_EIO, "%s: cannot read: %s", s->file.path,
                           strerror_r(errno, text, sizeof text));
    }
    s->consumed += *bytes;
    s->at_end = !*bytes;
    return OUTCORE_OK;
}

/* Unless the file ends first, the buffer then holds so many bytes. */
static outcore_status load(oc_stream *s, unsigned least)
{
    while (s->zlib.avail_in < least && !s->at_end) {
        int64_t kept = s->zlib.avail_in, bytes;

        s->zlib.next_in = memmove(s->buffer, s->zlib.next_in, (size_t)kept);
        OC_TRY(read_some(s, s->buffer + kept, BUFFER - kept, &bytes));
        s->zlib.avail_in += (unsigned)bytes;
    }
    return OUTCORE_OK;
}

static outcore_status look_for_member(oc_stream *s)
{
    OC_TRY(load(s, 2));
    s->in_member = s->zlib.avail_in >= 2 && !memcmp(s->zlib.next_in, "\x1F\x8B", 2);
    return OUTCORE_OK;
}

static outcore_status lack_memory(const oc_stream *s)
{
    return oc_fail(s->file.core, OUTCORE_ENOMEM, "%s: no memory to inflate it", s->file.path);
}

outcore_status oc_stream_open(oc_stream *stream, const oc_origin *origin, int descriptor)
{
    oc_stream *s = stream;
    struct stat about;

    *s = (oc_stream){.file = {.core = origin->core, .path = origin->path},
                     .descriptor = descriptor,
                     .end = INT64_MAX};
    s->length = fstat(descriptor, &about) == 0 && S_ISREG(about.st_mode) ? about.st_size : -1;
    OC_TRY(OC_NEW(origin->core, s->buffer, BUFFER));
    s->zlib.next_in = s->buffer;
    OC_TRY(look_for_member(s));
    if (!s->in_member) return OUTCORE_OK;
    OC_TRY(oc_charge(origin->core, OC_INFLATE_MEMORY));
    s->is_gzip = true;
    return inflateInit2(&s->zlib, GZIP_WINDOW) == Z_OK ? OUTCORE_OK : lack_memory(s);
}

void oc_stream_close(oc_stream *stream)
{
    if (!stream->file.core) return;
    if (stream->is_gzip) {
        inflateEnd(&stream->zlib);
        oc_refund(stream->file.core, OC_INFLATE_MEMORY);
    }
    oc_free(stream->file.core, stream->buffer);
    close(stream->descriptor);
    *stream = (oc_stream){0};
}

static outcore_status read_plain(oc_stream *s, char *data, int64_t room, int64_t *bytes)
{
    *bytes = oc_min(room, s->zlib.avail_in);
    memcpy(data, s->zlib.next_in, (size_t)*bytes);
    s->zlib.next_in += *bytes;
    s->zlib.avail_in -= (unsigned)*bytes;
    for (int64_t more; *bytes < room && !s->at_end; *bytes += more)
        OC_TRY(read_some(s, data + *bytes, room - *bytes, &more));
    return OUTCORE_OK;
}

/* As gzip does, joins members that follow each other, and ignores anything else after one. */
static outcore_status inflate_some(oc_stream *s)
{
    OC_TRY(load(s, 1));

    int code = inflate(&s->zlib, Z_NO_FLUSH);
    if (code == Z_OK) return OUTCORE_OK;
    if (code == Z_MEM_ERROR) return lack_memory(s);
    if (code != Z_STREAM_END)
        return oc_refuse(&s->file, "the gzip data are damaged or cut short: %s",
                         s->zlib.msg ? s->zlib.msg : "unexpected end of file");
    inflateReset(&s->zlib);
    return look_for_member(s);
}

outcore_status oc_stream_read(oc_stream *stream, char *data, int64_t room, int64_t *bytes)
{
    if (!stream->is_gzip) return read_plain(stream, data, room, bytes);
    stream->zlib.next_out = (unsigned char *)data;
    stream->zlib.avail_out = (unsigned)room;
    while (stream->zlib.avail_out && stream->in_member)
        OC_TRY(inflate_some(stream));
    *bytes = room - stream->zlib.avail_out;
    return OUTCORE_OK;
}

outcore_status oc_stream_select(oc_stream *stream, int64_t first, int64_t end)
{
    if (lseek(stream->descriptor, first, SEEK_SET) < 0)
        return oc_cannot(&stream->file, "read", errno);
    stream->consumed = stream->first = first;
    stream->end = end;
    stream->at_end = false;
    stream->zlib.avail_in = 0;
    return OUTCORE_OK;
}

int64_t oc_stream_most_bytes(const oc_stream *stream)
{
    if (stream->length < 0) return INT64_MAX;
    if (!stream->is_gzip) return stream->length;
    return oc_min(stream->length, INT64_MAX / OC_BEST_DEFLATION) * OC_BEST_DEFLATION;
}
