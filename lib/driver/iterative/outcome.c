#include "lib/driver/iterative/outcome.h"

#include <stdio.h>

#include "lib/vector/residuals.h"

/* A method that has come this far and stagnates is held by rounding, and not by its preconditioner.
 */
#define ROUNDING_FLOOR 1e-5

/* At this rate, eight digits take 50 iterations. */
#define POOR_RATE 0.7

static bool is_worse(const oc_krylov *a, const oc_krylov *b)
{
    if (a->end == OC_CONVERGED || a->end == OC_CANCELLED) return a->end == OC_CANCELLED;
    if (b->end == OC_CANCELLED) return false;
    return b->end == OC_CONVERGED ||
           oc_misfit(a->residual, a->scaled_residual) >= oc_misfit(b->residual, b->scaled_residual);
}

void oc_outcome_note(oc_outcome *o, const oc_krylov *column)
{
    oc_solve_facts *facts = &o->solver->facts->solve;

    if (is_worse(column, &o->worst)) o->worst = *column;
    facts->residual = fmax(facts->residual, column->residual);
    if (column->row_size)
        facts->scaled_residual = fmax(facts->scaled_residual, column->scaled_residual);
}

/* What shows the matrix to be singular, or NULL. */
static const char *sign_of_singularity(const outcore_solver *solver)
{
    const oc_traits *traits = &solver->iterative.present.row_traits;

    if (oc_is_matrix_free(solver)) return NULL;
    if (traits->empty_rows) return "has empty rows";
    return traits->sums_vanish ? "has rows that all sum to zero" : NULL;
}

static bool is_at_floor(const oc_krylov *column)
{
    return column->end == OC_STAGNATED &&
           oc_misfit(column->residual, column->scaled_residual) < ROUNDING_FLOOR;
}

static const char *cause_of_miss(const oc_outcome *o)
{
    static const char *const cause[] = {
        [OC_OUT_OF_ITERATIONS] = "the iterations ran out",
        [OC_STAGNATED] = "the residual stopped falling; the matrix may be singular",
        [OC_OVERFLOWED] = "the preconditioned matrix overflowed",
        [OC_INDEFINITE] = "the matrix is not positive definite, which cg needs",
        [OC_CANCELLED] = "the solve was cancelled",
    };

    if (o->gave_up) return "it was falling too slowly";
    if (is_at_floor(&o->worst))
        return "the residual stopped falling, likely because rounding allows no less";
    return cause[o->worst.end];
}

static outcore_status explain_miss(const oc_outcome *o)
{
    const oc_krylov *worst = &o->worst;
    const char *sign = sign_of_singularity(o->solver);
    char scaled[64] = "", singular[128] = "";

    if (oc_misfit(worst->residual, worst->scaled_residual) > worst->residual)
        (void)snprintf(scaled, sizeof scaled, ", or %.3g with the rows on a common scale,",
                       worst->scaled_residual);
    if (sign && worst->end != OC_CANCELLED)
        (void)snprintf(singular, sizeof singular,
                       "; the matrix %s, so it is singular, and there may be no solution", sign);
    return oc_fail(
        o->solver->core,
        worst->end == OC_CANCELLED && !o->gave_up ? OUTCORE_CANCELLED : OUTCORE_UNCONVERGED,
        "not converged: the residual is %.3g%s after %lld iteration%s, and the tolerance "
        "%.3g; %s%s",
        worst->residual, scaled, (long long)worst->iterations, worst->iterations == 1 ? "" : "s",
        worst->tolerance, cause_of_miss(o), singular);
}

/* Over the second half of the last column's iterations. */
static bool has_poor_rate(const oc_solve_facts *solve)
{
    int64_t last = solve->history_length - 1, steps = last / 2;

    return steps > 0 &&
           solve->history[last] > pow(POOR_RATE, (double)steps) * solve->history[last - steps];
}

outcore_status oc_outcome_judge(const oc_outcome *o)
{
    oc_auto *automatic = &o->solver->automatic;
    const oc_traits *traits = &o->solver->iterative.present.row_traits;

    if (o->is_inconsistent)
        return oc_fail(o->solver->core, OUTCORE_ESINGULAR,
                       "the matrix is singular, and there is no solution: row %lld is empty%s",
                       (long long)(traits->first_empty_row + 1),
                       traits->empty_rows > 1 ? ", as are others, but b is not zero in all of them"
                                              : ", but b is not zero there");
    if (o->worst.end != OC_CONVERGED) {
        automatic->may_fall_back = o->worst.end != OC_OUT_OF_ITERATIONS;
        automatic->was_slow = o->gave_up || (o->worst.end == OC_OUT_OF_ITERATIONS &&
                                             has_poor_rate(&o->solver->facts->solve));
        automatic->is_at_floor = is_at_floor(&o->worst);
        return explain_miss(o);
    }
    o->solver->facts->status = o->solver->options.dry_run ? "planned" : "solved";
    if (sign_of_singularity(o->solver) && !o->solver->options.dry_run)
        oc_facts_warn(o->solver->facts,
                      "the matrix %s, so it is singular, and x is one solution of many",
                      sign_of_singularity(o->solver));
    return OUTCORE_OK;
}
