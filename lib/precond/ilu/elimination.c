/* elimination.c: the schedule of ILU0. A part with ghosts factors them with its own rows, with no
 * reference to the others (Algorithm 5 of Grigori and Moufawad). */
#include "lib/precond/ilu/elimination.h"

#include <math.h>
#include <string.h>

#include "lib/precond/ilu/ilu0.h"

/* After a breakdown the diagonal grows by these fractions, fourfold each time (Manteuffel). */
#define FIRST_SHIFT 0x1p-10
#define LAST_SHIFT 4.0

enum { KEYS, FACTORS, VALUES, ABOVE }; /* the blocks of an elimination */

typedef struct {
    oc_ilu0_result ilu0;
    bool has_empty_rows;
} tile_result;

typedef struct {
    const oc_layout *layout;
    const oc_ilu0 *ilu0;
    bool is_definite; /* so a negative pivot is a breakdown too */
    double shift;
    tile_result *result;
} factoring;

static const oc_submatrix *factored_submatrix(const oc_layout *layout, int32_t t)
{
    return &layout->tile[t].submatrix[layout->factored];
}

/* A task eliminates with as many lower sources, from `first` on, as a share of the floor holds.
 * The tile itself counts as the last of them. Only a graph without locality needs several tasks. */
static int32_t batch_end(const oc_layout *layout, const oc_submatrix *submatrix, int32_t first)
{
    int64_t room = oc_budget_floor(layout->map.rows) / 4;

    for (int32_t s = first; s < submatrix->sparsity.lower_sources; s++) {
        const oc_submatrix *source =
            factored_submatrix(layout, oc_sources_of(layout, submatrix)[s]);
        room -= oc_keys_bytes(source) + oc_keyed_values_bytes(layout, source);
        if (room < 0 && s > first) return s;
    }
    return submatrix->sparsity.lower_sources + 1;
}

static int32_t batch_member(const oc_layout *layout, int32_t t, int32_t s)
{
    const oc_submatrix *submatrix = factored_submatrix(layout, t);

    return s < submatrix->sparsity.lower_sources ? oc_sources_of(layout, submatrix)[s] : t;
}

/* A consistent system has no residual in an empty row, so any pivot serves there. Returns whether
 * there is such a row. */
static bool shift_diagonal(const oc_keyed_rows *A, bool is_complex, double shift)
{
    int64_t parts = oc_parts(is_complex);
    bool has_empty_rows = false;

    for (int32_t r = 0; r < A->rows; r++) {
        double complex diagonal = oc_get_number(A->value, oc_diagonal_at(A, r), is_complex);
        oc_row others = {.length = A->start[r + 1] - A->start[r],
                         .value = A->value + A->start[r] * parts,
                         .is_complex = is_complex};
        bool is_empty = diagonal == 0 && oc_row_size(others) == 0;

        oc_set_number(A->value, oc_diagonal_at(A, r), is_complex,
                      is_empty ? 1 : diagonal * (1 + shift));
        has_empty_rows |= is_empty;
    }
    return has_empty_rows;
}

static outcore_status eliminate(const oc_task *task)
{
    const factoring *f = task->context;
    const oc_layout *layout = f->layout;
    int32_t t = (int32_t)(task->item >> 32), first = (int32_t)(task->item & INT32_MAX);
    const oc_submatrix *submatrix = factored_submatrix(layout, t);
    int32_t count = batch_end(layout, submatrix, first) - first;
    void *const *data = task->data;
    oc_keyed_rows A = oc_keyed_rows_view(layout, (oc_submatrix_id){t, layout->factored}, data[KEYS],
                                         data[FACTORS]);
    oc_keyed_rows *above = task->workspace;
    oc_pivot_rule rule = {(double *)data[VALUES] +
                              oc_off_diagonal(submatrix) * oc_parts(layout->is_complex),
                          f->is_definite};
    oc_ilu0_result result;

    if (first == 0) {
        memcpy(A.value, data[VALUES], (size_t)oc_keyed_values_bytes(layout, submatrix));
        f->result[t].has_empty_rows = shift_diagonal(&A, layout->is_complex, f->shift);
    }
    for (int64_t k = 0; k < count; k++) {
        int32_t u = batch_member(layout, t, first + (int32_t)k);
        above[k] = u == t ? A
                          : oc_keyed_rows_view(layout, (oc_submatrix_id){u, layout->factored},
                                               data[ABOVE + 2 * k], data[ABOVE + 2 * k + 1]);
    }
    result = f->ilu0->eliminate(&A, above, count, rule, above + count);
    f->result[t].ilu0.flops += result.flops;
    f->result[t].ilu0.failed_row = result.failed_row;
    return OUTCORE_OK;
}

