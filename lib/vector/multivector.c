#include "lib/vector/multivector.h"

#include <string.h>

static outcore_status create(const oc_multivector *shape, oc_role role, oc_multivector **out)
{
    const oc_map *map = shape->map;
    size_t size = sizeof **out + (size_t)map->tiling.count * sizeof(oc_block *);
    outcore_status status = OUTCORE_OK;

    OC_TRY(oc_alloc(map->core, out, 1, size));
    **out = *shape;
    for (int64_t k = 0; !status && k < map->local_tiles; k++) {
        int32_t t = map->local_tile[k];
        int64_t reals = oc_column_offset((oc_column){shape, shape->width}, oc_map_rows(map, t));

        status = oc_block_create(map->core, reals * oc_real_bytes(shape->is_single), role,
                                 &(*out)->block[t]);
    }
    if (status) oc_multivector_destroy(out);
    return status;
}

outcore_status oc_multivector_create(const oc_map *map, int64_t width, bool is_complex,
                                     oc_role role, oc_multivector **out)
{
    return create(&(oc_multivector){map, width, is_complex, .is_single = false}, role, out);
}

outcore_status oc_single_multivector_like(const oc_multivector *model, int64_t width, oc_role role,
                                          oc_multivector **out)
{
    return create(&(oc_multivector){model->map, width, model->is_complex, .is_single = true}, role,
                  out);
}

void oc_multivector_destroy(oc_multivector **X)
{
    if (!*X) return;
    for (int64_t t = 0; t < (*X)->map->tiling.count; t++)
        oc_block_destroy(&(*X)->block[t]);
    oc_free((*X)->map->core, *X);
    *X = NULL;
}

void oc_multivector_expire(const oc_multivector *X)
{
    for (int64_t k = 0; k < X->map->local_tiles; k++)
        oc_block_expire(X->block[X->map->local_tile[k]]);
}

typedef struct {
    oc_column column;
    const double *from; /* one of the two is NULL */
    double *to;
    int64_t first; /* the row at which it starts */
} transfer;

static outcore_status transfer_tile(const oc_task *task)
{
    const transfer *t = task->context;
    oc_range tile = t->column.of->map->tiling.range[task->item];
    int64_t parts = oc_parts(t->column.of->is_complex), stride = oc_column_stride(tile.rows);
    double *stored = (double *)task->data[0] + oc_column_offset(t->column, tile.rows);
    const uint16_t *slot = task->data[1];

    for (int part = 0; part < parts; part++, stored += stride) {
        int64_t at = (tile.first - t->first) * parts + part;

        for (int32_t r = 0; t->to && r < tile.rows; r++)
            t->to[at + r * parts] = stored[slot ? slot[r] : r];
        if (t->to) continue;
        for (int32_t r = 0; r < tile.rows; r++)
            stored[slot ? slot[r] : r] = t->from[at + r * parts];
        memset(stored + tile.rows, 0, (size_t)(stride - tile.rows) * sizeof *stored);
    }
    return OUTCORE_OK;
}

static outcore_status transfer_all(transfer t, oc_access access)
{
    const oc_multivector *X = t.column.of;
    oc_plan *plan;

    OC_ASSERT(t.column.index < X->width && !X->is_single);
    OC_TRY(oc_plan_create(X->map->core, &plan));
    for (int64_t k = 0; k < X->map->local_tiles; k++) {
        int32_t tile = X->map->local_tile[k];

        oc_plan_task(plan, transfer_tile, &t, tile);
        oc_plan_use(plan, X->block[tile], access);
        oc_plan_use(plan, X->map->slots[tile], OC_READ);
    }
    return oc_plan_finish(&plan);
}

outcore_status oc_column_set(oc_column column, const double *x, int64_t first)
{
    return transfer_all((transfer){.column = column, .from = x, .first = first},
                        column.of->width > 1 ? OC_UPDATE : OC_WRITE);
}

outcore_status oc_column_get(oc_column column, double *x, int64_t first)
{
    return transfer_all((transfer){.column = column, .to = x, .first = first}, OC_READ);
}
