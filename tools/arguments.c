/* arguments.c: from the words of the command line to a job. */
#include <ctype.h>
#include <string.h>

#include "tools/job.h"

enum { LONGEST_NAME = 64 };

static void choose_command(job *j, const char *name)
{
    for (const command *c = commands; c->name; c++)
        if (!strcmp(c->name, name)) j->command = c;
    if (!j->command) fail(j, OUTCORE_EINVAL, "the command '%s' is unknown", name);
}

static void set_in_library(job *j, const char *name, const char *value)
{
    outcore_status status = outcore_options_set(j->options, name, value);

    if (status) fail(j, status, "%s", outcore_options_message(j->options));
}

static bool applies(const job *j, const option *o)
{
    return !j->command || o->commands & j->command->id;
}

/* Prefers the entry for the job's command. */
static const option *find_option(const job *j, const char *name)
{
    const option *found = NULL;

    for (const option *o = all_options(); o->name; o++)
        if (!strcmp(o->name, name) && (!found || applies(j, o))) found = o;
    return found;
}

static void ask_for_help(job *j, const char *topic)
{
    if (!topic || (j->command && is_help_topic(j->command, topic)))
        j->given[HELP] = topic ? topic : "";
    else
        fail(j, OUTCORE_EINVAL, "the help has no topic '%s'", topic);
}

static void accept_option(job *j, const option *o, const char *value)
{
    if (!applies(j, o)) {
        fail(j, OUTCORE_EINVAL, "--%s makes no sense for %s", o->name, j->command->name);
    } else if (o->slot == HELP) {
        ask_for_help(j, value);
    } else if (!o->value && value) {
        fail(j, OUTCORE_EINVAL, "--%s takes no value", o->name);
    } else if (o->value && (!value || !*value)) {
        fail(j, OUTCORE_EINVAL, "--%s needs a value, as in --%s %s", o->name, o->name, o->value);
    } else {
        j->given[o->slot] = value ? value : "yes";
        if (o->slot == LIBRARY || o->slot >= TOL) set_in_library(j, o->name, j->given[o->slot]);
    }
}

static void spell_out(const char *word, char name[LONGEST_NAME])
{
    if (!strcmp(word, "-o")) word = "--output";
    if (!strcmp(word, "-h")) word = "--help";
    if (word[1] == '-') word += 2;
    snprintf(name, LONGEST_NAME, "%.*s", (int)strcspn(word, "="), word);
}

/* Returns the number of words that the option took. */
static int take_option(job *j, const char *word, const char *next)
{
    const char *equals = strchr(word, '=');
    char name[LONGEST_NAME];

    spell_out(word, name);
    const option *o = find_option(j, name);
    if (!o) {
        fail(j, OUTCORE_EINVAL, "the option %.*s is unknown", (int)strcspn(word, "="), word);
        return 1;
    }
    bool takes_next = o->value && !equals && next && strncmp(next, "--", 2) != 0;
    accept_option(j, o, takes_next ? next : equals ? equals + 1 : NULL);
    return takes_next ? 2 : 1;
}

/* The place of the first operand that the command still lacks, or -1. */
static int lacking_operand(const job *j)
{
    for (int k = 0; j->command && k < MOST_OPERANDS; k++)
        if (j->command->operand[k] && !j->operand[k]) return k;
    return -1;
}

static void take_operand(job *j, const char *word)
{
    int k = lacking_operand(j);

    if (k >= 0)
        j->operand[k] = word;
    else
        fail(j, OUTCORE_EINVAL, "unexpected argument '%s'", word);
}

static bool is_option(const char *word)
{
    return word[0] == '-' && word[1] && !isdigit((unsigned char)word[1]);
}

static void check_complete(job *j)
{
    const command *c = j->command;
    int k = lacking_operand(j);

    if (k >= 0) fail(j, OUTCORE_EINVAL, "%s needs %s", c->name, c->operand[k]);
    if (c->id & (FACTOR | GENERATE) && !j->given[OUTPUT] && !j->given[DRY_RUN])
        fail(j, OUTCORE_EINVAL, "%s needs -o FILE", c->name);
    if (c->id == POWERS && (!j->given[STEPS] || !strcmp(j->given[STEPS], "auto")))
        fail(j, OUTCORE_EINVAL, "powers needs --steps S, the number of powers");
}

void parse_arguments(job *j, char *const *argument)
{
    choose_command(j, *argument++);
    for (const preset *p = presets; j->command && p->name; p++)
        if (p->command == j->command->id) set_in_library(j, p->name, p->value);
    while (*argument && strcmp(*argument, "--") != 0) {
        if (is_option(*argument))
            argument += take_option(j, argument[0], argument[1]);
        else
            take_operand(j, *argument++);
    }
    while (*argument && *++argument)
        take_operand(j, *argument);
    if (j->command) check_complete(j);
}
