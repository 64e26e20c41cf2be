/* galerkin.c: the coarser level's matrix R A P, in one read of the level.
 *
 * With p the prolongator's polynomial, P = p(D^-1 F) T and R = T' p(F D^-1). For a symmetric A that
 * is P'. Otherwise it leans upwind as P leans downwind (Sala and Tuminaro, 2008), without which the
 * cycle fails on convection. The stages of the sweep multiply T from the left, one factor at a
 * time. Each tile then projects its own rows, and the coarse tiles add up those shares.
 */
#include "lib/precond/amg/node_rows.h"
#include "lib/precond/amg/products.h"
#include "lib/precond/amg/setup.h"
#include "lib/precond/amg/smoother.h"

enum { STEPS, SHARES, SUMS, GUESSES };

/* A smoothed prolongator that outgrows the guesses so many times makes the coarse levels dense. */
enum { MOST_GROWTH = 8 };

/* With so much memory the guesses start twice as high, which spares most second attempts. */
#define AMPLE_MEMORY (512 * OC_MIB)

/* About what a row of P takes, for each value in its blocks. */
enum { PROLONGATOR_BYTES = 96 };

/* The state of a coarse tile while it is planned. */
typedef struct {
    int32_t next, end; /* the tiles whose shares it has yet to add */
    oc_block *sum;     /* of those before */
    oc_interval columns;
} coarse_tile;

typedef struct {
    const oc_level *level;
    oc_matrix *product;
    int64_t row_length, memory;
    int64_t growth[GUESSES];
    atomic_bool has_overflowed[GUESSES];

    int stages;              /* of steps, after T; the shares count as one more */
    oc_product_piece *piece; /* by stage and tile, and then the sums in the order of the plan */
    int64_t pieces;
    coarse_tile *coarse;
    outcore_status status;
} job;

static oc_product_piece *piece_at(const job *j, int stage, int32_t t)
{
    return j->piece + (int64_t)stage * j->level->tiles + t;
}

static oc_product_piece *share_of(const job *j, int32_t t)
{
    return piece_at(j, j->stages + 1, t);
}

/* The stage whose transpose multiplies the last from the left. */
static int left_stage(const job *j)
{
    return j->level->is_symmetric ? j->level->smoothings : 0;
}

/* ---- Where the entries can lie ---- */

static void describe_step(job *j, int stage, int32_t t)
{
    const oc_level *level = j->level;
    const oc_level_tile *tile = &level->tile[t];
    oc_product_piece *piece = piece_at(j, stage, t);

    *piece = (oc_product_piece){.level = level,
                                .nodes = oc_nodes_of(tile),
                                .columns = tile->coarse,
                                .has_overflowed = &j->has_overflowed[STEPS],
                                .weight = 1};
    if (stage == 0) return;
    for (oc_interval s = tile->sources; s.first < s.end; s.first++)
        piece->columns =
            oc_hull(piece->columns, piece_at(j, stage - 1, level->source[s.first])->columns);
    if (stage == level->smoothings + 1) return;
    piece->keep = 1;
    piece->weight = -oc_prolongator_weight(level, (stage - 1) % (level->smoothings + 1));
}

/* Returns how many coarse tiles have rows in it. */
static int64_t describe_share(job *j, int32_t t)
{
    const oc_level *level = j->level;
    oc_product_piece *share = share_of(j, t);
    oc_interval tiles;

    *share = (oc_product_piece){.level = level,
                                .nodes = piece_at(j, left_stage(j), t)->columns,
                                .columns = piece_at(j, j->stages, t)->columns,
                                .has_overflowed = &j->has_overflowed[SHARES]};
    tiles = oc_level_tiles_of(level->coarser, share->nodes);
    for (int64_t c = tiles.first; c < tiles.end; c++) {
        if (j->coarse[c].end == 0) j->coarse[c].next = t;
        j->coarse[c].end = t + 1;
        j->coarse[c].columns = oc_hull(j->coarse[c].columns, share->columns);
    }
    return oc_length(tiles);
}

static outcore_status describe_pieces(job *j)
{
    const oc_level *level = j->level;
    int64_t capacity = 0, sums = level->coarser->tiles;

    j->stages = 1 + level->smoothings * (level->is_symmetric ? 1 : 2);
    j->pieces = (int64_t)(j->stages + 2) * level->tiles;
    OC_TRY(OC_NEW(level->core, j->coarse, level->coarser->tiles));
    OC_TRY(OC_GROW(level->core, j->piece, capacity, j->pieces));
    for (int stage = 0; stage <= j->stages; stage++)
        for (int32_t t = 0; t < level->tiles; t++)
            describe_step(j, stage, t);
    for (int32_t t = 0; t < level->tiles; t++)
        sums += describe_share(j, t);
    return OC_GROW(level->core, j->piece, capacity, j->pieces + sums);
}

/* ---- The plan ---- */

