#include "lib/precond/amg/nodes.h"

#include "lib/precond/amg/pack_tile.h"

/* ---- The block size ---- */

enum { LARGEST_DETECTED = 6, SAMPLES = 16, SAMPLE_ROWS = 240 };

/* By block size: the entries in the sampled nodes, and the blocks that hold them. */
typedef struct {
    int64_t entries[LARGEST_DETECTED + 1], blocks[LARGEST_DETECTED + 1];
} filling;

static outcore_status count_blocks(void *context, const oc_rows *rows)
{
    filling *f = context;
    oc_row row[LARGEST_DETECTED];

    for (int b = 2; b <= LARGEST_DETECTED; b++)
        for (int64_t r = oc_round_up(rows->first, b) - rows->first; r + b <= rows->count; r += b) {
            for (int i = 0; i < b; i++)
                f->entries[b] += (row[i] = oc_rows_at(rows, r + i)).length;
            f->blocks[b] += oc_list_neighbours(row, b, NULL);
        }
    return OUTCORE_OK;
}

/* A scalar stencil fills about 1 / b of its blocks. A system fills them all, or 0.63 of them if the
 * entries that cancel on a regular grid of bricks were dropped. */
outcore_status oc_detect_block_size(const oc_matrix *A, int *block)
{
    filling f = {0};
    double best = 0;

    for (int64_t k = 0; k < SAMPLES; k++) {
        int64_t first = A->rows / SAMPLES * k + A->rows / SAMPLES / 3;

        OC_TRY(oc_matrix_scan_rows(A, oc_overlap(A->own, (oc_interval){first, first + SAMPLE_ROWS}),
                                   OC_PATTERN, count_blocks, &f));
    }
    OC_TRY(oc_ranks_sum(A->core, (int64_t *)&f, sizeof f / sizeof(int64_t)));
    *block = 1;
    for (int b = 2; b <= LARGEST_DETECTED; b++) {
        double fill = (double)f.entries[b] / (double)oc_max(f.blocks[b] * b * b, 1);

        if (A->rows % b != 0 || fill <= 0.4 + 0.6 / b || fill < best) continue;
        best = fill;
        *block = b;
    }
    return OUTCORE_OK;
}

/* ---- Rigid motions ---- */

enum { NODES_AT_ONCE = 256 };

static outcore_status set_translations(oc_dense *B, int64_t first_row, int block)
{
    const int64_t most = (int64_t)NODES_AT_ONCE * block;
    double value[NODES_AT_ONCE * OC_LARGEST_BLOCK];

    for (int j = 0; j < block; j++) {
        for (int64_t k = 0; k < most; k++)
            value[k] = (first_row + k) % block == j;
        for (int64_t first = 0; first < B->rows; first += most)
            OC_TRY(oc_dense_set(B, j, first, oc_min(most, B->rows - first), value));
    }
    return OUTCORE_OK;
}

outcore_status oc_translations(oc_core *core, oc_interval rows, int block, oc_dense **out)
{
    OC_TRY(oc_dense_create(core, oc_length(rows), block, out));
    return set_translations(*out, rows.first, block);
}

/* In the plane of two axes and about the first node, since the origin may be so far away that a
 * rotation about it looks like a translation. It turns the unknown `angle` too, unless that is -1.
 */
static outcore_status set_rotation(const oc_dense *X, const int axis[2], int angle, oc_dense *B,
                                   int64_t column)
{
    const int64_t block = B->rows / oc_max(X->rows, 1);
    double centre[2] = {0}, x[NODES_AT_ONCE], value[NODES_AT_ONCE * OC_LARGEST_BLOCK] = {0};

    for (int k = 0; k < 2; k++)
        OC_TRY(OC_ON_ROOT(X->core, oc_dense_get(X, axis[k], 0, 1, &centre[k])));
    OC_TRY(oc_ranks_complete(X->core, centre, 2, (oc_interval){0, oc_is_root(X->core) ? 2 : 0}));
    for (int64_t first = 0; first < X->rows; first += NODES_AT_ONCE) {
        int64_t count = oc_min(NODES_AT_ONCE, X->rows - first);

        for (int k = 0; k < 2; k++) {
            OC_TRY(oc_dense_get(X, axis[k], first, count, x));
            for (int64_t n = 0; n < count; n++)
                value[n * block + axis[1 - k]] = k == 0 ? x[n] - centre[k] : centre[k] - x[n];
        }
        for (int64_t n = 0; angle >= 0 && n < count; n++)
            value[n * block + angle] = 1;
        OC_TRY(oc_dense_set(B, column, first * block, count * block, value));
    }
    return OUTCORE_OK;
}

/* Six unknowns in space are those of shells and frames, whose last three are angles. Any other
 * unknowns after the displacements keep their constants. */
outcore_status oc_rigid_motions(const oc_dense *coordinates, int block, oc_dense **out)
{
    const int rotations = coordinates->columns == 2 ? 1 : 3;
    const bool has_angles = block == 6 && rotations == 3;
    const int first = has_angles ? 3 : block;

    OC_TRY(oc_dense_create(coordinates->core, coordinates->rows * block, first + rotations, out));
    OC_TRY(set_translations(*out, 0, block));
    for (int k = 0; k < rotations; k++)
        OC_TRY(set_rotation(coordinates, (const int[]){k, (k + 1) % 3},
                            has_angles ? 3 + (k + 2) % 3 : -1, *out, first + k));
    return OUTCORE_OK;
}

/* ---- The user's own vectors ---- */

static outcore_status normalize_column(oc_dense *B, int64_t j)
{
    double value[NODES_AT_ONCE], largest = 0;

    for (int64_t first = 0, count; (count = oc_min(NODES_AT_ONCE, B->rows - first));
         first += count) {
        OC_TRY(oc_dense_get(B, j, first, count, value));
        for (int64_t k = 0; k < count; k++)
            largest = fmax(largest, fabs(value[k]));
    }
    OC_TRY(oc_ranks_largest(B->core, &largest));
    if (largest == 0)
        return oc_fail(B->core, OUTCORE_EINVAL, "near-null vector %lld is zero",
                       (long long)(j + 1));
    for (int64_t first = 0, count; (count = oc_min(NODES_AT_ONCE, B->rows - first));
         first += count) {
        OC_TRY(oc_dense_get(B, j, first, count, value));
        for (int64_t k = 0; k < count; k++)
            value[k] /= largest;
        OC_TRY(oc_dense_set(B, j, first, count, value));
    }
    return OUTCORE_OK;
}

outcore_status oc_normalize_columns(oc_dense *B)
{
    for (int64_t j = 0; j < B->columns; j++)
        OC_TRY(normalize_column(B, j));
    return OUTCORE_OK;
}
