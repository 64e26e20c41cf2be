/* table_read.c: a plain column or table of numbers, a row to a line, with comments after '#'. */
#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "lib/formats/pool.h"
#include "lib/formats/spooled.h"
#include "lib/formats/streamed.h"
#include "lib/formats/text/fields.h"
#include "lib/formats/text/numbers.h"

static const char digits[] = "0123456789";

/* Spreadsheets save an empty row as its separators. */
#define FILLING " \t,;"

bool oc_table_recognise(const oc_input *input)
{
    const char *text = input->next;
    double number = 0;

    while (*(text += strspn(text, FILLING "\r\n")) == '#')
        text += strcspn(text, "\r\n");
    return oc_parse_real(text, &number) != NULL;
}

static bool is_at_end(oc_line line)
{
    return line.at == line.end || *line.at == '#';
}

/* Whether the comma after a number could lie inside one, as in 1,5 or 1.234,5 or 1,234.5. */
static bool is_ambiguous(const char *number, const char *comma)
{
    const char *point = memchr(number, '.', (size_t)(comma - number));
    size_t digits_after = strspn(comma + 1, digits);

    if (!digits_after) return false;
    if (comma[1 + digits_after] == '.') return !point && digits_after == 3;
    return !point || comma - point == 4;
}

/* Takes the separator too. */
static bool take_number(oc_line *line, double *out)
{
    const char *end = oc_parse_real(line->at, out);

    if (!end || !isfinite(*out) || (*end == ',' && is_ambiguous(line->at, end))) return false;
    const char *next = oc_skip_blanks(end);
    if (*next != ',' && *next != ';') return oc_end_field(line, end);
    line->at = oc_skip_blanks(next + 1);
    return true;
}

static outcore_status read_row(const oc_origin *origin, oc_line line, oc_spool *values)
{
    oc_word word;

    for (line.at = oc_skip_blanks(line.at); !is_at_end(line);) {
        if (!take_number(&line, &word.real)) return oc_expected(origin, line, "a finite number");
        OC_TRY(oc_spool_put(values, word));
    }
    return OUTCORE_OK;
}

static outcore_status read_rows(oc_input *input, oc_spool *values, oc_file_layout *layout)
{
    for (oc_line line;;) {
        OC_TRY(oc_input_line(input, &line));
        if (!line.at) return OUTCORE_OK;
        if (is_at_end((oc_line){line.at + strspn(line.at, FILLING), line.end})) continue;

        OC_TRY(read_row(input->origin, line, values));
        int64_t found = values->put - layout->rows * layout->columns;
        if (layout->rows++ && found != layout->columns)
            return oc_refuse(input->origin,
                             "the rows of a table must be equally long, but this one has %" PRId64
                             " where the first has %" PRId64 " numbers",
                             found, layout->columns);
        layout->columns = found;
    }
}

static outcore_status read_whole(oc_input *input, oc_spool *values, oc_sink *sink)
{
    oc_file_layout layout = {.dense = true};

    OC_TRY(read_rows(input, values, &layout));
    OC_TRY(oc_sink_begin(sink, &layout));
    return oc_spool_pour(values, sink);
}

static outcore_status read_share(oc_input *input, oc_spool *values, oc_sink *sink)
{
    oc_file_layout own = {.dense = true};

    OC_TRY(oc_input_take_share(input));
    OC_TRY(oc_pool_confer(sink, read_rows(input, values, &own)));

    oc_file_layout all = own;
    OC_TRY(oc_ranks_sum(values->core, &all.rows, 1));
    OC_TRY(oc_ranks_max(values->core, &all.columns, 1));
    OC_TRY(oc_pool_require(sink, !own.rows || own.columns == all.columns));
    OC_TRY(oc_sink_begin(sink, &all));
    OC_TRY(oc_pool_open(sink));
    OC_TRY(oc_spool_pour(values, sink));
    return oc_pool_deal(sink);
}

outcore_status oc_table_read(oc_input *input, oc_sink *sink)
{
    oc_spool values = {.core = input->origin->core};

    /* Three columns could be a dense matrix, or the entries of a sparse one. */
    if (sink->want == OC_WANT_SPARSE)
        return oc_refuse(
            input->origin,
            "a plain table of numbers serves only as vectors; a matrix needs a header, "
            "such as '%%%%MatrixMarket matrix coordinate real general' and its sizes");
    oc_sink_describe(sink, "plain table", NULL);
    outcore_status status =
        (oc_may_divide(sink, input) ? read_share : read_whole)(input, &values, sink);
    oc_spool_close(&values);
    return status;
}