static void plan_elimination(void *context, oc_plan *plan, const oc_keyed_blocks *blocks, int32_t t)
{
    factoring *f = context;
    const oc_submatrix *submatrix = factored_submatrix(f->layout, t);
    const oc_keyed_blocks *own = &blocks[t];

    for (int32_t first = 0, end; first <= submatrix->sparsity.lower_sources; first = end) {
        end = batch_end(f->layout, submatrix, first);
        oc_plan_task_on(plan, f->layout->tile[t].rank, eliminate, f, (int64_t)t << 32 | first);
        oc_plan_use(plan, own->keys, OC_READ);
        oc_plan_use(plan, own->factors, first == 0 ? OC_WRITE : OC_UPDATE);
        oc_plan_use(plan, own->values, OC_READ);
        for (int32_t s = first; s < end && s < submatrix->sparsity.lower_sources; s++) {
            const oc_keyed_blocks *source = &blocks[batch_member(f->layout, t, s)];
            oc_plan_use(plan, source->keys, OC_READ);
            oc_plan_use(plan, source->factors, OC_READ);
        }
        oc_plan_workspace(plan, (end - first) * (int64_t)sizeof(oc_keyed_rows) +
                                    f->ilu0->workspace(submatrix->sparsity.longest_row));
    }
}

/* ---- Breakdowns ---- */

/* The first on any rank, since later ones may only follow from it; -1 if there is none. */
static outcore_status find_zero_pivot(const factoring *f, int64_t *row)
{
    const oc_layout *layout = f->layout;
    oc_key first = INT64_MAX;

    for (int64_t t = 0; t < layout->tiles; t++) {
        oc_key key;
        if (f->result[t].ilu0.failed_row < 0) continue;
        OC_TRY(oc_layout_origin(layout, &layout->tile[t], f->result[t].ilu0.failed_row, &key));
        first = oc_min(first, key);
    }
    OC_TRY(oc_ranks_min(layout->core, &first, 1));
    *row = first == INT64_MAX ? -1 : oc_tiling_row(&layout->map.tiling, first);
    return OUTCORE_OK;
}

static outcore_status try_shift(const oc_precond *M, oc_build *build, factoring *f,
                                int64_t *zero_pivot)
{
    const oc_layout *layout = f->layout;

    for (int64_t t = 0; t < layout->tiles; t++)
        f->result[t] = (tile_result){.ilu0.failed_row = -1};
    OC_TRY(oc_build_pack(build, M->is_factored ? NULL : plan_elimination, f));
    for (int64_t t = 0; t < layout->tiles; t++)
        oc_count_flops(layout->core, f->result[t].ilu0.flops, layout->tile[t].owned == OC_GHOST);
    return find_zero_pivot(f, zero_pivot);
}

static outcore_status explain_zero_pivot(const oc_precond *M, int64_t row, double shift)
{
    OC_TRY(oc_user_row(M->transform, row, &row));
    return oc_fail(M->core, OUTCORE_ESINGULAR,
                   "the incomplete factorization met a %s pivot in row %lld, with a shift of %g: "
                   "the matrix is singular, or needs scale match or another shift",
                   M->is_definite ? "negative or zero" : "zero", (long long)(row + 1), shift);
}

outcore_status oc_ilu_eliminate(oc_precond *M, oc_build *build, double shift,
                                oc_ilu_changes *changes)
{
    factoring f = {.layout = build->layout,
                   .ilu0 = build->layout->is_complex ? &oc_ilu0_complex : &oc_ilu0_real,
                   .is_definite = M->is_definite,
                   .shift = isnan(shift) ? 0 : shift};
    int64_t zero_pivot = -1, has_empty_rows = 0;
    outcore_status status;

    OC_TRY(OC_NEW(M->core, f.result, f.layout->tiles));
    while (!(status = try_shift(M, build, &f, &zero_pivot)) && zero_pivot >= 0 && isnan(shift) &&
           f.shift < LAST_SHIFT)
        f.shift = fmax(4 * f.shift, FIRST_SHIFT);
    for (int64_t t = 0; t < f.layout->tiles; t++)
        has_empty_rows |= f.result[t].has_empty_rows;
    oc_free(M->core, f.result);
    OC_TRY(status);
    OC_TRY(oc_ranks_max(M->core, &has_empty_rows, 1));
    *changes = (oc_ilu_changes){.shift = f.shift, .has_empty_rows = has_empty_rows};
    oc_figures_add_real(&M->figures, "shift", f.shift);
    return zero_pivot < 0 ? OUTCORE_OK : explain_zero_pivot(M, zero_pivot, f.shift);
}
