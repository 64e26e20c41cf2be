#include "lib/matrix/lockstep.h"

outcore_status oc_matrix_scan_in_step(const oc_matrix *A, oc_content content,
                                      oc_rows_visitor *visit, void *context)
{
    const int64_t zero[] = {0};
    const oc_rows none = {.first = A->own.first,
                          .start = zero,
                          .column = zero,
                          .value = &(double){0},
                          .is_complex = A->is_complex};
    int64_t own = 0, most;

    if (oc_length(A->own))
        own = oc_matrix_find(A, A->own.end - 1) - oc_matrix_find(A, A->own.first) + 1;
    most = own;
    OC_TRY(oc_ranks_max(A->core, &most, 1));
    OC_TRY(oc_matrix_scan_own(A, content, visit, context));
    for (; own < most; own++)
        OC_TRY(visit(context, &none));
    return OUTCORE_OK;
}

typedef struct {
    oc_core *core;
    oc_shared_array *of_rows, *of_columns;
    oc_mapped_visitor *visit;
    void *context;
    int64_t *word, capacity; /* for a piece: its entries, its rows, and their starts */
} mapping;

static outcore_status map_piece(mapping *m, oc_rows rows)
{
    const int64_t begin = rows.start[0], entries = rows.start[rows.count] - begin;
    int64_t *row, *start;

    OC_TRY(OC_GROW(m->core, m->word, m->capacity, entries + 2 * rows.count + 1));
    row = m->word + entries;
    start = row + rows.count;
    start[0] = 0;
    for (int64_t r = 0; r < rows.count; r++) {
        row[r] = rows.first + r;
        start[r + 1] = rows.start[r + 1] - begin;
    }
    OC_TRY(oc_shared_get(m->of_rows, rows.count, row, row));
    OC_TRY(oc_shared_get(m->of_columns, entries, rows.column + begin, m->word));
    rows.start = start;
    rows.column = m->word;
    if (rows.value) rows.value += begin * oc_parts(rows.is_complex);
    return m->visit(m->context, &rows, row);
}

/* Ranks take a chunk at once, for few messages. Alone, a piece need only be so long that many cache
 * misses overlap. */
static outcore_status map_rows(void *context, const oc_rows *rows)
{
    enum { PIECE = 2048 };
    mapping *m = context;

    if (oc_ranks(m->core) > 1) return map_piece(m, *rows);
    for (int64_t r = 0, end = 1; r < rows->count; r = end++) {
        while (end < rows->count && rows->start[end + 1] - rows->start[r] + end - r < PIECE)
            end++;
        OC_TRY(
            map_piece(m, oc_rows_within(*rows, (oc_interval){rows->first + r, rows->first + end})));
    }
    return OUTCORE_OK;
}

outcore_status oc_matrix_scan_mapped(const oc_matrix *A, oc_content content,
                                     oc_shared_array *of_rows, oc_shared_array *of_columns,
                                     oc_mapped_visitor *visit, void *context)
{
    mapping m = {.core = A->core,
                 .of_rows = of_rows,
                 .of_columns = of_columns,
                 .visit = visit,
                 .context = context};
    outcore_status status = oc_matrix_scan_in_step(A, content, map_rows, &m);

    oc_free(A->core, m.word);
    return status;
}
