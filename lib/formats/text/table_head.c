/* table_head.c: telling a table from other files, and its rows from the lines above them. */
#include <stdio.h>
#include <string.h>

#include "lib/formats/streamed.h"
#include "lib/formats/text/fields.h"
#include "lib/formats/text/numbers.h"
#include "lib/formats/text/table.h"

/* Takes "ROWS COLUMNS ENTRIES" from a comment, which may end with a line of the file's head. */
static bool parse_sizes(const char *comment, oc_table_sizes *out)
{
    int64_t size[3] = {0};
    const char *text = comment + 1;

    for (int k = 0; k < 3; k++)
        if (!(text = oc_parse_count(text + strspn(text, " \t,;"), &size[k]))) return false;
    text += strspn(text, " \t,;");
    if (*text && *text != '\r' && *text != '\n') return false;
    if (!size[0] && size[2]) return false; /* the columns' numbers, 0 1 2 */
    *out = (oc_table_sizes){.rows = size[0], .columns = size[1], .entries = size[2]};
    return true;
}

/* ---- Recognising ---- */

static bool mentions(const char *line, size_t length, const char *words)
{
    for (size_t at = 0, size = strlen(words), k; at + size <= length; at++) {
        for (k = 0; k < size && oc_lower(line[at + k]) == words[k];)
            k++;
        if (k == size) return true;
    }
    return false;
}

/* Read as triplets, Matrix Market with a damaged banner would lose its symmetry. */
static bool is_banner(const char *line, size_t length)
{
    return mentions(line, length, "%matrix") || mentions(line, length, "matrix coordinate ") ||
           mentions(line, length, "matrix array ");
}

static bool is_text(const char *line, size_t length)
{
    for (size_t k = 0; k < length; k++)
        if ((unsigned char)line[k] < ' ' && line[k] != '\t') return false;
    return true;
}

static bool starts_with_number(const char *text)
{
    double ignored = 0;

    return oc_parse_real(text + strspn(text, " \t,;\"("), &ignored) != NULL;
}

bool oc_table_recognise(const oc_input *input)
{
    bool may_have_labels = false;
    oc_table_sizes sizes;

    for (const char *line = input->next; *(line += strspn(line, " \t\r\n"));) {
        size_t length = strcspn(line, "\r\n"), label = strcspn(line, ",;\t\r\n");
        bool is_comment = *line == '#' || *line == '%';

        if (is_comment ? parse_sizes(line, &sizes) : starts_with_number(line)) return true;
        if (may_have_labels && label < length && starts_with_number(line + label)) return true;
        if (*line != '#' && (!is_text(line, length) || is_banner(line, length))) return false;
        may_have_labels |= !label || !strncmp(line, "\"\"", 2);
        line += length;
    }
    return false;
}

/* ---- The lines above the rows ---- */

/* The last line of text that was passed. Nothing shows that it is no row until the rows begin. */
typedef struct {
    oc_heading heading;
    int64_t line;
    char start[48];
} passed_line;

static outcore_status refuse_as_damaged(const oc_table *table, const passed_line *passed)
{
    return oc_refuse_line(table, passed->line,
                          "expected a row of finite numbers, found '%s'; correct it, or if it is "
                          "a title or a header, put '#' before it",
                          passed->start);
}

static bool lacks_first_name(const oc_heading *heading)
{
    return heading->fields > 1 && heading->name[0] == OC_NAMES_NOTHING;
}

static bool is_pandas_header(const oc_heading *heading)
{
    return lacks_first_name(heading) && heading->numbers_columns;
}

/* Wherever it stands. */
static bool resembles_row(const oc_heading *heading)
{
    return heading->starts_with_numeral && heading->numerals > heading->words &&
           !is_pandas_header(heading);
}

/* Less is enough for the line above the rows, and least if it touches them. */
static bool resembles_first_row(const oc_heading *heading, const oc_heading *row, bool touches)
{
    if (is_pandas_header(heading)) return heading->fields != row->fields;
    if (heading->numerals > heading->words) return true;
    if (heading->fields == row->fields && heading->starts_with_numeral) return true;
    return touches &&
           (heading->starts_with_numeral || (heading->numerals && heading->fields == row->fields));
}

static bool is_row(const oc_table *table, oc_line line)
{
    oc_cells cells = oc_cells_of(line, table->choice == OC_TABLE_DECIMAL_COMMA);
    double value[2];

    while (!oc_cells_are_over(&cells))
        if (!oc_take_cell(&cells, value)) return false;
    return true;
}

/* Under a header without a first name, anything may stand in the first column. */
static bool is_labelled_row(const oc_heading *header, const oc_heading *row, oc_line line)
{
    oc_cells cells = oc_cells_of(line, false);
    double value[2];

    return lacks_first_name(header) && row->fields == header->fields && row->numerals &&
           !is_pandas_header(row) && !oc_take_cell(&cells, value);
}

static bool is_rule(oc_line line)
{
    return line.end - line.at >= 3 && line.at + strspn(line.at, "-=_ \t") == line.end;
}

/* numpy.savetxt writes its header as a comment. */
static void note_comment(oc_table *table, oc_line line, const passed_line *passed)
{
    const char *comment = oc_skip_blanks(line.at);

    if (*comment != '#' && *comment != '%') return;
    if (parse_sizes(comment, &table->comment))
        table->comment.line = table->origin->line;
    else if (!passed->line)
        table->header = oc_heading_of(oc_skip_blanks(comment + 1));
}

static outcore_status pass_text(oc_table *table, oc_line line, const oc_heading *heading,
                                passed_line *passed)
{
    if (!passed->line) (void)snprintf(table->title, sizeof table->title, "%s", line.at);
    *passed = (passed_line){.heading = table->header = *heading, .line = table->origin->line};
    (void)snprintf(passed->start, sizeof passed->start, "%s", oc_skip_blanks(line.at));
    for (char *tab; (tab = strchr(passed->start, '\t'));)
        *tab = ' ';
    if (resembles_row(heading) || line.at + strlen(line.at) < line.end)
        return refuse_as_damaged(table, passed);
    return OUTCORE_OK;
}

outcore_status oc_table_read_head(oc_table *table, oc_input *input, oc_line *first_row)
{
    passed_line passed = {0};
    oc_heading heading;
    int64_t lines_of_text = 0;

    for (;;) {
        OC_TRY(oc_input_line(input, first_row));
        if (!first_row->at) return passed.line ? refuse_as_damaged(table, &passed) : OUTCORE_OK;
        if (oc_is_empty_row(*first_row) || is_rule(*first_row)) {
            note_comment(table, *first_row, &passed);
            continue;
        }
        heading = oc_heading_of(first_row->at);
        table->has_text_labels = is_labelled_row(&passed.heading, &heading, *first_row);
        if (table->has_text_labels || is_row(table, *first_row)) break;
        OC_TRY(pass_text(table, *first_row, &heading, &passed));
        lines_of_text++;
    }
    table->first_line = table->origin->line;
    table->first_as_heading = heading;
    if (lines_of_text == 1 && passed.heading.fields == heading.fields) *table->title = '\0';
    if (passed.line + 1 == table->first_line) table->header_line = passed.line;
    if (resembles_first_row(&passed.heading, &heading, table->header_line > 0))
        return refuse_as_damaged(table, &passed);
    return OUTCORE_OK;
}
