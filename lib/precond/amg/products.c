#include "lib/precond/amg/products.h"

#include <stdlib.h>

#include "lib/precond/amg/node_rows.h"
#include "lib/precond/amg/tile_rows.h"
#include "lib/precond/amg/transfer.h"

/* A row of D^-1 A P is of order 1, unless an aggregate is a whole body that floats freely. What is
 * left then is rounding, which must not become a diagonal to divide by. */
#define CANCELLED 1e-12

/* The accumulator comes first in the workspace. */
OC_INLINE oc_accumulator begin(const oc_task *task, int size, oc_carver *workspace)
{
    const oc_product_piece *piece = task->context;
    oc_carver *header = OC_CARVING(task->data[0]);
    oc_accumulator sum = oc_carve_accumulator(piece->columns, size, workspace);

    memset(task->workspace, 0, (size_t)workspace->bytes);
    sum.rows = oc_carve_node_rows(oc_length(piece->nodes), 0, header);
    sum.capacity = (int32_t)oc_min(
        (oc_block_bytes(piece->block) - header->bytes) / (int64_t)sizeof(oc_word), INT32_MAX);
    sum.has_overflowed = atomic_load(piece->has_overflowed);
    *sum.rows.nodes = piece->nodes;
    sum.rows.start[0] = 0;
    return sum;
}

/* The bytes of an accumulator for blocks of so many rows. */
static oc_carver measure_accumulator(const oc_product_piece *piece, int rows)
{
    oc_carver measure = {0};

    oc_carve_accumulator(piece->columns, rows * piece->level->coarser->block, &measure);
    return measure;
}

OC_INLINE outcore_status end(const oc_task *task, oc_accumulator sum)
{
    const oc_product_piece *piece = task->context;

    if (sum.has_overflowed) {
        atomic_store(piece->has_overflowed, true);
        memset(sum.rows.start, 0, (size_t)(oc_length(piece->nodes) + 1) * sizeof *sum.rows.start);
        sum.used = 0;
    }
    oc_block_fit(piece->block, (char *)(sum.rows.word + sum.used) - (char *)task->data[0]);
    return OUTCORE_OK;
}

outcore_status oc_expand_tentative(const oc_task *task)
{
    const oc_level *level = ((const oc_product_piece *)task->context)->level;
    const oc_level_tile *tile = &level->tile[task->item];
    const oc_tentative T = oc_carve_tentative(level, task->item, OC_CARVING(task->data[1]));
    const int size = level->block * level->coarser->block;
    const oc_node_rows rows = oc_carve_node_rows(tile->nodes, 0, OC_CARVING(task->data[0]));
    oc_word *word = rows.word;

    *rows.nodes = oc_nodes_of(tile);
    rows.start[0] = 0;
    for (int32_t n = 0; n < tile->nodes; rows.start[++n] = (int32_t)(word - rows.word)) {
        if (T.index[n] == tile->aggregates) continue;
        (word++)->column = T.aggregate[T.index[n]];
        for (int q = 0; q < size; q++)
            (word++)->value = T.weight ? T.weight[n * size + q] : 1;
    }
    return OUTCORE_OK;
}

/* ---- A step ---- */

typedef struct {
    oc_tile_rows rows;
    oc_node_row *W; /* for each node of the local vector */
} stepping;

static stepping carve_stepping(const oc_product_piece *piece, int64_t t, oc_carver *carver)
{
    stepping w = {.rows = oc_carve_tile_rows(piece->level, t, carver)};

    OC_CARVE(carver, w.W, piece->level->tile[t].shape.length);
    return w;
}

int64_t oc_step_workspace(const oc_product_piece *piece, int64_t t)
{
    oc_carver measure = measure_accumulator(piece, piece->level->block);

    carve_stepping(piece, t, &measure);
    return measure.bytes;
}

static void find_local_rows(oc_tile_view view, void *const *source, oc_node_row *W)
{
    W += OC_LANES;
    for (const oc_halo_segment *s = view.segment; s < view.segment + view.segments; s++) {
        const oc_node_rows rows = oc_view_node_rows(source[s->source]);

        for (int32_t k = 0; k < s->nodes; k++)
            *W++ = oc_node_row_at(&rows, s->offset + k);
    }
}

/* Multiplies each pair of a node's rows by its entry of a complex D^-1. */
static void divide_pairs(oc_tile_rows *rows, int b, int32_t n)
{
    for (int i = 0; i < b; i += 2) {
        double complex inverse = oc_bsell_inverse_row(&rows->view.A, n, i + 1);

        for (int32_t k = 0; k < rows->count; k++)
            for (double *a = rows->value + ((int64_t)k * b + i) * b, *end = a + b; a < end; a++) {
                double complex quotient = inverse * __builtin_complex(a[0], a[b]);

                a[0] = creal(quotient);
                a[b] = cimag(quotient);
            }
    }
}

