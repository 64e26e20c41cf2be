/* levels.c: runs of consecutive rows as levels.
 *
 * Let reach[i] be the last row that any row up to i touches in A + A'. If a level ends with row i,
 * the next one must include row reach[i], and need go no further.
 */
#include "lib/order/wavefront.h"

/* Thinner levels would only multiply the tiles. */
enum { THINNEST = 32 };

typedef struct {
    const int64_t *position;
    int64_t *reach;
} survey;

static void note_edge(int64_t *reach, int64_t i, int64_t j)
{
    reach[oc_min(i, j)] = oc_max(reach[oc_min(i, j)], oc_max(i, j));
}

static outcore_status note_rows(void *context, const oc_rows *rows)
{
    const survey *s = context;

    for (int64_t r = 0; r < rows->count; r++) {
        int64_t i = rows->first + r, begin = rows->start[r], end = rows->start[r + 1];
        if (s->position) {
            for (int64_t p = begin; p < end; p++)
                note_edge(s->reach, s->position[i], s->position[rows->column[p]]);
        } else if (begin < end) {
            note_edge(s->reach, i, rows->column[begin]);
            note_edge(s->reach, i, rows->column[end - 1]);
        }
    }
    return OUTCORE_OK;
}

static oc_interval noted(const int64_t *reach, int64_t rows)
{
    oc_interval rows_noted = {0, rows};

    while (oc_length(rows_noted) && !reach[rows_noted.end - 1])
        rows_noted.end--;
    while (oc_length(rows_noted) && !reach[rows_noted.first])
        rows_noted.first++;
    return rows_noted;
}

/* The first level ends where that makes the second thinnest. In a grid, levels are then planes. */
static int64_t first_level(const int64_t *reach)
{
    int64_t last = 0;

    for (int64_t i = 1; i < reach[0]; i++)
        if (reach[i] - i <= reach[last] - last) last = i;
    return last + 1;
}

static outcore_status cut(oc_core *core, int64_t rows, const int64_t *reach, oc_levels *levels)
{
    double squares = 0;

    for (int64_t first = 0, end = first_level(reach); first < rows; end = reach[end - 1] + 1) {
        end = oc_min(oc_max(end, first + THINNEST), rows);
        OC_TRY(OC_GROW(core, levels->first, levels->capacity, levels->count + 2));
        squares += (double)(end - first) * (double)(end - first);
        levels->first[++levels->count] = first = end;
    }
    levels->width = (int64_t)(squares / (double)rows);
    return OUTCORE_OK;
}

outcore_status oc_levels_find(const oc_matrix *A, const int64_t *position, oc_levels *levels)
{
    survey s = {.position = position};
    outcore_status status;

    *levels = (oc_levels){0};
    OC_TRY(OC_NEW(A->core, s.reach, A->rows));
    status = oc_matrix_scan_rows(A, A->own, OC_PATTERN, note_rows, &s);
    if (!status)
        status =
            oc_ranks_merge(A->core, s.reach, noted(s.reach, A->rows), (oc_interval){0, A->rows});
    if (!status) {
        for (int64_t i = 1; i < A->rows; i++)
            s.reach[i] = oc_max(oc_max(s.reach[i], s.reach[i - 1]), i);
        status = cut(A->core, A->rows, s.reach, levels);
    }
    oc_free(A->core, s.reach);
    return status;
}

outcore_status oc_levels_spread(oc_core *core, int64_t rows, int64_t count, oc_levels *levels)
{
    OC_TRY(OC_GROW(core, levels->first, levels->capacity, count + 1));
    for (int64_t l = 0; l <= count; l++)
        levels->first[l] = l * (rows / count) + oc_min(l, rows % count);
    levels->count = count;
    levels->width = rows / count;
    return OUTCORE_OK;
}

void oc_levels_clear(oc_core *core, oc_levels *levels)
{
    oc_free(core, levels->first);
    *levels = (oc_levels){0};
}
