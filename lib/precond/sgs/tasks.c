/* tasks.c: a complex matrix takes both parts of a vector at once, and a real one each in turn. */
#include "lib/precond/sgs/tasks.h"

/* An oc_split of doubles. */
typedef struct {
    double *real;
    int64_t imaginary;
} split;

static split split_of(const oc_panel_step *step, int64_t tile, void *data, int part)
{
    int64_t stride = oc_column_stride(oc_map_rows(step->panels->map, tile));

    return (split){(double *)data + part * stride, stride};
}

/* The same for a block that the task may lack. */
static split split_or_none(const oc_panel_step *step, int64_t tile, void *data, int part)
{
    return data ? split_of(step, tile, data, part) : (split){0};
}

OC_INLINE double complex get(split x, int64_t i, bool is_complex)
{
    return __builtin_complex(x.real[i], is_complex ? x.real[x.imaginary + i] : 0);
}

OC_INLINE void set(split x, int64_t i, bool is_complex, double complex z)
{
    x.real[i] = creal(z);
    if (is_complex) x.real[x.imaginary + i] = cimag(z);
}

typedef void task_part(const oc_task *task, bool is_complex, int part);

OC_INLINE outcore_status by_parts(const oc_task *task, task_part *work)
{
    const oc_panel_step *step = task->context;

    if (step->panels->diagonal->is_complex)
        work(task, true, 0);
    else
        for (int part = 0; part < step->parts; part++)
            work(task, false, part);
    return OUTCORE_OK;
}

static void count_flops(oc_plan *plan, const oc_panel_step *step, int64_t terms)
{
    oc_plan_flops(plan,
                  2.0 * (double)terms * step->parts * oc_parts(step->panels->diagonal->is_complex),
                  false);
}

/* ---- Whole tiles ---- */

/* y = a x + b z, where NULL stands for zero. */
static void combine_plainly(double a, const double *x, double b, const double *z, double *y,
                            int64_t rows)
{
    for (int64_t i = 0; i < rows; i++)
        y[i] = (x ? a * x[i] : 0) + (z ? b * z[i] : 0);
}

OC_INLINE void combine(const oc_task *task, bool is_complex, int part)
{
    const oc_panel_step step = *(const oc_panel_step *)task->context;
    const int64_t t = task->item, rows = oc_map_rows(step.panels->map, t);
    const split diagonal = split_or_none(&step, t, task->data[0], 0),
                z = split_or_none(&step, t, task->data[2], part);
    const split x = split_or_none(&step, t, task->data[1], (int)step.x_column * step.parts + part),
                y = split_of(&step, t, task->data[3], part);

    if (!diagonal.real) {
        for (int k = 0; k <= is_complex; k++)
            combine_plainly(step.of_x + step.of_Dx, x.real ? x.real + k * x.imaginary : NULL,
                            step.of_Dz, z.real ? z.real + k * z.imaginary : NULL,
                            y.real + k * y.imaginary, oc_padded_rows(rows));
        return;
    }
    for (int64_t i = 0; i < oc_padded_rows(rows); i++) {
        double complex a = get(diagonal, i, is_complex), d = a == 0 ? 1 : a, sum = 0;

        if (x.real) sum = oc_times(step.of_x + step.of_Dx * d, get(x, i, is_complex), is_complex);
        if (z.real)
            sum += oc_times(a == 0 ? step.of_Dz - step.of_Ez : step.of_Dz * d,
                            get(z, i, is_complex), is_complex);
        set(y, i, is_complex, sum);
    }
}

static outcore_status combine_tile(const oc_task *task)
{
    return by_parts(task, combine);
}

void oc_plan_combination(oc_plan *plan, const oc_panel_step *step, int32_t tile, oc_block *x,
                         oc_block *z, oc_block *y)
{
    oc_plan_task(plan, combine_tile, (void *)step, tile);
    oc_plan_use(plan, z || step->of_Dx != 0 ? step->panels->diagonal->block[tile] : NULL,
                OC_READ_STREAM);
    oc_plan_use(plan, x, OC_READ);
    oc_plan_use(plan, z, OC_READ);
    oc_plan_use(plan, y, OC_WRITE);
    count_flops(plan, step, oc_map_rows(step->panels->map, tile));
}

