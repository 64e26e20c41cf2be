/* panels.h: a matrix without locality, stored so that a product's gathers stay in the cache.
 *
 * A panel is consecutive rows of one tile, with its entries sorted by column. So a product reads x
 * in order, one tile after another, and scatters only within the panel's own rows of y. The entries
 * off the diagonal are in three classes, so that the triangles can be solved with.
 */
#ifndef OC_PANELS_H
#define OC_PANELS_H

#include "lib/vector/multivector.h"
#include "ooc/carve.h"

/* A = D + L + U + B, where L and U are the triangles within the parts, and B is between them. */
typedef enum { OC_IN_L, OC_IN_U, OC_IN_B, OC_CLASSES } oc_class;

typedef struct {
    int32_t tile;
    oc_interval rows;
    bool has_unit_diagonal;
    oc_block *block[OC_CLASSES];     /* NULL for a class without entries */
    oc_interval sources[OC_CLASSES]; /* the hull of the tiles that it reads */
} oc_panel;

typedef struct {
    const oc_map *map;        /* whose tiles have a power of two of rows, but for the last */
    oc_multivector *diagonal; /* without a block for a tile whose diagonal is all ones */
    oc_panel *panel;          /* of this rank, in the order of their rows */
    int64_t panels, capacity;
    oc_interval *reach; /* for each rank, the hull of the tiles that its B reads */
} oc_panels;

/* Entries whose columns are in one tile. */
typedef struct {
    int32_t source, count;
} oc_panel_run;

/* A class's block. L ascends by column and U descends. In both the last run has the entries within
 * the panel's own rows, which go row by row in that direction instead. */
typedef struct {
    int64_t *size; /* the runs and the entries */
    oc_panel_run *run;
    uint16_t *row, *column; /* within their tiles */
    double *value;
} oc_panel_view;

static inline oc_panel_view oc_carve_panel(int64_t runs, int64_t entries, bool is_complex,
                                           oc_carver *carver)
{
    oc_panel_view view;

    OC_CARVE(carver, view.size, 2);
    OC_CARVE(carver, view.run, runs);
    OC_CARVE(carver, view.row, entries);
    OC_CARVE(carver, view.column, entries);
    OC_CARVE(carver, view.value, entries * oc_parts(is_complex));
    return view;
}

static inline oc_panel_view oc_view_panel(void *data, bool is_complex)
{
    const int64_t *size = data;

    return oc_carve_panel(size[0], size[1], is_complex, OC_CARVING(data));
}

/* Makes a map that suits panels. Clear it on failure too. */
outcore_status oc_panel_map(oc_map *map, const oc_matrix *A, int64_t parts,
                            const oc_kernels *kernels);

/* Collective. Clear them on failure too. */
outcore_status oc_panels_pack(oc_panels *panels, const oc_map *map, const oc_matrix *A);
void oc_panels_clear(oc_panels *panels);

#endif
