#include "lib/matrix/shelf.h"

#include <stdlib.h>

enum { MOST_COPIES = 32768, ENTRY_BYTES = 16 };

static int64_t bytes_of(const oc_chunk *chunk)
{
    return oc_block_bytes(chunk->pattern) + oc_block_bytes(chunk->values);
}

static bool is_own(const oc_matrix *A, int64_t c)
{
    return A->chunk[c].first >= A->own.first && A->chunk[c].first < A->own.end;
}

/* Does nothing if the allowance is spent. */
static outcore_status hold(oc_shelf *shelf, const oc_rack *rack, int64_t c)
{
    const oc_chunk *chunk = &rack->matrix->chunk[c];

    if (rack->chunk[c].rows.start || shelf->held + bytes_of(chunk) > shelf->allowance)
        return OUTCORE_OK;
    OC_TRY(oc_chunk_fetch(chunk, OC_PATTERN_AND_VALUES, &rack->chunk[c].rows));
    oc_matrix_prefetch(rack->matrix, c, 1, OC_PATTERN_AND_VALUES);
    shelf->held += bytes_of(chunk);
    return OUTCORE_OK;
}

static void let_go(oc_shelf *shelf, const oc_rack *rack, int64_t c)
{
    if (!rack->chunk[c].rows.start) return;
    oc_chunk_release(&rack->matrix->chunk[c], OC_PATTERN_AND_VALUES, OC_LATER);
    rack->chunk[c].rows.start = NULL;
    shelf->held -= bytes_of(&rack->matrix->chunk[c]);
}

/* ---- Opening and closing ---- */

static outcore_status open_rack(oc_rack *rack, const oc_matrix *A, int64_t *own_bytes)
{
    while (A->rows >> rack->shift > 8 * A->chunks)
        rack->shift++;
    OC_TRY(OC_NEW(A->core, rack->guide, (A->rows >> rack->shift) + 1));
    OC_TRY(OC_NEW(A->core, rack->chunk, A->chunks));
    rack->matrix = A;
    for (int64_t row = 0; row < A->rows; row += (int64_t)1 << rack->shift)
        rack->guide[row >> rack->shift] = oc_matrix_find(A, row);
    for (int64_t c = 0; c < A->chunks; c++) {
        rack->chunk[c].rows = (oc_rows){.first = A->chunk[c].first, .count = A->chunk[c].count};
        if (is_own(A, c)) *own_bytes += bytes_of(&A->chunk[c]);
    }
    return OUTCORE_OK;
}

static void carve_index(oc_shelf *shelf, oc_carver *carver)
{
    shelf->copied = oc_set_carve(carver, MOST_COPIES);
    OC_CARVE(carver, shelf->start, MOST_COPIES + 1);
}

#define FOR_EACH_CHUNK(rack, c, shelf)                                                             \
    for (const oc_rack *rack = (shelf)->rack; rack < (shelf)->rack + OC_RACKS; rack++)             \
        for (int64_t c = 0; rack->matrix && c < rack->matrix->chunks; c++)

/* However large the budget, a rank takes no more of the others' chunks than it has of its own. */
outcore_status oc_shelf_open(oc_shelf *shelf, oc_core *core, const oc_matrix *const *matrix,
                             int64_t bytes)
{
    oc_carver measure = {0};
    int64_t own_bytes = 0;

    *shelf = (oc_shelf){.core = core, .most_entries = bytes / 8 / ENTRY_BYTES};
    carve_index(shelf, &measure);
    OC_TRY(oc_alloc(core, &shelf->index, measure.bytes, 1));
    carve_index(shelf, OC_CARVING(shelf->index));
    oc_set_empty(&shelf->copied);
    for (int k = 0; k < OC_RACKS; k++)
        if (matrix[k]) OC_TRY(open_rack(&shelf->rack[k], matrix[k], &own_bytes));
    shelf->allowance = oc_min(bytes - bytes / 4, 2 * own_bytes + 16 * OC_MIB);
    shelf->is_roomy = 2 * own_bytes <= shelf->allowance;
    FOR_EACH_CHUNK (rack, c, shelf)
        if (shelf->is_roomy && is_own(rack->matrix, c)) OC_TRY(hold(shelf, rack, c));
    return OUTCORE_OK;
}

