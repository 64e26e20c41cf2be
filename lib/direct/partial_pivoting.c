/* partial_pivoting.c: sparse LU row by row, with threshold pivoting within each row. That is
 * partial pivoting on A', as in Gilbert and Peierls, "Sparse Partial Pivoting in Time Proportional
 * to Arithmetic Operations" (1988), with a heap in the place of their search.
 *
 * Only the pivots are wanted, so L is not kept, and one complex arithmetic serves both fields.
 */
#include "lib/direct/partial_pivoting.h"

#include <complex.h>

#include "ooc/heap.h"
#include "ooc/watch.h"

/* The matched entry makes least fill, and stays the pivot while it has this share of the largest in
 * its row. It is the threshold that unsymmetric solvers usually take. */
#define THRESHOLD 0.1
/* Multiplications and subtractions: about a minute of them. */
#define MOST_WORK 2e10

enum { NONE = -1, ROW_BYTES = 96 };

typedef struct {
    double complex value;
    int32_t column;
} entry;

typedef struct {
    oc_heap_node node; /* whose key is minus the step, so that the earliest is on top */
    double complex value;
    int32_t step; /* at which the column was a pivot's */
    bool is_in_row;
} column_state;

typedef struct {
    const oc_matrix *A;
    const oc_matching *matching;
    double negligible;
    int32_t *row_at, *pivot_column; /* by steps */

    /* The rows of A, and then those of U without its unit diagonal, by steps. */
    entry *entry;
    int64_t *start, entries, capacity, most_entries;

    /* The row at hand: its columns that are yet to be eliminated, and those that no pivot has. */
    column_state *column;
    oc_heap pending;
    int32_t *free_column, free_columns;
    double work;
} elimination;

static outcore_status copy_rows(void *context, const oc_rows *rows)
{
    elimination *e = context;

    for (int64_t r = 0, i = rows->first; r < rows->count; r++, i++) {
        for (int64_t p = rows->start[r]; p < rows->start[r + 1]; p++) {
            int32_t j = oc_column_at(rows, p);
            double complex a = oc_get_number(rows->value, p, rows->is_complex);

            e->entry[e->entries++] =
                (entry){a * oc_row_scale(e->matching, i) * oc_column_scale(e->matching, j), j};
        }
        e->start[i + 1] = e->entries;
    }
    return OUTCORE_OK;
}

static void add_stored_row(elimination *e, double complex factor, int64_t row)
{
    for (const entry *a = e->entry + e->start[row]; a < e->entry + e->start[row + 1]; a++) {
        column_state *c = &e->column[a->column];

        if (!c->is_in_row) {
            c->is_in_row = true;
            c->value = 0;
            if (c->step == NONE)
                e->free_column[e->free_columns++] = a->column;
            else
                oc_heap_push(&e->pending, &c->node);
        }
        c->value += factor * a->value;
    }
    e->work += (double)(e->start[row + 1] - e->start[row]);
}

static void reduce_row(elimination *e, int32_t i)
{
    e->free_columns = 0;
    add_stored_row(e, 1, i);
    for (column_state *c; (c = (column_state *)oc_heap_top(&e->pending));) {
        oc_heap_remove(&e->pending, &c->node);
        c->is_in_row = false;
        if (c->value != 0) add_stored_row(e, -c->value, e->A->rows + c->step);
    }
}

/* NONE if nothing is left of the row, which then depends on those before it. */
static int32_t choose_pivot(const elimination *e, int32_t matched)
{
    const column_state *usual = &e->column[matched];
    int32_t pivot = NONE;
    double largest = e->negligible;

    for (int32_t k = 0; k < e->free_columns; k++) {
        double size = cabs(e->column[e->free_column[k]].value);

        if (size <= largest) continue;
        largest = size;
        pivot = e->free_column[k];
    }
    return pivot != NONE && usual->is_in_row && cabs(usual->value) >= THRESHOLD * largest ? matched
                                                                                          : pivot;
}

