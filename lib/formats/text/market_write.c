/* market_write.c: general matrices, as coordinates by rows or as an array. */
#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <zlib.h>

#include "lib/formats/output.h"
#include "lib/formats/text/market.h"
#include "lib/formats/text/numbers.h"
#include "ooc/descriptor.h"

enum {
    LINE_CHARS = 4 * (OC_NUMBER_CHARS + 1),
    VALUES_AT_ONCE = 1024,
    BUFFER = 32 * 1024,
    DEFLATE_MEMORY = 272 * 1024,
    DEFLATE_LEVEL = 3, /* digits gain little from the slower ones */
    DEFLATE_MEMORY_LEVEL = 8,
    GZIP_WINDOW = 16 + MAX_WBITS
};

/* zlib only deflates, since its gzwrite() gives up when a signal interrupts it. */
typedef struct {
    oc_output output;
    int64_t written;
    unsigned char *text, *deflated; /* BUFFER bytes each; the second only for gzip */
    size_t held;                    /* of the text */
    z_stream zlib;
    int parts; /* of a number */
} writer;

static outcore_status append(writer *w, const void *data, size_t bytes)
{
    int error = oc_write_fully(w->output.descriptor, data, bytes, w->written);

    w->written += (int64_t)bytes;
    return error ? oc_output_fail(&w->output, error) : OUTCORE_OK;
}

static outcore_status flush(writer *w, bool is_last)
{
    size_t held = w->held;

    w->held = 0;
    if (!w->deflated) return append(w, w->text, held);
    w->zlib.next_in = w->text;
    w->zlib.avail_in = (unsigned)held;
    do {
        w->zlib.next_out = w->deflated;
        w->zlib.avail_out = BUFFER;
        (void)deflate(&w->zlib, is_last ? Z_FINISH : Z_NO_FLUSH); /* it fails only if misused */
        OC_TRY(append(w, w->deflated, BUFFER - w->zlib.avail_out));
    } while (!w->zlib.avail_out);
    return OUTCORE_OK;
}

static outcore_status put(writer *w, const char *text, const char *end)
{
    size_t bytes = (size_t)(end - text);

    if (w->held + bytes > BUFFER) OC_TRY(flush(w, false));
    memcpy(w->text + w->held, text, bytes);
    w->held += bytes;
    return OUTCORE_OK;
}

static outcore_status put_header(writer *w, const char *format, const int64_t *size, int sizes)
{
    char banner[LINE_CHARS], line[LINE_CHARS], *end = line;

    (void)snprintf(banner, sizeof banner, "%%%%MatrixMarket matrix %s %s general\n", format,
                   w->parts == 2 ? "complex" : "real");
    for (int k = 0; k < sizes; k++) {
        end = oc_print_count(end, size[k]);
        *end++ = k + 1 < sizes ? ' ' : '\n';
    }
    OC_TRY(put(w, banner, banner + strlen(banner)));
    return put(w, line, end);
}

/* Ends a line whose indices, if it has any, stand from `line` up to `end`. */
static outcore_status put_value(writer *w, const char *line, char *end, const double *value)
{
    end = oc_print_real(end, value[0]);
    if (w->parts == 2) {
        *end++ = ' ';
        end = oc_print_real(end, value[1]);
    }
    *end++ = '\n';
    return put(w, line, end);
}

static outcore_status put_rows(void *context, const oc_rows *rows)
{
    writer *w = context;
    char line[LINE_CHARS];

    for (int64_t r = 0; r < rows->count; r++) {
        char *after_row = oc_print_count(line, rows->first + r + 1);

        *after_row++ = ' ';
        for (int64_t p = rows->start[r]; p < rows->start[r + 1]; p++) {
            char *end = oc_print_count(after_row, rows->column[p] + 1);
            *end++ = ' ';
            OC_TRY(put_value(w, line, end, rows->value + p * w->parts));
        }
    }
    return OUTCORE_OK;
}

static outcore_status put_matrix(writer *w, const void *matrix)
{
    const oc_matrix *A = matrix;

    w->parts = oc_parts_of(A);
    const int64_t size[] = {A->rows, A->columns, A->entries};
    OC_TRY(put_header(w, "coordinate", size, 3));
    return oc_matrix_scan(A, OC_PATTERN_AND_VALUES, put_rows, w);
}

static outcore_status put_dense(writer *w, const void *dense)
{
    const oc_dense *X = dense;
    const int64_t cells = X->rows * X->columns;
    double value[VALUES_AT_ONCE];
    char line[LINE_CHARS];

    w->parts = oc_parts(X->is_complex);
    OC_TRY(put_header(w, "array", (int64_t[]){X->rows / w->parts, X->columns}, 2));
    for (int64_t done = 0; done < cells; done += VALUES_AT_ONCE) {
        int64_t count = oc_min(VALUES_AT_ONCE, cells - done);

        OC_TRY(oc_dense_get(X, 0, done, count, value));
        for (int64_t k = 0; k < count; k += w->parts)
            OC_TRY(put_value(w, line, line, value + k));
    }
    return OUTCORE_OK;
}

static outcore_status begin_gzip(writer *w)
{
    OC_TRY(OC_NEW(w->output.core, w->deflated, BUFFER));
    int code = deflateInit2(&w->zlib, DEFLATE_LEVEL, Z_DEFLATED, GZIP_WINDOW, DEFLATE_MEMORY_LEVEL,
                            Z_DEFAULT_STRATEGY);
    return code == Z_OK ? OUTCORE_OK : oc_output_fail(&w->output, ENOMEM);
}

static outcore_status write_file(oc_core *core, const char *file, bool gzip,
                                 outcore_status (*put_all)(writer *, const void *),
                                 const void *content)
{
    writer w = {0};

    OC_TRY(oc_charge(core, DEFLATE_MEMORY));
    outcore_status status = oc_output_open(&w.output, core, file);
    if (!status) status = OC_NEW(core, w.text, BUFFER);
    if (!status && gzip) status = begin_gzip(&w);
    if (!status) status = put_all(&w, content);
    if (!status) status = flush(&w, true);
    if (!status) status = oc_output_commit(&w.output);
    deflateEnd(&w.zlib);
    oc_free(core, w.deflated);
    oc_free(core, w.text);
    oc_output_close(&w.output);
    oc_refund(core, DEFLATE_MEMORY);
    return status;
}

outcore_status oc_market_write_matrix(const oc_matrix *A, const char *file, bool gzip)
{
    return write_file(A->core, file, gzip, put_matrix, A);
}

outcore_status oc_market_write_dense(const oc_dense *X, const char *file, bool gzip)
{
    return write_file(X->core, file, gzip, put_dense, X);
}
