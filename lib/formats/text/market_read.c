/* market_read.c: a banner, comments, a line of sizes, and then one entry a line. */
#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "lib/formats/pool.h"
#include "lib/formats/streamed.h"
#include "lib/formats/text/fields.h"
#include "lib/formats/text/numbers.h"

enum { VALUES_AT_ONCE = 1024 };

typedef struct {
    oc_input *input;
    const oc_origin *origin;
    oc_line line; /* what is left of the current one, from its next field */
    oc_file_layout layout;
    bool pattern;
    int64_t entries, found; /* promised, and read so far */
} reader;

/* ---- Fields ---- */

/* The end of `word`, which is in lower case, if the text starts with it in any case; else NULL. */
static const char *after_word(const char *text, const char *word)
{
    for (; *word; word++, text++)
        if (oc_lower(*text) != *word) return NULL;
    return text;
}

static bool take_word(oc_line *line, const char *word)
{
    return oc_end_field(line, after_word(line->at, word));
}

static outcore_status expected(const reader *r, const char *what)
{
    return oc_expected(r->origin, r->line, what);
}

static outcore_status take_count(reader *r, const char *what, int64_t *out)
{
    return oc_take_count(r->origin, &r->line, what, out);
}

static outcore_status take_index(reader *r, const char *what, int64_t extent, int64_t *out)
{
    OC_TRY(take_count(r, what, out));
    if (*out < 1 || *out > extent)
        return oc_refuse(r->origin, "expected %s from 1 to %" PRId64 ", found %" PRId64, what,
                         extent, *out);
    --*out;
    return OUTCORE_OK;
}

static outcore_status take_real(reader *r, const char *what, double *out)
{
    const char *end = oc_parse_real(r->line.at, out);

    if (end && isfinite(*out) && oc_end_field(&r->line, end)) return OUTCORE_OK;
    return expected(r, what);
}

static outcore_status take_value(reader *r, double *out)
{
    OC_TRY(take_real(r, "a finite number", out));
    return r->layout.is_complex ? take_real(r, "a finite imaginary part", out + 1) : OUTCORE_OK;
}

static outcore_status take_end(const reader *r)
{
    if (r->line.at == r->line.end || *r->line.at == '%') return OUTCORE_OK;
    return expected(r, "the end of the line");
}

/* Passes over blank lines and comments. At the end of the file line.at is NULL. */
static outcore_status next_line(reader *r)
{
    do {
        OC_TRY(oc_input_line(r->input, &r->line));
        if (!r->line.at) return OUTCORE_OK;
        r->line.at = oc_skip_blanks(r->line.at);
    } while (r->line.at == r->line.end || *r->line.at == '%');
    return OUTCORE_OK;
}

/* ---- The header ---- */

/* Some writers lose one of the two percent signs to printf. */
static const char *after_banner(const char *text)
{
    text += strspn(text, " \t\r\n");
    return *text == '%' ? after_word(text + 1 + (text[1] == '%'), "matrixmarket") : NULL;
}

bool oc_market_recognise(const oc_input *input)
{
    return after_banner(input->next) != NULL;
}

static outcore_status take_field(reader *r)
{
    r->layout.is_complex = take_word(&r->line, "complex");
    if (r->layout.is_complex) return OUTCORE_OK;
    r->pattern = !r->layout.dense && take_word(&r->line, "pattern");
    if (r->pattern || take_word(&r->line, "real") || take_word(&r->line, "double") ||
        take_word(&r->line, "integer"))
        return OUTCORE_OK;
    return expected(r, r->layout.dense ? "real, complex or integer"
                                       : "real, complex, integer or pattern");
}

static outcore_status take_symmetry(reader *r)
{
    if (take_word(&r->line, "symmetric"))
        r->layout.symmetry = OC_SYMMETRIC;
    else if (take_word(&r->line, "hermitian"))
        r->layout.symmetry = OC_HERMITIAN;
    else if (take_word(&r->line, "skew-symmetric"))
        r->layout.symmetry = OC_SKEW_SYMMETRIC;
    else if (!take_word(&r->line, "general"))
        return expected(r, "general, symmetric, hermitian or skew-symmetric");
    return OUTCORE_OK;
}

static outcore_status read_banner(reader *r)
{
    OC_TRY(oc_next_filled_line(r->input, &r->line));
    if (!r->line.at) return oc_refuse(r->origin, "the file ends before its banner");
    if (!oc_end_field(&r->line, after_banner(r->line.at))) return expected(r, "%%MatrixMarket");
    if (!take_word(&r->line, "matrix")) return expected(r, "the word matrix");
    r->layout.dense = r->layout.by_columns = take_word(&r->line, "array");
    if (!r->layout.dense && !take_word(&r->line, "coordinate"))
        return expected(r, "coordinate or array");
    OC_TRY(take_field(r));
    OC_TRY(take_symmetry(r));
    return take_end(r);
}

