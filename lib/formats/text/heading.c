#include "lib/formats/text/heading.h"

#include <string.h>

#include "lib/formats/text/fields.h"
#include "lib/formats/text/numbers.h"

/* ---- One field ---- */

/* The list is in lower case, with a blank after each word. A word that ends in '*' is a prefix. */
static bool is_among(oc_line field, const char *list)
{
    for (; *list; list = strchr(list, ' ') + 1) {
        const char *c = field.at, *word = list;

        for (; c < field.end && *word != ' ' && oc_lower(*c) == *word; c++)
            word++;
        if (*word == '*' || (*word == ' ' && c == field.end)) return true;
    }
    return false;
}

static bool has_any(oc_line field, const char *characters)
{
    for (; field.at < field.end; field.at++)
        if (strchr(characters, *field.at)) return true;
    return false;
}

/* Beyond ASCII, UTF-8's signs and spaces begin with one of three bytes. UTF-16 has left only 7F. */
static bool is_letter(char c)
{
    if ((unsigned char)c >= 0xC0) return !strchr("\xC2\xE2\xEF", c);
    return c == '\x7F' || (oc_lower(c) >= 'a' && oc_lower(c) <= 'z');
}

static bool has_letter(oc_line field)
{
    for (; field.at < field.end; field.at++)
        if (is_letter(*field.at)) return true;
    return false;
}

/* As l.5, O25 and $3 are. Names such as x1 are not. */
static bool is_number_but_for_its_start(oc_line field)
{
    const char *rest = field.at + 1;
    double ignored = 0;

    while (rest < field.end && ((unsigned char)*rest & 0xC0) == 0x80)
        rest++;
    if (oc_parse_real(rest, &ignored) != field.end) return false;
    return !is_letter(*field.at) || strchr("lOo\x7F", *field.at) ||
           rest + strspn(rest, "0123456789") < field.end;
}

static bool is_numeral(oc_line field)
{
    oc_line magnitude = {field.at + (*field.at == '-' || *field.at == '+'), field.end};

    if (is_among(magnitude, "nan nan(* nan+* inf inf+* infinity na n/a <na> null none #* "))
        return true;
    if (strchr("0123456789+-.(", *field.at) && has_any(field, "0123456789")) return true;
    return is_number_but_for_its_start(field) || !has_letter(field);
}

static oc_column_name name_of(oc_line field)
{
    if (field.at == field.end) return OC_NAMES_NOTHING;
    if (is_among(field, "i ii i_* r row* irow ")) return OC_NAMES_ROW;
    if (is_among(field, "j jj j_* c col* icol jcol ")) return OC_NAMES_COLUMN;
    if (is_among(field, "im im(* im_* imag* ")) return OC_NAMES_IMAGINARY_PART;
    return is_among(field, "index idx id n no no. nr nr. node node_id nodeid dof unnamed:* ")
               ? OC_NAMES_INDEX
               : OC_NAMES_OTHER;
}

/* ---- The line ---- */

static const char *find_unquoted(const char *text, const char *characters)
{
    for (bool is_quoted = false; *text && (is_quoted || !strchr(characters, *text)); text++)
        is_quoted ^= *text == '"';
    return text;
}

static oc_line trimmed(oc_line field)
{
    while (field.at < field.end && strchr(" \t\"'", *field.at))
        field.at++;
    while (field.at < field.end && strchr(" \t\"'", field.end[-1]))
        field.end--;
    return field;
}

/* Names may hold the separators that come later in this list. */
static const char *separator_of(const char *line)
{
    static const char *const separators[] = {";", "\t", ","};

    for (size_t k = 0; k < sizeof separators / sizeof *separators; k++)
        if (*find_unquoted(line, separators[k])) return separators[k];
    return " ";
}

static void count_field(oc_heading *heading, int64_t place, oc_line field)
{
    int64_t number = 0;

    if (place < OC_LEADING_COLUMNS) heading->name[place] = name_of(field);
    if (field.at == field.end) return;
    heading->fields = place + 1;
    heading->numbers_columns &= *field.at != '+' &&
                                oc_parse_count(field.at, &number) == field.end &&
                                number == heading->words + heading->numerals;
    if (!is_numeral(field)) {
        heading->words++;
        return;
    }
    heading->starts_with_numeral |= !heading->words;
    heading->numerals++;
}

static oc_heading split(const char *line, const char *separators)
{
    oc_heading heading = {.is_set_off = oc_is_blank(*line) || *line == '"',
                          .numbers_columns = true};
    const char *text = oc_skip_blanks(line);

    for (int64_t place = 0; *text; place++) {
        const char *end = find_unquoted(text, separators);

        count_field(&heading, place, trimmed((oc_line){text, end}));
        if (!place && *end != ' ' && (*end != ',' || end[1] != ' ')) heading.divider = *end;
        text = oc_skip_blanks(end + (*end != '\0'));
    }
    return heading;
}

/* A spreadsheet pads a title with separators, which then say nothing about its words. */
oc_heading oc_heading_of(const char *line)
{
    oc_heading heading = split(line, separator_of(oc_skip_blanks(line)));

    return heading.fields == 1 ? split(line, " \t,;") : heading;
}
