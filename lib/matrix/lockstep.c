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
    int64_t *word, capacity; /* of a chunk's entries, and then of its rows */
} mapping;

static outcore_status map_rows(void *context, const oc_rows *rows)
{
    mapping *m = context;
    const int64_t entries = rows->start[rows->count];
    oc_rows mapped = *rows;
    int64_t *row;

    OC_ASSERT(rows->start[0] == 0);
    OC_TRY(OC_GROW(m->core, m->word, m->capacity, entries + rows->count + 1));
    mapped.column = m->word;
    row = m->word + entries;
    for (int64_t r = 0; r < rows->count; r++)
        row[r] = rows->first + r;
    OC_TRY(oc_shared_get(m->of_rows, rows->count, row, row));
    OC_TRY(oc_shared_get(m->of_columns, entries, rows->column, m->word));
    return m->visit(m->context, &mapped, row);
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
