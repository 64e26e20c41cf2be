/* halo.h: where a submatrix's gathers read: in a local vector (pattern.h), or in place.
 *
 * While it is packed, a column is known by its bit in a set of all the slots that the submatrix can
 * reach. That is its piece (sell.h) times OC_TILE_ROWS, plus its slot.
 */
#ifndef OC_HALO_H
#define OC_HALO_H

#include "lib/powers/pattern.h"

#define OC_NO_BIT UINT32_MAX /* of an empty cell */

typedef struct {
    oc_submatrix *submatrix;
    const oc_pattern *roomy; /* whose indices are bits, as uint32_t */
    oc_pattern_sizes *sizes;

    uint64_t *wanted;    /* the set of those bits */
    int32_t *word_local; /* the local index of the first wanted slot in each word */
} oc_halo;

void oc_halo_carve(oc_halo *h, oc_carver *carver);
/* Fills the sections and their list, and sets the local length and the form of the indices. */
void oc_halo_lay_out(const oc_halo *h);
/* Writes a strip's indices in that form. */
void oc_halo_store_indices(const oc_halo *h, int strip, void *index);

#endif
