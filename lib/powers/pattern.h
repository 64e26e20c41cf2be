/* pattern.h: the content of a submatrix's pattern block.
 *
 * The local vector of a submatrix is its own rows, zeros up to a multiple of OC_LANES, and then one
 * section of halo for each of its sources, with what the gathers want of that.
 */
#ifndef OC_PATTERN_H
#define OC_PATTERN_H

#include "lib/powers/layout.h"
#include "ooc/carve.h"

/* local[at + k] is the source's element first + k, or list[first + k] if it is `listed`. */
typedef struct {
    int32_t at, count, first;
    bool listed;
} oc_section;

/* The start of the block, from which the sizes of the other parts follow. */
typedef struct {
    int64_t listed, runs[OC_STRIPS], indices[OC_STRIPS];
    bool wide, gathers_in_place;
} oc_pattern_sizes;

typedef struct {
    oc_pattern_sizes *sizes;
    oc_section *section;
    uint16_t *list;
    oc_slice *slice;
    oc_run *run[OC_STRIPS];
    void *index[OC_STRIPS];
} oc_pattern;

static inline int32_t oc_halo_start(const oc_submatrix *submatrix)
{
    return (int32_t)oc_round_up(submatrix->rows + 1, OC_LANES);
}

static inline oc_pattern oc_pattern_carve(const oc_submatrix *submatrix, oc_pattern_sizes sizes,
                                          oc_carver *carver)
{
    oc_pattern p;

    OC_CARVE(carver, p.sizes, 1);
    OC_CARVE(carver, p.section, submatrix->sparsity.sources);
    OC_CARVE(carver, p.list, sizes.listed);
    OC_CARVE(carver, p.slice, submatrix->sparsity.slices);
    for (int strip = 0; strip < OC_STRIPS; strip++) {
        OC_CARVE(carver, p.run[strip], sizes.runs[strip]);
        p.index[strip] = oc_carve(carver, sizes.indices[strip] + OC_LANES,
                                  sizes.wide || sizes.gathers_in_place ? 4 : 2);
    }
    return p;
}

static inline oc_pattern oc_pattern_view(const oc_submatrix *submatrix, void *data)
{
    return oc_pattern_carve(submatrix, *(oc_pattern_sizes *)data, OC_CARVING(data));
}

static inline oc_sell oc_pattern_sell(const oc_submatrix *submatrix, const oc_pattern *p,
                                      bool is_complex, bool is_single)
{
    oc_sell A = {.rows = submatrix->rows,
                 .slices = submatrix->sparsity.slices,
                 .wide = p->sizes->wide,
                 .gathers_in_place = p->sizes->gathers_in_place,
                 .is_single = is_single,
                 .imaginary = is_complex ? oc_packed_values(submatrix) : 0,
                 .slice = p->slice};

    for (int strip = 0; strip < OC_STRIPS; strip++)
        A.strip[strip] = (oc_strip){p->run[strip], p->index[strip], p->sizes->runs[strip],
                                    p->sizes->indices[strip], submatrix->sparsity.cells[strip]};
    return A;
}

#endif
