/* boeing_read.c: Harwell-Boeing and Rutherford-Boeing files. A header of four lines, or five with
 * right-hand sides, is followed by compressed columns in the Fortran formats that it names.
 *
 * The header's counts of lines are wrong in some public files, so they only tell whether there are
 * right-hand sides.
 */
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "lib/formats/spooled.h"
#include "lib/formats/streamed.h"
#include "lib/formats/text/fields.h"
#include "lib/formats/text/fortran.h"

enum { TITLE_COLUMNS = 72, TYPE_LETTERS = 3 };

/* The matrix, or its right-hand sides. */
typedef struct {
    oc_file_layout layout;
    int64_t entries;
    bool is_pattern;
    oc_fortran_format value_format;
} part;

typedef struct {
    oc_input *input;
    const oc_origin *origin;
    oc_sink *sink;
    oc_line line;
    oc_fortran_format pointer_format, index_format;
    part matrix, rhs;
    bool has_solutions; /* or guesses, after the right-hand sides */
    oc_spooled_pattern pattern;
} reader;

/* ---- The header ---- */

static bool is_among(char c, const char *letters)
{
    return c && strchr(letters, oc_lower(c));
}

static bool is_type(const char *text)
{
    return is_among(text[0], "rcipq") && is_among(text[1], "urshz") && is_among(text[2], "ae") &&
           oc_is_blank(text[3]);
}

/* Blank lines do not count, so this is 1 with a blank title, else 2; 0 without a type. */
static int lines_before_type(const oc_input *input)
{
    const char *line = input->next + strspn(input->next, " \t\r\n");

    for (int before = 1; before <= 2; before++) {
        size_t length = strcspn(line, "\r\n");
        bool only_counts = strspn(line, "0123456789 \t") == length;

        line += length + strspn(line + length, " \t\r\n");
        if (only_counts && is_type(line)) return before;
    }
    return 0;
}

bool oc_boeing_recognise(const oc_input *input)
{
    return lines_before_type(input) > 0;
}

static outcore_status next_header_line(reader *r)
{
    OC_TRY(oc_next_filled_line(r->input, &r->line));
    if (!r->line.at) return oc_refuse(r->origin, "the file ends within its header");
    r->line.at = oc_skip_blanks(r->line.at);
    return OUTCORE_OK;
}

static outcore_status take_count(reader *r, const char *what, int64_t *out)
{
    return oc_take_count(r->origin, &r->line, what, out);
}

static outcore_status read_title(reader *r, char title[TITLE_COLUMNS + 1])
{
    if (lines_before_type(r->input) < 2) return OUTCORE_OK;
    OC_TRY(oc_next_filled_line(r->input, &r->line));
    (void)snprintf(title, TITLE_COLUMNS + 1, "%s", r->line.at);
    return OUTCORE_OK;
}

/* Of all lines, pointers, indices, values and, in Harwell-Boeing only, right-hand sides. */
static outcore_status read_line_counts(reader *r, const char *title)
{
    enum { OF_RHS = 4, COUNTS };
    int64_t lines[COUNTS] = {0};
    int given = 0;

    OC_TRY(next_header_line(r));
    for (; given < COUNTS && r->line.at < r->line.end; given++)
        OC_TRY(take_count(r, "a number of lines", &lines[given]));
    r->matrix.layout.rhs_may_follow = lines[OF_RHS] > 0;
    oc_sink_describe(r->sink, given == COUNTS ? "Harwell-Boeing" : "Rutherford-Boeing", title);
    return OUTCORE_OK;
}

static oc_symmetry symmetry_of(char letter)
{
    if (is_among(letter, "s")) return OC_SYMMETRIC;
    if (is_among(letter, "h")) return OC_HERMITIAN;
    return is_among(letter, "z") ? OC_SKEW_SYMMETRIC : OC_GENERAL;
}

/* Every pointer, index and value takes at least a character. */
static outcore_status check_sizes(const reader *r, const part *p)
{
    const oc_file_layout *layout = &p->layout;

    OC_TRY(oc_file_layout_check(r->origin, layout));
    int64_t entries = layout->dense ? oc_file_layout_values(layout) : p->entries;
    int64_t numbers = !layout->dense + (p->is_pattern ? 0 : oc_parts(layout->is_complex));
    if (entries <= OC_MOST_ROWS &&
        oc_max(entries * numbers, layout->columns) <= r->input->most_bytes)
        return OUTCORE_OK;
    return oc_refuse(r->origin,
                     "%" PRId64 " entries in %" PRId64
                     " columns are promised, more than the file can hold",
                     entries, layout->columns);
}

