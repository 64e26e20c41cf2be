/* build.h: the phases that make a layout. */
#ifndef OC_BUILD_H
#define OC_BUILD_H

#include "lib/ilu/ilu0.h"
#include "lib/powers/layout.h"
#include "ooc/carve.h"

/* The layout's tiles are ranges of `rows`: the matrix itself, or all the parts' systems. */
typedef struct {
    oc_layout *layout;
    const oc_matrix *rows;
    const oc_tiling *tiling;
} oc_build;

/* ---- layout.c ---- */

outcore_status oc_layout_add_tile(oc_layout *layout, int32_t rows, int32_t part, int32_t home);

/* ---- ghosts.c ---- */

/* Adds the tiles of this rank's parts to the layout, and makes the block diagonal matrix of their
 * rows. */
outcore_status oc_build_ghosts(oc_layout *layout, const oc_matrix *A, oc_matrix **systems,
                               oc_tiling *tiling);

/* ---- links.c ---- */

outcore_status oc_build_links(oc_layout *layout);

/* ---- tile_rows.c ---- */

/* Names the chunks that hold the rows of tile t, as the task's last blocks. */
void oc_plan_use_rows(oc_plan *plan, const oc_build *build, int64_t t, oc_content content);
/* A bound on the entries of those rows. */
int64_t oc_entries_bound(const oc_build *build, int64_t t);

/* Goes through those rows inside the task, a chunk at a time. */
typedef struct {
    const oc_chunk *chunk;
    void *const *data;
    int64_t next, end;
} oc_rows_reader;

oc_rows_reader oc_rows_open(const oc_build *build, int64_t t, void *const *data);
bool oc_rows_next(oc_rows_reader *reader, oc_rows *rows);

/* A tile's rows with keys take two blocks, so that its factors can share the first. */
int64_t oc_keys_bytes(const oc_tile *tile);
int64_t oc_keyed_values_bytes(const oc_tile *tile);
oc_tile_rows oc_tile_rows_view(const oc_layout *layout, int32_t t, void *keys, void *values);
void oc_plan_extract(oc_plan *plan, oc_build *build, int32_t t, oc_block *keys, oc_block *values);

/* ---- slots.c ---- */

/* Gives each tile its slots, its census and its sources. */
outcore_status oc_build_slots(oc_build *build);

/* ---- pack.c ---- */

/* Makes the tile's own blocks, and the task that fills them. `factors` may be NULL. */
outcore_status oc_plan_pack(oc_plan *plan, oc_layout *layout, int32_t t, oc_block *keys,
                            oc_block *values, oc_block *factors);

#endif
