#include "lib/vector/operator.h"

/* ---- The recurrence ---- */

static void *from(const oc_step_vectors *v, void *x, int64_t at)
{
    return x ? oc_reals_from((oc_reals){x, v->is_single}, at).at : NULL;
}

/* An imaginary shift couples each part of v_j to the other part of v_(j-1). */
void oc_recur(const oc_kernels *kernels, const oc_recurrence *recurrence, int32_t rows, int parts,
              oc_step_vectors v)
{
    const int64_t stride = oc_column_stride(rows);
    oc_recurrence r = *recurrence;

    OC_ASSERT(r.imaginary_shift == 0 || (parts == 2 && recurrence->coupling == 0));
    for (int64_t at = 0; at < parts * stride; at += stride) {
        const void *before = from(&v, v.before, at);

        if (r.imaginary_shift != 0) {
            before = from(&v, v.last, stride - at);
            r.coupling = at ? -r.imaginary_shift : r.imaginary_shift;
        }
        oc_sweep_kernels_for(kernels, v.is_single)
            ->recur(oc_padded_rows(rows), &r, from(&v, v.image, at), from(&v, v.last, at), before,
                    from(&v, v.next, at), from(&v, v.kept, at));
    }
}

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
    double *v[RESULT + 1] = {NULL};

    for (int k = IMAGE; k <= RESULT; k++)
        if (s->column[k].of) v[k] = (double *)task->data[k] + oc_column_offset(s->column[k], rows);
    oc_recur(image->map->kernels, s->recurrence, rows, oc_parts(image->is_complex),
             (oc_step_vectors){
                 .image = v[IMAGE], .last = v[LAST], .before = v[BEFORE], .next = v[RESULT]});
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
    const oc_step *step = &sweep->step[j - 1];
    stepping s = {&step->recurrence, {[IMAGE] = {image, 0}, [RESULT] = step->result}};
    oc_access writing = step->result.index > 0 ? OC_UPDATE : OC_WRITE;
    oc_plan *plan;

    if (oc_is_shifted(step->recurrence)) s.column[LAST] = vector_of(sweep, j - 1);
    if (step->recurrence.coupling != 0) s.column[BEFORE] = vector_of(sweep, j - 2);
    OC_TRY(oc_plan_create(map->core, &plan));
    for (int64_t local = 0; local < map->local_tiles; local++) {
        int32_t tile = map->local_tile[local];

        oc_plan_affinity(plan, oc_thread_of(map, local));
        oc_plan_task(plan, step_tile, &s, tile);
        for (int k = IMAGE; k <= RESULT; k++)
            oc_plan_use(plan, s.column[k].of ? s.column[k].of->block[tile] : NULL,
                        k == RESULT ? writing : OC_READ);
        if (step->follow) step->follow(step->context, plan, local);
    }
    return oc_plan_finish(&plan);
}

/* ---- Applications ---- */

/* Makes the y[k] that are NULL. */
static outcore_status apply_into(const oc_operator *K, const oc_column *x, oc_multivector **y,
                                 int64_t count)
{
    oc_step step[OC_MOST_SWEEPS];
    oc_sweep sweep[OC_MOST_SWEEPS];

    for (int64_t k = 0; k < count; k++) {
        if (!y[k]) OC_TRY(oc_multivector_create(K->map, 1, x[k].of->is_complex, OC_OTHER, &y[k]));
        if (!K->sweep) OC_TRY(K->apply(K, x[k], y[k]));
        step[k] = (oc_step){.recurrence = {.scale = 1}, .result = {y[k], 0}};
        sweep[k] = (oc_sweep){.K = K, .start = x[k], .steps = 1, .step = &step[k]};
    }
    return K->sweep && count > 0 ? K->sweep(sweep, count) : OUTCORE_OK;
}

outcore_status oc_apply(const oc_operator *K, const oc_column *x, oc_multivector **y, int64_t count)
{
    for (int64_t k = 0; k < count; k++)
        y[k] = NULL;
    return apply_into(K, x, y, count);
}

