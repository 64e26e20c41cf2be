/* keyed_rows.c: taking a tile's rows out of the chunks of a matrix. */
#include "lib/powers/keyed_rows.h"

#include <math.h>

#include "lib/matrix/row_buffer.h"
#include "ooc/carve.h"

static const oc_chunk *first_chunk(const oc_build *build, oc_submatrix_id id)
{
    return build->rows[id.matrix]->chunk +
           oc_matrix_find(build->rows[id.matrix], build->tiling->range[id.tile].first);
}

static const oc_chunk *last_chunk(const oc_build *build, oc_submatrix_id id)
{
    oc_range range = build->tiling->range[id.tile];

    return build->rows[id.matrix]->chunk +
           oc_matrix_find(build->rows[id.matrix], range.first + range.rows - 1);
}

void oc_plan_use_rows(oc_plan *plan, const oc_build *build, oc_submatrix_id id, oc_content content)
{
    for (const oc_chunk *c = first_chunk(build, id), *last = last_chunk(build, id); c <= last;
         c++) {
        oc_plan_use(plan, c->pattern, OC_READ);
        oc_plan_use(plan, content == OC_PATTERN ? NULL : c->values, OC_READ);
    }
}

int64_t oc_entries_bound(const oc_build *build, oc_submatrix_id id)
{
    int64_t entries = 0;

    for (const oc_chunk *c = first_chunk(build, id), *last = last_chunk(build, id); c <= last; c++)
        entries += c->entries;
    return entries;
}

oc_rows_reader oc_rows_open(const oc_build *build, oc_submatrix_id id, void *const *data)
{
    oc_range range = build->tiling->range[id.tile];

    return (oc_rows_reader){first_chunk(build, id), data, range.first, range.first + range.rows};
}

bool oc_rows_next(oc_rows_reader *reader, oc_rows *rows)
{
    if (reader->next == reader->end) return false;
    *rows = oc_rows_within(oc_chunk_rows(reader->chunk++, reader->data[0], reader->data[1]),
                           (oc_interval){reader->next, reader->end});
    reader->next += rows->count;
    reader->data += 2;
    return true;
}

static oc_keyed_rows carve_keys(const oc_submatrix *submatrix, oc_carver *carver)
{
    oc_keyed_rows A = {.rows = submatrix->rows};

    OC_CARVE(carver, A.start, submatrix->rows + 1);
    OC_CARVE(carver, A.middle, submatrix->rows);
    OC_CARVE(carver, A.key, oc_off_diagonal(submatrix));
    return A;
}

int64_t oc_keys_bytes(const oc_submatrix *submatrix)
{
    oc_carver measure = {0};

    carve_keys(submatrix, &measure);
    return measure.bytes;
}

int64_t oc_keyed_values_bytes(const oc_layout *layout, const oc_submatrix *submatrix)
{
    return (oc_off_diagonal(submatrix) + submatrix->rows) * oc_parts(layout->is_complex) *
           (int64_t)sizeof(double);
}

oc_keyed_rows oc_keyed_rows_view(const oc_layout *layout, oc_submatrix_id id, void *keys,
                                 void *values)
{
    oc_keyed_rows A = carve_keys(oc_submatrix_at(layout, id), OC_CARVING(keys));

    A.tile = id.tile;
    A.value = values;
    return A;
}

/* Without factors there is no order to respect, and every entry counts as a lower one. */
static void split_row(bool is_factored, bool is_complex, const oc_keyed_rows *A, int32_t r,
                      void *spare)
{
    int32_t begin = A->start[r], end = A->start[r + 1], middle = begin;
    oc_key diagonal = oc_key_make(A->tile, r);
    bool sorted = true;

    A->middle[r] = end;
    if (!is_factored) return;
    for (int32_t p = begin; p < end; p++) {
        middle += A->key[p] < diagonal;
        sorted &= p == begin || A->key[p - 1] < A->key[p];
    }
    A->middle[r] = middle;
    if (!sorted)
        oc_sort_row(A->key + begin, A->value + ((int64_t)begin << is_complex), is_complex,
                    end - begin, spare);
}

OC_INLINE outcore_status extract_numbers(const oc_task *task, bool is_complex)
{
    const oc_build *build = task->context;
    const oc_tiling tiling = *build->tiling;
    oc_submatrix_id id = oc_item_submatrix(task->item);
    const oc_submatrix *submatrix = oc_submatrix_at(build->layout, id);
    oc_keyed_rows A = oc_keyed_rows_view(build->layout, id, task->data[0], task->data[1]);
    oc_rows_reader reader = oc_rows_open(build, id, task->data + 2);
    int64_t diagonal = oc_off_diagonal(submatrix);
    double largest = 0;
    int32_t r = 0, at = A.start[0] = 0;

    for (oc_rows rows; oc_rows_next(&reader, &rows);)
        for (int64_t k = 0; k < rows.count; k++, r++) {
            oc_set_number(A.value, diagonal + r, is_complex, 0);
            for (int64_t p = rows.start[k]; p < rows.start[k + 1]; p++) {
                double complex a = oc_get_number(rows.value, p, is_complex);

                if (fabs(creal(a)) > largest) largest = fabs(creal(a));
                if (is_complex && fabs(cimag(a)) > largest) largest = fabs(cimag(a));
                if (rows.column[p] == rows.first + k) {
                    oc_set_number(A.value, diagonal + r, is_complex, a);
                } else {
                    A.key[at] = oc_tiling_key(&tiling, rows.column[p]);
                    oc_set_number(A.value, at++, is_complex, a);
                }
            }
            A.start[r + 1] = at;
            split_row(id.matrix == build->layout->factored, is_complex, &A, r, task->workspace);
        }
    if (id.matrix == 0) build->layout->tile[id.tile].largest = largest;
    return OUTCORE_OK;
}

static outcore_status extract(const oc_task *task)
{
    return ((const oc_build *)task->context)->layout->is_complex ? extract_numbers(task, true)
                                                                 : extract_numbers(task, false);
}

void oc_plan_extract(oc_plan *plan, oc_build *build, oc_submatrix_id id, oc_keyed_blocks blocks)
{
    const oc_layout *layout = build->layout;

    oc_plan_task_on(plan, layout->tile[id.tile].rank, extract, build, oc_submatrix_item(id));
    oc_plan_use(plan, blocks.keys, OC_WRITE);
    oc_plan_use(plan, blocks.values, OC_WRITE);
    oc_plan_use_rows(plan, build, id, OC_PATTERN_AND_VALUES);
    oc_plan_workspace(
        plan, oc_sort_spare(oc_submatrix_at(layout, id)->sparsity.longest_row, layout->is_complex));
}
