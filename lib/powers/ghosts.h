/* ghosts.h: the ghosts of one part after another, which ghosts.c finds and subdomains.c copies. */
#ifndef OC_GHOSTS_H
#define OC_GHOSTS_H

#include "lib/powers/layout.h"

typedef struct {
    oc_key key;      /* among the owned tiles */
    int64_t number;  /* its row among all the parts' subdomains */
    int32_t depth;   /* 0 for a row of the part that touches another part */
    int32_t side;    /* how many of the part's owned tiles precede it */
    int32_t changes; /* how often the depth changes on a path of earlier ghosts to it */
    int32_t length;  /* of its row in the last submatrix */
} oc_ghost;

typedef struct {
    const oc_layout *layout;
    oc_cursor cursor[OC_MOST_MATRICES];
    int32_t part, *owned,
        owned_tiles; /* the part at hand, and its owned tiles in ascending order */

    /* Its ghosts. */
    oc_ghost *list;
    int64_t count, capacity;
    int32_t **index_of; /* by owned tile, and NULL until one of its rows is listed; see below */
    int32_t bare;       /* the depth, if any, whose rows are only read, and need no entries */
} oc_ghost_finder;

/* Replaces the list by the ghosts of the part at hand, class after class in the order of
 * elimination. Their numbers are left to the caller. */
outcore_status oc_ghosts_find(oc_ghost_finder *finder);

/* One more than a row's place in the list, or 0. */
static inline int32_t oc_ghost_index(const oc_ghost_finder *f, oc_key key)
{
    const int32_t *index = f->index_of[oc_key_tile(key)];

    return index ? index[oc_key_offset(key)] : 0;
}

static inline bool oc_part_holds(const oc_ghost_finder *f, oc_key key)
{
    return f->layout->map.tiling.range[oc_key_tile(key)].part == f->part;
}

/* Only ghosts of one class may share a tile. */
static inline int oc_ghost_compare_class(const oc_ghost *a, const oc_ghost *b)
{
    if (a->side != b->side) return a->side - b->side;
    return a->changes != b->changes ? a->changes - b->changes : a->depth - b->depth;
}

#endif
