/* mat_cursor.h: a place in the bytes of a MAT file's variable, which may be deflated.
 *
 * A variable's arrays follow each other, so each gets a cursor and they are read side by side.
 * matio is of no use here, since it reads a sparse variable only whole.
 */
#ifndef OC_MAT_CURSOR_H
#define OC_MAT_CURSOR_H

#include <zlib.h>

#include "lib/formats/binary/packed.h"
#include "lib/formats/input.h"
#include "ooc/ranks.h"

/* Stays in place once it is open. Close it even if opening fails. */
typedef struct {
    oc_byte_source source;
    int descriptor;
    oc_interval unread;    /* bytes of the file */
    int64_t at, most;      /* the bytes that it has given, and that it could give */
    unsigned char *buffer; /* if they are deflated */
    z_stream zlib;
} oc_mat_cursor;

outcore_status oc_mat_cursor_open(oc_mat_cursor *cursor, const oc_input *input, oc_interval bytes,
                                  bool is_deflated);
outcore_status oc_mat_cursor_copy(oc_mat_cursor *cursor, oc_mat_cursor *original);
/* Accepts a cursor that is all zeros. */
void oc_mat_cursor_close(oc_mat_cursor *cursor);

/* Goes forward to a value of `at`. */
outcore_status oc_mat_cursor_move(oc_mat_cursor *cursor, int64_t at);
/* Inflates the rest to test the checksum, and refuses more than `size` bytes in all. */
outcore_status oc_mat_cursor_finish(oc_mat_cursor *cursor, int64_t size);

#endif
