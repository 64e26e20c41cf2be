/* stream.h: the bytes of a file or pipe, inflated if they are gzipped.
 *
 * zlib's gzread() loses data when a signal interrupts it, and waits on a silent pipe for ever. So
 * zlib only inflates, and the reading is done here, with an ear for the watcher.
 */
#ifndef OC_STREAM_H
#define OC_STREAM_H

#include <zlib.h>

#include "lib/formats/origin.h"

/* No deflated data grow by more. */
enum { OC_BEST_DEFLATION = 1032 };
/* What zlib allocates to inflate a stream. */
enum { OC_INFLATE_MEMORY = 48 * 1024 };

typedef struct {
    oc_origin file;
    int descriptor;
    int64_t length;     /* of a regular file; else -1 */
    int64_t consumed;   /* of that length */
    int64_t first, end; /* of the bytes that it is to give */
    bool at_end;        /* of the descriptor */
    bool is_gzip, in_member;
    unsigned char *buffer;
    z_stream zlib; /* its input is what the buffer still holds, of a plain file too */
} oc_stream;

/* Takes over the descriptor. Close the stream even if this fails. */
outcore_status oc_stream_open(oc_stream *stream, const oc_origin *origin, int descriptor);
void oc_stream_close(oc_stream *stream);

/* Gives fewer than `room` bytes only at the end. */
outcore_status oc_stream_read(oc_stream *stream, char *data, int64_t room, int64_t *bytes);
/* For a regular file that is not gzipped: goes on with its bytes from `first` up to `end`. */
outcore_status oc_stream_select(oc_stream *stream, int64_t first, int64_t end);
/* How many it can give in all; INT64_MAX if that is unknown. */
int64_t oc_stream_most_bytes(const oc_stream *stream);

#endif
