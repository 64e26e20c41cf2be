/* pool.c: entries travel as their row, their count, their columns and their values. */
#include "lib/matrix/pool.h"

#include <string.h>

#include "lib/matrix/shares.h"

enum { ROW, COUNT, HEADER };

outcore_status oc_pool_open(oc_core *core, int64_t rows, int64_t columns, bool is_complex,
                            oc_pool *pool)
{
    *pool = (oc_pool){.rows = rows, .own = oc_share(core, rows), .parts = oc_parts(is_complex)};
    OC_TRY(oc_mail_open(core, &pool->mail));
    return oc_assembly_create(core, oc_length(pool->own), columns, is_complex, &pool->assembly);
}

outcore_status oc_pool_add(oc_pool *pool, int64_t row, int64_t count, const int64_t *column,
                           const double *value)
{
    int64_t *word;

    if (row >= pool->own.first && row < pool->own.end)
        return oc_assembly_add(pool->assembly, row - pool->own.first, count, column, value);
    if (count == 0) return OUTCORE_OK;
    OC_TRY(oc_mail_post(&pool->mail, oc_owner(pool->mail.core, row, pool->rows),
                        HEADER + count * (1 + pool->parts), &word));
    word[ROW] = row;
    word[COUNT] = count;
    memcpy(word + HEADER, column, (size_t)count * sizeof *column);
    memcpy(word + HEADER + count, value, (size_t)(count * pool->parts) * sizeof *value);
    return OUTCORE_OK;
}

static outcore_status take_entries(void *context, int64_t *word, int64_t count)
{
    oc_pool *pool = context;

    for (int64_t *end = word + count; word < end; word += HEADER + word[COUNT] * (1 + pool->parts))
        OC_TRY(oc_pool_add(pool, word[ROW], word[COUNT], word + HEADER,
                           (const void *)(word + HEADER + word[COUNT])));
    return OUTCORE_OK;
}

outcore_status oc_pool_deliver(oc_pool *pool)
{
    return oc_mail_deliver(&pool->mail, take_entries, pool);
}

outcore_status oc_pool_conclude(oc_pool *pool, outcore_status status, oc_matrix **out)
{
    oc_mail_close(&pool->mail);
    OC_TRY(oc_assembly_conclude(&pool->assembly, status, out));
    if ((status = oc_matrix_join(*out))) oc_matrix_destroy(out);
    return status;
}
