/* jacobi.c: M is the diagonal of A. Its inverse is one sparse factor, which the powers kernel fuses
 * with A. */
#include <math.h>

#include "lib/matrix/shares.h"
#include "lib/powers/unpack.h"
#include "lib/precond/saved.h"

/* A row whose diagonal entry has no inverse is left as it is. */
static outcore_status invert_diagonal(void *assembly, const oc_rows *rows)
{
    for (int64_t r = 0, i = rows->first; r < rows->count; r++, i++) {
        double complex inverse = oc_reciprocal(oc_row_entry(oc_rows_at(rows, r), i));

        if (!isfinite(creal(inverse)) || !isfinite(cimag(inverse))) inverse = 1;
        OC_TRY(
            oc_assembly_add(assembly, i, 1, &i, (const double[]){creal(inverse), cimag(inverse)}));
    }
    return OUTCORE_OK;
}

static outcore_status update(oc_precond *M, const oc_matrix *A)
{
    oc_assembly *assembly = NULL;
    outcore_status status = oc_assembly_create(M->core, A->rows, A->rows, A->is_complex, &assembly);

    if (!status) status = oc_matrix_scan_own(A, OC_PATTERN_AND_VALUES, invert_diagonal, assembly);
    return oc_assembly_pool(&assembly, status, &M->matrix[0]);
}

static outcore_status set_up(oc_precond *M, const oc_matrix *A, oc_tiling *tiling)
{
    (void)tiling;
    return update(M, A);
}

const oc_precond_kind oc_jacobi_precond = {.name = "jacobi",
                                           .factors = {1, {OC_BY_M}},
                                           .needs_diagonal = true,
                                           .set_up = set_up,
                                           .update = update,
                                           .transpose = oc_transpose_products,
                                           .save = oc_save_products,
                                           .load = oc_load_products};
