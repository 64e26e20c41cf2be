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

static void print_option(const command *c, const option *o)
{
    const char *usual = o->usual;
    char usage[64];

    snprintf(usage, sizeof usage, "%s--%s %s", o->slot == OUTPUT ? "-o, " : "", o->name,
             o->value ? o->value : "");
    for (const preset *p = presets; p->name; p++)
        if (p->command == c->id && !strcmp(p->name, o->name)) usual = p->value;
    printf("  %-20s  %s", usage, o->help);
    if (usual) printf(" (%s)", usual);
    putchar('\n');
}

void print_help(const command *c)
{
    printf("usage: outcore %s", c->name);
    for (int k = 0; k < MOST_OPERANDS && c->operand[k]; k++)
        printf(" %s", c->operand[k]);
    printf("%s [OPTION...]\n\n%s\n\nOptions, with defaults in parentheses:\n", c->synopsis,
           c->details);
    for (const option *o = all_options(); o->name; o++)
        if (o->commands & c->id) print_option(c, o);
    printf("\nExample:\n  outcore %s %s\n", c->name, c->example);
}

void print_version(void)
{
    char build[1024];

    outcore_describe_build(build, sizeof build);
    printf("outcore %s\n%sMPI: ", outcore_version(), build);
    print_mpi_version();
}