void oc_shelf_close(oc_shelf *shelf)
{
    if (!shelf->core) return;
    FOR_EACH_CHUNK (rack, c, shelf)
        let_go(shelf, rack, c);
    for (int k = 0; k < OC_RACKS; k++) {
        oc_free(shelf->core, shelf->rack[k].chunk);
        oc_free(shelf->core, shelf->rack[k].guide);
    }
    oc_free(shelf->core, shelf->index);
    oc_free(shelf->core, shelf->column);
    oc_free(shelf->core, shelf->value);
    *shelf = (oc_shelf){0};
}

/* ---- Stocking ---- */

static bool is_wanted(const oc_shelf *shelf, const oc_rack *rack, int64_t c)
{
    return rack->chunk[c].used || (c > 0 && rack->chunk[c - 1].used) ||
           (shelf->is_roomy && is_own(rack->matrix, c));
}

outcore_status oc_shelf_turn(oc_shelf *shelf)
{
    oc_set_empty(&shelf->copied);
    FOR_EACH_CHUNK (rack, c, shelf)
        if (!is_wanted(shelf, rack, c)) let_go(shelf, rack, c);
    FOR_EACH_CHUNK (rack, c, shelf)
        if (is_wanted(shelf, rack, c) && shelf->held < shelf->allowance - shelf->allowance / 8)
            OC_TRY(hold(shelf, rack, c));
    FOR_EACH_CHUNK (rack, c, shelf)
        atomic_store_explicit(&rack->chunk[c].used, false, memory_order_relaxed);
    return OUTCORE_OK;
}

static outcore_status copy_row(oc_shelf *shelf, int64_t ticket, oc_row row, bool *is_full)
{
    int32_t place = shelf->copied.count;
    int64_t at = shelf->start[place], end = at + row.length;

    if (oc_set_find(&shelf->copied, ticket) != OC_ABSENT) return OUTCORE_OK;
    if ((*is_full = place == MOST_COPIES || at > shelf->most_entries)) return OUTCORE_OK;
    OC_TRY(OC_GROW(shelf->core, shelf->column, shelf->column_capacity, end + 1));
    OC_TRY(OC_GROW(shelf->core, shelf->value, shelf->value_capacity, end + 1));
    for (int64_t p = 0; p < row.length; p++) {
        shelf->column[at + p] = row.column[p];
        shelf->value[at + p] = row.value[p];
    }
    shelf->start[oc_set_add(&shelf->copied, ticket) + 1] = end;
    return OUTCORE_OK;
}

static outcore_status copy_rows(oc_shelf *shelf, const oc_chunk *chunk, const int64_t *ticket,
                                int64_t count, bool *is_full)
{
    oc_rows rows;
    outcore_status status = OUTCORE_OK;

    OC_TRY(oc_chunk_fetch(chunk, OC_PATTERN_AND_VALUES, &rows));
    for (int64_t k = 0; !status && !*is_full && k < count; k++)
        status = copy_row(shelf, ticket[k],
                          oc_with_values(oc_rows_at(&rows, ticket[k] % OC_MOST_ROWS - rows.first)),
                          is_full);
    oc_chunk_release(chunk, OC_PATTERN_AND_VALUES, OC_LATER);
    return status;
}

static int ascending(const void *a, const void *b)
{
    return (*(const int64_t *)a > *(const int64_t *)b) -
           (*(const int64_t *)a < *(const int64_t *)b);
}

outcore_status oc_shelf_stock(oc_shelf *shelf, int64_t *ticket, int64_t count, bool *is_full)
{
    qsort(ticket, (size_t)count, sizeof *ticket, ascending);
    *is_full = false;
    for (int64_t first = 0, end = 0; first < count && !*is_full; first = end) {
        int which = (int)(ticket[first] / OC_MOST_ROWS);
        const oc_rack *rack = &shelf->rack[which];
        int64_t c = oc_matrix_find(rack->matrix, ticket[first] % OC_MOST_ROWS);
        const oc_chunk *chunk = &rack->matrix->chunk[c];

        while (end < count && ticket[end] < oc_ticket(which, chunk->first + chunk->count))
            end++;
        OC_TRY(hold(shelf, rack, c));
        if (!rack->chunk[c].rows.start)
            OC_TRY(copy_rows(shelf, chunk, ticket + first, end - first, is_full));
    }
    return OUTCORE_OK;
}
