/* syntax.h: the commands and their options, for both the parser and the help. */
#ifndef TOOLS_SYNTAX_H
#define TOOLS_SYNTAX_H

#include "outcore/outcore.h"

enum { SOLVE = 1, FACTOR = 2, POWERS = 4, CONVERT = 8, GENERATE = 16, INFO = 32 };
enum { MOST_OPERANDS = 2 };

typedef struct job job;

typedef struct {
    const char *name;
    unsigned id;
    outcore_status (*run)(job *j);
    const char *operand[MOST_OPERANDS];
    const char *synopsis; /* what follows the operands */
    const char *purpose, *details, *example;
} command;

/* The options whose values the command needs itself. Those from TOL on go to the library too. */
typedef enum {
    LIBRARY,
    OUTPUT,
    RHS,
    START,
    REPORT,
    QUIET,
    HELP,
    TOL,
    STEPS,
    DRY_RUN,
    FACTORS,
    PATTERN,
    COORDINATES,
    NEAR_NULL,
    CHECKPOINT,
    TRANSPOSE,
    SLOTS
} slot;

typedef struct {
    const char *name;
    const char *value; /* NULL for a switch */
    unsigned commands;
    slot slot;
    const char *help;
    const char *usual; /* the default, or NULL */
} option;

/* A command's default, where that is not the library's. */
typedef struct {
    unsigned command;
    const char *name, *value;
} preset;

/* Each ends with an entry that has no name. */
extern const command commands[];
extern const preset presets[];
const option *all_options(void);

#endif
