/* permute.c: a symmetric permutation, as one scan into a pool. */
#include "lib/matrix/lockstep.h"
#include "lib/matrix/pool.h"

static outcore_status permute_rows(void *pool, const oc_rows *rows, const int64_t *position)
{
    for (int64_t r = 0; r < rows->count; r++) {
        oc_row row = oc_rows_at(rows, r);

        OC_TRY(oc_pool_add(pool, position[r], row.length, row.column, row.value));
    }
    return oc_pool_deliver(pool);
}

outcore_status oc_matrix_permute_shared(const oc_matrix *A, oc_interval held,
                                        const int64_t *position, oc_matrix **out)
{
    oc_shared_array P = {0};
    oc_pool pool;
    outcore_status status = oc_pool_open(A->core, A->rows, A->rows, A->is_complex, &pool);

    if (!status) status = oc_shared_open(A->core, held, (int64_t *)position, &P);
    if (!status)
        status = oc_matrix_scan_mapped(A, OC_PATTERN_AND_VALUES, &P, &P, permute_rows, &pool);
    oc_shared_close(&P);
    return oc_pool_conclude(&pool, status, out);
}

outcore_status oc_matrix_permute(const oc_matrix *A, const int64_t *position, oc_matrix **out)
{
    return oc_matrix_permute_shared(A, (oc_interval){0, A->rows}, position, out);
}
