/* origin.c: messages about bad input. */
#include "lib/formats/origin.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>

void oc_keep_printable(char *text)
{
    for (; *text; text++)
        if (*text < ' ' || *text > '~') *text = '?';
}

void oc_origin_explain(const oc_origin *origin, const char *format, ...)
{
    char place[128] = "", cause[512];
    va_list arguments;

    if (origin->dataset)
        (void)snprintf(place, sizeof place, "dataset %s: ", origin->dataset);
    else if (origin->line)
        (void)snprintf(place, sizeof place, "line %" PRId64 ": ", origin->line);
    va_start(arguments, format);
    (void)vsnprintf(cause, sizeof cause, format, arguments);
    va_end(arguments);
    oc_keep_printable(cause);
    oc_explain(origin->core, OUTCORE_EINPUT, "%s: %s%s", origin->path, place, cause);
}
