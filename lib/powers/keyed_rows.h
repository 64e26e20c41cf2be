/* keyed_rows.h: a tile's rows on their way into a layout, with keys for columns. */
#ifndef OC_KEYED_ROWS_H
#define OC_KEYED_ROWS_H

#include "lib/powers/layout.h"

/* A layout in the making. Its tiles are ranges of `rows`: the matrices themselves, this rank's rows
 * of them, or all the parts' subdomains. */
typedef struct {
    oc_layout *layout;
    const oc_matrix *rows[OC_MOST_MATRICES];
    const oc_tiling *tiling;
} oc_build;

/* Names the chunks that hold the rows of a submatrix, as the task's last blocks. */
void oc_plan_use_rows(oc_plan *plan, const oc_build *build, oc_submatrix_id id, oc_content content);
/* A bound on the entries of those rows. */
int64_t oc_entries_bound(const oc_build *build, oc_submatrix_id id);

/* Goes through those rows inside the task, a chunk at a time. */
typedef struct {
    const oc_chunk *chunk;
    void *const *data;
    int64_t next, end;
} oc_rows_reader;

oc_rows_reader oc_rows_open(const oc_build *build, oc_submatrix_id id, void *const *data);
bool oc_rows_next(oc_rows_reader *reader, oc_rows *rows);

/* Row r has its lower entries from start[r] up to middle[r], in ascending order, and its upper
 * entries from there up to start[r + 1]. Its diagonal entry is always in the pattern. */
typedef struct {
    int32_t tile, rows;
    int32_t *start, *middle;
    oc_key *key;
    double *value; /* complex ones in pairs */
} oc_keyed_rows;

static inline int32_t oc_diagonal_at(const oc_keyed_rows *A, int32_t r)
{
    return A->start[A->rows] + r;
}

/* The keys have a block of their own, which values and factors share. Either of those may be NULL.
 */
typedef struct {
    oc_block *keys, *values, *factors;
} oc_keyed_blocks;

int64_t oc_keys_bytes(const oc_submatrix *submatrix);
int64_t oc_keyed_values_bytes(const oc_layout *layout, const oc_submatrix *submatrix);
oc_keyed_rows oc_keyed_rows_view(const oc_layout *layout, oc_submatrix_id id, void *keys,
                                 void *values);
/* Adds the task that fills the keys and the values. */
void oc_plan_extract(oc_plan *plan, oc_build *build, oc_submatrix_id id, oc_keyed_blocks blocks);

#endif
