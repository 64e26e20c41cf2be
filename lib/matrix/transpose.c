/* transpose.c: the transpose, as one scan into a router. */
#include "lib/matrix/lockstep.h"
#include "lib/matrix/router.h"

static outcore_status transpose_rows(void *router, const oc_rows *rows)
{
    for (int64_t r = 0, i = rows->first; r < rows->count; r++, i++)
        for (int64_t p = rows->start[r]; p < rows->start[r + 1]; p++)
            OC_TRY(oc_router_add(router, rows->column[p], 1, &i,
                                 rows->value + p * oc_parts(rows->is_complex)));
    return oc_router_deliver(router);
}

outcore_status oc_matrix_transpose(const oc_matrix *A, oc_matrix **out)
{
    oc_router router;
    outcore_status status = oc_router_open(A->core, A->columns, A->rows, A->is_complex, &router);

    if (!status) status = oc_matrix_scan_in_step(A, OC_PATTERN_AND_VALUES, transpose_rows, &router);
    return oc_router_conclude(&router, status, out);
}
