/* help.c: the text of --help and --version. */
#include <string.h>

#include "tools/job.h"
#include "tools/launch.h"

void print_overview(FILE *stream)
{
    fputs("usage: outcore COMMAND [ARGUMENT...]\n\n"
          "Solves sparse linear systems larger than memory.\n"
          "'outcore COMMAND --help' lists a command's options, and 'outcore --version' names\n"
          "the release, its kernels and its libraries.\n\n"
          "Commands:\n",
          stream);
    for (const command *c = commands; c->name; c++)
        fprintf(stream, "  %-10s%s\n", c->name, c->purpose);
    fputs("\nInputs are told by their content: Matrix Market, Harwell-Boeing, HDF5, MATLAB,\n"
          "NumPy, SciPy, PETSc, and tables or triplets in text. '-' is standard input.\n"
          "\nExit codes:\n"
          "  0  done\n"
          "  1  not converged, or singular\n"
          "  2  wrong usage or bad input\n"
          "  3  too small a budget, or a disk failed\n"
          "\nExample:\n"
          "  outcore generate poisson7 100 -o A.h5\n"
          "  outcore solve A.h5 --memory 200M -o x.h5\n",
          stream);
}

/* ---- Topics ---- */

typedef struct {
    const char *name, *title;
    const char *words; /* with a space on both sides of each */
} topic;

/* An option belongs to the first topic whose words have its name, or else the X with which its help
 * begins, as in "for X: ...". The last topic takes the rest, so a new option needs no entry. */
static const topic topics[] = {
    {"common", "Common options",
     " rhs start output tol method precond memory scratch threads dry-run report quiet help "},
    {"krylov", "Krylov methods", " Krylov ca-gmres gmres cg ca-cg bicgstab checkpoint "},
    {"order", "Scaling and ordering", " scale order amml colours wavefront "},
    {"amg", "Algebraic multigrid", " amg "},
    {"ilu", "Incomplete factorizations", " ilu ca-ilu0 "},
    {"inverse", "Approximate inverses", " spai psm fsai "},
    {"direct", "Direct methods", " direct gesp cholesky ldlt "},
    {"other", "Other options", ""},
};
enum { COMMON = 0, TOPICS = sizeof topics / sizeof *topics };

/* The first topic with the word that `text` begins with, or -1. */
static int topic_with(const char *text)
{
    char word[64];

    snprintf(word, sizeof word, " %.*s ", (int)strcspn(text, " ,:"), text);
    for (int t = 0; t < TOPICS; t++)
        if (strstr(topics[t].words, word)) return t;
    return -1;
}

static int topic_of(const command *c, const option *o)
{
    bool has_few_options = !(c->id & (SOLVE | FACTOR | POWERS));
    bool is_required = c->id == POWERS && o->slot == STEPS;
    int t = has_few_options || is_required ? COMMON : topic_with(o->name);

    if (t < 0 && !strncmp(o->help, "for ", 4)) t = topic_with(o->help + 4);
    return t < 0 ? TOPICS - 1 : t;
}

/* The command's first option of topic t from `o` on, or NULL. */
static const option *next_option(const command *c, int t, const option *o)
{
    while (o->name && !(o->commands & c->id && topic_of(c, o) == t))
        o++;
    return o->name ? o : NULL;
}

static bool has_topic(const command *c, int t)
{
    return next_option(c, t, all_options()) != NULL;
}

bool is_help_topic(const command *c, const char *name)
{
    for (int t = 0; t < TOPICS; t++)
        if (!strcmp(topics[t].name, name)) return has_topic(c, t);
    return !strcmp(name, "all");
}

/* ---- A command's help ---- */

enum { WIDTH = 80, OPTION_INDENT = 24, TOPIC_INDENT = 11 };

/* Goes on from the column `indent`, and returns to it on each further line. */
static void print_wrapped(const char *text, int indent)
{
    for (int column = indent; *text; text += strspn(text, " ")) {
        int length = (int)strcspn(text, " ");

        if (column > indent && column + 1 + length > WIDTH)
            column = printf("\n%*s", indent, "") - 1;
        column += printf("%s%.*s", column > indent ? " " : "", length, text);
        text += length;
    }
    putchar('\n');
}

static void print_option(const command *c, const option *o)
{
    const char *usual = o->usual;
    char usage[64], text[512];

    snprintf(usage, sizeof usage, "%s--%s %s", o->slot == OUTPUT ? "-o, " : "", o->name,
             o->value ? o->value : "");
    for (const preset *p = presets; p->name; p++)
        if (p->command == c->id && !strcmp(p->name, o->name)) usual = p->value;
    if (usual) snprintf(text, sizeof text, "%s (%s)", o->help, usual);
    printf("  %-*s  ", OPTION_INDENT - 4, usage);
    print_wrapped(usual ? text : o->help, OPTION_INDENT);
}

static void print_topic(const command *c, int t, bool is_first)
{
    printf("%s%s:\n", topics[t].title, is_first ? ", with defaults in parentheses" : "");
    for (const option *o = all_options(); (o = next_option(c, t, o)); o++)
        print_option(c, o);
}

/* Scripts look for "--name " in the short help, so every name is there with a space after it. */
static void print_names(const command *c, int t)
{
    int column = printf("  %-*s", TOPIC_INDENT - 2, topics[t].name);

    for (const option *o = all_options(); (o = next_option(c, t, o)); o++) {
        if (column + (int)strlen(o->name) + 3 > WIDTH)
            column = printf("\n%*s", TOPIC_INDENT, "") - 1;
        column += printf("--%s ", o->name);
    }
    putchar('\n');
}

static void print_opening(const command *c)
{
    printf("usage: outcore %s", c->name);
    for (int k = 0; k < MOST_OPERANDS && c->operand[k]; k++)
        printf(" %s", c->operand[k]);
    printf("%s [OPTION...]\n\n%s\n\n", c->synopsis, c->details);
    printf("Example:\n  outcore %s %s\n\n", c->name, c->example);
    print_topic(c, COMMON, true);
}

static void print_short_help(const command *c)
{
    int named = 0;

    print_opening(c);
    for (int t = COMMON + 1; t < TOPICS; t++) {
        if (!has_topic(c, t)) continue;
        if (!named++) puts("\nMore options, which --help=TOPIC or --help=all explains:");
        print_names(c, t);
    }
}

static void print_whole_help(const command *c)
{
    print_opening(c);
    for (int t = COMMON + 1; t < TOPICS; t++) {
        if (!has_topic(c, t)) continue;
        putchar('\n');
        print_topic(c, t, false);
    }
}

void print_help(const command *c, const char *name)
{
    if (!*name) print_short_help(c);
    if (!strcmp(name, "all")) print_whole_help(c);
    for (int t = 0; t < TOPICS; t++)
        if (!strcmp(topics[t].name, name)) print_topic(c, t, true);
}

void print_version(void)
{
    char build[1024];

    outcore_describe_build(build, sizeof build);
    printf("outcore %s\n%sMPI: ", outcore_version(), build);
    print_mpi_version();
}
