/* ignored.c: options that were given, but have no effect on the solver that was set up. They are no
 * error, since scripts pass one set of options to several methods. */
#include <stdio.h>

#include "lib/solver/solver.h"

typedef struct {
    const char *name;
    bool is_given, applies;
    const char *place; /* where it does */
} scope;

static void name_ignored(const scope *option, size_t count, oc_facts *facts)
{
    for (; count > 0; count--, option++) {
        char clause[128];

        if (!option->is_given || option->applies) continue;
        (void)snprintf(clause, sizeof clause, "%s is ignored, being for %s", option->name,
                       option->place);
        oc_append_clause(facts->ignored, sizeof facts->ignored, clause);
    }
}

static void check_method(const outcore_options *o, const outcore_options *usual, const oc_choice *c,
                         oc_facts *facts)
{
    bool iterates = c->method != OC_METHOD_GESP, is_open = !o->method;
    const char *iterative = "the iterative methods";
    const scope options[] = {
        {"precond", o->precond > OC_PRECOND_NONE, iterates, iterative},
        {"max-iterations", o->max_iterations != usual->max_iterations, iterates, iterative},
        {"steps", o->steps > 0, iterates, iterative},
        {"kernels", o->kernels != usual->kernels, iterates, iterative},
        {"checkpoint", *o->checkpoint != '\0', iterates || is_open, iterative},
        {"checkpoint-every", o->checkpoint_every != usual->checkpoint_every, *o->checkpoint != '\0',
         "checkpoint"},
        {"restart", o->restart > 0, c->restart > 0, "gmres and ca-gmres"},
        {"side", o->side != usual->side, c->side == o->side && c->precond > OC_PRECOND_NONE,
         "a preconditioner of gmres, ca-gmres or bicgstab"},
        {"perturb", !o->perturb, !iterates || is_open, "gesp"},
        {"refine", !o->refine, !iterates || is_open, "gesp"}};

    name_ignored(options, sizeof options / sizeof *options, facts);
}

static void check_order(const outcore_options *o, const oc_choice *c, oc_facts *facts)
{
    bool is_saved = c->is_loaded || (c->method == OC_METHOD_GESP && *o->factors);
    const scope options[] = {
        {"order", o->order != OC_ORDER_AUTO, !is_saved, "factors that are not read from a file"},
        {"scale", o->scale != OC_SCALE_AUTO, !is_saved, "factors that are not read from a file"},
        {"parts", o->parts > 0, c->method != OC_METHOD_GESP && !is_saved,
         "a new order of the iterative methods"},
        {"partition", o->partition != OC_PARTITION_KWAY,
         c->order == OC_ORDER_AMML || c->order == OC_ORDER_COLOURS, "the orders amml and colours"},
        {"layers", o->layers != OC_LAYERS_DISSECTED, c->order == OC_ORDER_AMML, "the order amml"},
        {"period", o->period > 0, c->period > 0, "ca-ilu0 and ilu in the order wavefront"}};

    name_ignored(options, sizeof options / sizeof *options, facts);
}

static void check_preconditioner(const outcore_options *o, const outcore_options *usual,
                                 const oc_choice *c, oc_facts *facts)
{
    oc_precond made = *o->factors ? OC_PRECOND_NONE : c->precond;
    bool is_ilu = made == OC_PRECOND_ILU, by_level = is_ilu && !oc_asks_for_ilut(o);
    bool is_a_priori = made == OC_PRECOND_PSM || made == OC_PRECOND_FSAI;
    bool finds_pattern = is_a_priori && !*o->pattern;
    const char *a_priori = "finding the pattern of psm or fsai";
    const scope options[] = {
        {"level", o->level >= 0, by_level, "making ilu without drop or fill"},
        {"boundary-level", o->boundary_level >= 0, by_level, "making ilu without drop or fill"},
        {"drop", !isnan(o->drop), is_ilu, "making ilu"},
        {"fill", o->fill >= 0, is_ilu, "making ilu"},
        {"coupling", o->coupling != usual->coupling, is_ilu, "making ilu"},
        {"shift", !isnan(o->shift), is_ilu || made == OC_PRECOND_CA_ILU0, "making ca-ilu0 or ilu"},
        {"spai-tol", o->spai_tol != usual->spai_tol, made == OC_PRECOND_SPAI, "making spai"},
        {"spai-max", o->spai_max != usual->spai_max, made == OC_PRECOND_SPAI, "making spai"},
        {"power", o->power > 0, finds_pattern, a_priori},
        {"threshold", o->threshold != usual->threshold, finds_pattern, a_priori},
        {"keep", o->keep > 0, finds_pattern, a_priori},
        {"sparsify", o->sparsify != usual->sparsify, finds_pattern, a_priori},
        {"filter", o->filter != usual->filter, is_a_priori, "making psm or fsai"},
        {"pattern", *o->pattern != '\0', oc_is_inverse(made), "making spai, psm or fsai"}};

    name_ignored(options, sizeof options / sizeof *options, facts);
}

void oc_warn_of_ignored(const outcore_solver *solver, const oc_choice *choice, oc_facts *facts)
{
    outcore_options usual;

    *facts->ignored = '\0';
    if (*solver->ladder.story) return; /* they were meant for a method that has failed */
    oc_options_init(&usual);
    check_method(&solver->asked, &usual, choice, facts);
    check_order(&solver->asked, choice, facts);
    check_preconditioner(&solver->asked, &usual, choice, facts);
}
