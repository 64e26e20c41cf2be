/* tentative.c: an aggregate's rows of the near-null vectors B are factored as T R, and the R are
 * the coarser level's vectors. An aggregate may lie in several tiles, so R comes from B' B. */
#include "lib/precond/amg/setup.h"
#include "lib/precond/amg/transfer.h"

/* A vector whose square falls to this share on orthogonalizing depends on those before it, as does
 * the rotation of a line of nodes about itself. Rounding leaves about 1e-16. */
#define DEPENDENT 1e-12

/* ---- Each tile's list of aggregates ---- */

typedef struct {
    int64_t count;
    oc_interval hull;
} listing;

typedef struct {
    oc_level *level;
    listing *listing;
    oc_block **gram, **R; /* by tile, and by coarse tile */
} job;

static outcore_status list_tile(const oc_task *task)
{
    const job *j = task->context;
    const oc_level_tile *tile = &j->level->tile[task->item];
    const oc_tentative T = oc_carve_tentative(j->level, task->item, OC_CARVING(task->data[0]));
    const double *number = task->data[1];
    const int64_t b = j->level->block;
    uint16_t *index = task->workspace; /* of each aggregate in the hull */
    listing l = {0};

    for (int32_t n = 0; n < tile->nodes; n++)
        if (number[n * b] >= 0)
            l.hull =
                oc_hull(l.hull, (oc_interval){(int64_t)number[n * b], (int64_t)number[n * b] + 1});
    memset(index, 0, (size_t)oc_length(l.hull) * sizeof *index);
    for (int32_t n = 0; n < tile->nodes; n++)
        if (number[n * b] >= 0) index[(int64_t)number[n * b] - l.hull.first] = 1;
    for (int64_t k = 0; k < oc_length(l.hull); k++)
        if (index[k]) {
            index[k] = (uint16_t)l.count;
            T.aggregate[l.count++] = l.hull.first + k;
        }
    for (int32_t n = 0; n < tile->nodes; n++)
        T.index[n] =
            number[n * b] < 0 ? (uint16_t)l.count : index[(int64_t)number[n * b] - l.hull.first];
    j->listing[task->item] = l;
    oc_block_fit(tile->tentative, (char *)(T.aggregate + l.count) - (char *)task->data[0]);
    return OUTCORE_OK;
}

static void plan_list(void *context, oc_plan *plan, int stage, int32_t t)
{
    const oc_level *level = ((const job *)context)->level;

    (void)stage;
    oc_plan_tile_task(plan, level, t, list_tile, context);
    oc_plan_use(plan, level->tile[t].tentative, OC_WRITE);
    oc_plan_use(plan, level->aggregates->block[t], OC_READ_LAST);
    oc_plan_workspace(plan, level->coarser->nodes * (int64_t)sizeof(uint16_t));
}

static outcore_status list_aggregates(job *j)
{
    oc_level *level = j->level;

    OC_TRY(OC_NEW(level->core, j->listing, level->tiles));
    for (int32_t t = 0; t < level->tiles; t++) {
        oc_carver most = {0};

        level->tile[t].aggregates = level->tile[t].nodes;
        oc_carve_tentative(level, t, &most);
        OC_TRY(oc_block_create_on(level->core, level->tile[t].rank, most.bytes, OC_PRECONDITIONER,
                                  &level->tile[t].tentative));
    }
    OC_TRY(oc_run_sweep(level, 1, plan_list, j));
    OC_TRY(oc_level_complete(level, j->listing, sizeof(listing) / sizeof(int64_t)));
    for (int32_t t = 0; t < level->tiles; t++) {
        level->tile[t].aggregates = j->listing[t].count;
        level->tile[t].coarse = j->listing[t].hull;
    }
    return OUTCORE_OK;
}

/* ---- The weights. The small matrices are k by k, row by row. ---- */

enum { TENTATIVE, NEAR_NULL, OTHERS }; /* the blocks of a tile's tasks */

static outcore_status multiply_tile(const oc_task *task)
{
    const oc_level *level = ((const job *)task->context)->level;
    const oc_tentative T = oc_carve_tentative(level, task->item, OC_CARVING(task->data[TENTATIVE]));
    const int64_t k = level->coarser->block, rows = oc_map_rows(&level->map, task->item),
                  stride = oc_column_stride(rows);
    const oc_sums sums = oc_begin_sums(level, task->item, &T, k * k, task->data[OTHERS]);

    for (int64_t r = 0; r < rows; r++) {
        const double *B = (const double *)task->data[NEAR_NULL] + r;
        double *G = sums.value + T.index[r / level->block] * k * k;

        for (int64_t i = 0; i < k; i++)
            for (int64_t j = i; j < k; j++)
                G[i * k + j] += B[i * stride] * B[j * stride];
    }
    return OUTCORE_OK;
}

