#include "lib/vector/operator.h"

/* ---- A sweep, one application at a time ---- */

enum { IMAGE, LAST, BEFORE, RESULT }; /* a task's blocks */

typedef struct {
    const oc_recurrence *recurrence;
    oc_column column[RESULT + 1]; /* those with a coefficient of zero are of no multivector */
} stepping;

static outcore_status step_tile(const oc_task *task)
{
    const stepping *s = task->context;
    const oc_multivector *image = s->column[IMAGE].of;
    int32_t rows = oc_map_rows(image->map, task->item);

    for (int part = 0; part < oc_parts(image->is_complex); part++) {
        double *v[RESULT + 1] = {NULL};

        for (int k = IMAGE; k <= RESULT; k++)
            if (s->column[k].of)
                v[k] = (double *)task->data[k] + oc_column_offset(s->column[k], rows) +
                       part * oc_column_stride(rows);
        image->map->kernels->recur(oc_padded_rows(rows), s->recurrence, v[IMAGE], v[LAST],
                                   v[BEFORE], v[RESULT], NULL);
    }
    return OUTCORE_OK;
}

/* v_j */
static oc_column vector_of(const oc_sweep *sweep, int64_t j)
{
    return j > 0 ? sweep->step[j - 1].result : sweep->start;
}

/* Makes v_j from the image K v_(j-1). */
static outcore_status recur(const oc_sweep *sweep, int64_t j, const oc_multivector *image)
{
    const oc_map *map = image->map;
    stepping s = {&sweep->step[j - 1].recurrence,
                  {[IMAGE] = {image, 0}, [RESULT] = vector_of(sweep, j)}};
    oc_access writing = s.column[RESULT].index > 0 ? OC_UPDATE : OC_WRITE;
    oc_plan *plan;

    if (s.recurrence->shift != 0) s.column[LAST] = vector_of(sweep, j - 1);
    if (s.recurrence->coupling != 0) s.column[BEFORE] = vector_of(sweep, j - 2);
    OC_TRY(oc_plan_create(map->core, &plan));
    for (int64_t local = 0; local < map->local_tiles; local++) {
        int32_t tile = map->local_tile[local];

        oc_plan_affinity(plan, oc_thread_of(map, local));
        oc_plan_task(plan, step_tile, &s, tile);
        for (int k = IMAGE; k <= RESULT; k++)
            oc_plan_use(plan, s.column[k].of ? s.column[k].of->block[tile] : NULL,
                        k == RESULT ? writing : OC_READ);
        if (sweep->follow && j == sweep->steps) sweep->follow(sweep->context, plan, local);
    }
    return oc_plan_finish(&plan);
}

static outcore_status apply_into(const oc_operator *K, oc_column x, oc_multivector *y)
{
    const oc_step step = {.recurrence = {.scale = 1}, .result = {y, 0}};

    OC_ASSERT(y->map == K->map && y->width == 1 && y != x.of);
    return K->sweep ? K->sweep(&(oc_sweep){.K = K, .start = x, .steps = 1, .step = &step})
                    : K->apply(K, x, y);
}

bool oc_is_one_product(const oc_sweep *sweep)
{
    return sweep->steps == 1 && oc_is_plain(sweep->step->recurrence) &&
           sweep->step->result.of->width == 1;
}

outcore_status oc_sweep_by_steps(const oc_sweep *sweep)
{
    oc_multivector *image;
    outcore_status status = OUTCORE_OK;

    OC_TRY(oc_multivector_create(sweep->K->map, 1, sweep->start.of->is_complex, OC_OTHER, &image));
    for (int64_t j = 1; !status && j <= sweep->steps; j++)
        if (!(status = apply_into(sweep->K, vector_of(sweep, j - 1), image)))
            status = recur(sweep, j, image);
    oc_multivector_destroy(&image);
    return status;
}

/* ---- Either kind of operator ---- */

outcore_status oc_sweep_run(const oc_sweep *sweep)
{
    OC_ASSERT(sweep->steps > 0 && sweep->step[0].recurrence.coupling == 0);
    return sweep->K->sweep ? sweep->K->sweep(sweep) : oc_sweep_by_steps(sweep);
}

outcore_status oc_apply(const oc_operator *K, oc_column x, oc_multivector **y)
{
    outcore_status status;

    OC_TRY(oc_multivector_create(K->map, 1, x.of->is_complex, OC_OTHER, y));
    if ((status = apply_into(K, x, *y))) oc_multivector_destroy(y);
    return status;
}

outcore_status oc_apply_in_place(const oc_operator *K, oc_multivector **x)
{
    oc_multivector *y;

    if (!K) return OUTCORE_OK;
    OC_TRY(oc_apply(K, (oc_column){*x, 0}, &y));
    oc_multivector_destroy(x);
    *x = y;
    return OUTCORE_OK;
}

/* ---- Products ---- */

static outcore_status apply_product(const oc_operator *K, oc_column x, oc_multivector *y)
{
    const oc_product *product = (const oc_product *)K;
    oc_multivector *between;
    outcore_status status;

    OC_TRY(oc_apply(product->first, x, &between));
    status = apply_into(product->second, (oc_column){between, 0}, y);
    oc_multivector_destroy(&between);
    return status;
}

oc_product oc_product_of(const oc_operator *first, const oc_operator *second)
{
    return (oc_product){
        .base = {.map = second->map, .apply = apply_product}, .first = first, .second = second};
}
