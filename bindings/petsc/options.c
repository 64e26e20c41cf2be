/* options.c: each option of the library, as -pc_outcore_NAME with "_" for "-". */
#include "bindings/petsc/plugin.h"

#include <string.h>

enum { NAME, VALUE_WORD, COMMANDS, DEFAULT, HELP, FIELDS };

static void note_given(plugin *p, const char *name, const char *value)
{
    const PetscBool is_chosen = strcmp(value, "auto") != 0 ? PETSC_TRUE : PETSC_FALSE;

    if (!strcmp(name, "method")) p->has_method = PETSC_TRUE;
    if (!strcmp(name, "max-iterations")) p->has_max_iterations = PETSC_TRUE;
    if (!strcmp(name, "block-size")) p->has_block_size = is_chosen;
    if (!strcmp(name, "coordinates") || !strcmp(name, "near-null")) p->has_nodes = PETSC_TRUE;
}

/* FNV-1a, with the terminator. */
static void mix(uint64_t *hash, const char *text)
{
    do
        *hash = (*hash ^ (unsigned char)*text) * UINT64_C(0x100000001b3);
    while (*text++);
}

static PetscErrorCode read_option(PC pc, PetscOptionItems *PetscOptionsObject,
                                  char *const field[FIELDS], uint64_t *hash)
{
    plugin *p = pc->data;
    char name[64], value[PETSC_MAX_PATH_LEN] = "";
    PetscBool is_given, is_on = PETSC_FALSE;

    PetscFunctionBegin;
    PetscCall(PetscSNPrintf(name, sizeof name, "-pc_outcore_%s", field[NAME]));
    for (char *dash = name; (dash = strchr(dash + 1, '-'));)
        *dash = '_';
    if (*field[VALUE_WORD]) {
        PetscCall(PetscOptionsString(name, field[HELP], "PCOUTCORE", field[DEFAULT], value,
                                     sizeof value, &is_given));
    } else {
        PetscCall(PetscOptionsBool(name, field[HELP], "PCOUTCORE", is_on, &is_on, &is_given));
        PetscCall(PetscStrncpy(value, is_on ? "yes" : "no", sizeof value));
    }
    if (!is_given) PetscFunctionReturn(0);
    PetscCheck(!outcore_options_set(p->options, field[NAME], value),
               PetscObjectComm((PetscObject)pc), PETSC_ERR_ARG_WRONG, "%s: %s", name,
               outcore_options_message(p->options));
    note_given(p, field[NAME], value);
    mix(hash, name);
    mix(hash, value);
    PetscFunctionReturn(0);
}

/* PETSc says for each application whether it is transposed, and wants a result from it. */
static PetscBool is_offered(const char *name)
{
    return strcmp(name, "transpose") != 0 && strcmp(name, "dry-run") != 0 &&
                   strcmp(name, "repeat") != 0
               ? PETSC_TRUE
               : PETSC_FALSE;
}

/* Programs may read the options before every solve, so only a change calls for a new set-up. */
PetscErrorCode plugin_set_from_options(PC pc, PetscOptionItems *PetscOptionsObject)
{
    plugin *p = pc->data;
    const size_t size = (size_t)outcore_describe_options(NULL, 0) + 1;
    uint64_t hash = 0;
    char *list, *field[FIELDS];

    PetscFunctionBegin;
    PetscOptionsHeadBegin(PetscOptionsObject, "outcore options");
    PetscCall(PetscMalloc1(size, &list));
    outcore_describe_options(list, size);
    for (char *rest = list; rest && *rest;) {
        for (int k = 0; k < FIELDS; k++)
            field[k] = strsep(&rest, k < HELP ? "\t" : "\n");
        if (is_offered(field[NAME])) PetscCall(read_option(pc, PetscOptionsObject, field, &hash));
    }
    PetscCall(PetscFree(list));
    if (hash != p->options_hash) pc->setupcalled = 0;
    p->options_hash = hash;
    PetscOptionsHeadEnd();
    PetscFunctionReturn(0);
}
