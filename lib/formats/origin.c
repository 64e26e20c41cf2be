/* origin.c: messages about an input. */
#include "lib/formats/origin.h"

#include <errno.h>
#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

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
    else if (origin->variable)
        (void)snprintf(place, sizeof place, "variable %.100s: ", origin->variable);
    else if (origin->line)
        (void)snprintf(place, sizeof place, "line %" PRId64 ": ", origin->line);
    va_start(arguments, format);
    (void)vsnprintf(cause, sizeof cause, format, arguments);
    va_end(arguments);
    oc_keep_printable(place);
    oc_keep_printable(cause);
    oc_explain(origin->core, OUTCORE_EINPUT, "%s: %s%s", origin->path, place, cause);
}

static outcore_status status_of(int error)
{
    if (error == ENOMEM) return OUTCORE_ENOMEM;
    return error == EIO || error == EMFILE || error == ENFILE ? OUTCORE_EIO : OUTCORE_EINPUT;
}

outcore_status oc_cannot(const oc_origin *origin, const char *verb, int error)
{
    char text[128];

    return oc_fail(origin->core, status_of(error), "%s: cannot %s: %s", origin->path, verb,
                   strerror_r(error, text, sizeof text));
}