static outcore_status read_type_and_sizes(reader *r)
{
    oc_file_layout *layout = &r->matrix.layout;

    OC_TRY(next_header_line(r));
    const char *type = r->line.at;
    if (!is_type(type)) return oc_expected(r->origin, r->line, "a type such as RUA");
    if (is_among(type[2], "e"))
        return oc_refuse(r->origin,
                         "the matrix is elemental (type %.3s), which is not supported; add up its "
                         "elements and save it assembled, or as Matrix Market",
                         type);
    if (is_among(type[0], "q"))
        return oc_refuse(r->origin,
                         "the values are in another file (type %.3s), which is not supported; "
                         "save the matrix with its values",
                         type);
    r->matrix.is_pattern = is_among(type[0], "p");
    layout->is_complex = is_among(type[0], "c");
    layout->symmetry = symmetry_of(type[1]);
    r->line.at = oc_skip_blanks(type + TYPE_LETTERS);
    OC_TRY(take_count(r, "the number of rows", &layout->rows));
    OC_TRY(take_count(r, "the number of columns", &layout->columns));
    OC_TRY(take_count(r, "the number of entries", &r->matrix.entries));
    return check_sizes(r, &r->matrix);
}

static outcore_status take_format(reader *r, oc_fortran_format *format)
{
    return oc_fortran_take_format(r->origin, &r->line, format);
}

static outcore_status read_formats(reader *r)
{
    OC_TRY(next_header_line(r));
    OC_TRY(take_format(r, &r->pointer_format));
    OC_TRY(take_format(r, &r->index_format));
    if (!r->pointer_format.is_integer || !r->index_format.is_integer)
        return oc_refuse(r->origin, "pointers and indices need integer formats, such as (16I5)");
    bool has_rhs = r->matrix.layout.rhs_may_follow;
    if (!r->matrix.is_pattern || has_rhs) OC_TRY(take_format(r, &r->matrix.value_format));

    /* A pattern may leave out the format of the values that it lacks. */
    r->rhs.value_format = r->matrix.value_format;
    if (!has_rhs || (r->matrix.is_pattern && r->line.at == r->line.end)) return OUTCORE_OK;
    return take_format(r, &r->rhs.value_format);
}

/* F for full or M for sparse like the matrix; then G if guesses follow, and X if solutions do. */
static outcore_status read_rhs_sizes(reader *r)
{
    oc_file_layout *layout = &r->rhs.layout;

    OC_TRY(next_header_line(r));
    if (!is_among(*r->line.at, "fm"))
        return oc_expected(r->origin, r->line, "F or M, the type of the right-hand sides");
    layout->dense = is_among(*r->line.at, "f");
    layout->rows = r->matrix.layout.rows;
    layout->is_complex = r->matrix.layout.is_complex;
    for (int k = 0; k < TYPE_LETTERS && is_among(*r->line.at, "fmgxn "); k++)
        r->has_solutions |= is_among(*r->line.at++, "gx");
    r->line.at = oc_skip_blanks(r->line.at);
    OC_TRY(take_count(r, "the number of right-hand sides", &layout->columns));
    if (!layout->dense) OC_TRY(take_count(r, "the number of their entries", &r->rhs.entries));
    return check_sizes(r, &r->rhs);
}

static outcore_status read_header(reader *r)
{
    char title[TITLE_COLUMNS + 1] = "";

    OC_TRY(read_title(r, title));
    OC_TRY(read_line_counts(r, title));
    OC_TRY(read_type_and_sizes(r));
    OC_TRY(read_formats(r));
    return r->matrix.layout.rhs_may_follow ? read_rhs_sizes(r) : OUTCORE_OK;
}

/* ---- The arrays ---- */

