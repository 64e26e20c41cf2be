/* turn.c: a transposed solve takes the same order, scales and preconditioner, all transposed. The
 * kernels of a layout read by rows, so its transpose is a second one, made at the first turn. */
#include "lib/driver/iterative/iterative.h"

static void change_places(oc_iterative *it)
{
    oc_orientation former = it->present;

    it->present = it->other;
    it->other = former;
    it->transform.is_transposed = !it->transform.is_transposed;
}

outcore_status oc_iterative_turn(outcore_solver *solver)
{
    oc_iterative *it = &solver->iterative;
    oc_precond *M = &it->precond;

    it->present.is_ready = true;
    change_places(it);
    if (!it->present.is_ready)
        OC_TRY((M->kind->stores_matrix && !M->kind->stores_transpose
                    ? oc_survey_columns
                    : oc_iterative_lay_out_transposes)(solver));
    if (M->kind->stores_matrix) OC_TRY(M->kind->transpose(M));
    M->layout = it->present.layout;
    return OUTCORE_OK;
}
