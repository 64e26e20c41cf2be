/* ignored.c: options that were given, but have no effect on the solver that was set up. They are no
 * error, since scripts pass one set of options to several methods. */
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "lib/driver/solver.h"
#include "lib/formats/location.h"

enum { LONGEST_WORD = 32 };

/* Where "auto" could have picked either family, the options of both have their place. */
static bool holds(const outcore_solver *solver, const oc_setup_facts *facts, const char *word)
{
    const outcore_options *asked = &solver->asked;
    bool iterates = solver->family == &oc_iterative_family;
    bool is_open = !asked->method && !oc_need_for_direct(asked);

    if (!strcmp(word, "Krylov methods")) return iterates || is_open;
    if (!strcmp(word, "amg") && is_open && !iterates) return true;
    if (!strcmp(word, "direct methods")) return !iterates || is_open;
    if (!strcmp(word, "saved direct factors")) return !iterates && *asked->factors;
    if (!strcmp(word, "saved factors"))
        return iterates ? solver->iterative.choice.has_saved_order : *asked->factors != '\0';
    return !strcmp(word, facts->method) || !strcmp(word, facts->preconditioner) ||
           !strcmp(word, facts->order) || oc_is_given(asked, word);
}

/* Leaves in `word` the first of the list that holds, if any does. */
static bool any_holds(const outcore_solver *solver, const oc_setup_facts *facts, const char *list,
                      char word[LONGEST_WORD])
{
    for (size_t length; *list; list += length + strspn(list + length, ", ")) {
        length = strcspn(list, ",");
        (void)snprintf(word, LONGEST_WORD, "%.*s", (int)length, list);
        if (holds(solver, facts, word)) return true;
    }
    return false;
}

/* Multigrid's files have their place beside a direct method that "auto" picked, but nothing opens
 * them, and a wrong name would show only on a larger system. */
static bool names_missing_input(const outcore_solver *solver, oc_setting setting)
{
    const oc_option *o = setting.option;
    const char *path = (const char *)setting.values + o->offset;
    oc_location where;

    return solver->family == &oc_direct_family && o->type == &oc_path_type && o->scope &&
           !strcmp(o->scope, "amg") && strcmp(path, "-") != 0 &&
           !oc_locate_input(solver->core, path, &where) && access(where.file, R_OK) != 0;
}

void oc_warn_of_ignored(const outcore_solver *solver, oc_setup_facts *facts)
{
    oc_setting setting;

    *facts->ignored = '\0';
    if (*solver->automatic.story) return; /* they were meant for a method that has failed */
    for (size_t k = 0; (setting = oc_setting_at(&solver->asked, k)).option; k++) {
        const oc_option *o = setting.option;
        char word[LONGEST_WORD], clause[128] = "";

        if (!(o->scope || o->unless) || !oc_setting_is_given(setting)) continue;
        if (o->scope && !any_holds(solver, facts, o->scope, word))
            (void)snprintf(clause, sizeof clause, "%s is ignored, being for %s", o->name, o->scope);
        else if (o->unless && any_holds(solver, facts, o->unless, word))
            (void)snprintf(clause, sizeof clause, "%s is ignored beside %s", o->name, word);
        else if (names_missing_input(solver, setting))
            (void)snprintf(clause, sizeof clause, "%s is ignored, and its file cannot be read",
                           o->name);
        oc_append_clause(facts->ignored, sizeof facts->ignored, clause);
    }
}
