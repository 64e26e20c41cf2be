/* transpose.c: the transpose, as one scan into an assembly. */
#include "lib/matrix/shares.h"

typedef struct {
    int parts;
    oc_assembly *assembly;
} transposition;

static outcore_status transpose_rows(void *context, const oc_rows *rows)
{
    const transposition *T = context;

    for (int64_t r = 0; r < rows->count; r++) {
        int64_t i = rows->first + r;

        for (int64_t p = rows->start[r]; p < rows->start[r + 1]; p += T->parts)
            OC_TRY(oc_assembly_add_numbers(T->assembly, rows->column[p] / T->parts, 1, &i,
                                           rows->value + p));
    }
    return OUTCORE_OK;
}

outcore_status oc_matrix_transpose(const oc_matrix *A, oc_matrix **out)
{
    transposition T = {oc_parts_of(A), NULL};
    outcore_status status = oc_assembly_create_numbers(A->core, A->columns / T.parts, A->rows,
                                                       A->is_complex, &T.assembly);

    if (!status) status = oc_matrix_scan_rows(A, A->own, OC_PATTERN_AND_VALUES, transpose_rows, &T);
    return oc_assembly_pool(&T.assembly, status, out);
}
