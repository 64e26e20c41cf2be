/* transpose.c: the transpose, as one scan into an assembly. */
#include "lib/matrix/shares.h"

static outcore_status transpose_rows(void *assembly, const oc_rows *rows)
{
    for (int64_t r = 0, i = rows->first; r < rows->count; r++, i++)
        for (int64_t p = rows->start[r]; p < rows->start[r + 1]; p++)
            OC_TRY(oc_assembly_add(assembly, rows->column[p], 1, &i,
                                   rows->value + p * oc_parts(rows->is_complex)));
    return OUTCORE_OK;
}

outcore_status oc_matrix_transpose(const oc_matrix *A, oc_matrix **out)
{
    oc_assembly *assembly;
    outcore_status status =
        oc_assembly_create(A->core, A->columns, A->rows, A->is_complex, &assembly);

    if (!status)
        status = oc_matrix_scan_rows(A, A->own, OC_PATTERN_AND_VALUES, transpose_rows, assembly);
    return oc_assembly_pool(&assembly, status, out);
}
