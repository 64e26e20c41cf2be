/* sell.h: a tile's rows in sliced ELLPACK form, as the kernels read them.
 *
 * A slice is up to eight consecutive rows, one in each vector lane. In a triangular solve they do
 * not depend on each other. Off-diagonal entries lie in two strips, lower and upper, so that A and
 * its ILU0 factors share one pattern. Within a strip, a slice is a sequence of columns with one
 * cell for each of its rows: first the runs, whose lanes read consecutive elements of x, and then
 * the gathers, whose lanes have an index each.
 *
 * A run reads x where it lies, in the tile's own rows or in those of another tile. A gather reads
 * the tile's local vector: its own rows, a zero for empty cells, and a halo with what the gathers
 * want of other tiles. Where gathers are too few to repay making that, they read in place too.
 * Values, indices and the local vector may be read, to no effect, up to
 * OC_LANES elements beyond their content.
 */
#ifndef OC_SELL_H
#define OC_SELL_H

#include <stdbool.h>
#include <stdint.h>

enum { OC_LANES = 8, OC_ALL_LANES = 255 };
enum { OC_LOWER, OC_UPPER, OC_STRIPS };

typedef struct {
    uint32_t gathers[OC_STRIPS];
    uint8_t runs[OC_STRIPS];
    uint8_t height;
    bool is_full; /* it has eight rows, no empty cells in its runs, and no gathers in place */
} oc_slice;

/* Lane l reads element start + l of a piece of x, if bit l of `lanes` is set. Piece 0 is the tile's
 * own rows, and piece 1 + s those of its source s. */
typedef struct {
    int16_t start; /* as low as -7 */
    uint8_t piece, lanes;
} oc_run;

enum { OC_MOST_PIECES = UINT8_MAX + 1 };

typedef struct {
    const oc_run *run;
    const void *index; /* uint16_t; uint32_t in a wide tile; or in place, an oc_run of lane 0 */
    int64_t runs, indices, cells;
} oc_strip;

static inline uint32_t oc_index_at(const void *index, int64_t at, bool wide)
{
    return wide ? ((const uint32_t *)index)[at] : ((const uint16_t *)index)[at];
}

/* The values that go with it are the lower cells, the upper cells, and then the diagonal. */
typedef struct {
    int32_t rows, slices;
    bool wide, gathers_in_place;
    bool is_single;    /* its values are floats */
    int64_t imaginary; /* how far a value's imaginary part lies behind it; zero if it has none */
    const oc_slice *slice;
    oc_strip strip[OC_STRIPS];
} oc_sell;

static inline int64_t oc_sell_diagonal(const oc_sell *A)
{
    return A->strip[OC_LOWER].cells + A->strip[OC_UPPER].cells;
}

#endif