outcore_status oc_apply_in_place(const oc_operator *K, oc_multivector **x, int64_t count)
{
    oc_column old[OC_MOST_SWEEPS];
    oc_multivector *y[OC_MOST_SWEEPS];
    outcore_status status;

    if (!K || count <= 0) return OUTCORE_OK;
    for (int64_t k = 0; k < count; k++)
        old[k] = (oc_column){x[k], 0};
    status = oc_apply(K, old, y, count);
    for (int64_t k = 0; k < count; k++) {
        oc_multivector_destroy(status ? &y[k] : &x[k]);
        if (!status) x[k] = y[k];
    }
    return status;
}

/* ---- Sweeps, one application at a time ---- */

/* Step j of the sweeps that have one, with `first` applied before `second` unless it is NULL. */
static outcore_status take_step(const oc_operator *first, const oc_operator *second,
                                const oc_sweep *all, int64_t sweeps, int64_t j)
{
    const oc_sweep *sweep[OC_MOST_SWEEPS];
    oc_column x[OC_MOST_SWEEPS] = {{0}};
    oc_multivector *between[OC_MOST_SWEEPS] = {NULL}, *image[OC_MOST_SWEEPS] = {NULL};
    int64_t count = 0;
    outcore_status status;

    for (const oc_sweep *s = all; s < all + sweeps; s++) {
        if (s->steps < j) continue;
        x[count] = vector_of(s, j - 1);
        between[count] = s->step[j - 1].preconditioned;
        sweep[count++] = s;
    }
    status = first ? apply_into(first, x, between, count) : OUTCORE_OK;
    for (int64_t k = 0; first && k < count; k++)
        x[k] = (oc_column){between[k], 0};
    if (!status) status = apply_into(second, x, image, count);
    for (int64_t k = 0; k < count; k++) {
        if (!sweep[k]->step[j - 1].preconditioned) oc_multivector_destroy(&between[k]);
        if (!status) status = recur(sweep[k], j, image[k]);
        oc_multivector_destroy(&image[k]);
    }
    return status;
}

static outcore_status take_steps(const oc_operator *first, const oc_operator *second,
                                 const oc_sweep *sweep, int64_t count)
{
    for (int64_t j = 1; j <= oc_most_steps(sweep, count); j++)
        OC_TRY(take_step(first, second, sweep, count, j));
    return OUTCORE_OK;
}

outcore_status oc_sweep_by_steps(const oc_sweep *sweep, int64_t count)
{
    return take_steps(NULL, sweep->K, sweep, count);
}

static outcore_status sweep_product(const oc_sweep *sweep, int64_t count)
{
    const oc_product *product = (const oc_product *)sweep->K;

    return take_steps(product->first, product->second, sweep, count);
}

oc_product oc_product_of(const oc_operator *first, const oc_operator *second)
{
    return (oc_product){
        .base = {.map = second->map, .sweep = sweep_product}, .first = first, .second = second};
}

/* ---- Either kind of operator ---- */

int64_t oc_most_steps(const oc_sweep *sweep, int64_t count)
{
    int64_t most = 0;

    for (int64_t k = 0; k < count; k++)
        most = oc_max(most, sweep[k].steps);
    return most;
}

bool oc_are_products(const oc_sweep *sweep, int64_t count)
{
    for (const oc_sweep *s = sweep; s < sweep + count; s++)
        if (s->steps > 1 || !oc_is_plain(s->step->recurrence) || s->step->result.of->width > 1)
            return false;
    return true;
}

outcore_status oc_sweep_run(const oc_sweep *sweep, int64_t count)
{
    OC_ASSERT(count > 0 && count <= OC_MOST_SWEEPS);
    OC_ASSERT(sweep->steps > 0 && sweep->step[0].recurrence.coupling == 0);
    return (sweep->K->sweep ? sweep->K->sweep : oc_sweep_by_steps)(sweep, count);
}
