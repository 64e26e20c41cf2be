/* transposed.c: each tile spreads its rows, times its x, over a local vector. Each then adds up
 * what its readers have for its nodes, in their order, and finishes the step. */
#include "lib/precond/amg/transposed.h"

typedef struct {
    oc_halo_segment *segment;
    double *local; /* one vector after another */
} spread;

static spread carve_spread(const oc_level_step *step, int64_t t, oc_carver *carver)
{
    const oc_tile_shape *shape = &step->level->tile[t].shape;
    spread s;

    OC_CARVE(carver, s.segment, shape->segments);
    OC_CARVE(carver, s.local, step->width * step->level->block * shape->length);
    return s;
}

/* ---- Spreading ---- */

static outcore_status spread_tile(const oc_task *task)
{
    enum { LEADING, TRAILING, STRONG, X, SPREAD };
    const oc_level_step *step = task->context;
    const oc_level *level = step->level;
    const spread s = carve_spread(step, task->item, OC_CARVING(task->data[SPREAD]));
    const int64_t rows = oc_map_rows(&level->map, task->item);
    const double *all = task->data[X];
    double *x = task->workspace;
    oc_tile_view view = oc_view_tile(level, task->item, task->data[LEADING]);

    view.A.trailing = task->data[TRAILING];
    view.A.strong = task->data[STRONG];
    memcpy(s.segment, view.segment, (size_t)view.segments * sizeof *s.segment);
    for (int64_t k = 0; k < step->width; k++) {
        for (int64_t i = 0; i < oc_padded_rows(rows); i++)
            x[i] = i < rows ? all[i * step->width + k] : 0;
        level->map.kernels->spread(&view.A, step->kind != OC_PRODUCT, x,
                                   s.local + k * level->block * view.A.length);
    }
    return OUTCORE_OK;
}

static void plan_spread(oc_plan *plan, const oc_level_step *step, int32_t t)
{
    const oc_level_tile *tile = &step->level->tile[t];
    oc_carver measure = {0};

    carve_spread(step, t, &measure);
    step->spread[t] = oc_plan_temporary(plan, measure.bytes, OC_OTHER);
    oc_plan_tile_task(plan, step->level, t, spread_tile, step);
    oc_plan_use(plan, tile->leading, step->kind == OC_PRODUCT ? OC_READ_STREAM : OC_READ);
    oc_plan_use(plan, step->kind == OC_PRODUCT ? tile->trailing : NULL, OC_READ_STREAM);
    oc_plan_use(plan, step->kind == OC_WITH_FILTERED ? tile->strong : NULL, OC_READ);
    oc_plan_use(plan, step->x[t], OC_READ);
    oc_plan_use(plan, step->spread[t], OC_WRITE);
    oc_plan_workspace(plan,
                      oc_padded_rows(oc_map_rows(&step->level->map, t)) * (int64_t)sizeof(double));
}

/* ---- Collecting ---- */

enum { LEADING, R, PLUS, X, Y, SPREADS }; /* a task's blocks */

/* Adds to y what reader u has for tile t. */
static void collect(const oc_level_step *step, int64_t t, int32_t u, spread from, int64_t column,
                    double *y)
{
    const oc_level *level = step->level;
    const oc_level_tile *reader = &level->tile[u];
    const int64_t b = level->block, length = reader->shape.length;
    const double *local = from.local + column * b * length + OC_LANES;

    for (const oc_halo_segment *s = from.segment; s < from.segment + reader->shape.segments;
         local += s++->nodes)
        for (int64_t i = 0; level->source[reader->sources.first + s->source] == t && i < b; i++)
            for (int64_t k = 0; k < s->nodes; k++)
                y[((s->offset + k) * b + i) * step->width + column] += local[i * length + k];
}

/* Takes a column of y from A' x to the result of the step. */
static void finish_step(const oc_task *task, int64_t column)
{
    const oc_level_step *step = task->context;
    const oc_bsell A = oc_view_tile(step->level, task->item, task->data[LEADING]).A;
    const double *r = task->data[R], *plus = task->data[PLUS], *x = task->data[X];
    double *y = task->data[Y];
    double defect[OC_LARGEST_BLOCK] = {0};
    int64_t at = column;

    for (int32_t n = 0; n < A.nodes; n++) {
        for (int i = 0; i < A.block; i++)
            defect[i] = (r ? r[at + i * step->width] : 0) - y[at + i * step->width];
        for (int i = 0; i < A.block; i++, at += step->width) {
            double complex inverse = step->weight * oc_bsell_inverse_row(&A, n, i);

            y[at] = creal(inverse) * defect[i] - (A.skew ? cimag(inverse) * defect[i ^ 1] : 0);
            y[at] += (x ? step->keep * x[at] : 0) + (plus ? plus[at] : 0);
        }
    }
}

static outcore_status collect_tile(const oc_task *task)
{
    const oc_level_step *step = task->context;
    const oc_level *level = step->level;
    const oc_interval readers = level->tile[task->item].readers;
    double *y = task->data[Y];

    memset(y, 0,
           (size_t)oc_padded_rows(oc_map_rows(&level->map, task->item) * step->width) * sizeof *y);
    for (int64_t k = 0; k < step->width; k++) {
        for (int64_t s = 0; step->x && s < oc_length(readers); s++) {
            int32_t u = level->source[readers.first + s];

            collect(step, task->item, u, carve_spread(step, u, OC_CARVING(task->data[SPREADS + s])),
                    k, y);
        }
        if (step->kind != OC_PRODUCT) finish_step(task, k);
    }
    return OUTCORE_OK;
}

void oc_plan_transposed_step(oc_plan *plan, const oc_level_step *step, int32_t t)
{
    const oc_level *level = step->level;
    const oc_interval readers = step->x ? level->tile[t].readers : (oc_interval){0, 0};

    for (int64_t s = readers.first; s < readers.end; s++)
        if (!step->spread[level->source[s]]) plan_spread(plan, step, level->source[s]);
    oc_plan_tile_task(plan, level, t, collect_tile, step);
    oc_plan_use(plan, step->kind == OC_PRODUCT ? NULL : level->tile[t].leading,
                step->is_last ? OC_READ_STREAM : OC_READ);
    oc_plan_use(plan, step->r ? step->r[t] : NULL, OC_READ);
    oc_plan_use(plan, step->plus ? step->plus[t] : NULL, OC_READ);
    oc_plan_use(plan, step->x && step->keep != 0 ? step->x[t] : NULL, OC_READ);
    oc_plan_use(plan, step->y[t], OC_WRITE);
    for (int64_t s = readers.first; s < readers.end; s++)
        oc_plan_use(plan, step->spread[level->source[s]], OC_READ);
}
