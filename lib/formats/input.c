/* input.c: zlib passes on what is not gzipped, so one stream serves both kinds of file. */
#include "lib/formats/input.h"

#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
    CAPACITY = OC_LONGEST_LINE + 4, /* a full line's end fits too, in any encoding */
    ZLIB_BUFFER = 32 * 1024,
    ZLIB_MEMORY = 3 * ZLIB_BUFFER + 48 * 1024,
    BEST_DEFLATION = 1032
};

/* Numbers and keywords are ASCII, so other characters need only keep their places. */
static int64_t narrow(char *text, int64_t bytes, oc_encoding encoding)
{
    int low = encoding == OC_UTF16_BIG;

    for (int64_t k = 0; k < bytes / 2; k++) {
        if (text[2 * k + 1 - low])
            text[k] = '?';
        else
            text[k] = text[2 * k + low];
    }
    return bytes / 2;
}

static outcore_status check_stream(const oc_input *input)
{
    const oc_origin file = {input->origin->core, input->origin->path, 0, NULL};
    int code = Z_OK;
    const char *message = gzerror(input->stream, &code), *colon = strstr(message, ": ");
    const char *cause = colon ? colon + 2 : message;

    if (code == Z_OK) return OUTCORE_OK;
    if (code == Z_MEM_ERROR)
        return oc_fail(file.core, OUTCORE_ENOMEM, "%s: no memory to inflate it", file.path);
    if (code == Z_ERRNO) return oc_refuse(&file, "cannot read: %s", cause);
    return oc_refuse(&file, "the gzip data are damaged or cut short: %s", cause);
}

/* Moves the unfinished line to the front and reads on behind it. */
static outcore_status refill(oc_input *input)
{
    int64_t kept = input->end - input->next, room = (CAPACITY - kept) / 2 * 2;
    char *fresh = input->buffer + kept;

    memmove(input->buffer, input->next, (size_t)kept);
    int64_t bytes = gzread(input->stream, fresh, (unsigned)room);
    OC_TRY(check_stream(input));
    input->exhausted = bytes < room;
    if (input->encoding != OC_BYTES) {
        if (bytes % 2) return oc_refuse(input->origin, "the UTF-16 text is cut short");
        bytes = narrow(fresh, bytes, input->encoding);
    }
    input->next = input->buffer;
    input->end = fresh + bytes;
    return OUTCORE_OK;
}

static bool skip_mark(oc_input *input, const char *mark)
{
    size_t length = strlen(mark);
    bool marked = input->end - input->next >= (int64_t)length && !memcmp(input->next, mark, length);

    if (marked) input->next += length;
    return marked;
}

static void detect_conventions(oc_input *input)
{
    if (skip_mark(input, "\xFF\xFE"))
        input->encoding = OC_UTF16_LITTLE;
    else if (skip_mark(input, "\xFE\xFF"))
        input->encoding = OC_UTF16_BIG;
    else
        skip_mark(input, "\xEF\xBB\xBF");
    if (input->encoding != OC_BYTES)
        input->end = input->next + narrow(input->next, input->end - input->next, input->encoding);

    size_t length = (size_t)(input->end - input->next);
    bool only_returns = !memchr(input->next, '\n', length) && memchr(input->next, '\r', length);
    input->line_end = only_returns ? '\r' : '\n';
}

static int64_t bound_length(gzFile stream, int descriptor)
{
    struct stat about;

    if (fstat(descriptor, &about) || !S_ISREG(about.st_mode)) return INT64_MAX;
    if (gzdirect(stream)) return about.st_size;
    return oc_min(about.st_size, INT64_MAX / BEST_DEFLATION) * BEST_DEFLATION;
}

outcore_status oc_input_open(oc_input *input, oc_origin *origin, int descriptor)
{
    *input = (oc_input){.origin = origin};
    outcore_status status = oc_charge(origin->core, ZLIB_MEMORY);
    if (!status && !(input->stream = gzdopen(descriptor, "rb"))) {
        oc_refund(origin->core, ZLIB_MEMORY);
        status = oc_fail(origin->core, OUTCORE_ENOMEM, "%s: no memory to open it", origin->path);
    }
    if (status) {
        close(descriptor);
        return status;
    }
    gzbuffer(input->stream, ZLIB_BUFFER);
    OC_TRY(OC_NEW(origin->core, input->buffer, CAPACITY + 1));
    input->next = input->end = input->buffer;
    OC_TRY(refill(input));
    detect_conventions(input);
    input->most_bytes = bound_length(input->stream, descriptor);
    return OUTCORE_OK;
}

void oc_input_close(oc_input *input)
{
    if (!input->stream) return;
    gzclose(input->stream);
    oc_refund(input->origin->core, ZLIB_MEMORY);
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
    if (!end) end = input->end;
    if (end > begin && end[-1] == '\r') end--;
    *end = '\0';
    *line = (oc_line){begin, end};
    input->origin->line++;
    return OUTCORE_OK;
}
