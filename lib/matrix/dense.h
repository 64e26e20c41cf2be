/* dense.h: dense columns in the user's order, held in blocks. */
#ifndef OC_DENSE_H
#define OC_DENSE_H

#include "lib/matrix/matrix.h"

/* The doubles in every piece but the last. */
enum { OC_DENSE_PIECE = 32768 };

typedef struct oc_dense {
    oc_core *core;
    int64_t rows, columns;
    int64_t blocks;
    oc_block **block; /* equal pieces of the column-major array */
    bool is_complex;  /* then real and imaginary parts alternate, and `rows` counts both */

    /* Once it is joined, it has no blocks of its own but a share for each rank. */
    struct oc_dense **share;
    int64_t *share_start; /* the first row of each, and then `rows` */
} oc_dense;

/* All zeros, which take no space until they are touched. */
outcore_status oc_dense_create(oc_core *core, int64_t rows, int64_t columns, oc_dense **out);
/* The same for either field, with `rows` counting whole numbers. */
outcore_status oc_dense_create_numbers(oc_core *core, int64_t rows, int64_t columns,
                                       bool is_complex, oc_dense **out);
void oc_dense_destroy(oc_dense **X);
/* Destroy *out on failure too. */
outcore_status oc_dense_copy(const oc_dense *X, oc_dense **out);
/* Gives every piece its block, so that plans can name them. */
outcore_status oc_dense_require_blocks(oc_dense *X);

/* Exchanges the contents, and moves no numbers. */
static inline void oc_dense_swap(oc_dense *X, oc_dense *Y)
{
    oc_dense former = *X;

    *X = *Y;
    *Y = former;
}

/* Rows first, ..., first + count - 1 of one column. A range that passes the end of its column goes
 * on in the next. */
outcore_status oc_dense_set(oc_dense *X, int64_t column, int64_t first, int64_t count,
                            const double *value);
outcore_status oc_dense_get(const oc_dense *X, int64_t column, int64_t first, int64_t count,
                            double *value);

/* Stacks the ranks' rows, in place, into columns that can only be read. oc_dense_get() then fetches
 * pieces from the ranks that hold them, until an oc_ranks_meet() before X is destroyed.
 * Collective. */
outcore_status oc_dense_join(oc_dense **X);

/* Y = this rank's rows of A X. It holds one column of X in memory, or of a joined X about two
 * shares of one. Y is complex if A or X is. */
outcore_status oc_matrix_multiply(const oc_matrix *A, const oc_dense *X, oc_dense *Y);

#endif
