/* direct_cost.c: the width of the graph's levels foretells the cost for a mesh. It says nothing if
 * one dense row or column puts all in one level, or if the matching is to move most rows. Such a
 * matrix is analysed instead, and so is a small one, since a search would take a good part of that
 * time. */
#include "lib/driver/direct_cost.h"

#include "lib/driver/direct/direct.h"
#include "lib/driver/expansion.h"
#include "lib/driver/iterative/traffic.h"

/* Up to here minimum degree takes some hundredths of a second at most, on any graph. */
enum { FEW_ENTRIES = 200000 };

typedef struct {
    int32_t *column_length;
    int64_t longest, diagonals;
} lengths;

static outcore_status count_entries(void *context, const oc_rows *rows)
{
    lengths *l = context;

    for (int64_t r = 0; r < rows->count; r++) {
        l->longest = oc_max(l->longest, rows->start[r + 1] - rows->start[r]);
        for (int64_t p = rows->start[r]; p < rows->start[r + 1]; p++)
            l->diagonals += rows->column[p] == rows->first + r;
    }
    for (int64_t p = rows->start[0]; p < rows->start[rows->count]; p++)
        l->longest = oc_max(l->longest, ++l->column_length[rows->column[p]]);
    return OUTCORE_OK;
}

/* Dense as AMD sees it, which sets aside what has more than 10 sqrt(n) entries. */
static outcore_status doubt_levels(const oc_matrix *A, bool *mislead)
{
    lengths l = {0};
    outcore_status status;

    OC_TRY(OC_NEW(A->core, l.column_length, A->columns));
    status = oc_matrix_scan(A, OC_PATTERN, count_entries, &l);
    *mislead = (double)l.longest > 10 * sqrt((double)A->rows) || l.diagonals < A->rows / 2;
    oc_free(A->core, l.column_length);
    return status;
}

/* Where a factorization is in question, the whole graph fits. */
static outcore_status lower_by_levels(const oc_matrix *A, bool searches, double *flops)
{
    int64_t *position = NULL;
    oc_levels levels = {0};
    outcore_status status = searches ? oc_order_breadth_first(A, INT64_MAX, &position) : OUTCORE_OK;

    if (!status) status = oc_levels_find(A, position, &levels);
    if (!status) *flops = fmin(*flops, oc_direct_flops(A, &levels));
    oc_levels_clear(A->core, &levels);
    oc_free(A->core, position);
    return status;
}

static outcore_status lower_by_analysis(outcore_solver *solver, double enough, double *flops)
{
    double counted;

    OC_TRY(oc_direct_analyse_ahead(solver, enough, &counted));
    *flops = fmin(*flops, counted);
    return OUTCORE_OK;
}

outcore_status oc_estimate_direct_flops(outcore_solver *solver, double enough, double *flops)
{
    const oc_matrix *A = solver->A;
    bool is_small = A->entries <= FEW_ENTRIES, levels_mislead = false;

    *flops = INFINITY;
    if (is_small) OC_TRY(lower_by_analysis(solver, enough, flops));
    if (*flops > enough) OC_TRY(lower_by_levels(A, false, flops));
    if (*flops > enough) OC_TRY(lower_by_levels(A, true, flops));
    if (*flops <= enough || is_small) return OUTCORE_OK;
    OC_TRY(OC_ON_SERVED_ROOT(A->core, doubt_levels(A, &levels_mislead)));
    OC_TRY(oc_copy_from_root(A->core, &levels_mislead, sizeof levels_mislead));
    return levels_mislead ? lower_by_analysis(solver, enough, flops) : OUTCORE_OK;
}

outcore_status oc_glance_at_direct_flops(outcore_solver *solver, double enough, double *flops)
{
    const oc_matrix *A = solver->A;
    oc_levels levels = {0};
    outcore_status status = oc_levels_find(A, NULL, &levels);
    bool is_settled = oc_are_thin(&levels, A->rows);

    *flops = oc_direct_flops(A, &levels);
    oc_levels_clear(A->core, &levels);
    if (status || *flops <= enough || is_settled) return status;
    OC_TRY(oc_lacks_separators(A, (double)A->rows, &is_settled));
    return is_settled ? OUTCORE_OK : oc_estimate_direct_flops(solver, enough, flops);
}
