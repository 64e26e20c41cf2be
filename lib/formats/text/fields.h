/* fields.h: the fields of a line of text, with blanks between them. Taking a field moves line->at
 * to the next. */
#ifndef OC_FIELDS_H
#define OC_FIELDS_H

#include "lib/formats/input.h"

static inline bool oc_is_blank(char c)
{
    return c == ' ' || c == '\t';
}

static inline const char *oc_skip_blanks(const char *text)
{
    while (oc_is_blank(*text))
        text++;
    return text;
}

/* Unlike tolower(), it knows no locale. */
static inline char oc_lower(char c)
{
    return (char)(c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c);
}

/* Moves on if `end`, which may be NULL, is the end of the field. */
static inline bool oc_end_field(oc_line *line, const char *end)
{
    if (!end || (end != line->end && !oc_is_blank(*end))) return false;
    line->at = oc_skip_blanks(end);
    return true;
}

/* As oc_input_line(), but passes over blank lines. */
outcore_status oc_next_filled_line(oc_input *input, oc_line *line);

/* Explains that the text is not `what`, quotes it, and gives advice where it can. */
void oc_explain_found(const oc_origin *origin, oc_line text, const char *what);
/* The same for the line's next field. */
void oc_explain_field(const oc_origin *origin, oc_line line, const char *what);
#define oc_expected(origin, line, what)                                                            \
    (oc_explain_field(origin, line, what), (outcore_status)OUTCORE_EINPUT)

outcore_status oc_take_count(const oc_origin *origin, oc_line *line, const char *what,
                             int64_t *out);

#endif