static outcore_status next_within(oc_fortran_array *array, int64_t least, int64_t most,
                                  int64_t *out)
{
    double number = 0;

    OC_TRY(oc_fortran_next(array, &number));
    if (number < (double)least || number > (double)most)
        return oc_refuse(array->input->origin,
                         "expected one of the %s, from %" PRId64 " to %" PRId64 ", found %.0f",
                         array->name, least, most, number);
    *out = (int64_t)number;
    return OUTCORE_OK;
}

/* *mirrored receives the entries whose images lie in the wanted rows. */
static outcore_status read_pointers(reader *r, const part *p, oc_interval *mirrored)
{
    oc_interval wanted = oc_sink_wanted_rows(r->sink);
    int64_t columns = p->layout.columns, last = p->entries + 1, start = 0, end = 0;
    oc_fortran_array array = {.input = r->input,
                              .format = r->pointer_format,
                              .name = "column pointers",
                              .length = columns + 1};

    OC_TRY(next_within(&array, columns ? 1 : last, 1, &start));
    for (int64_t j = 1; j <= columns; j++, start = end) {
        OC_TRY(next_within(&array, j < columns ? start : last, last, &end));
        OC_TRY(oc_spool_put(&r->pattern.lengths, (oc_word){.integer = end - start}));
        if (p->layout.symmetry != OC_GENERAL && j > wanted.first && j <= wanted.end)
            *mirrored = oc_hull(*mirrored, (oc_interval){start - 1, end - 1});
    }
    return OUTCORE_OK;
}

static outcore_status read_indices(reader *r, const part *p, oc_interval mirrored)
{
    oc_interval wanted = oc_sink_wanted_rows(r->sink);
    oc_fortran_array array = {
        .input = r->input, .format = r->index_format, .name = "row indices", .length = p->entries};

    for (int64_t k = 0, i = 0; k < p->entries; k++) {
        OC_TRY(next_within(&array, 1, p->layout.rows, &i));
        OC_TRY(oc_spooled_pattern_put(&r->pattern, i - 1,
                                      (i > wanted.first && i <= wanted.end) ||
                                          (k >= mirrored.first && k < mirrored.end)));
    }
    return oc_spooled_pattern_flush(&r->pattern);
}

static outcore_status read_values(reader *r, const part *p, const char *name)
{
    int64_t count = p->layout.dense ? oc_file_layout_values(&p->layout) : p->entries;
    int parts = p->is_pattern ? 0 : oc_parts(p->layout.is_complex);
    oc_fortran_array array = {
        .input = r->input, .format = p->value_format, .name = name, .length = parts * count};
    double value[2] = {1, 0};

    for (int64_t k = 0; k < count; k++) {
        for (int c = 0; c < parts; c++)
            OC_TRY(oc_fortran_next(&array, &value[c]));
        OC_TRY(p->layout.dense ? oc_sink_values(r->sink, value, 1)
                               : oc_spooled_pattern_fill(&r->pattern, value, r->sink));
    }
    return OUTCORE_OK;
}

static outcore_status read_part(reader *r, const part *p, const char *name_of_values)
{
    outcore_status status = OUTCORE_OK;

    if (!p->layout.dense) {
        oc_interval mirrored = {0, 0};

        status = read_pointers(r, p, &mirrored);
        if (!status) status = read_indices(r, p, mirrored);
    }
    if (!status) status = read_values(r, p, name_of_values);
    oc_spooled_pattern_close(&r->pattern);
    return status;
}

outcore_status oc_boeing_read(oc_input *input, oc_sink *sink)
{
    oc_core *core = input->origin->core;
    reader r = {.input = input,
                .origin = input->origin,
                .sink = sink,
                .matrix.layout.by_columns = true,
                .rhs.layout.by_columns = true,
                .pattern = {.lengths.core = core, .places.core = core}};

    OC_TRY(read_header(&r));
    OC_TRY(oc_sink_begin(sink, &r.matrix.layout));
    OC_TRY(read_part(&r, &r.matrix, "values"));
    if (r.rhs.layout.columns) {
        OC_TRY(oc_sink_begin_rhs(sink, &r.rhs.layout));
        OC_TRY(read_part(&r, &r.rhs, "values of right-hand sides"));
    }
    if (r.has_solutions) return oc_input_drain(input);
    OC_TRY(oc_next_filled_line(input, &r.line));
    if (r.line.at)
        return oc_refuse(r.origin, "the file goes on after all that its header promised");
    return OUTCORE_OK;
}
