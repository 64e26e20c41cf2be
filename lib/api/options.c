/* options.c: the outcore_options functions. */
#include "lib/driver/options.h"

#include <stdio.h>
#include <stdlib.h>

#include "ooc/host.h"

outcore_status outcore_options_create(outcore_options **out)
{
    fenv_t hosts;

    if (!out) return OUTCORE_EINVAL;
    if (!(*out = malloc(sizeof **out))) return OUTCORE_ENOMEM;
    oc_fenv_begin(&hosts);
    oc_options_init(*out);
    oc_fenv_end(&hosts);
    return OUTCORE_OK;
}

void outcore_options_destroy(outcore_options **options)
{
    if (!options) return;
    free(*options);
    *options = NULL;
}

outcore_status outcore_options_set(outcore_options *options, const char *name, const char *value)
{
    fenv_t hosts;

    if (!options) return OUTCORE_EINVAL;
    options->complaint.text[0] = '\0';
    if (!name || !value)
        return oc_complain(&options->complaint, "an option needs a name and a value, not NULL");
    oc_fenv_begin(&hosts);
    outcore_status status = oc_options_set(options, name, value);
    oc_fenv_end(&hosts);
    return status;
}

const char *outcore_options_message(const outcore_options *options)
{
    return options ? options->complaint.text : "the options are NULL";
}

/* ---- Describing them ---- */

typedef struct {
    char *text;
    size_t size, length; /* the length goes on counting where the room has run out */
} output;

static void put(output *out, const char *text)
{
    size_t room = out->length < out->size ? out->size - out->length : 0;

    out->length +=
        (size_t)snprintf(room ? out->text + out->length : NULL, room, "%s", text ? text : "");
}

static void put_field(output *out, const char *text)
{
    put(out, text);
    put(out, "\t");
}

static void put_help(output *out, const oc_option *o)
{
    const char *choice;

    if (o->scope) {
        put(out, "for ");
        put(out, o->scope);
        put(out, ": ");
    }
    put(out, o->help);
    for (int k = 0; (choice = oc_option_choice(o, k)); k++) {
        put(out, k == 0 ? "" : oc_option_choice(o, k + 1) ? ", " : " or ");
        put(out, choice);
    }
}

int outcore_describe_options(char *text, size_t size)
{
    const outcore_options any = {0};
    output out = {.size = text ? size : 0};
    const oc_option *o;

    out.text = text;
    for (size_t k = 0; (o = oc_setting_at(&any, k).option); k++) {
        put_field(&out, o->name);
        put_field(&out, o->type->placeholder);
        put_field(&out, o->commands ? o->commands : "solve, factor, powers");
        put_field(&out, o->usual ? o->usual : o->absent);
        put_help(&out, o);
        put(&out, "\n");
    }
    return (int)out.length;
}
