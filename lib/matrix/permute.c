/* permute.c: a symmetric permutation, as one scan into an assembly. */
#include "lib/matrix/shares.h"

enum { PIECE = 2048 };

typedef struct {
    const int64_t *position;
    oc_assembly *assembly;
} permutation;

/* Columns are mapped a piece at a time, across rows, so that many cache misses overlap. */
static outcore_status permute_rows(void *context, const oc_rows *rows)
{
    const permutation *P = context;
    const int64_t *start = rows->start;
    int64_t column[PIECE];

    for (int64_t begin = start[0], r = 0; begin < start[rows->count]; begin += PIECE) {
        int64_t end = oc_min(begin + PIECE, start[rows->count]);

        for (int64_t p = begin; p < end; p++)
            column[p - begin] = P->position[rows->column[p]];
        for (int64_t p = begin, count = 0; p < end; p += count) {
            while (start[r + 1] <= p)
                r++;
            count = oc_min(start[r + 1], end) - p;
            OC_TRY(oc_assembly_add(P->assembly, P->position[rows->first + r], count,
                                   column + (p - begin),
                                   rows->value + p * oc_parts(rows->is_complex)));
        }
    }
    return OUTCORE_OK;
}

outcore_status oc_matrix_permute(const oc_matrix *A, const int64_t *position, oc_matrix **out)
{
    permutation P = {position, NULL};
    outcore_status status =
        oc_assembly_create(A->core, A->rows, A->rows, A->is_complex, &P.assembly);

    if (!status) status = oc_matrix_scan_rows(A, A->own, OC_PATTERN_AND_VALUES, permute_rows, &P);
    return oc_assembly_pool(&P.assembly, status, out);
}
