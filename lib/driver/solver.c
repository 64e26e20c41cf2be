#include "lib/driver/solver.h"

#include <stdio.h>

void oc_solver_describe(const outcore_solver *solver)
{
    oc_setup_facts *facts = &solver->facts->setup;

    oc_facts_note_matrix(solver->facts, solver->A);
    if (solver->is_ready) {
        facts->figures = (oc_figures){0};
        solver->family->describe(solver, facts);
        oc_warn_of_ignored(solver, facts);
    }
    facts->choice = solver->automatic.why;
    (void)snprintf(facts->fallback, sizeof facts->fallback, "%s", solver->automatic.story);
}

outcore_status oc_solver_find_traits(outcore_solver *solver)
{
    if (!solver->has_traits) OC_TRY(oc_matrix_traits(solver->A, &solver->traits));
    if (oc_is_matrix_free(solver) && !solver->matrix_free.is_definite)
        solver->traits.is_hermitian = false; /* which rules out cg */
    solver->has_traits = true;
    return OUTCORE_OK;
}

outcore_status oc_solver_prepare(outcore_solver *solver,
                                 outcore_status (*how)(outcore_solver *solver))
{
    oc_facts *facts = solver->facts;

    solver->was_ready = solver->is_ready;
    solver->is_ready = false;
    facts->status = solver->options.dry_run ? "planned" : "done";
    oc_facts_forget_solver(facts);
    oc_solver_describe(solver);
    OC_TRY(how(solver));
    solver->is_ready = true;
    oc_solver_describe(solver);
    return OUTCORE_OK;
}
