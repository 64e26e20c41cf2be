/* pack.c: a plan packs a level's tiles into blocks of guessed sizes. The few whose sizes were
 * guessed too low are done again. Then every rank learns which tiles read which. */
#include "lib/precond/amg/pack.h"

#include "lib/precond/amg/pack_tile.h"

typedef struct {
    oc_level *level;
    const oc_matrix *A;
    oc_role role;
    oc_packed_tile *outcome;
    uint64_t *touches; /* a row of bits for each tile, which marks its sources */
    int64_t words;     /* in such a row */
} job;

enum { CHUNKS = 2 }; /* follow the tile's own blocks in a task */

static outcore_status pack_tile(const oc_task *task)
{
    const job *j = task->context;

    oc_pack_tile(j->level, j->A, task->item, task->data + CHUNKS, task->workspace,
                 j->touches + task->item * j->words, &j->outcome[task->item]);
    return OUTCORE_OK;
}

static outcore_status plan_tile(const job *j, oc_plan *plan, int32_t t)
{
    oc_level_tile *tile = &j->level->tile[t];
    oc_interval chunks = oc_chunks_of_tile(j->level, j->A, t);

    oc_block_destroy(&tile->leading);
    oc_block_destroy(&tile->trailing);
    OC_TRY(oc_block_create(j->A->core, j->outcome[t].leading_bytes, j->role, &tile->leading));
    OC_TRY(oc_block_create(j->A->core, j->outcome[t].trailing_bytes, j->role, &tile->trailing));
    oc_plan_task(plan, pack_tile, (void *)j, t);
    oc_plan_use(plan, tile->leading, OC_WRITE);
    oc_plan_use(plan, tile->trailing, OC_WRITE);
    for (int64_t c = chunks.first; c < chunks.end; c++) {
        bool is_read_again = c + 1 == chunks.end && t + 1 < j->level->tiles &&
                             oc_chunks_of_tile(j->level, j->A, t + 1).first == c;

        oc_plan_use(plan, j->A->chunk[c].pattern, is_read_again ? OC_READ : OC_READ_LAST);
        oc_plan_use(plan, j->A->chunk[c].values, is_read_again ? OC_READ : OC_READ_LAST);
    }
    oc_plan_workspace(plan, oc_packing_workspace(j->level, j->A, t));
    return OUTCORE_OK;
}

static outcore_status pack_the_rest(const job *j)
{
    const oc_map *map = &j->level->map;
    oc_plan *plan;
    outcore_status status = OUTCORE_OK;

    OC_TRY(oc_plan_create(map->core, &plan));
    for (int64_t k = 0; !status && k < map->local_tiles; k++)
        if (!j->outcome[map->local_tile[k]].is_done)
            status = plan_tile(j, plan, map->local_tile[k]);
    if (!status) status = oc_plan_run(plan);
    oc_plan_destroy(&plan);
    return status;
}

/* Twice as many cells as entries are rare. */
static void guess_sizes(const job *j)
{
    const oc_map *map = &j->level->map;

    for (int64_t k = 0; k < map->local_tiles; k++) {
        int32_t t = map->local_tile[k];
        oc_range range = map->tiling.range[t];
        int64_t cells =
            2 * oc_estimate_entries(j->A, range.first, range.first + range.rows) + range.rows;

        j->outcome[t].leading_bytes =
            (j->level->block == 1 ? 6 : 5) * cells + 8 * (int64_t)range.rows;
        j->outcome[t].trailing_bytes = 4 * cells;
    }
}

/* They follow all the sources, of which there are `count`. */
static void list_readers(oc_level *level, int64_t count)
{
    for (int32_t t = 0; t < level->tiles; t++)
        level->tile[t].readers = (oc_interval){0, 0};
    for (int64_t k = 0; k < count; k++)
        level->tile[level->source[k]].readers.end++;
    for (oc_level_tile *tile = level->tile; tile < level->tile + level->tiles; tile++) {
        int64_t readers = tile->readers.end;

        tile->readers = (oc_interval){count, count};
        count += readers;
    }
    for (int32_t t = 0; t < level->tiles; t++)
        for (oc_interval s = level->tile[t].sources; s.first < s.end; s.first++)
            level->source[level->tile[level->source[s.first]].readers.end++] = t;
}

static outcore_status list_sources(const job *j)
{
    oc_level *level = j->level;
    int64_t count = 0;

    for (int64_t w = 0; w < level->tiles * j->words; w++)
        count += __builtin_popcountll(j->touches[w]);
    OC_TRY(OC_NEW(level->core, level->source, 2 * count));
    count = 0;
    for (oc_level_tile *tile = level->tile; tile < level->tile + level->tiles; tile++) {
        tile->sources.first = count;
        for (int64_t w = 0; w < j->words; w++)
            for (uint64_t bits = j->touches[(tile - level->tile) * j->words + w]; bits;
                 bits &= bits - 1) {
                int32_t s = level->source[count++] = (int32_t)(64 * w + __builtin_ctzll(bits));

                level->tile[s].is_shared |= level->tile[s].rank != tile->rank;
            }
        tile->sources.end = count;
    }
    list_readers(level, count);
    return OUTCORE_OK;
}

static outcore_status pack(const job *j)
{
    oc_level *level = j->level;

    guess_sizes(j);
    for (int attempt = 0; attempt < 2; attempt++)
        OC_TRY(pack_the_rest(j));
    OC_TRY(oc_level_complete(level, j->outcome, sizeof *j->outcome / sizeof(int64_t)));
    OC_TRY(oc_level_complete(level, j->touches, j->words));
    level->entries = level->bytes = 0;
    level->spectral_radius = 1;
    for (int32_t t = 0; t < level->tiles; t++) {
        OC_ASSERT(j->outcome[t].is_done);
        level->entries += level->tile[t].entries = j->outcome[t].entries;
        level->bytes += j->outcome[t].leading_bytes;
        if (j->role == OC_MATRIX && j->outcome[t].has_trailing)
            level->bytes += j->outcome[t].trailing_bytes;
        level->tile[t].shape = j->outcome[t].shape;
        level->spectral_radius = fmax(level->spectral_radius, j->outcome[t].bound);
        if (!j->outcome[t].has_trailing) oc_block_destroy(&level->tile[t].trailing);
    }
    return list_sources(j);
}

outcore_status oc_level_pack(oc_level *level, const oc_matrix *A, oc_role role)
{
    job j = {.level = level, .A = A, .role = role, .words = oc_ceil_div(level->tiles, 64)};
    outcore_status status = OC_NEW(level->core, j.outcome, level->tiles);

    if (!status) status = OC_NEW(level->core, j.touches, level->tiles * j.words);
    if (!status) status = pack(&j);
    oc_free(level->core, j.touches);
    oc_free(level->core, j.outcome);
    return status;
}
