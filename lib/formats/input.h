/* input.h: a file or pipe as bytes, or as lines of plain text however it was saved.
 *
 * Undoes gzip, a byte-order mark, UTF-16, and the line ends of Windows and the old Mac OS.
 */
#ifndef OC_INPUT_H
#define OC_INPUT_H

#include "lib/formats/stream.h"

enum { OC_LONGEST_LINE = 128 * 1024 };

typedef enum { OC_BYTES, OC_UTF16_LITTLE, OC_UTF16_BIG } oc_encoding;

typedef struct {
    oc_origin *origin; /* its line is the one that was last handed out */
    oc_stream stream;
    int64_t most_bytes; /* that the text can have; INT64_MAX if unknown */
    oc_encoding encoding;
    char line_end;
    bool exhausted;
    bool lacks_line_end; /* the line that was last handed out */
    char *buffer;
    char *next, *end; /* what is not yet handed out, and then a '\0'; at first, the file's head */
} oc_input;

/* Characters from `at` up to `end`, where there is a '\0'. */
typedef struct {
    const char *at, *end;
} oc_line;

/* Takes over the descriptor. Close the input even if this fails. */
outcore_status oc_input_open(oc_input *input, oc_origin *origin, int descriptor);
void oc_input_close(oc_input *input);

/* The line is valid until the next call. After the last one, line->at is NULL. */
outcore_status oc_input_line(oc_input *input, oc_line *line);

/* For a binary reader, which moves `next` itself: brings in as many bytes as fit. */
outcore_status oc_input_look_ahead(oc_input *input);
/* Passes over the rest, so that gzip's checksum is tested and a pipe's writer can finish. */
outcore_status oc_input_drain(oc_input *input);

/* Whether the bytes are those of a regular file, as they stand. The calls below need that. */
bool oc_input_can_seek(const oc_input *input);
/* The place of `next` in the file. */
int64_t oc_input_offset(const oc_input *input);
outcore_status oc_input_seek(oc_input *input, int64_t offset);
/* Goes on with only those lines that begin in this rank's share of the bytes that are left. Their
 * numbers are then unknown. */
outcore_status oc_input_take_share(oc_input *input);

#endif
