/* fortran.c: formatted input as Fortran reads it, but stricter where that would hide damage.
 *
 * Fortran reads a blank field as zero and closes up blanks inside a number; both are refused here.
 * Programs in other languages often miss the columns that they declare, so a line whose numbers
 * stand apart is read wherever they stand.
 */
#include "lib/formats/text/fortran.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "lib/formats/text/fields.h"
#include "lib/formats/text/numbers.h"

enum { LONGEST_FORMAT = 64, VAST_EXPONENT = 100000 };
enum { CARD_TEXT = 72, CARD = 80 }; /* the columns between may number the cards */

/* ---- Formats ---- */

static bool take(const char **text, char c)
{
    if (**text != c) return false;
    ++*text;
    return true;
}

/* Leaves *out alone if there is none. */
static bool take_small(const char **text, int *out)
{
    int64_t count = 0;
    const char *end = oc_parse_count(*text, &count);

    if (!end || count > OC_MOST_FIELDS) return false;
    *text = end;
    *out = (int)count;
    return true;
}

/* Scale factors, kP, and columns to skip, nX. */
static void take_controls(const char **text, int *scale, int *skipped)
{
    for (;;) {
        const char *at = *text;
        bool negative = take(&at, '-');
        int count = 0;

        if (!take_small(&at, &count)) return;
        if (take(&at, 'p'))
            *scale = negative ? -count : count;
        else if (!negative && take(&at, 'x'))
            *skipped += count;
        else
            return;
        take(&at, ',');
        *text = at;
    }
}

/* Iw, Iw.m, Fw.d, or Ew.d, ESw.d, ENw.d, Dw.d or Gw.d with an optional Ee. */
static bool take_descriptor(const char **text, oc_fortran_format *format)
{
    int exponent_digits = 0;

    format->is_integer = take(text, 'i');
    if (!format->is_integer) {
        if (take(text, 'e'))
            (void)(take(text, 's') || take(text, 'n'));
        else if (!take(text, 'd') && !take(text, 'f') && !take(text, 'g'))
            return false;
    }
    if (!take_small(text, &format->width)) return false;
    if (take(text, '.') && !take_small(text, &format->decimals)) return false;
    if (format->is_integer) format->decimals = format->scale = 0;
    return !take(text, 'e') || take_small(text, &exponent_digits);
}

/* The text is in lower case and has no blanks. */
static bool parse_format(const char *text, oc_fortran_format *format)
{
    *format = (oc_fortran_format){.fields = 1};
    if (!take(&text, '(')) return false;
    take_controls(&text, &format->scale, &format->indent);
    take_small(&text, &format->fields);

    /* Later lines would go back to the group, and so lose an indent. */
    bool grouped = !format->indent && take(&text, '(');
    if (grouped) take_controls(&text, &format->scale, &format->gap);
    return take_descriptor(&text, format) && !strcmp(text, grouped ? "))" : ")") &&
           format->fields > 0 && format->width > 0 && format->width <= OC_WIDEST_FIELD;
}

outcore_status oc_fortran_take_format(const oc_origin *origin, oc_line *line,
                                      oc_fortran_format *format)
{
    static const char what[] =
        "a Fortran format of one repeated field, such as (16I5) or (1P,4E20.12)";
    char text[LONGEST_FORMAT + 1] = "";
    const char *end = line->at;
    int length = 0, depth = 0;

    if (*end != '(') return oc_expected(origin, *line, what);
    do {
        depth += (*end == '(') - (*end == ')');
        if (!oc_is_blank(*end)) text[length++] = oc_lower(*end);
    } while (++end < line->end && depth && length < LONGEST_FORMAT);
    if (!parse_format(text, format))
        return oc_refuse(origin, "expected %s, found '%s'", what, text);
    line->at = oc_skip_blanks(end);
    return OUTCORE_OK;
}

/* ---- Numbers ---- */

static bool is_sign(char c)
{
    return c == '+' || c == '-';
}

/* E+05, D5, Q-5, "E 05" from old compilers, or +105 where three digits crowd out the letter. */
static bool parse_exponent(const char *text, int64_t *out)
{
    bool has_letter = strchr("edq", oc_lower(*text)) != NULL;

    text += has_letter;
    if (!has_letter && !is_sign(*text)) return false;
    const char *digits = text + (is_sign(*text) || *text == ' ');
    const char *end = is_sign(*digits) ? NULL : oc_parse_count(digits, out);
    if (!end || *end) return false;
    *out = oc_min(*out, VAST_EXPONENT) * (*text == '-' ? -1 : 1);
    return true;
}

/* The field has no blanks around it. Decimals are implied only in a number that is in its columns:
 * elsewhere it is more likely that someone meant a whole number. */
