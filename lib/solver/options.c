/* options.c: one table gives the options their names, values and places. */
#include "lib/solver/options.h"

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

#include "lib/inverse/inverse.h"
#include "ooc/host.h"

enum { MOST_THREADS = 1024, MOST_POWER = 20, MOST_LEVEL = 1000000 };

typedef struct option option;

/* Stores the value in `field`, or leaves that alone and explains. */
typedef outcore_status parser(outcore_options *options, const option *o, const char *text,
                              void *field);

struct option {
    const char *name;
    parser *parse;
    size_t offset;
    const char *const *choices; /* in the order of the enumeration */

    int64_t least, most;
};

#define WORDS(...) ((const char *const[]){__VA_ARGS__, NULL})

/* The place of `word` in a list, or -1. */
static int find_word(const char *const *words, const char *word)
{
    for (int k = 0; words && words[k]; k++)
        if (!strcmp(words[k], word)) return k;
    return -1;
}

/* ---- Messages ---- */

OC_PRINTF(2, 3) static outcore_status refuse(outcore_options *options, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(options->message, sizeof options->message, format, arguments);
    va_end(arguments);
    return OUTCORE_EINVAL;
}

/* Adds the k-th item of a list to the message. */
static void mention(outcore_options *options, int k, const char *item)
{
    size_t length = strlen(options->message);

    snprintf(options->message + length, sizeof options->message - length, "%s %s", k ? "," : "",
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

    if (!prefix) return find_word(WORDS("", "B", "b"), unit) >= 0 ? 1 : NAN;
    if (find_word(WORDS("", "B", "b", "iB", "ib", "IB"), unit + 1) < 0) return NAN;
    return ldexp(1, 10 * (1 + (int)(prefix - prefixes) / 2));
}

static outcore_status parse_size(outcore_options *options, const option *o, const char *text,
                                 void *field)
{
    const char *unit;
    double bytes = read_real(text, &unit);

    bytes *= unit_bytes(unit);
    if (!(bytes >= 1 && bytes <= 0x1p60))
        return refuse(options, "%s is '%.100s'; need a size such as 256M, 1.5G or 4GiB", o->name,
                      text);
    *(int64_t *)field = (int64_t)bytes;
    return OUTCORE_OK;
}

static outcore_status parse_count(outcore_options *options, const option *o, const char *text,
                                  void *field)
{
    const char *rest;
    double count = read_real(text, &rest);

    if (*rest || count != floor(count) || count < (double)o->least || count > (double)o->most)
        return refuse(options, "%s is '%.100s'; need a whole number from %" PRId64 " to %" PRId64,
                      o->name, text, o->least, o->most);
    *(int64_t *)field = (int64_t)count;
    return OUTCORE_OK;
}

static outcore_status parse_count_or_auto(outcore_options *options, const option *o,
                                          const char *text, void *field)
{
    if (strcmp(text, "auto") != 0) return parse_count(options, o, text, field);
    *(int64_t *)field = 0;
    return OUTCORE_OK;
}

static outcore_status parse_real(outcore_options *options, const option *o, const char *text,
                                 void *field)
{
    const char *rest;
    double value = read_real(text, &rest);

    if (*rest || !isfinite(value))
        return refuse(options, "%s is '%.100s'; need a number of at least 0, such as 1e-8", o->name,
                      text);
    *(double *)field = value;
    return OUTCORE_OK;
}

static outcore_status parse_real_or_auto(outcore_options *options, const option *o,
                                         const char *text, void *field)
{
    if (strcmp(text, "auto") != 0) return parse_real(options, o, text, field);
    *(double *)field = NAN;
    return OUTCORE_OK;
}

static outcore_status parse_switch(outcore_options *options, const option *o, const char *text,
                                   void *field)
{
    int choice = find_word(WORDS("no", "yes"), text);

    if (choice < 0) return refuse(options, "%s is '%.100s'; need yes or no", o->name, text);
    *(bool *)field = choice;
    return OUTCORE_OK;
}

_Static_assert(sizeof(oc_method) == sizeof(int), "enumerations are stored as int");

static outcore_status parse_choice(outcore_options *options, const option *o, const char *text,
                                   void *field)
{
    int choice = find_word(o->choices, text);

    if (choice >= 0) {
        memcpy(field, &choice, sizeof choice);
        return OUTCORE_OK;
    }
    refuse(options, "%s '%.100s' is unknown; the choices are", o->name, text);
    for (int k = 0; o->choices[k]; k++)
        mention(options, k, o->choices[k]);
    return OUTCORE_EINVAL;
}

static outcore_status parse_path(outcore_options *options, const option *o, const char *text,
                                 void *field)
{
    if (strlen(text) >= PATH_MAX)
        return refuse(options, "%s is '%.100s...'; need a path of fewer than %d bytes", o->name,
                      text, PATH_MAX);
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

static outcore_status parse_folder(outcore_options *options, const option *o, const char *text,
                                   void *field)
{
    if (*text && !can_write_in(text)) {
        refuse(options, "cannot write to the %s folder %.*s: %s", o->name, PATH_MAX, text,
               strerror(errno));
        return OUTCORE_EIO;
    }
    return parse_path(options, o, text, field);
}

/* ---- The options ---- */

#define AT(field) .offset = offsetof(outcore_options, field)

static const option table[] = {
    {"memory", parse_size, AT(memory)},
    {"scratch", parse_folder, AT(scratch)},
    {"threads", parse_count_or_auto, AT(threads), .least = 1, .most = MOST_THREADS},
    {"method", parse_choice, AT(method),
     .choices = WORDS("auto", "ca-gmres", "gmres", "cg", "bicgstab", "gesp")},
    {"precond", parse_choice, AT(precond),
     .choices = WORDS("auto", "none", "ca-ilu0", "ilu", "spai", "psm", "fsai")},
    {"side", parse_choice, AT(side), .choices = WORDS("right", "left", "split")},
    {"scale", parse_choice, AT(scale), .choices = WORDS("auto", "none", "equilibrate", "match")},
    {"order", parse_choice, AT(order),
     .choices = WORDS("auto", "natural", "amml", "wavefront", "colours", "amd", "dissection")},
    {"partition", parse_choice, AT(partition), .choices = WORDS("kway", "dissection")},
    {"layers", parse_choice, AT(layers), .choices = WORDS("dissected", "recursive")},
    {"kernels", parse_choice, AT(kernels), .choices = WORDS("auto", "portable", "avx2", "avx512")},
    {"parts", parse_count_or_auto, AT(parts), .least = 1, .most = OC_MOST_PARTS},
    {"steps", parse_count_or_auto, AT(steps), .least = 1, .most = OC_MOST_STEPS},
    {"restart", parse_count_or_auto, AT(restart), .least = 1, .most = OC_MOST_RESTART},
    {"period", parse_count_or_auto, AT(period), .least = 2, .most = INT32_MAX},
    {"level", parse_count, AT(level), .least = 0, .most = MOST_LEVEL},
    {"boundary-level", parse_count, AT(boundary_level), .least = 0, .most = MOST_LEVEL},
    {"drop", parse_real, AT(drop)},
    {"fill", parse_count, AT(fill), .least = 0, .most = INT32_MAX},
    {"coupling", parse_choice, AT(coupling),
     .choices = WORDS("constrained", "unconstrained", "none")},
    {"shift", parse_real_or_auto, AT(shift)},
    {"spai-tol", parse_real, AT(spai_tol)},
    {"spai-max", parse_count, AT(spai_max), .least = 1, .most = OC_MOST_ADAPTED},
    {"power", parse_count_or_auto, AT(power), .least = 1, .most = MOST_POWER},
    {"threshold", parse_real, AT(threshold)},
    {"keep", parse_count_or_auto, AT(keep), .least = 1, .most = OC_MOST_PATTERN - 1},
    {"sparsify", parse_choice, AT(sparsify), .choices = WORDS("once", "levels")},
    {"filter", parse_real, AT(filter)},
    {"pattern", parse_path, AT(pattern)},
    {"tol", parse_real, AT(tol)},
    {"atol", parse_real, AT(atol)},
    {"max-iterations", parse_count, AT(max_iterations), .least = 0, .most = INT32_MAX},
    {"repeat", parse_count, AT(repeat), .least = 1, .most = INT32_MAX},
    {"dry-run", parse_switch, AT(dry_run)},
    {"factors", parse_path, AT(factors)},
    {"checkpoint", parse_path, AT(checkpoint)},
    {"checkpoint-every", parse_real, AT(checkpoint_every)},
    {"transpose", parse_switch, AT(transpose)},
    {"condition", parse_switch, AT(condition)},
    {"perturb", parse_switch, AT(perturb)},
    {"refine", parse_switch, AT(refine)},
    {"fallback", parse_switch, AT(fallback)},
};
enum { OPTIONS = sizeof table / sizeof *table };

static const option *find_option(const char *name)
{
    for (const option *o = table; o < table + OPTIONS; o++)
        if (!strcmp(o->name, name)) return o;
    return NULL;
}

static outcore_status refuse_name(outcore_options *options, const char *name)
{
    refuse(options, "unknown option '%.100s'; the options are", name);
    for (int k = 0; k < OPTIONS; k++)
        mention(options, k, table[k].name);
    return OUTCORE_EINVAL;
}

void oc_options_init(outcore_options *options)
{
    *options = (outcore_options){.level = -1,
                                 .boundary_level = -1,
                                 .fill = -1,
                                 .drop = NAN,
                                 .shift = NAN,
                                 .spai_tol = 0.4,
                                 .spai_max = 50,
                                 .threshold = 0.01,
                                 .tol = 1e-8,
                                 .max_iterations = OC_USUAL_ITERATIONS,
                                 .repeat = 1,
                                 .checkpoint_every = 300,
                                 .perturb = true,
                                 .refine = true,
                                 .fallback = true};
}

const char *oc_option_choice(const char *name, int value)
{
    const option *o = find_option(name);

    for (int k = 0; o && o->choices && o->choices[k]; k++)
        if (k == value) return o->choices[k];
    return NULL;
}

outcore_status outcore_options_create(outcore_options **out)
{
    if (!out) return OUTCORE_EINVAL;
    if (!(*out = malloc(sizeof **out))) return OUTCORE_ENOMEM;
    oc_options_init(*out);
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
    if (!options) return OUTCORE_EINVAL;
    options->message[0] = '\0';
    if (!name || !value) return refuse(options, "an option needs a name and a value, not NULL");
    const option *o = find_option(name);
    if (!o) return refuse_name(options, name);
    fenv_t hosts;
    oc_fenv_begin(&hosts);
    outcore_status status = o->parse(options, o, value, (char *)options + o->offset);
    oc_fenv_end(&hosts);
    return status;
}

const char *outcore_options_message(const outcore_options *options)
{
    return options ? options->message : "the options are NULL";
}
