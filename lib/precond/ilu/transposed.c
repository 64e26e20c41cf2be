#include "lib/precond/ilu/transposed.h"

#include "lib/matrix/shares.h"

typedef struct {
    const oc_tiling *tiling;
    oc_assembly *assembly;
} scaling;

static outcore_status scale_upper_triangle(void *context, const oc_rows *rows)
{
    const scaling *s = context;

    for (int64_t r = 0, i = rows->first; r < rows->count; r++, i++) {
        oc_row row = oc_rows_at(rows, r);
        oc_key diagonal = oc_tiling_key(s->tiling, i);
        double complex pivot = 1 / oc_row_entry(row, i);

        for (int64_t p = 0; p < row.length; p++) {
            double complex a = oc_row_value(row, p);

            if (oc_tiling_key(s->tiling, row.column[p]) > diagonal) a *= pivot;
            OC_TRY(oc_assembly_add(s->assembly, i, 1, &row.column[p],
                                   (const double[]){creal(a), cimag(a)}));
        }
    }
    return OUTCORE_OK;
}

outcore_status oc_ilu_finish_transpose(const oc_tiling *tiling, oc_matrix **factors)
{
    oc_matrix *F = *factors;
    scaling s = {.tiling = tiling};
    outcore_status status =
        oc_assembly_create(F->core, F->rows, F->rows, F->is_complex, &s.assembly);

    if (!status)
        status = oc_matrix_scan_rows(F, F->own, OC_PATTERN_AND_VALUES, scale_upper_triangle, &s);
    if (!status) status = oc_ranks_meet(F->core);
    oc_matrix_destroy(factors);
    return oc_assembly_pool(&s.assembly, status, factors);
}
