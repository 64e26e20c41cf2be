#include "lib/options/option.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <locale.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* The place of `word` in a list, or -1. */
static int find_word(const char *const *words, const char *word)
{
    for (int k = 0; words && words[k]; k++)
        if (!strcmp(words[k], word)) return k;
    return -1;
}

/* ---- Messages ---- */

outcore_status oc_complain(oc_complaint *complaint, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(complaint->text, sizeof complaint->text, format, arguments);
    va_end(arguments);
    return OUTCORE_EINVAL;
}

void oc_complaint_mention(oc_complaint *complaint, int k, const char *item)
{
    size_t length = strlen(complaint->text);

    snprintf(complaint->text + length, sizeof complaint->text - length, "%s %s", k ? "," : "",
             item);
}

/* ---- Values ---- */

/* Reads a number that starts with a digit or a point, whatever the locale; NaN if there is none. */
static double read_real(const char *text, const char **rest)
{
    locale_t plain = newlocale(LC_ALL_MASK, "C", (locale_t)0);
    char *end = NULL;
    double value = NAN;

    if (plain && strspn(text, "0123456789.")) value = strtod_l(text, &end, plain);
    if (plain) freelocale(plain);
    *rest = end ? end : text;
    return *rest == text ? NAN : value;
}

/* The bytes in "", "B", "K", "KB", "KiB", "M" and so on, in either case; NaN for anything else. */
static double unit_bytes(const char *unit)
{
    static const char prefixes[] = "KkMmGgTtPp";
    const char *prefix = *unit ? strchr(prefixes, *unit) : NULL;

    if (!prefix) return find_word(OC_WORDS("", "B", "b"), unit) >= 0 ? 1 : NAN;
    if (find_word(OC_WORDS("", "B", "b", "iB", "ib", "IB"), unit + 1) < 0) return NAN;
    return ldexp(1, 10 * (1 + (int)(prefix - prefixes) / 2));
}

static outcore_status parse_size(const oc_option *o, const char *text, void *field,
                                 oc_complaint *complaint)
{
    const char *unit;
    double bytes = read_real(text, &unit);

    bytes *= unit_bytes(unit);
    if (!(bytes >= 1 && bytes <= 0x1p60))
        return oc_complain(complaint, "%s is '%.100s'; need a size such as 256M, 1.5G or 4GiB",
                           o->name, text);
    *(int64_t *)field = (int64_t)bytes;
    return OUTCORE_OK;
}

static outcore_status parse_count(const oc_option *o, const char *text, void *field,
                                  oc_complaint *complaint)
{
    const char *rest;
    double count = read_real(text, &rest);

    if (*rest || count != floor(count) || count < (double)o->least || count > (double)o->most)
        return oc_complain(complaint,
                           "%s is '%.100s'; need a whole number from %" PRId64 " to %" PRId64,
                           o->name, text, o->least, o->most);
    *(int64_t *)field = (int64_t)count;
    return OUTCORE_OK;
}

static outcore_status parse_count_or_auto(const oc_option *o, const char *text, void *field,
                                          oc_complaint *complaint)
{
    if (strcmp(text, "auto") != 0) return parse_count(o, text, field, complaint);
    *(int64_t *)field = 0;
    return OUTCORE_OK;
}

static outcore_status parse_real(const oc_option *o, const char *text, void *field,
                                 oc_complaint *complaint)
{
    const char *rest;
    double value = read_real(text, &rest);

    if (*rest || !isfinite(value))
        return oc_complain(complaint, "%s is '%.100s'; need a number of at least 0, such as 1e-8",
                           o->name, text);
    *(double *)field = value;
    return OUTCORE_OK;
}

static outcore_status parse_real_or_auto(const oc_option *o, const char *text, void *field,
                                         oc_complaint *complaint)
{
    if (strcmp(text, "auto") != 0) return parse_real(o, text, field, complaint);
    *(double *)field = NAN;
    return OUTCORE_OK;
}

static outcore_status parse_switch(const oc_option *o, const char *text, void *field,
                                   oc_complaint *complaint)
{
    int choice = find_word(OC_WORDS("no", "yes"), text);

    if (choice < 0) return oc_complain(complaint, "%s is '%.100s'; need yes or no", o->name, text);
    *(bool *)field = choice;
    return OUTCORE_OK;
}

