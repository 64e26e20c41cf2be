/* multivector.h: any number of vectors on one map, with a block for each tile.
 *
 * A block holds the tile's rows of each column, by slot and padded with zeros. A complex column is
 * stored as two real ones, its real part and then its imaginary part, so one set of kernels serves
 * both fields. A vector is a multivector of one column.
 */
#ifndef OC_MULTIVECTOR_H
#define OC_MULTIVECTOR_H

#include "lib/vector/map.h"
#include "ooc/plan.h"

typedef struct {
    const oc_map *map;
    int64_t width;
    bool is_complex;
    bool is_single;    /* it holds floats; only passes and the powers kernel take such a one */
    oc_block *block[]; /* by tile; NULL for those of other ranks */
} oc_multivector;

typedef struct {
    const oc_multivector *of;
    int64_t index;
} oc_column;

/* The first `count` columns. */
typedef struct {
    oc_multivector *of;
    int64_t count;
} oc_column_range;

/* All zeros, which take no space until they are touched. */
outcore_status oc_multivector_create(const oc_map *map, int64_t width, bool is_complex,
                                     oc_role role, oc_multivector **out);
void oc_multivector_destroy(oc_multivector **X);

/* The same on the map and in the field of another. */
static inline outcore_status oc_multivector_like(const oc_multivector *model, int64_t width,
                                                 oc_role role, oc_multivector **out)
{
    return oc_multivector_create(model->map, width, model->is_complex, role, out);
}

/* And such a one in single precision. */
outcore_status oc_single_multivector_like(const oc_multivector *model, int64_t width, oc_role role,
                                          oc_multivector **out);

/* Lets the next plan that uses it drop each tile after its last use. */
void oc_multivector_expire(const oc_multivector *X);

/* Between a column and an array in the order of the rows, which starts at row `first` and covers
 * this rank's tiles. Complex numbers are pairs of doubles there. */
outcore_status oc_column_set(oc_column column, const double *x, int64_t first);
outcore_status oc_column_get(oc_column column, double *x, int64_t first);

static inline int64_t oc_padded_rows(int64_t rows)
{
    return oc_round_up(rows, OC_LANES);
}

/* An odd number of cache lines, so that the columns do not compete for the same cache sets. */
static inline int64_t oc_column_stride(int64_t rows)
{
    return oc_padded_rows(rows) | OC_LANES;
}

/* Where a column starts in the block of a tile with so many rows. */
static inline int64_t oc_column_offset(oc_column column, int64_t rows)
{
    return column.index * oc_parts(column.of->is_complex) * oc_column_stride(rows);
}

/* The column in the data of such a block. */
static inline oc_reals oc_column_in(oc_column column, void *data, int64_t rows)
{
    return oc_reals_from((oc_reals){data, column.of->is_single}, oc_column_offset(column, rows));
}

#endif
