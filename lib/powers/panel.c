#include "lib/powers/panel.h"

#include <string.h>

outcore_status oc_panel_create(const oc_layout *layout, int64_t width, oc_role role, oc_panel **out)
{
    size_t size = sizeof **out + (size_t)layout->homes.count * sizeof(oc_block *);
    outcore_status status = OUTCORE_OK;

    OC_TRY(oc_alloc(layout->core, out, 1, size));
    (*out)->layout = layout;
    (*out)->width = width;
    for (int64_t k = 0; !status && k < layout->held; k++) {
        int32_t h = layout->sweep[k];
        int64_t bytes = width * oc_panel_stride(oc_home_tile(layout, h)) * (int64_t)sizeof(double);
        status = oc_block_create(layout->core, bytes, role, &(*out)->block[h]);
    }
    if (status) oc_panel_destroy(out);
    return status;
}

void oc_panel_destroy(oc_panel **handle)
{
    oc_panel *panel = *handle;

    if (!panel) return;
    for (int64_t h = 0; h < panel->layout->homes.count; h++)
        oc_block_destroy(&panel->block[h]);
    oc_free(panel->layout->core, panel);
    *handle = NULL;
}

typedef struct {
    const oc_layout *layout;
    const double *from; /* one of the two is NULL */
    double *to;
    int64_t first; /* the row at which it starts */
} transfer;

static outcore_status transfer_home(const oc_task *task)
{
    const transfer *t = task->context;
    const oc_tile *tile = oc_home_tile(t->layout, task->item);
    int64_t first = t->layout->homes.range[task->item].first - t->first;
    double *column = task->data[0];
    const uint16_t *slot = task->data[1];

    if (t->to) {
        for (int32_t r = 0; r < tile->rows; r++)
            t->to[first + r] = column[slot[r]];
        return OUTCORE_OK;
    }
    for (int32_t r = 0; r < tile->rows; r++)
        column[slot[r]] = t->from[first + r];
    memset(column + tile->rows, 0, (size_t)(oc_panel_stride(tile) - tile->rows) * sizeof *column);
    return OUTCORE_OK;
}

static outcore_status transfer_all(const oc_panel *panel, transfer t)
{
    oc_plan *plan;

    OC_TRY(oc_plan_create(t.layout->core, &plan));
    for (int64_t k = 0; k < t.layout->held; k++) {
        int32_t h = t.layout->sweep[k];
        oc_plan_task(plan, transfer_home, &t, h);
        oc_plan_use(plan, panel->block[h], t.to ? OC_READ : OC_WRITE);
        oc_plan_use(plan, oc_home_tile(t.layout, h)->slots, OC_READ);
    }
    return oc_plan_finish(&plan);
}

outcore_status oc_panel_fill(const oc_panel *panel, const double *x, int64_t first)
{
    return transfer_all(panel, (transfer){panel->layout, x, NULL, first});
}

outcore_status oc_panel_drain(const oc_panel *panel, double *x, int64_t first)
{
    return transfer_all(panel, (transfer){panel->layout, NULL, x, first});
}