/* Cholesky's method in place, which leaves a row of zeros for a dependent vector. */
static void factor_gram(int64_t k, double *G)
{
    for (int64_t i = 0; i < k; i++) {
        double *row = G + i * k, square = row[i], scale;

        for (int64_t m = 0; m < i; m++)
            for (int64_t j = i; j < k; j++)
                row[j] -= G[m * k + i] * G[m * k + j];
        scale = row[i] > DEPENDENT * square ? 1 / sqrt(row[i]) : 0;
        for (int64_t j = i; j < k; j++)
            row[j] *= scale;
    }
}

static outcore_status factor_tile(const oc_task *task)
{
    const oc_level *level = ((const job *)task->context)->level;
    const int64_t k = level->coarser->block, rows = oc_map_rows(&level->coarser->map, task->item);
    double *R = task->data[0], *B = task->data[1];

    oc_add_sums(level, task->item, k * k, task->data + 2, R);
    for (int64_t r = 0; r < rows; r++) {
        if (r % k == 0) factor_gram(k, R + r * k);
        for (int64_t j = 0; j < k; j++)
            B[j * oc_column_stride(rows) + r] = R[r * k + j];
    }
    return OUTCORE_OK;
}

/* T = B R^-1 */
static outcore_status divide_tile(const oc_task *task)
{
    const oc_level *level = ((const job *)task->context)->level;
    const oc_tentative T = oc_carve_tentative(level, task->item, OC_CARVING(task->data[TENTATIVE]));
    const int64_t k = level->coarser->block, rows = oc_map_rows(&level->map, task->item),
                  stride = oc_column_stride(rows);

    if (!T.weight) __builtin_unreachable();
    oc_gather_coarse(level, task->item, &T, k * k, task->data + OTHERS, task->workspace);
    for (int64_t r = 0; r < rows; r++) {
        const double *R = (const double *)task->workspace + T.index[r / level->block] * k * k;
        double row[OC_LARGEST_BLOCK];

        for (int64_t j = 0; j < k; j++) {
            double rest = ((const double *)task->data[NEAR_NULL])[j * stride + r];

            for (int64_t m = 0; m < j; m++)
                rest -= row[m] * R[m * k + j];
            row[j] = R[j * k + j] > 0 ? rest / R[j * k + j] : 0;
            T.weight[r * k + j] = (float)row[j];
        }
    }
    return OUTCORE_OK;
}

static outcore_status find_weights(job *j)
{
    const oc_level *level = j->level;
    oc_level *coarser = level->coarser;
    const int64_t width = (int64_t)coarser->block * coarser->block;
    oc_plan *plan;

    OC_TRY(oc_new_block_lists(level, 1, &j->gram));
    OC_TRY(oc_new_block_lists(coarser, 1, &j->R));
    OC_TRY(
        oc_multivector_create(&coarser->map, coarser->block, false, OC_OTHER, &coarser->near_null));
    OC_TRY(oc_plan_create(level->core, &plan));
    for (int32_t t = 0; t < level->tiles; t++) {
        j->gram[t] = oc_plan_sums(plan, level, t, width);
        oc_plan_tile_task(plan, level, t, multiply_tile, j);
        oc_plan_use(plan, level->tile[t].tentative, OC_READ);
        oc_plan_use(plan, level->near_null->block[t], OC_READ);
        oc_plan_use(plan, j->gram[t], OC_WRITE);
    }
    for (int32_t c = 0; c < coarser->tiles; c++) {
        j->R[c] = oc_plan_tile_vector(plan, coarser, c, width);
        oc_plan_tile_task(plan, coarser, c, factor_tile, j);
        oc_plan_use(plan, j->R[c], OC_WRITE);
        oc_plan_use(plan, coarser->near_null->block[c], OC_WRITE);
        oc_plan_use_sums(plan, level, c, j->gram);
    }
    for (int32_t t = 0; t < level->tiles; t++) {
        oc_plan_tile_task(plan, level, t, divide_tile, j);
        oc_plan_use(plan, level->tile[t].tentative, OC_UPDATE);
        oc_plan_use(plan, level->near_null->block[t], OC_READ_LAST);
        oc_plan_use_coarse(plan, level, t, j->R);
        oc_plan_workspace(plan, (level->tile[t].aggregates + 1) * width * (int64_t)sizeof(double));
    }
    return oc_plan_finish(&plan);
}

outcore_status oc_make_tentative(oc_level *level)
{
    job j = {.level = level};
    outcore_status status = list_aggregates(&j);

    if (!status && !level->is_diffusive) status = find_weights(&j);
    oc_free(level->core, j.R);
    oc_free(level->core, j.gram);
    oc_free(level->core, j.listing);
    return status;
}
