/* router.c: entries travel as their row, their count, their columns and their values. */
#include "lib/matrix/router.h"

#include <string.h>

#include "lib/matrix/shares.h"

enum { ROW, COUNT, HEADER };

outcore_status oc_router_open(oc_core *core, int64_t rows, int64_t columns, bool is_complex,
                              oc_router *router)
{
    *router = (oc_router){.rows = rows, .own = oc_share(core, rows), .parts = oc_parts(is_complex)};
    OC_TRY(oc_mail_open(core, &router->mail));
    return oc_assembly_create(core, oc_length(router->own), columns, is_complex, &router->assembly);
}

outcore_status oc_router_open_uneven(oc_core *core, int64_t own_rows, int64_t columns,
                                     bool is_complex, oc_router *router)
{
    const int me = oc_rank(core);

    *router = (oc_router){.parts = oc_parts(is_complex)};
    OC_TRY(oc_mail_open(core, &router->mail));
    OC_TRY(oc_assembly_create(core, own_rows, columns, is_complex, &router->assembly));
    OC_TRY(oc_ranks_stack(core, own_rows, &router->share_start));
    router->rows = router->share_start[oc_ranks(core)];
    router->own = (oc_interval){router->share_start[me], router->share_start[me + 1]};
    return OUTCORE_OK;
}

static int owner_of(const oc_router *router, int64_t row)
{
    int low = 0, high = oc_ranks(router->mail.core) - 1;

    if (!router->share_start) return oc_owner(router->mail.core, row, router->rows);
    while (low < high) {
        int middle = (low + high) / 2;

        if (row < router->share_start[middle + 1])
            high = middle;
        else
            low = middle + 1;
    }
    return low;
}

outcore_status oc_router_add(oc_router *router, int64_t row, int64_t count, const int64_t *column,
                             const double *value)
{
    int64_t *word;

    if (row >= router->own.first && row < router->own.end)
        return oc_assembly_add(router->assembly, row - router->own.first, count, column, value);
    if (count == 0) return OUTCORE_OK;
    OC_TRY(oc_mail_post(&router->mail, owner_of(router, row), HEADER + count * (1 + router->parts),
                        &word));
    word[ROW] = row;
    word[COUNT] = count;
    memcpy(word + HEADER, column, (size_t)count * sizeof *column);
    memcpy(word + HEADER + count, value, (size_t)(count * router->parts) * sizeof *value);
    return OUTCORE_OK;
}

static outcore_status take_entries(void *context, int64_t *word, int64_t count)
{
    oc_router *router = context;

    for (int64_t *end = word + count; word < end;
         word += HEADER + word[COUNT] * (1 + router->parts))
        OC_TRY(oc_router_add(router, word[ROW], word[COUNT], word + HEADER,
                             (const void *)(word + HEADER + word[COUNT])));
    return OUTCORE_OK;
}

outcore_status oc_router_deliver(oc_router *router)
{
    return oc_mail_deliver(&router->mail, take_entries, router);
}

outcore_status oc_router_conclude(oc_router *router, outcore_status status, oc_matrix **out)
{
    if (router->share_start) oc_free(router->mail.core, router->share_start);
    oc_mail_close(&router->mail);
    OC_TRY(oc_assembly_conclude(&router->assembly, status, out));
    if ((status = oc_matrix_join(*out))) oc_matrix_destroy(out);
    return status;
}