static outcore_status add_tile(const oc_task *task)
{
    const oc_panel_step *step = task->context;
    const int64_t rows = oc_map_rows(step->panels->map, task->item);

    for (int part = 0; part < step->parts; part++) {
        const double *x = split_of(step, task->item, task->data[0], part).real;
        double *y = split_of(step, task->item, task->data[1], part).real;

#pragma omp simd
        for (int64_t i = 0; i < rows; i++)
            y[i] += x[i];
    }
    return OUTCORE_OK;
}

void oc_plan_addition(oc_plan *plan, const oc_panel_step *step, int32_t tile, oc_block *x,
                      oc_block *y)
{
    oc_plan_task(plan, add_tile, (void *)step, tile);
    oc_plan_use(plan, x, OC_READ);
    oc_plan_use(plan, y, OC_UPDATE);
}

/* ---- Panels ---- */

enum { ENTRIES, DIAGONAL, Y, SOURCES }; /* a task's blocks */

/* The processor's own prefetching misses the gaps between the columns. */
enum { GROUP = 4, ENTRIES_AHEAD = 32 };

/* The loads of a group all come before its stores, so that none waits for one. */
OC_INLINE void add_entries(oc_panel_view X, int64_t k, int count, split x, split y, bool is_complex,
                           bool adds)
{
    double complex term[GROUP];
    int64_t row[GROUP];

    OC_UNROLLED
    for (int g = 0; g < count; g++) {
        if (count > 1) __builtin_prefetch(x.real + X.column[k + g + ENTRIES_AHEAD]);
        if (count > 1) __builtin_prefetch(y.real + X.row[k + g + ENTRIES_AHEAD], 1);
        row[g] = X.row[k + g];
        term[g] = oc_times(oc_get_number(X.value, k + g, is_complex),
                           get(x, X.column[k + g], is_complex), is_complex);
    }
    OC_UNROLLED
    for (int g = 0; g < count; g++)
        set(y, row[g], is_complex,
            adds ? get(y, row[g], is_complex) + term[g] : get(y, row[g], is_complex) - term[g]);
}

typedef enum { ALL, FAR, NEAR } reach;

static oc_interval sources_of(const oc_panel_step *step, const oc_panel *panel, reach which)
{
    const oc_interval all = panel->sources[step->class],
                      near = {panel->tile - step->lag, panel->tile + step->lag + 1};

    if (which == ALL) return all;
    if (which == NEAR) return oc_overlap(all, near);
    return oc_overlap(all, step->class == OC_IN_L ? (oc_interval){0, near.first}
                                                  : (oc_interval){near.end, all.end});
}

/* y += X x over all runs, or y -= X x over some of those before the last. Returns the view of the
 * entries after them. */
OC_INLINE oc_panel_view add_runs(const oc_task *task, bool is_complex, int part, reach which)
{
    const oc_panel_step *step = task->context;
    const oc_panel *panel = &step->panels->panel[task->item];
    const split y = split_of(step, panel->tile, task->data[Y], part);
    const oc_interval sources = sources_of(step, panel, which);
    oc_panel_view X = oc_view_panel(task->data[ENTRIES], is_complex);

    for (int64_t runs = X.size[0] - (which != ALL); runs > 0; runs--, X.run++) {
        const int64_t source = X.run->source,
                      count = source >= sources.first && source < sources.end ? X.run->count : 0;
        const split x =
            count ? split_of(step, source, task->data[SOURCES + source - sources.first], part)
                  : (split){0};
        int64_t k = 0;

        for (; k + GROUP + ENTRIES_AHEAD <= count; k += GROUP)
            add_entries(X, k, GROUP, x, y, is_complex, which == ALL);
        for (; k < count; k++)
            add_entries(X, k, 1, x, y, is_complex, which == ALL);
        X.row += X.run->count;
        X.column += X.run->count;
        X.value += (int64_t)X.run->count << is_complex;
    }
    return X;
}

