/* levels.c: runs of consecutive rows as levels.
 *
 * Let reach[i] be the last row that any row up to i touches in A + A'. If a level ends with row i,
 * the next one must include row reach[i], and need go no further. Each rank has the reach of its
 * own rows, and they take turns to cut.
 */
#include "lib/matrix/lockstep.h"
#include "lib/order/wavefront.h"

/* Thinner levels would only multiply the tiles. */
enum { THINNEST = 32 };

/* ---- The reach. Of a row's entries, only the outermost two can matter. ---- */

static outcore_status note_span(oc_shared_array *reach, int64_t i, int64_t least, int64_t most)
{
    OC_TRY(oc_shared_raise(reach, i, most));
    return least < i ? oc_shared_raise(reach, least, i) : OUTCORE_OK;
}

static outcore_status note_rows(void *reach, const oc_rows *rows)
{
    for (int64_t r = 0; r < rows->count; r++)
        if (rows->start[r] < rows->start[r + 1])
            OC_TRY(note_span(reach, rows->first + r, rows->column[rows->start[r]],
                             rows->column[rows->start[r + 1] - 1]));
    return oc_shared_settle(reach);
}

static outcore_status note_renumbered_rows(void *reach, const oc_rows *rows,
                                           const int64_t *position)
{
    for (int64_t r = 0; r < rows->count; r++) {
        int64_t least = position[r], most = least;

        for (int64_t p = rows->start[r]; p < rows->start[r + 1]; p++) {
            least = oc_min(least, rows->column[p]);
            most = oc_max(most, rows->column[p]);
        }
        OC_TRY(note_span(reach, position[r], least, most));
    }
    return oc_shared_settle(reach);
}

static outcore_status note_edges(const oc_matrix *A, oc_interval held, const int64_t *position,
                                 oc_shared_array *reach)
{
    oc_shared_array P;
    outcore_status status;

    if (!position) return oc_matrix_scan_in_step(A, OC_PATTERN, note_rows, reach);
    status = oc_shared_open(A->core, held, (int64_t *)position, &P);
    if (!status) status = oc_matrix_scan_mapped(A, OC_PATTERN, &P, &P, note_renumbered_rows, reach);
    oc_shared_close(&P);
    return status;
}

static outcore_status accumulate(oc_core *core, const oc_shared_array *reach)
{
    int64_t *furthest, before = 0, *word = reach->word; /* by rank */
    outcore_status status;

    OC_TRY(OC_NEW(core, furthest, oc_ranks(core)));
    for (int64_t k = 0; oc_rank(core) + 1 < oc_ranks(core) && k < oc_length(reach->own); k++)
        furthest[oc_rank(core)] = oc_max(furthest[oc_rank(core)], word[k]);
    status = oc_ranks_max(core, furthest, oc_ranks(core));
    for (int rank = 0; rank < oc_rank(core); rank++)
        before = oc_max(before, furthest[rank]);
    for (int64_t k = 0; k < oc_length(reach->own); k++)
        word[k] = before = oc_max(oc_max(word[k], before), reach->own.first + k);
    oc_free(core, furthest);
    return status;
}

/* ---- The cuts ---- */

/* The first level ends where that makes the second thinnest. In a grid, levels are then planes. */
static outcore_status end_first_level(oc_core *core, oc_shared_array *reach, int64_t *end)
{
    const oc_interval own = reach->own;
    int64_t limit = 0, thinnest = INT64_MAX, of_all;

    OC_TRY(oc_shared_get(reach, 1, &limit, &limit));
    for (int64_t i = own.first; i < oc_min(oc_max(limit, 1), own.end); i++)
        if (reach->word[i - own.first] - i <= thinnest) {
            thinnest = reach->word[i - own.first] - i;
            *end = i + 1;
        }
    of_all = thinnest;
    OC_TRY(oc_ranks_min(core, &of_all, 1));
    if (thinnest > of_all) *end = 0;
    return oc_ranks_max(core, end, 1);
}

/* The level at hand, which ascends from turn to turn. */
enum { INDEX, END, STATE_WORDS };

/* A rank notes the levels that end in its rows. */
static outcore_status take_turn(const oc_matrix *A, const oc_shared_array *reach, int64_t *level,
                                oc_levels *levels)
{
    while (oc_shared_holds(reach, level[END] - 1)) {
        int64_t end = level[END], next = reach->word[end - 1 - reach->own.first] + 1;

        OC_TRY(OC_GROW(A->core, levels->first, levels->capacity, level[INDEX] + 2));
        levels->first[++level[INDEX]] = end;
        level[END] = end == A->rows ? end + 1 : oc_min(oc_max(next, end + THINNEST), A->rows);
    }
    return OUTCORE_OK;
}

static outcore_status cut(const oc_matrix *A, oc_shared_array *reach, oc_levels *levels)
{
    int64_t level[STATE_WORDS] = {0};
    oc_interval noted = {0};
    double squares = 0;

    OC_TRY(end_first_level(A->core, reach, &level[END]));
    level[END] = oc_min(oc_max(level[END], THINNEST), A->rows);
    while (level[END] <= A->rows) {
        int64_t before = level[INDEX];

        OC_TRY(take_turn(A, reach, level, levels));
        noted = oc_hull(noted, (oc_interval){before + 1, level[INDEX] + 1});
        OC_TRY(oc_ranks_max(A->core, level, STATE_WORDS));
    }
    levels->count = level[INDEX];
    OC_TRY(OC_GROW(A->core, levels->first, levels->capacity, levels->count + 1));
    OC_TRY(oc_ranks_complete(A->core, levels->first, levels->count + 1, noted));
    for (const int64_t *first = levels->first; first < levels->first + levels->count; first++)
        squares += (double)(first[1] - first[0]) * (double)(first[1] - first[0]);
    levels->width = (int64_t)(squares / (double)A->rows);
    return OUTCORE_OK;
}

outcore_status oc_levels_find_shared(const oc_matrix *A, oc_interval held, const int64_t *position,
                                     oc_levels *levels)
{
    oc_shared_array reach;
    int64_t *word;
    outcore_status status;

    *levels = (oc_levels){0};
    OC_TRY(OC_NEW(A->core, word, oc_length(A->own)));
    status = oc_shared_open(A->core, A->own, word, &reach);
    if (!status) status = note_edges(A, held, position, &reach);
    if (!status) status = accumulate(A->core, &reach);
    if (!status) status = cut(A, &reach, levels);
    oc_shared_close(&reach);
    oc_free(A->core, word);
    return status;
}

outcore_status oc_levels_find(const oc_matrix *A, const int64_t *position, oc_levels *levels)
{
    return oc_levels_find_shared(A, A->own, position, levels);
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
