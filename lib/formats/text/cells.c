#include "lib/formats/text/cells.h"

#include <math.h>
#include <string.h>

#include "lib/formats/text/fields.h"
#include "lib/formats/text/numbers.h"

static const char digits[] = "0123456789", separators[] = " \t,;";

/* ---- Comments ---- */

/* A spreadsheet's failed formula stands where a number should, so it must not pass as a comment. */
static bool is_comment(const char *text)
{
    static const char *const failures[] = {"#N/A",  "#DIV/0!", "#VALUE!", "#REF!",
                                           "#NUM!", "#NAME?",  "#NULL!"};

    if (*text != '#') return false;
    for (size_t k = 0; k < sizeof failures / sizeof *failures; k++)
        if (!strncmp(text, failures[k], strlen(failures[k]))) return false;
    return true;
}

static bool is_separator(char c)
{
    return oc_is_blank(c) || c == ',' || c == ';';
}

static bool has_only_separators(oc_line line)
{
    while (is_separator(*line.at))
        line.at++;
    return line.at == line.end || is_comment(line.at);
}

bool oc_is_empty_row(oc_line line)
{
    return has_only_separators(line) || *oc_skip_blanks(line.at) == '%';
}

bool oc_cells_are_over(const oc_cells *cells)
{
    return has_only_separators(cells->rest);
}

/* ---- What a comma may mean ---- */

/* The end of a whole number, in which `mark` may stand before each three digits. */
static const char *after_thousands(const char *text, char mark)
{
    text += *text == '-' || *text == '+';
    size_t leading = strspn(text, digits);
    bool may_go_on = leading >= 1 && leading <= 3 && *text != '0';

    text += leading;
    while (may_go_on && *text == mark && strspn(text + 1, digits) == 3)
        text += 4;
    return text;
}

/* Whether the word at `text` is a number with these marks, as in 1.234,5 or 1,234.5. */
static bool is_spelt_with(const char *text, char thousands, char decimal)
{
    double ignored = 0;

    text = after_thousands(text, thousands);
    if (*text == decimal && strspn(text + 1, digits)) text += 1 + strspn(text + 1, digits);
    if (oc_lower(*text) == 'e') text = oc_parse_real(text + 1, &ignored);
    return text && (!*text || oc_is_blank(*text));
}

static bool are_all_spelt_with(const char *text, char thousands, char decimal)
{
    for (; *text && *text != '#'; text = oc_skip_blanks(text + strcspn(text, " \t")))
        if (!is_spelt_with(text, thousands, decimal)) return false;
    return true;
}

/* Whether the comma after a number could lie inside one, as in 1,5 or 1.234,5 or 1,234.5. */
static bool could_be_inside(const char *number, const char *comma)
{
    const char *point = memchr(number, '.', (size_t)(comma - number));
    size_t digits_after = strspn(comma + 1, digits);

    if (!digits_after) return false;
    if (comma[1 + digits_after] == '.') return !point && digits_after == 3;
    return !point || comma - point == 4;
}

static char divider_of(const char *text)
{
    const char *end = text + strcspn(text, "#"), *tab = memchr(text, '\t', (size_t)(end - text));

    if (memchr(text, ';', (size_t)(end - text))) return ';';
    return tab && oc_skip_blanks(tab) < end ? '\t' : '\0';
}

oc_cells oc_cells_of(oc_line line, bool prefers_decimal_commas)
{
    const char *text = oc_skip_blanks(line.at);
    oc_cells cells = {.rest = {text, line.end}};

    if (!strchr(text, ',')) return cells;
    cells.divider = divider_of(text);
    bool may_be_decimal = !cells.divider && are_all_spelt_with(text, '.', ',');
    cells.has_decimal_commas = cells.divider || (may_be_decimal && prefers_decimal_commas);
    cells.may_be_fewer_numbers = may_be_decimal || are_all_spelt_with(text, ',', '.');
    return cells;
}

/* ---- Numbers. Each parser returns the end of what it has read, or NULL. ---- */

static const char *parse_with_comma(oc_cells *cells, const char *text, const char *comma,
                                    double *out)
{
    char copy[OC_MOST_DIGITS + OC_NUMBER_CHARS];
    size_t place = (size_t)(comma - text), length = place + 1 + strcspn(comma + 1, separators);

    if (length >= sizeof copy) return NULL;
    memcpy(copy, text, length);
    copy[place] = '.';
    copy[length] = '\0';
    const char *end = oc_parse_real(copy, out);
    if (!end || end <= copy + place) return NULL;
    end = text + (end - copy);
    cells->spelling |= OC_HAS_DECIMAL_COMMA;
    if (cells->divider == ';' || after_thousands(text, ',') != end)
        cells->spelling |= OC_HAS_SURE_DECIMAL_COMMA;
    return *end == ',' && strspn(end + 1, digits) ? NULL : end;
}