static bool parse_number(const oc_fortran_format *format, oc_line field, bool in_columns,
                         double *out)
{
    char text[OC_WIDEST_FIELD + OC_NUMBER_CHARS];
    size_t length = (size_t)(field.end - field.at);
    int64_t exponent = -format->scale;

    if (length > (size_t)format->width || memchr(field.at, '\0', length)) return false;
    memcpy(text, field.at, length);
    text[length] = '\0';

    char *end = text + is_sign(*text);
    end += strspn(end, format->is_integer ? "0123456789" : "0123456789.");
    if (*end && (format->is_integer || !parse_exponent(end, &exponent))) return false;
    bool implies = format->decimals && !memchr(text, '.', length);
    if (implies) exponent -= format->decimals;
    *end++ = 'e';
    if (exponent < 0) *end++ = '-';
    *(end = oc_print_count(end, imaxabs(exponent))) = '\0';
    return oc_parse_real(text, out) == end && isfinite(*out) &&
           (in_columns || !implies || *out == 0);
}

/* ---- Lines ---- */

static oc_line trim(oc_line text)
{
    while (text.at < text.end && oc_is_blank(*text.at))
        text.at++;
    while (text.at < text.end && oc_is_blank(text.end[-1]))
        text.end--;
    return text;
}

/* Where the first `fields` fields end. */
static int64_t column_after(const oc_fortran_format *format, int64_t fields)
{
    return format->indent + fields * (format->gap + format->width);
}

static bool split_at_blanks(oc_fortran_array *array, oc_line line, int64_t most)
{
    const char *at = oc_skip_blanks(line.at);

    for (array->held = 0; at < line.end; array->held++) {
        oc_line field = {at, at + strcspn(at, " \t")};
        bool in_columns = field.end - line.at == column_after(&array->format, array->held + 1);

        if (array->held == most ||
            !parse_number(&array->format, field, in_columns, &array->number[array->held]))
            return false;
        at = oc_skip_blanks(field.end);
    }
    return true;
}

static outcore_status refuse_field(const oc_fortran_array *array, oc_line field, int64_t first)
{
    const oc_fortran_format *format = &array->format;
    char what[128];

    (void)snprintf(what, sizeof what, "one of the %s, as %s in columns %" PRId64 " to %" PRId64,
                   array->name, format->is_integer ? "an integer" : "a finite number", first + 1,
                   first + format->width);
    oc_explain_found(array->input->origin, field, what);
    return OUTCORE_EINPUT;
}

static outcore_status split_at_columns(oc_fortran_array *array, oc_line line, int64_t most)
{
    const oc_fortran_format *format = &array->format;
    int64_t length = line.end - line.at, done = 0;

    for (array->held = 0; done < length; array->held++) {
        int64_t end = column_after(format, array->held + 1), first = end - format->width;
        oc_line field = {line.at + oc_min(first, length), line.at + oc_min(end, length)};

        /* Old files have leftovers beyond the end of an array, though not in the next field. */
        if (array->held == most && most < format->fields && oc_skip_blanks(field.at) >= field.end)
            break;
        if (array->held == most)
            return oc_refuse(array->input->origin,
                             "the line has more than the %" PRId64
                             " %s that the header leaves for it",
                             most, array->name);
        if (oc_skip_blanks(line.at + done) < field.at ||
            !parse_number(format, trim(field), end <= length, &array->number[array->held]))
            return refuse_field(array, (oc_line){line.at + done, field.end}, first);
        done = end;
    }
    return OUTCORE_OK;
}

static oc_line without_card_number(const oc_fortran_format *format, oc_line line)
{
    int64_t length = line.end - line.at, used = column_after(format, format->fields);

    if (used <= CARD_TEXT && length > CARD_TEXT && length <= CARD &&
        oc_skip_blanks(line.at + used) >= line.at + CARD_TEXT)
        line.end = line.at + used;
    return line;
}

static outcore_status read_line(oc_fortran_array *array)
{
    const oc_fortran_format *format = &array->format;
    const oc_origin *origin = array->input->origin;
    int64_t most = oc_min(format->fields, array->length - array->parsed);
    oc_line line;

    OC_TRY(oc_next_filled_line(array->input, &line));
    if (!line.at)
        return oc_refuse(origin, "the file ends after %" PRId64 " of its %" PRId64 " %s",
                         array->parsed, array->length, array->name);
    line.end = trim(line).end;
    if (!split_at_blanks(array, line, most)) {
        oc_line text = trim(without_card_number(format, line));
        if (text.at < text.end) line.end = text.end;
        OC_TRY(split_at_columns(array, line, most));
    }
    bool is_ragged = line.end - line.at != column_after(format, array->held);
    if (is_ragged && !array->is_ragged && array->parsed && array->input->lacks_line_end)
        return oc_refuse(origin, "the file ends in the middle of a number");
    array->is_ragged |= is_ragged;
    array->parsed += array->held;
    array->next = 0;
    return OUTCORE_OK;
}

outcore_status oc_fortran_next(oc_fortran_array *array, double *out)
{
    if (array->next == array->held) OC_TRY(read_line(array));
    *out = array->number[array->next++];
    return OUTCORE_OK;
}
