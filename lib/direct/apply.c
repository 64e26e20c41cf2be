/* apply.c: solves with the factors, on vectors in the user's order and scale. */
#include "lib/direct/refine.h"
#include "ooc/watch.h"

/* Between the user's order and scale and those of the factors, for the rows or for the columns. */
static void translate(const oc_factors *M, bool of_rows, bool inwards, double *user, double *inner)
{
    const int16_t *exponent = of_rows ? M->matching.row_exponent : M->matching.column_exponent;
    int64_t parts = oc_parts_of(M->A);

    for (int64_t i = 0; i < M->A->rows; i++) {
        double *x = user + i * parts,
               *y = inner + parts * M->analysis.position[of_rows ? M->matching.column_of[i] : i];
        for (int k = 0; k < parts; k++)
            if (inwards)
                y[k] = x[k] * oc_power_of_two(exponent[i]);
            else
                x[k] = y[k] * oc_power_of_two(exponent[i]);
    }
}

outcore_status oc_factors_apply(const oc_factors *M, bool transposed, double *X, int32_t columns)
{
    int64_t length = oc_factors_length(M);
    oc_view Y = {NULL, M->analysis.rows, columns, M->analysis.rows};
    outcore_status status;

    oc_watch_activity(M->A->core, "solving with the factors");
    OC_TRY(OC_NEW(M->A->core, Y.a, length * columns));
    for (int64_t j = 0; j < columns; j++)
        translate(M, !transposed, true, X + j * length, Y.a + j * length);
    status = oc_fronts_solve(&M->fronts, transposed, Y.a, columns);
    for (int64_t j = 0; j < columns; j++)
        translate(M, transposed, false, X + j * length, Y.a + j * length);
    oc_free(M->A->core, Y.a);
    return status;
}
