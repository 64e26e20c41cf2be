/* fields.c: taking fields, and saying what is wrong with one. */
#include "lib/formats/text/fields.h"

#include <string.h>

#include "lib/formats/text/numbers.h"

enum { LONGEST_QUOTE = 40 };

outcore_status oc_next_filled_line(oc_input *input, oc_line *line)
{
    do
        OC_TRY(oc_input_line(input, line));
    while (line->at && oc_skip_blanks(line->at) == line->end);
    return OUTCORE_OK;
}

static const char *advice_on(const char *field, int length)
{
    for (int k = 0; k < length; k++) {
        if (field[k] == ',') return "; write decimals with a point, and blanks between fields";
        if ((unsigned char)field[k] > '~') return "; characters beyond ASCII belong in comments";
    }
    return "";
}

void oc_explain_found(const oc_origin *origin, oc_line text, const char *what)
{
    int length = (int)oc_min(text.end - text.at, LONGEST_QUOTE);

    oc_origin_explain(origin, "expected %s, found '%.*s'%s", what, length, text.at,
                      advice_on(text.at, length));
}

void oc_explain_field(const oc_origin *origin, oc_line line, const char *what)
{
    if (line.at == line.end)
        oc_origin_explain(origin, "expected %s, but the line ends", what);
    else if (line.at + strlen(line.at) < line.end)
        oc_origin_explain(origin, "expected %s, but the line holds a zero byte", what);
    else
        oc_explain_found(origin, (oc_line){line.at, line.at + strcspn(line.at, " \t")}, what);
}

outcore_status oc_take_count(const oc_origin *origin, oc_line *line, const char *what, int64_t *out)
{
    if (oc_end_field(line, oc_parse_count(line->at, out))) return OUTCORE_OK;
    return oc_expected(origin, *line, what);
}