static void make_block(oc_plan *plan, oc_product_piece *piece, int size, double entries)
{
    double most = (double)oc_length(piece->nodes) * (double)oc_length(piece->columns);
    oc_carver measure = {0};

    oc_carve_node_rows(oc_length(piece->nodes), (int64_t)fmin(entries, most) * (1 + size),
                       &measure);
    piece->block = oc_plan_temporary(plan, measure.bytes, OC_OTHER);
    if (piece->block) oc_block_make_elastic(piece->block);
}

/* The entries that a stage adds to a tile: 7 a row on a grid, and more where rows are long. */
static double entries_a_stage(const job *j, int32_t t)
{
    const oc_level_tile *tile = &j->level->tile[t];
    double length = (double)tile->entries / tile->nodes / (j->level->block * j->level->block);

    return 7.0 * tile->nodes * sqrt(fmax(length / 10, 1));
}

static void plan_step(job *j, oc_plan *plan, int stage, int32_t t)
{
    const oc_level *level = j->level;
    const oc_level_tile *tile = &level->tile[t];
    oc_product_piece *piece = piece_at(j, stage, t);

    make_block(plan, piece, level->block * level->coarser->block,
               stage ? (double)j->growth[STEPS] * stage * entries_a_stage(j, t) : tile->nodes);
    oc_plan_tile_task(plan, level, t, stage ? oc_step_rows : oc_expand_tentative, piece);
    oc_plan_use(plan, piece->block, OC_WRITE);
    if (stage == 0) {
        oc_plan_use(plan, tile->tentative, OC_READ_STREAM);
        return;
    }
    oc_plan_use(plan, tile->leading, OC_READ);
    oc_plan_use(plan, tile->trailing, stage == j->stages ? OC_READ_STREAM : OC_READ);
    oc_plan_use(plan, piece->keep != 0 ? tile->strong : NULL, OC_READ);
    for (oc_interval s = tile->sources; s.first < s.end; s.first++)
        oc_plan_use(plan, piece_at(j, stage - 1, level->source[s.first])->block, OC_READ);
    oc_plan_workspace(plan, oc_step_workspace(piece, t));
}

static void plan_share(job *j, oc_plan *plan, int32_t t)
{
    const oc_level *level = j->level;
    const int k = level->coarser->block;
    oc_product_piece *share = share_of(j, t);
    oc_block *left = piece_at(j, left_stage(j), t)->block;

    make_block(plan, share, k * k,
               (double)j->growth[SHARES] * j->stages * entries_a_stage(j, t) * level->block / k);
    oc_plan_tile_task(plan, level, t, oc_project_rows, share);
    oc_plan_use(plan, share->block, OC_WRITE);
    oc_plan_use(plan, level->tile[t].leading, OC_READ_STREAM);
    oc_plan_use(plan, left, OC_READ);
    oc_plan_use(plan, piece_at(j, j->stages, t)->block, OC_READ);
    oc_plan_workspace(plan, oc_projection_workspace(share, left ? oc_block_bytes(left) : 0));
}

static void plan_chunk(job *j, oc_plan *plan, int32_t c, const oc_product_piece *sum)
{
    const oc_level *coarser = j->level->coarser;
    oc_chunk *chunk = &j->product->chunk[c];
    int64_t bytes = sum->block ? oc_block_bytes(sum->block) : 0,
            size = (int64_t)coarser->block * coarser->block;
    int rank = coarser->tile[c].rank;

    bytes = bytes / (1 + size) * size + (int64_t)sizeof(double) * size;
    if (!j->status)
        j->status = oc_block_create_on(coarser->core, rank,
                                       bytes + (chunk->count + 1) * (int64_t)sizeof(int64_t),
                                       OC_OTHER, &chunk->pattern);
    if (!j->status)
        j->status = oc_block_create_on(coarser->core, rank, bytes, OC_OTHER, &chunk->values);
    oc_plan_tile_task(plan, coarser, c, oc_rows_to_chunk, j->product);
    oc_plan_use(plan, chunk->pattern, OC_WRITE);
    oc_plan_use(plan, chunk->values, OC_WRITE);
    oc_plan_use(plan, sum->block, OC_READ);
}

/* Adds the shares up to tile `end` to those before. */
static void plan_sum(job *j, oc_plan *plan, int32_t c, int32_t end)
{
    const oc_level *coarser = j->level->coarser;
    coarse_tile *coarse = &j->coarse[c];
    oc_product_piece *sum = &j->piece[j->pieces++];

    *sum = (oc_product_piece){.level = j->level,
                              .nodes = oc_nodes_of(&coarser->tile[c]),
                              .columns = coarse->columns,
                              .has_overflowed = &j->has_overflowed[SUMS]};
    make_block(plan, sum, coarser->block * coarser->block,
               2.0 * (double)(j->growth[SUMS] * j->row_length * coarser->tile[c].nodes));
    oc_plan_tile_task(plan, coarser, c, oc_sum_rows, sum);
    oc_plan_use(plan, sum->block, OC_WRITE);
    if (coarse->sum) oc_plan_use(plan, coarse->sum, OC_READ);
    for (; coarse->next < end; coarse->next++)
        if (oc_length(oc_overlap(share_of(j, coarse->next)->nodes, sum->nodes)))
            oc_plan_use(plan, share_of(j, coarse->next)->block, OC_READ);
    oc_plan_use(plan, NULL, OC_READ);
    oc_plan_workspace(plan, oc_sum_workspace(sum));
    coarse->sum = sum->block;
    if (end == coarse->end) plan_chunk(j, plan, c, sum);
}