static const char *parse_part(oc_cells *cells, const char *text, double *out)
{
    const char *end = oc_parse_real(text, out);

    if (!end) return NULL;
    if (*end == ',' && cells->has_decimal_commas && could_be_inside(text, end))
        return parse_with_comma(cells, text, end, out);
    if (!(cells->spelling & OC_HAS_POINT) && memchr(text, '.', (size_t)(end - text)))
        cells->spelling |= OC_HAS_POINT;
    return end;
}

static bool is_imaginary_unit(char c)
{
    return oc_lower(c) == 'i' || oc_lower(c) == 'j';
}

/* As in +2j, or with blanks as MATLAB shows it, or +-2j as older NumPy wrote it. */
static const char *parse_imaginary(oc_cells *cells, const char *text, double *out)
{
    double value = 0;

    while (*text == ' ')
        text++;
    if (*text != '+' && *text != '-') return NULL;
    const char *end = parse_part(cells, text + 1 + strspn(text + 1, " "), &value);
    if (!end || !is_imaginary_unit(*end)) return NULL;
    *out = *text == '-' ? -value : value;
    return end + 1;
}

static const char *parse_bare(oc_cells *cells, const char *text, double value[2])
{
    const char *end = parse_part(cells, text, &value[0]);

    value[1] = 0;
    if (!end) return NULL;
    if (is_imaginary_unit(*end)) {
        value[1] = value[0];
        value[0] = 0;
        cells->spelling |= OC_HAS_COMPLEX;
        return end + 1;
    }
    const char *further = parse_imaginary(cells, end, &value[1]);
    if (further) cells->spelling |= OC_HAS_COMPLEX;
    return further ? further : end;
}

/* NumPy's (1+2j), or the (1,2) of Fortran and C++. A real (5) is an accountant's -5: no number. */
static const char *parse_bracketed(oc_cells *cells, const char *text, double value[2])
{
    oc_cells inside = {0};
    const char *end = parse_bare(&inside, oc_skip_blanks(text + 1), value);

    if (end && !(inside.spelling & OC_HAS_COMPLEX)) {
        end = oc_skip_blanks(end);
        end = *end == ',' ? parse_part(&inside, oc_skip_blanks(end + 1), &value[1]) : NULL;
    }
    if (!end || *(end = oc_skip_blanks(end)) != ')') return NULL;
    cells->spelling |= inside.spelling | OC_HAS_COMPLEX;
    return end + 1;
}

static const char *parse_number(oc_cells *cells, const char *text, double value[2])
{
    return (*text == '(' ? parse_bracketed : parse_bare)(cells, text, value);
}

/* Between quotes, no comma separates. */
static const char *parse_quoted(oc_cells *cells, const char *text, double value[2])
{
    oc_cells inside = *cells;

    inside.has_decimal_commas = true;
    const char *end = parse_number(&inside, oc_skip_blanks(text + 1), value);
    if (!end || *(end = oc_skip_blanks(end)) != *text) return NULL;
    cells->spelling = inside.spelling;
    return end + 1;
}

/* ---- Cells ---- */

static bool take_separator(oc_cells *cells, const char *end)
{
    const char *next = oc_skip_blanks(end);

    if (*next == ',')
        cells->spelling |= OC_HAS_SEPARATING_COMMA |
                           (cells->may_be_fewer_numbers ? 0 : OC_HAS_SURE_SEPARATING_COMMA);
    if (*next == ',' || *next == ';') {
        next = oc_skip_blanks(next + 1);
    } else if (next == end) {
        if (end != cells->rest.end) return false;
    } else if (*next && *next != '#' && !memchr(end, '\t', (size_t)(next - end))) {
        /* Beside a divider, a space is as likely to mark thousands, as in 1 234,5. */
        if (cells->divider && cells->spelling & OC_HAS_DECIMAL_COMMA) return false;
        cells->spelling |= OC_HAS_SEPARATING_SPACE;
    }
    cells->rest.at = next;
    return true;
}

bool oc_take_cell(oc_cells *cells, double value[2])
{
    const unsigned clash = OC_HAS_DECIMAL_COMMA | OC_HAS_SEPARATING_SPACE;
    const char *text = cells->rest.at;
    const char *end = (*text == '"' ? parse_quoted : parse_number)(cells, text, value);

    if (!end || !isfinite(value[0]) || !isfinite(value[1])) return false;
    if ((cells->divider && (cells->spelling & clash) == clash) || !take_separator(cells, end))
        return false;
    if (cells->taken++) return true;
    if (cells->spelling & (OC_HAS_POINT | OC_HAS_DECIMAL_COMMA | OC_HAS_COMPLEX))
        cells->spelling |= OC_STARTS_WITH_FLOAT;
    if (*text == '+') cells->spelling |= OC_STARTS_WITH_PLUS;
    return true;
}

void oc_skip_label(oc_cells *cells)
{
    const char *text = cells->rest.at;

    for (bool is_quoted = false; *text && (is_quoted || !strchr(",;\t", *text)); text++)
        is_quoted ^= *text == '"';
    cells->rest.at = oc_skip_blanks(text + (*text != '\0'));
}