static outcore_status store_row(elimination *e, int32_t step, int32_t pivot)
{
    OC_TRY(OC_GROW(e->A->core, e->entry, e->capacity, e->entries + e->free_columns));
    for (int32_t k = 0; k < e->free_columns; k++) {
        int32_t j = e->free_column[k];

        e->column[j].is_in_row = false;
        if (pivot != NONE && j != pivot && e->column[j].value != 0)
            e->entry[e->entries++] = (entry){e->column[j].value / e->column[pivot].value, j};
    }
    e->start[e->A->rows + step + 1] = e->entries;
    e->pivot_column[step] = pivot;
    if (pivot == NONE) return OUTCORE_OK;
    e->column[pivot].step = step;
    e->column[pivot].node.key = -step;
    return OUTCORE_OK;
}

static outcore_status eliminate(elimination *e, bool *found)
{
    int32_t n = (int32_t)e->A->rows;

    for (int32_t step = 0; step < n; step++) {
        int32_t i = e->row_at[step];

        OC_TRY(oc_watch_poll(e->A->core, (double)step / n));
        reduce_row(e, i);
        if (e->entries + e->free_columns > e->most_entries || e->work > MOST_WORK)
            return OUTCORE_OK;
        OC_TRY(store_row(e, step, choose_pivot(e, e->matching->column_of[i])));
    }
    *found = true;
    return OUTCORE_OK;
}

/* Rows without a pivot come last, with the columns that are left. */
static void adopt_pivots(const elimination *e, oc_matching *matching)
{
    int32_t n = (int32_t)e->A->rows, placed = 0, spare = 0;

    for (int32_t step = 0; step < n; step++) {
        matching->column_of[e->row_at[step]] = e->pivot_column[step];
        if (e->pivot_column[step] != NONE) e->pivot_column[placed++] = e->pivot_column[step];
    }
    for (int32_t i = 0; i < n; i++) {
        if (matching->column_of[i] != NONE) continue;
        while (e->column[spare].step != NONE)
            spare++;
        matching->column_of[i] = e->pivot_column[placed++] = spare++;
    }
    matching->permutes = true;
}

static outcore_status begin(elimination *e, const int32_t *position)
{
    oc_core *core = e->A->core;
    int64_t n = e->A->rows;

    OC_TRY(OC_NEW(core, e->row_at, n));
    OC_TRY(OC_NEW(core, e->start, 2 * n + 1));
    OC_TRY(OC_NEW(core, e->column, n));
    OC_TRY(OC_NEW(core, e->free_column, n));
    OC_TRY(oc_alloc(core, (void *)&e->pending.node, n + 1, sizeof(oc_heap_node *)));
    OC_TRY(OC_GROW(core, e->entry, e->capacity, e->A->entries));
    for (int32_t i = 0; i < n; i++) {
        e->row_at[position[e->matching->column_of[i]]] = i;
        e->column[i].step = NONE;
    }
    return oc_matrix_scan(e->A, OC_PATTERN_AND_VALUES, copy_rows, e);
}

static void end(const elimination *e)
{
    oc_core *core = e->A->core;

    oc_free(core, e->row_at);
    oc_free(core, e->start);
    oc_free(core, e->column);
    oc_free(core, e->free_column);
    oc_free(core, (void *)e->pending.node);
    oc_free(core, e->entry);
}

static outcore_status find_pivots(elimination *e, const int32_t *position, oc_matching *matching,
                                  bool *found)
{
    outcore_status status = begin(e, position);

    if (!status) status = eliminate(e, found);
    if (*found) adopt_pivots(e, matching);
    end(e);
    return status;
}

outcore_status oc_pivot_partially(const oc_matrix *A, const int32_t *position, double negligible,
                                  oc_matching *matching, int32_t *pivot_column, bool *found)
{
    elimination e = {.A = A, .matching = matching, .negligible = negligible};
    int64_t room;

    *found = false;
    e.pivot_column = pivot_column;
    oc_watch_activity(A->core, "pivoting");
    OC_TRY(oc_ranks_room(A->core, &room));
    /* An array that doubles takes three times its size for a moment, and the scan needs some. */
    e.most_entries = (room - ROW_BYTES * A->rows) / 4 / (int64_t)sizeof(entry);
    if (A->entries > e.most_entries) return OUTCORE_OK;
    OC_TRY(OC_ON_SERVED_ROOT(A->core, find_pivots(&e, position, matching, found)));
    OC_TRY(oc_copy_from_root(A->core, found, sizeof *found));
    if (!*found) return OUTCORE_OK;
    OC_TRY(oc_matching_from_root(matching, A->rows));
    return oc_copy_from_root(A->core, pivot_column, A->rows * (int64_t)sizeof *pivot_column);
}
