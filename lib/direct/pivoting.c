/* pivoting.c: what the pivots and their multipliers tell of a factorization. */
#include <math.h>

#include "lib/direct/multifrontal.h"

enum { MARKS_AT_ONCE = 4096 };

void oc_pivoting_add(oc_pivoting *sum, const oc_pivoting *more)
{
    sum->raised += more->raised;
    sum->breakdowns += more->breakdowns;
    sum->largest = fmax(sum->largest, more->largest);
    sum->multiplier = fmax(sum->multiplier, more->multiplier);
    sum->tally.log_determinant += more->tally.log_determinant;
    sum->tally.negative += more->tally.negative;
    sum->tally.exchanges += more->tally.exchanges;
    sum->tally.tiny += more->tally.tiny;
    sum->tally.tiny_negative += more->tally.tiny_negative;
}

static outcore_status share_marks(const oc_fronts *F, int32_t *unstable)
{
    int64_t mark[MARKS_AT_ONCE];

    for (int64_t left = F->analysis->rows, count; (count = oc_min(left, MARKS_AT_ONCE));
         left -= count, unstable += count) {
        for (int64_t k = 0; k < count; k++)
            mark[k] = unstable[k];
        OC_TRY(oc_ranks_max(F->core, mark, count));
        for (int64_t k = 0; k < count; k++)
            unstable[k] = (int32_t)mark[k];
    }
    return OUTCORE_OK;
}

outcore_status oc_pivoting_share(const oc_fronts *F, oc_pivoting *found, oc_stability stability)
{
    oc_pivot_tally *t = &found->tally;
    int64_t *counts[] = {&found->raised, &found->breakdowns, &t->negative,
                         &t->exchanges,  &t->tiny,           &t->tiny_negative};

    for (size_t k = 0; k < sizeof counts / sizeof *counts; k++)
        OC_TRY(oc_ranks_sum(F->core, counts[k], 1));
    OC_TRY(oc_ranks_add(F->core, &t->log_determinant, 1));
    OC_TRY(oc_ranks_largest(F->core, &found->largest));
    OC_TRY(oc_ranks_largest(F->core, &found->multiplier));
    return found->multiplier > stability.limit ? share_marks(F, stability.unstable) : OUTCORE_OK;
}

/* ---- Unstable pivots ---- */

/* The row of the tile that the exchanges brought to place k. */
static int32_t origin_of(oc_pivots P, int32_t k)
{
    for (int32_t step = k; step >= 0; step--)
        k = k == step ? P.swap[step] : k == P.swap[step] ? step : k;
    return k;
}

/* Whether pivots k and k + 1 form a block of D. */
static bool is_coupled(const oc_fronts *F, oc_pivots P, int32_t k)
{
    const oc_arithmetic *math = F->arithmetic;

    return F->form.kind == OC_LDLT && k >= 0 && k + 1 < P.tile.rows &&
           math->largest(oc_subview(P.tile, math->bytes, k, k + 1, 1, 1), false) > 0;
}

void oc_note_multipliers(const oc_fronts *F, oc_cell c, oc_stability stability, oc_pivoting *found)
{
    const oc_arithmetic *math = F->arithmetic;
    oc_view L = oc_factor_view(F, c);
    oc_pivots P = oc_pivots_of(F, c.front, c.column);
    int32_t first = F->analysis->front[c.front].first + oc_tile_start(F, c.front, c.column);
    double largest = math->largest(L, false);

    found->multiplier = fmax(found->multiplier, largest);
    for (int32_t j = 0; largest > stability.limit && j < L.columns; j++) {
        if (math->largest(oc_subview(L, math->bytes, 0, j, L.rows, 1), false) <= stability.limit)
            continue;
        for (int32_t k = j - is_coupled(F, P, j - 1); k <= j + is_coupled(F, P, j); k++) {
            int32_t row = first + origin_of(P, k);

            /* The tiles of a column may write the same mark at once. */
            __atomic_store_n(&stability.unstable[F->form.kind == OC_LU ? first + k : row], row + 1,
                             __ATOMIC_RELAXED);
        }
    }
}

/* ---- Factors from a file ---- */

static outcore_status tally_tile(const oc_fronts *F, int32_t f, int32_t t, oc_pivot_tally *tally)
{
    int64_t index = oc_block_index(F, (oc_cell){f, t, t});
    void *data;

    if (F->rank[index] != oc_rank(F->core)) return OUTCORE_OK;
    OC_TRY(oc_block_fetch(F->block[index], OC_READ, &data));
    oc_steps_of(F)->tally(oc_pivots_of(F, f, t), tally);
    oc_block_release(F->block[index], OC_LATER);
    return OUTCORE_OK;
}

outcore_status oc_tally_pivots(const oc_fronts *F, oc_pivot_tally *tally)
{
    oc_pivoting found = {0};

    for (int32_t f = 0; f < F->analysis->fronts; f++)
        for (int32_t t = 0; t < F->place[f].pivot_tiles; t++)
            OC_TRY(tally_tile(F, f, t, &found.tally));
    OC_TRY(oc_pivoting_share(F, &found, (oc_stability){0}));
    *tally = found.tally;
    return OUTCORE_OK;
}