/* Shares are added in the order of their tiles, as many at a time as a part of the memory holds. */
static void plan_sums_that_are_due(job *j, oc_plan *plan, int32_t c)
{
    const coarse_tile *coarse = &j->coarse[c];
    const oc_interval nodes = oc_nodes_of(&j->level->coarser->tile[c]);
    int64_t bytes = 0;

    for (int32_t t = coarse->next; t < coarse->end; t++) {
        const oc_product_piece *share = share_of(j, t);

        if (!oc_length(oc_overlap(share->nodes, nodes))) continue;
        if (!share->block) return;
        bytes += oc_block_bytes(share->block);
        if (t + 1 < coarse->end && bytes < j->memory / 4) continue;
        plan_sum(j, plan, c, t + 1);
        bytes = 0;
    }
}

static void plan_stage(void *context, oc_plan *plan, int stage, int32_t t)
{
    job *j = context;

    plan_step(j, plan, stage, t);
    if (stage < j->stages) return;
    plan_share(j, plan, t);
    for (oc_interval c = oc_level_tiles_of(j->level->coarser, share_of(j, t)->nodes);
         c.first < c.end; c.first++)
        plan_sums_that_are_due(j, plan, (int32_t)c.first);
}

/* ---- Attempts ---- */

static outcore_status make_product(job *j)
{
    const oc_map *map = &j->level->coarser->map;
    oc_plan *plan;
    outcore_status status;

    OC_TRY(OC_NEW(map->core, j->product, 1));
    *j->product = (oc_matrix){
        .core = map->core, .rows = map->rows, .columns = map->rows, .own = map->local_rows};
    OC_TRY(OC_GROW(map->core, j->product->chunk, j->product->chunk_capacity, map->tiling.count));
    for (int64_t c = 0; c < map->tiling.count; c++)
        j->product->chunk[j->product->chunks++] =
            (oc_chunk){.first = map->tiling.range[c].first, .count = oc_map_rows(map, c)};
    OC_TRY(describe_pieces(j));
    OC_TRY(oc_plan_create(map->core, &plan));
    for (int32_t c = 0; c < map->tiling.count; c++)
        if (j->coarse[c].end == 0) plan_sum(j, plan, c, 0);
    status = oc_plan_sweep(plan, j->level, j->stages + 1, plan_stage, j);
    if (!status) status = j->status ? j->status : oc_plan_run(plan);
    oc_plan_destroy(&plan);
    return status;
}

/* Leaves no product if a guess was too low, and raises that. */
static outcore_status attempt(job *j)
{
    oc_core *core = j->level->core;
    int64_t has_overflowed[GUESSES];
    outcore_status status = make_product(j);

    oc_free(core, j->piece);
    oc_free(core, j->coarse);
    j->piece = NULL;
    j->coarse = NULL;
    for (int k = 0; k < GUESSES; k++)
        has_overflowed[k] = atomic_exchange(&j->has_overflowed[k], false);
    if (!status) status = oc_ranks_max(core, has_overflowed, GUESSES);
    for (int k = 0; k < GUESSES; k++) {
        if (status || has_overflowed[k]) oc_matrix_destroy(&j->product);
        j->growth[k] <<= has_overflowed[k];
    }
    return status;
}

/* A step holds the rows of P in all of a tile's sources, which are many where there is no locality.
 */
static bool can_hold_sources(const oc_level *level, int64_t memory)
{
    for (const oc_level_tile *tile = level->tile; tile < level->tile + level->tiles; tile++) {
        int64_t nodes = 0;

        for (int64_t s = tile->sources.first; s < tile->sources.end; s++)
            nodes += level->tile[level->source[s]].nodes;
        if (nodes * PROLONGATOR_BYTES * (1 + level->block * level->coarser->block) / 2 >
            memory * 2 / 3)
            return false;
    }
    return true;
}

outcore_status oc_galerkin_product(oc_level *level, int64_t row_length, int64_t memory,
                                   oc_matrix **out)
{
    const int64_t first = memory >= AMPLE_MEMORY ? 2 : 1;
    job j = {.level = level,
             .row_length = row_length,
             .memory = memory,
             .growth = {first, first, first}};

    if (!can_hold_sources(level, memory)) level->smoothings = 0;
    while (!j.product) {
        OC_TRY(attempt(&j));
        if (level->smoothings == 0 ||
            oc_max(j.growth[STEPS], oc_max(j.growth[SHARES], j.growth[SUMS])) <= MOST_GROWTH)
            continue;
        level->smoothings--;
        j.growth[STEPS] = j.growth[SHARES] = j.growth[SUMS] = first;
    }
    *out = j.product;
    return OUTCORE_OK;
}