OC_INLINE void make_step_of_row(const oc_product_piece *piece, oc_tile_rows *rows, int b, int32_t n)
{
    const bool is_complex = b % 2 == 0 && rows->view.A.skew;

    if (is_complex) divide_pairs(rows, b, n);
    for (int i = 0; i < b; i++) {
        double scale = piece->weight * (is_complex ? 1 : oc_bsell_inverse(&rows->view.A, n, i));

        for (int32_t k = 0; k < rows->count; k++)
            for (int j = 0; j < b; j++)
                rows->value[(k * b + i) * b + j] *= scale;
        rows->value[i * b + i] += piece->keep;
    }
}

OC_INLINE outcore_status step(const oc_task *task, int b, int k)
{
    enum { LEADING = 1, TRAILING, STRONG, SOURCES };
    const oc_product_piece *piece = task->context;
    oc_carver *workspace = OC_CARVING(task->workspace);
    oc_accumulator sum = begin(task, b * k, workspace);
    stepping w = carve_stepping(piece, task->item, workspace);

    w.rows.view = oc_view_tile(piece->level, task->item, task->data[LEADING]);
    w.rows.view.A.trailing = task->data[TRAILING];
    w.rows.view.A.strong = task->data[STRONG];
    find_local_rows(w.rows.view, task->data + SOURCES, w.W);
    for (int32_t n = 0; n < w.rows.view.A.nodes && !sum.has_overflowed;
         oc_end_node_row(&sum, b * k, n++)) {
        oc_read_node(&w.rows, b, n);
        make_step_of_row(piece, &w.rows, b, n);
        for (int32_t q = 0; q < w.rows.count; q++)
            oc_accumulate(&sum, b, b, k, w.rows.value + (int64_t)q * b * b, w.W[w.rows.local[q]]);
        if (b * k == 1 && sum.count == 1 && piece->keep == 0 && piece->level->is_diffusive &&
            fabs(sum.value[*sum.listed]) < CANCELLED)
            sum.value[*sum.listed] = 0;
    }
    return end(task, sum);
}

outcore_status oc_step_rows(const oc_task *task)
{
    return OC_WITH_BLOCK_SIZES(step, task, ((const oc_product_piece *)task->context)->level);
}

/* ---- The projection ---- */

typedef struct {
    int32_t node, word; /* of an entry of L */
} left_entry;

typedef struct {
    int32_t *start; /* of each column of L, in `entry` */
    left_entry *entry;
} projecting;

static projecting carve_projecting(const oc_product_piece *piece, int64_t left_bytes,
                                   oc_carver *carver)
{
    int64_t words = 1 + piece->level->block * piece->level->coarser->block;
    projecting w;

    OC_CARVE(carver, w.start, oc_length(piece->nodes) + 2);
    OC_CARVE(carver, w.entry, left_bytes / (int64_t)sizeof(oc_word) / words);
    return w;
}

int64_t oc_projection_workspace(const oc_product_piece *piece, int64_t left_bytes)
{
    oc_carver measure = measure_accumulator(piece, piece->level->coarser->block);

    carve_projecting(piece, left_bytes, &measure);
    return measure.bytes;
}

static void transpose(const oc_node_rows *L, int size, oc_interval columns, const projecting *w)
{
    const int32_t nodes = (int32_t)oc_length(*L->nodes);

    memset(w->start, 0, (size_t)(oc_length(columns) + 2) * sizeof *w->start);
    for (int32_t p = 0; p < L->start[nodes]; p += 1 + size)
        w->start[L->word[p].column - columns.first + 2]++;
    for (int64_t c = 0; c < oc_length(columns); c++)
        w->start[c + 2] += w->start[c + 1];
    for (int32_t n = 0; n < nodes; n++)
        for (int32_t p = L->start[n]; p < L->start[n + 1]; p += 1 + size)
            w->entry[w->start[L->word[p].column - columns.first + 1]++] = (left_entry){n, p + 1};
}

