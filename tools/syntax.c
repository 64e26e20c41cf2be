#include "tools/syntax.h"

#include <string.h>

#include "tools/job.h"

const command commands[] = {
    {.name = "solve",
     .id = SOLVE,
     .run = run_solve,
     .operand = {"MATRIX"},
     .synopsis = " [--rhs FILE] [--start FILE] [-o FILE]",
     .purpose = "solve A X = B",
     .details = "Solves A X = B within a memory budget. What does not fit goes to a scratch file.\n"
                "Ctrl-C stops it, and an iterative method then writes the best solution so far.",
     .example = "A.mtx --rhs b.mtx --memory 200M -o x.h5"},
    {.name = "factor",
     .id = FACTOR,
     .run = run_factor,
     .operand = {"MATRIX"},
     .synopsis = " -o FILE.h5",
     .purpose = "save factors or a preconditioner",
     .details = "Orders and factors A as solve would, and saves the factors in an HDF5 file.\n"
                "'outcore solve --factors' uses them.",
     .example = "A.mtx --method gesp -o factors.h5"},
    {.name = "powers",
     .id = POWERS,
     .run = run_powers,
     .operand = {"MATRIX"},
     .synopsis = " --steps S [--start FILE] [-o FILE]",
     .purpose = "compute A v, ..., A^S v",
     .details = "Computes A v, ..., A^S v as the S columns of an array. With a preconditioner,\n"
                "they are powers of the preconditioned operator.",
     .example = "A.mtx --steps 8 -o powers.h5"},
    {.name = "convert",
     .id = CONVERT,
     .run = run_convert,
     .operand = {"IN", "OUT"},
     .synopsis = "",
     .purpose = "rewrite a matrix or vectors in another format",
     .details = "Rewrites a matrix or vectors in the format that the extension of OUT names:\n"
                "  either   .mtx, .mtx.gz, .h5, .mat, .txt, .csv, or - for standard output\n"
                "  matrix   .npz\n"
                "  vectors  .npy\n"
                "In text, a matrix is a row, a column and a value on each line. FILE.h5:/group\n"
                "names a group, and as IN, FILE:name picks a variable of a .mat or .npz file.",
     .example = "A.mtx.gz A.h5"},
    {.name = "info",
     .id = INFO,
     .run = run_info,
     .operand = {"MATRIX"},
     .synopsis = "",
     .purpose = "show a matrix's size, symmetry, bandwidth and pattern",
     .details = "Shows a matrix's format, size, symmetry, bandwidth and range of values, and a\n"
                "picture of its pattern. The matrix may be rectangular, and larger than memory.",
     .example = "A.mtx.gz --report A.json"},
    {.name = "generate",
     .id = GENERATE,
     .run = run_generate,
     .operand = {"KIND", "SIZE"},
     .synopsis = " -o FILE",
     .purpose = "make a model problem",
     .details = "Makes a model problem on a grid of SIZE points each way. The kinds:\n"
                "  poisson5, poisson9        Poisson's equation on a square, by 5 or 9 points\n"
                "  poisson7, poisson27       the same on a cube\n"
                "  convection                convection and diffusion on a square; unsymmetric\n"
                "  ring                      diffusion on a square, with a well-conducting ring\n"
                "  skyscraper, skyscraper3d  diffusion with many jumps, on a square or a cube\n"
                "  reservoir                 pressure in flat cells of very uneven rock\n"
                "  beam, beam-nodes          an elastic cantilever, and its --coordinates",
     .example = "poisson7 100 -o A.h5"},
    {0},
};

enum { ALL = SOLVE | FACTOR | POWERS | CONVERT | GENERATE | INFO };

/* The command's own options. One of these hides the library's option of the same name. */
static const option own_options[] = {
    {"rhs", "FILE", SOLVE, RHS, "right-hand sides, one a column", "the file's, or A times ones"},
    {"start", "FILE", SOLVE, START, "first guesses", "zero"},
    {"start", "FILE", POWERS, START, "the vector v", "ones"},
    {"steps", "S", POWERS, STEPS, "the number of powers", NULL},
    {"output", "FILE", SOLVE | POWERS, OUTPUT,
     ".h5, .mtx(.gz), .npy, .mat, .txt, .csv, or - to print it", NULL},
    {"output", "FILE", GENERATE, OUTPUT, ".h5, .mtx(.gz), .npz, .mat, .txt, .csv, or - to print it",
     NULL},
    {"output", "FILE", FACTOR, OUTPUT, "the HDF5 file for the factors", NULL},
};

/* These come last among the common options. */
static const option closing_options[] = {
    {"report", "FILE", ALL, REPORT, "write the figures as JSON, on failure too", NULL},
    {"quiet", NULL, ALL, QUIET, "no summary and no progress", NULL},
    {"help", NULL, ALL, HELP, "show the help; --help=all explains every option", NULL},
    {0},
};

const preset presets[] = {{POWERS, "precond", "none"}, {POWERS, "scale", "none"}, {0}};

/* ---- The library's options ---- */

enum { OWN = sizeof own_options / sizeof *own_options, MOST_OPTIONS = 256, MOST_TEXT = 32768 };

static slot slot_of(const char *name)
{
    static const char *const names[SLOTS] = {[TOL] = "tol",
                                             [STEPS] = "steps",
                                             [DRY_RUN] = "dry-run",
                                             [FACTORS] = "factors",
                                             [PATTERN] = "pattern",
                                             [COORDINATES] = "coordinates",
                                             [NEAR_NULL] = "near-null",
                                             [CHECKPOINT] = "checkpoint",
                                             [TRANSPOSE] = "transpose"};

    for (slot s = TOL; s < SLOTS; s++)
        if (!strcmp(names[s], name)) return s;
    return LIBRARY;
}

static const char *next_field(char **line)
{
    const char *field = strsep(line, "\t");

    return field && *field ? field : NULL;
}

static option option_from(char *line)
{
    option o = {.name = strsep(&line, "\t")};

    o.value = next_field(&line);
    const char *takers = next_field(&line);
    o.usual = next_field(&line);
    o.help = next_field(&line);
    o.slot = slot_of(o.name);
    for (const command *c = commands; c->name; c++)
        if (takers && strstr(takers, c->name)) o.commands |= c->id;
    for (const option *own = own_options; own < own_options + OWN; own++)
        if (!strcmp(own->name, o.name)) o.commands &= ~own->commands;
    return o;
}

const option *all_options(void)
{
    static char text[MOST_TEXT];
    static option list[MOST_OPTIONS + sizeof closing_options / sizeof *closing_options];
    int count = OWN;

    if (list->name) return list;
    memcpy(list, own_options, sizeof own_options);
    outcore_describe_options(text, sizeof text);
    for (char *line = text, *end; (end = strchr(line, '\n')) && count < MOST_OPTIONS;
         line = end + 1) {
        *end = '\0';
        list[count++] = option_from(line);
    }
    memcpy(list + count, closing_options, sizeof closing_options);
    return list;
}