const char *oc_option_choice(const oc_option *o, int k)
{
    return o->choices ? o->choices[k] : o->choice ? o->choice(k) : NULL;
}

static outcore_status parse_choice(const oc_option *o, const char *text, void *field,
                                   oc_complaint *complaint)
{
    const char *word;

    for (int k = 0; (word = oc_option_choice(o, k)); k++)
        if (!strcmp(word, text)) {
            memcpy(field, &k, sizeof k);
            return OUTCORE_OK;
        }
    oc_complain(complaint, "%s '%.100s' is unknown; the choices are", o->name, text);
    for (int k = 0; (word = oc_option_choice(o, k)); k++)
        oc_complaint_mention(complaint, k, word);
    return OUTCORE_EINVAL;
}

static outcore_status parse_path(const oc_option *o, const char *text, void *field,
                                 oc_complaint *complaint)
{
    if (strlen(text) >= PATH_MAX)
        return oc_complain(complaint, "%s is '%.100s...'; need a path of fewer than %d bytes",
                           o->name, text, PATH_MAX);
    memset(field, 0, PATH_MAX); /* so that equal paths have equal bytes */
    snprintf(field, PATH_MAX, "%s", text);
    return OUTCORE_OK;
}

/* Making a nameless file is the surest test, where the file system has such files. */
static bool can_write_in(const char *folder)
{
    int file = open(folder, O_TMPFILE | O_WRONLY | O_CLOEXEC, 0600);

    if (file >= 0) return close(file) == 0;
    return (errno == EOPNOTSUPP || errno == EISDIR) && access(folder, W_OK | X_OK) == 0;
}

static outcore_status parse_folder(const oc_option *o, const char *text, void *field,
                                   oc_complaint *complaint)
{
    if (*text && !can_write_in(text)) {
        oc_complain(complaint, "cannot write to the %s folder %.*s: %s", o->name, PATH_MAX, text,
                    strerror(errno));
        return OUTCORE_EIO;
    }
    return parse_path(o, text, field, complaint);
}

static const int64_t no_count = -1;
static const double no_real = NAN;

const oc_option_type oc_size_type = {"SIZE", sizeof(int64_t), parse_size, NULL};
const oc_option_type oc_count_type = {"N", sizeof(int64_t), parse_count, &no_count};
const oc_option_type oc_count_or_auto_type = {"N", sizeof(int64_t), parse_count_or_auto, NULL};
const oc_option_type oc_real_type = {"X", sizeof(double), parse_real, &no_real};
const oc_option_type oc_real_or_auto_type = {"X", sizeof(double), parse_real_or_auto, &no_real};
const oc_option_type oc_switch_type = {"yes|no", sizeof(bool), parse_switch, NULL};
const oc_option_type oc_flag_type = {NULL, sizeof(bool), parse_switch, NULL};
const oc_option_type oc_choice_type = {"NAME", sizeof(int), parse_choice, NULL};
const oc_option_type oc_path_type = {"FILE", PATH_MAX, parse_path, NULL};
const oc_option_type oc_folder_type = {"FOLDER", PATH_MAX, parse_folder, NULL};

/* ---- Settings ---- */

static void *field_of(oc_setting setting)
{
    return (char *)setting.values + setting.option->offset;
}

outcore_status oc_setting_parse(oc_setting setting, const char *text, oc_complaint *complaint)
{
    return setting.option->type->parse(setting.option, text, field_of(setting), complaint);
}

static void store_default(const oc_option *o, void *field)
{
    oc_complaint complaint;

    memset(field, 0, o->type->size);
    if (o->type->absent) memcpy(field, o->type->absent, o->type->size);
    if (!o->usual) return;
    if (o->type->parse(o, o->usual, field, &complaint)) OC_ASSERT(!"a default can be parsed");
}

void oc_setting_reset(oc_setting setting)
{
    store_default(setting.option, field_of(setting));
}

bool oc_setting_is_given(oc_setting setting)
{
    _Alignas(max_align_t) char usual[PATH_MAX];

    store_default(setting.option, usual);
    return memcmp(field_of(setting), usual, setting.option->type->size) != 0;
}
