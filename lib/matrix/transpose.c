/* transpose.c: the transpose, as one scan into a pool. */
#include "lib/matrix/lockstep.h"
#include "lib/matrix/pool.h"

static outcore_status transpose_rows(void *pool, const oc_rows *rows)
{
    for (int64_t r = 0, i = rows->first; r < rows->count; r++, i++)
        for (int64_t p = rows->start[r]; p < rows->start[r + 1]; p++)
            OC_TRY(oc_pool_add(pool, rows->column[p], 1, &i,
                               rows->value + p * oc_parts(rows->is_complex)));
    return oc_pool_deliver(pool);
}

outcore_status oc_matrix_transpose(const oc_matrix *A, oc_matrix **out)
{
    oc_pool pool;
    outcore_status status = oc_pool_open(A->core, A->columns, A->rows, A->is_complex, &pool);

    if (!status) status = oc_matrix_scan_in_step(A, OC_PATTERN_AND_VALUES, transpose_rows, &pool);
    return oc_pool_conclude(&pool, status, out);
}
