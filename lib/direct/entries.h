/* entries.h: the entries of the scaled, permuted matrix, sorted to where the factorization adds
 * them in: by front, and in a large front by tile. A rank keeps only those of its own, and
 * symmetric factors only the lower triangle. */
#ifndef OC_ENTRIES_H
#define OC_ENTRIES_H

#include "lib/direct/tiles.h"
#include "lib/order/matching.h"

typedef struct {
    const oc_fronts *fronts;
    int32_t *end;     /* of each slot, in its block: three a front, then one a block */
    oc_block **block; /* beside each of the factors' blocks, or a bundle's first; NULL if empty */
    double largest;   /* magnitude of a real or an imaginary part */
} oc_entries;

/* Collective. Clear it on failure too. */
outcore_status oc_entries_init(oc_entries *E, const oc_fronts *F, const oc_matrix *A,
                               const oc_matching *matching);
void oc_entries_clear(oc_entries *E);

/* For a tile of the factors; any tile of a small front stands for all its three. */
oc_block *oc_entries_block(const oc_entries *E, oc_cell c);
/* Inside a task that has named that block, and that of the front's rows. */
void oc_entries_add(const oc_entries *E, oc_cell c, oc_view tile);

#endif
