/* permute.c: a symmetric permutation, as one scan into a router. */
#include "lib/matrix/lockstep.h"
#include "lib/matrix/router.h"

static outcore_status permute_rows(void *router, const oc_rows *rows, const int64_t *position)
{
    for (int64_t r = 0; r < rows->count; r++) {
        oc_row row = oc_rows_at(rows, r);

        OC_TRY(oc_router_add(router, position[r], row.length, row.column, row.value));
    }
    return oc_router_deliver(router);
}

outcore_status oc_matrix_permute_shared(const oc_matrix *A, oc_interval held,
                                        const int64_t *position, oc_matrix **out)
{
    oc_shared_array P = {0};
    oc_router router;
    outcore_status status = oc_router_open(A->core, A->rows, A->rows, A->is_complex, &router);

    if (!status) status = oc_shared_open(A->core, held, (int64_t *)position, &P);
    if (!status)
        status = oc_matrix_scan_mapped(A, OC_PATTERN_AND_VALUES, &P, &P, permute_rows, &router);
    oc_shared_close(&P);
    return oc_router_conclude(&router, status, out);
}

outcore_status oc_matrix_permute(const oc_matrix *A, const int64_t *position, oc_matrix **out)
{
    return oc_matrix_permute_shared(A, (oc_interval){0, A->rows}, position, out);
}
