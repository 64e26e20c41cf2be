#include "lib/formats/input.h"

#include <string.h>

#include "ooc/ranks.h"

enum { CAPACITY = OC_LONGEST_LINE + 4 }; /* a full line's end fits too, in any encoding */

/* Numbers and keywords are ASCII, so other characters need only keep their places. */
static int64_t narrow(char *text, int64_t bytes, oc_encoding encoding)
{
    int low = encoding == OC_UTF16_BIG;

    for (int64_t k = 0; k < bytes / 2; k++) {
        if (text[2 * k + 1 - low])
            text[k] = '\x7F';
        else
            text[k] = text[2 * k + low];
    }
    return bytes / 2;
}

static outcore_status decode_from(oc_input *input, char *fresh)
{
    if (input->encoding != OC_BYTES) {
        if ((input->end - fresh) % 2)
            return oc_refuse(input->origin, "the UTF-16 text is cut short");
        input->end = fresh + narrow(fresh, input->end - fresh, input->encoding);
    }
    *input->end = '\0';
    return OUTCORE_OK;
}

/* Moves the unfinished line to the front and reads on behind it. */
static outcore_status refill(oc_input *input)
{
    int64_t kept = input->end - input->next, room = (CAPACITY - kept) / 2 * 2, bytes;
    char *fresh = input->buffer + kept;

    memmove(input->buffer, input->next, (size_t)kept);
    OC_TRY(oc_stream_read(&input->stream, fresh, room, &bytes));
    input->exhausted = bytes < room;
    input->next = input->buffer;
    input->end = fresh + bytes;
    return decode_from(input, fresh);
}

outcore_status oc_input_look_ahead(oc_input *input)
{
    return input->exhausted ? OUTCORE_OK : refill(input);
}

outcore_status oc_input_drain(oc_input *input)
{
    for (input->next = input->end; !input->exhausted; input->next = input->end)
        OC_TRY(refill(input));
    return OUTCORE_OK;
}

static bool skip_mark(oc_input *input, const char *mark)
{
    size_t length = strlen(mark);
    bool marked = input->end - input->next >= (int64_t)length && !memcmp(input->next, mark, length);

    if (marked) input->next += length;
    return marked;
}

/* UTF-16 without a mark shows in its first characters, of which every other byte is zero. */
static bool starts_wide(const oc_input *input, int low)
{
    const char *text = input->next;

    return input->end - text >= 4 && text[low] && text[low + 2] && !text[1 - low] && !text[3 - low];
}

static oc_encoding detect_encoding(oc_input *input)
{
    if (skip_mark(input, "\xFF\xFE") || starts_wide(input, 0)) return OC_UTF16_LITTLE;
    if (skip_mark(input, "\xFE\xFF") || starts_wide(input, 1)) return OC_UTF16_BIG;
    skip_mark(input, "\xEF\xBB\xBF");
    return OC_BYTES;
}

static outcore_status detect_conventions(oc_input *input)
{
    input->encoding = detect_encoding(input);
    OC_TRY(decode_from(input, input->next));

    size_t length = (size_t)(input->end - input->next);
    bool only_returns = !memchr(input->next, '\n', length) && memchr(input->next, '\r', length);
    input->line_end = only_returns ? '\r' : '\n';
    return OUTCORE_OK;
}

outcore_status oc_input_open(oc_input *input, oc_origin *origin, int descriptor)
{
    *input = (oc_input){.origin = origin};
    OC_TRY(oc_stream_open(&input->stream, origin, descriptor));
    input->most_bytes = oc_stream_most_bytes(&input->stream);
    OC_TRY(OC_NEW(origin->core, input->buffer, CAPACITY + 1));
    input->next = input->end = input->buffer;
    OC_TRY(refill(input));
    return detect_conventions(input);
}

void oc_input_close(oc_input *input)
{
    if (!input->origin) return;
    oc_stream_close(&input->stream);
    oc_free(input->origin->core, input->buffer);
    *input = (oc_input){0};
}

static char *find_line_end(const oc_input *input)
{
    return memchr(input->next, input->line_end, (size_t)(input->end - input->next));
}

outcore_status oc_input_line(oc_input *input, oc_line *line)
{
    char *end = find_line_end(input);

    for (; !end && !input->exhausted; end = find_line_end(input)) {
        if (input->end - input->next > CAPACITY - 2) {
            input->origin->line++;
            return oc_refuse(input->origin, "longer than %d characters", OC_LONGEST_LINE);
        }
        OC_TRY(refill(input));
    }
    *line = (oc_line){NULL, NULL};
    if (input->next == input->end) return OUTCORE_OK;

    char *begin = input->next;
    input->next = end ? end + 1 : input->end;
    input->lacks_line_end = !end;
    if (!end) end = input->end;
    if (end > begin && end[-1] == '\r') end--;
    *end = '\0';
    *line = (oc_line){begin, end};
    input->origin->line++;
    return OUTCORE_OK;
}

/* ---- Parts of a file ---- */

bool oc_input_can_seek(const oc_input *input)
{
    return input->stream.length > 0 && !input->stream.is_gzip && input->encoding == OC_BYTES;
}

int64_t oc_input_offset(const oc_input *input)
{
    return input->stream.consumed - input->stream.zlib.avail_in - (input->end - input->next);
}

static outcore_status select_bytes(oc_input *input, int64_t first, int64_t end)
{
    OC_TRY(oc_stream_select(&input->stream, first, end));
    input->next = input->end;
    return refill(input);
}

outcore_status oc_input_seek(oc_input *input, int64_t offset)
{
    return select_bytes(input, offset, INT64_MAX);
}

/* Moves *offset, which is not 0, on to the start of a line or the end of the file. */
static outcore_status find_line_start(oc_input *input, int64_t *offset)
{
    char *end;

    OC_TRY(oc_input_seek(input, *offset - 1));
    while (!(end = find_line_end(input)) && !input->exhausted) {
        input->next = input->end;
        OC_TRY(refill(input));
    }
    input->next = end ? end + 1 : input->end;
    *offset = oc_input_offset(input);
    return OUTCORE_OK;
}

outcore_status oc_input_take_share(oc_input *input)
{
    int64_t start = oc_input_offset(input);
    oc_interval share = oc_share(input->origin->core, oc_max(input->stream.length - start, 0));
    int64_t first = start + share.first, end = start + share.end;

    if (first > start) OC_TRY(find_line_start(input, &first));
    if (end > start) OC_TRY(find_line_start(input, &end));
    return select_bytes(input, first, oc_max(first, end));
}