static outcore_status read_sizes(reader *r)
{
    OC_TRY(next_line(r));
    if (!r->line.at) return oc_refuse(r->origin, "the file ends before its line of sizes");
    OC_TRY(take_count(r, "the number of rows", &r->layout.rows));
    OC_TRY(take_count(r, "the number of columns", &r->layout.columns));
    if (!r->layout.dense) OC_TRY(take_count(r, "the number of entries", &r->entries));
    OC_TRY(take_end(r));
    OC_TRY(oc_file_layout_check(r->origin, &r->layout));
    if (r->layout.dense) r->entries = oc_file_layout_values(&r->layout);

    int64_t fields = (r->layout.dense ? 1 : 3 - r->pattern) + r->layout.is_complex;
    if (r->entries > r->input->most_bytes / (2 * fields))
        return oc_refuse(r->origin, "%" PRId64 " entries are promised, more than the file can hold",
                         r->entries);
    return OUTCORE_OK;
}

/* ---- The entries ---- */

/* Public collections have pattern files that still carry values; the banner has the last word. */
static outcore_status take_entry_value(reader *r, double *value)
{
    double ignored = 0;

    if (!r->pattern) return take_value(r, value);
    *value = 1;
    (void)oc_end_field(&r->line, oc_parse_real(r->line.at, &ignored));
    return OUTCORE_OK;
}

/* Both stop after the promised entries, or else at the end of the input. */
static outcore_status read_coordinates(reader *r, oc_sink *sink)
{
    for (; r->found < r->entries; r->found++) {
        int64_t i = 0, j = 0;
        double value[2] = {0};

        OC_TRY(next_line(r));
        if (!r->line.at) break;
        OC_TRY(take_index(r, "a row index", r->layout.rows, &i));
        OC_TRY(take_index(r, "a column index", r->layout.columns, &j));
        OC_TRY(take_entry_value(r, value));
        OC_TRY(take_end(r));
        OC_TRY(oc_sink_entry(sink, i, j, value));
    }
    return OUTCORE_OK;
}

static outcore_status read_array(reader *r, oc_sink *sink)
{
    double value[2 * VALUES_AT_ONCE];
    int64_t held = 0;

    for (; r->found < r->entries; r->found++) {
        OC_TRY(next_line(r));
        if (!r->line.at) break;
        OC_TRY(take_value(r, value + held * oc_parts(r->layout.is_complex)));
        OC_TRY(take_end(r));
        if (++held < VALUES_AT_ONCE) continue;
        OC_TRY(oc_sink_values(sink, value, held));
        held = 0;
    }
    return held ? oc_sink_values(sink, value, held) : OUTCORE_OK;
}

static outcore_status read_entries(reader *r, oc_sink *sink)
{
    OC_TRY(r->layout.dense ? read_array(r, sink) : read_coordinates(r, sink));
    OC_TRY(next_line(r));
    if (!r->line.at) return OUTCORE_OK;
    return oc_refuse(r->origin, "the file goes on after the %" PRId64 " entries that it promised",
                     r->entries);
}

static outcore_status require_all(const reader *r)
{
    if (r->found == r->entries) return OUTCORE_OK;
    return oc_refuse(r->origin, "the file ends after %" PRId64 " of its %" PRId64 " entries",
                     r->found, r->entries);
}

static outcore_status read_share(reader *r, oc_sink *sink)
{
    OC_TRY(oc_input_take_share(r->input));
    OC_TRY(oc_pool_open(sink));
    OC_TRY(oc_pool_confer(sink, read_entries(r, sink)));
    OC_TRY(oc_ranks_sum(r->origin->core, &r->found, 1));
    OC_TRY(oc_pool_require(sink, r->found == r->entries));
    return oc_pool_deal(sink);
}

outcore_status oc_market_read(oc_input *input, oc_sink *sink)
{
    reader r = {.input = input, .origin = input->origin};

    oc_sink_describe(sink, "Matrix Market", NULL);
    OC_TRY(read_banner(&r));
    OC_TRY(read_sizes(&r));
    OC_TRY(oc_sink_begin(sink, &r.layout));
    if (oc_may_divide(sink, input)) return read_share(&r, sink);
    OC_TRY(read_entries(&r, sink));
    return require_all(&r);
}