OC_INLINE void multiply(const oc_task *task, bool is_complex, int part)
{
    add_runs(task, is_complex, part, ALL);
}

OC_INLINE void eliminate(const oc_task *task, bool is_complex, int part)
{
    add_runs(task, is_complex, part, FAR);
}

static outcore_status eliminate_in_panel(const oc_task *task)
{
    return by_parts(task, eliminate);
}

static outcore_status multiply_panel(const oc_task *task)
{
    return by_parts(task, multiply);
}

OC_INLINE void substitute(const oc_task *task, bool is_complex, int part)
{
    const oc_panel_step *step = task->context;
    const oc_panel *panel = &step->panels->panel[task->item];
    const split y = split_of(step, panel->tile, task->data[Y], part),
                diagonal = split_or_none(step, panel->tile, task->data[DIAGONAL], 0);
    const int64_t direction = step->class == OC_IN_L ? 1 : -1;
    int64_t i = (direction > 0 ? panel->rows.first : panel->rows.end - 1) -
                step->panels->map->tiling.range[panel->tile].first;
    const oc_panel_view X =
        task->data[ENTRIES] ? add_runs(task, is_complex, part, NEAR) : (oc_panel_view){0};

    for (int64_t left = oc_length(panel->rows), k = 0, count = X.run ? X.run->count : 0; left > 0;
         left--, i += direction) {
        double complex sum = get(y, i, is_complex),
                       d = diagonal.real ? get(diagonal, i, is_complex) : 0;

        for (; k < count && X.row[k] == i; k++)
            sum -= oc_times(oc_get_number(X.value, k, is_complex), get(y, X.column[k], is_complex),
                            is_complex);
        set(y, i, is_complex, d == 0 ? sum : is_complex ? sum / d : creal(sum) / creal(d));
    }
}

static outcore_status substitute_panel(const oc_task *task)
{
    return by_parts(task, substitute);
}

static void use_panel(oc_plan *plan, const oc_panel_step *step, const oc_panel *panel, reach which,
                      oc_block *const *x, oc_block *y)
{
    oc_block *entries = panel->block[step->class];
    const int64_t entry_bytes = 4 + 8 * (int64_t)oc_parts(step->panels->diagonal->is_complex);

    oc_plan_use(plan, entries, which == FAR ? OC_READ : OC_READ_STREAM);
    oc_plan_use(plan, which == NEAR ? step->panels->diagonal->block[panel->tile] : NULL,
                OC_READ_STREAM);
    oc_plan_use(plan, y, OC_UPDATE);
    for (oc_interval s = sources_of(step, panel, which); s.first < s.end; s.first++)
        oc_plan_use(plan, x[s.first], OC_READ);
    if (entries && which != FAR) count_flops(plan, step, oc_block_bytes(entries) / entry_bytes);
}

void oc_plan_panel_product(oc_plan *plan, const oc_panel_step *step, int64_t k, oc_block *const *x,
                           oc_block *y)
{
    const oc_panel *panel = &step->panels->panel[k];

    if (!panel->block[step->class]) return;
    oc_plan_task(plan, multiply_panel, (void *)step, k);
    use_panel(plan, step, panel, ALL, x, y);
}

void oc_plan_elimination(oc_plan *plan, const oc_panel_step *step, int64_t k, oc_block *const *y)
{
    const oc_panel *panel = &step->panels->panel[k];

    if (!oc_length(sources_of(step, panel, FAR))) return;
    oc_plan_task(plan, eliminate_in_panel, (void *)step, k);
    use_panel(plan, step, panel, FAR, y, y[panel->tile]);
}

void oc_plan_substitution(oc_plan *plan, const oc_panel_step *step, int64_t k, oc_block *const *y)
{
    const oc_panel *panel = &step->panels->panel[k];

    oc_plan_task(plan, substitute_panel, (void *)step, k);
    use_panel(plan, step, panel, NEAR, y, y[panel->tile]);
}