OC_INLINE outcore_status project(const oc_task *task, int b, int k)
{
    enum { LEADING = 1, LEFT, RIGHT };
    const oc_product_piece *piece = task->context;
    const oc_bsell A = oc_view_tile(piece->level, task->item, task->data[LEADING]).A;
    const oc_node_rows L = oc_view_node_rows(task->data[LEFT]),
                       V = oc_view_node_rows(task->data[RIGHT]);
    oc_carver *workspace = OC_CARVING(task->workspace);
    oc_accumulator sum = begin(task, k * k, workspace);
    const projecting w = carve_projecting(piece, 0, workspace);

    transpose(&L, b * k, piece->nodes, &w);
    for (int64_t r = 0; r < oc_length(piece->nodes) && !sum.has_overflowed;
         oc_end_node_row(&sum, k * k, r++))
        for (const left_entry *e = w.entry + w.start[r]; e < w.entry + w.start[r + 1]; e++) {
            double left[OC_LARGEST_BLOCK * OC_LARGEST_BLOCK];

            for (int i = 0; i < b; i++) {
                double complex diagonal = oc_bsell_diagonal_row(&A, e->node, i);

                for (int j = 0; j < k; j++)
                    left[j * b + i] = L.word[e->word + i * k + j].value * creal(diagonal);
                for (int j = 0; b % 2 == 0 && A.skew && j < k; j++)
                    left[j * b + i] -= L.word[e->word + (i ^ 1) * k + j].value * cimag(diagonal);
            }
            oc_accumulate(&sum, k, b, k, left, oc_node_row_at(&V, e->node));
        }
    return end(task, sum);
}

outcore_status oc_project_rows(const oc_task *task)
{
    return OC_WITH_BLOCK_SIZES(project, task, ((const oc_product_piece *)task->context)->level);
}

/* ---- The coarse rows ---- */

int64_t oc_sum_workspace(const oc_product_piece *piece)
{
    return measure_accumulator(piece, piece->level->coarser->block).bytes;
}

OC_INLINE outcore_status add_rows(const oc_task *task, int k)
{
    const oc_interval nodes = ((const oc_product_piece *)task->context)->nodes;
    oc_accumulator sum = begin(task, k * k, OC_CARVING(task->workspace));

    for (int64_t node = nodes.first; node < nodes.end && !sum.has_overflowed;
         oc_end_node_row(&sum, k * k, node++ - nodes.first))
        for (void *const *term = task->data + 1; *term; term++) {
            const oc_node_rows rows = oc_view_node_rows(*term);

            if (node >= rows.nodes->first && node < rows.nodes->end)
                oc_accumulate(&sum, k, k, k, NULL, oc_node_row_at(&rows, node - rows.nodes->first));
        }
    return end(task, sum);
}

outcore_status oc_sum_rows(const oc_task *task)
{
    int k = ((const oc_product_piece *)task->context)->level->coarser->block;

    return k == 1 ? add_rows(task, 1) : add_rows(task, k);
}

static int by_column(const void *a, const void *b)
{
    return (*(const oc_word *const *)a)->column < (*(const oc_word *const *)b)->column ? -1 : 1;
}

/* Rows are short and come nearly in order, which suits insertion. */
static int64_t sort_entries(oc_node_row row, int size, const oc_word **entry)
{
    enum { LONGEST_SHORT_ROW = 128 };
    int64_t count = (row.end - row.first) / (1 + size);

    for (int64_t k = 0; k < count; k++, row.first += 1 + size) {
        int64_t at = k;

        for (; count <= LONGEST_SHORT_ROW && at > 0 && entry[at - 1]->column > row.first->column;
             at--)
            entry[at] = entry[at - 1];
        entry[at] = row.first;
    }
    if (count > LONGEST_SHORT_ROW) qsort(entry, (size_t)count, sizeof(const oc_word *), by_column);
    return count;
}

outcore_status oc_rows_to_chunk(const oc_task *task)
{
    oc_chunk *chunk = &((oc_matrix *)task->context)->chunk[task->item];
    const oc_node_rows rows = oc_view_node_rows(task->data[2]);
    const int k = (int)(chunk->count / (rows.nodes->end - rows.nodes->first));
    const oc_word **entry = task->workspace;
    int64_t *start = task->data[0], *column = start + chunk->count + 1, entries = 0;
    double *value = task->data[1];

    *start++ = 0;
    for (int64_t r = 0; r < oc_length(*rows.nodes); r++) {
        int64_t count = sort_entries(oc_node_row_at(&rows, r), k * k, entry);

        for (int i = 0; i < k; i++, *start++ = entries)
            for (int64_t q = 0; q < count; q++)
                for (int j = 0; j < k; j++, entries++) {
                    column[entries] = entry[q]->column * k + j;
                    value[entries] = entry[q][1 + i * k + j].value;
                }
    }
    chunk->entries = entries;
    oc_block_fit(chunk->pattern, (chunk->count + 1 + entries) * (int64_t)sizeof *column);
    oc_block_fit(chunk->values, entries * (int64_t)sizeof *value);
    return OUTCORE_OK;
}
