#include "lib/powers/unpack.h"

#include "lib/matrix/shares.h"
#include "lib/powers/pattern.h"

typedef struct {
    const oc_layout *layout;
    oc_factor factor;
    bool is_transposed;  /* either of L and U then stands for both */
    int64_t *tile_start; /* the number of each owned tile's first row */
    oc_assembly *assembly;
    int64_t *by_slot; /* the numbers of one tile's rows */

    /* The tile at hand. */
    const oc_tile *tile;
    const oc_submatrix *submatrix;
    oc_pattern pattern;
    const void *value;
    int64_t diagonal; /* its first cell */
    int64_t *by_local;
    int64_t *by_lane[OC_STRIPS]; /* of each run */
} unpacker;

static outcore_status number_slots(const unpacker *u, const oc_tile *tile)
{
    const oc_segment whole = {.owned = tile->owned, .rows = tile->rows};
    const oc_segment *segment =
        tile->owned == OC_GHOST ? u->layout->exchange.segment + tile->first_segment : &whole;
    const uint16_t *slot, *origin = NULL;
    outcore_status status;

    OC_TRY(oc_block_fetch(tile->slots, OC_READ, &slot));
    status = tile->origins ? oc_block_fetch(tile->origins, OC_READ, &origin) : OUTCORE_OK;
    for (int32_t r = 0; !status && r < tile->rows; segment++)
        for (int32_t end = r + segment->rows; r < end; r++)
            u->by_slot[slot[r]] = u->tile_start[segment->owned] + (origin ? origin[r] : r);
    if (origin) oc_block_release(tile->origins, OC_SOON);
    oc_block_release(tile->slots, OC_SOON);
    return status;
}

static void number_runs(const unpacker *u, int32_t piece)
{
    for (int strip = 0; strip < OC_STRIPS; strip++)
        for (int64_t k = 0; k < u->pattern.sizes->runs[strip]; k++) {
            const oc_run run = u->pattern.run[strip][k];

            for (int l = 0; run.piece == piece && l < OC_LANES; l++)
                if (run.lanes >> l & 1)
                    u->by_lane[strip][k * OC_LANES + l] = u->by_slot[run.start + l];
        }
}

static outcore_status number_columns(const unpacker *u)
{
    for (int32_t s = 0; s < u->submatrix->sparsity.sources; s++) {
        oc_section section = u->pattern.section[s];
        OC_TRY(number_slots(u, &u->layout->tile[oc_sources_of(u->layout, u->submatrix)[s]]));
        for (int32_t k = 0, at = section.first; k < section.count; k++, at++)
            u->by_local[section.at + k] = u->by_slot[section.listed ? u->pattern.list[at] : at];
        number_runs(u, 1 + s);
    }
    OC_TRY(number_slots(u, u->tile));
    for (int32_t i = 0; i < u->tile->rows; i++)
        u->by_local[i] = u->by_slot[i];
    number_runs(u, 0);
    return OUTCORE_OK;
}

static double complex number_in(const unpacker *u, int64_t cell)
{
    const bool is_single = oc_is_single(u->layout, u->factor);
    const int64_t imaginary = cell + oc_packed_values(u->submatrix);

    return __builtin_complex(oc_real_at(u->value, cell, is_single),
                             u->layout->is_complex ? oc_real_at(u->value, imaginary, is_single)
                                                   : 0);
}

/* Row i of the tile, and column j of the whole. */
static outcore_status add_entry(const unpacker *u, int64_t i, int64_t j, double complex a)
{
    return oc_assembly_add(u->assembly, u->is_transposed ? j : u->by_local[i], 1,
                           u->is_transposed ? &u->by_local[i] : &j,
                           (const double[]){creal(a), cimag(a)});
}

static outcore_status add_cell(const unpacker *u, int strip, int64_t i, int64_t j, int64_t cell)
{
    double complex a = number_in(u, cell);

    if (u->is_transposed && !oc_is_product(u->factor) && strip == OC_UPPER)
        a *= number_in(u, u->diagonal + i);
    return add_entry(u, i, j, a);
}

static outcore_status unpack_strip(const unpacker *u, int strip, int64_t cell)
{
    const oc_slice *slice = u->pattern.slice;
    const oc_run *run = u->pattern.run[strip];
    const int64_t *column = u->by_lane[strip];
    int64_t at = 0;

    for (int64_t i = 0; i < u->tile->rows; i += slice++->height) {
        for (int c = 0; c < slice->runs[strip]; c++, run++, column += OC_LANES)
            for (int l = 0; l < slice->height; l++, cell++)
                if (run->lanes >> l & 1) OC_TRY(add_cell(u, strip, i + l, column[l], cell));
        for (int64_t c = 0; c < (int64_t)slice->gathers[strip] * slice->height; c++, cell++) {
            int64_t j = oc_index_at(u->pattern.index[strip], at++, u->pattern.sizes->wide);
            if (j != u->tile->rows)
                OC_TRY(add_cell(u, strip, i + c % slice->height, u->by_local[j], cell));
        }
    }
    return OUTCORE_OK;
}

/* A submatrix always stores a diagonal, which a product's matrix may not have had. */
static outcore_status unpack_rows(unpacker *u)
{
    const int64_t *cells = u->submatrix->sparsity.cells;
    bool is_L = u->factor == OC_BY_L && !u->is_transposed,
         is_U = u->factor == OC_BY_U && !u->is_transposed;

    u->diagonal = cells[OC_LOWER] + cells[OC_UPPER];
    OC_TRY(number_columns(u));
    if (!is_U) OC_TRY(unpack_strip(u, OC_LOWER, 0));
    if (!is_L) OC_TRY(unpack_strip(u, OC_UPPER, cells[OC_LOWER]));
    for (int32_t i = 0; i < u->tile->rows; i++) {
        double complex d = number_in(u, u->diagonal + i);

        if (d != 0) OC_TRY(add_entry(u, i, u->by_local[i], is_L ? 1 : is_U ? oc_reciprocal(d) : d));
    }
    return OUTCORE_OK;
}

static outcore_status unpack_tile(unpacker *u, const oc_tile *tile)
{
    const oc_submatrix *submatrix = &tile->submatrix[oc_matrix_of(u->layout, u->factor)];
    oc_block *values = oc_values_for(submatrix, u->factor);
    void *pattern = NULL;
    const int64_t *runs;
    outcore_status status;

    u->tile = tile;
    u->submatrix = submatrix;
    u->value = NULL;
    u->by_local = NULL;
    if ((status = oc_block_fetch(submatrix->pattern, OC_READ, &pattern))) goto done;
    if ((status = oc_block_fetch(values, OC_READ, &u->value))) goto done;
    u->pattern = oc_pattern_view(submatrix, pattern);
    runs = u->pattern.sizes->runs;
    if ((status = OC_NEW(u->layout->core, u->by_local,
                         submatrix->local_length + OC_LANES * (runs[OC_LOWER] + runs[OC_UPPER]))))
        goto done;
    u->by_lane[OC_LOWER] = u->by_local + submatrix->local_length;
    u->by_lane[OC_UPPER] = u->by_lane[OC_LOWER] + OC_LANES * runs[OC_LOWER];
    status = unpack_rows(u);
done:
    if (u->value) oc_block_release(values, OC_LATER);
    if (pattern) oc_block_release(submatrix->pattern, OC_LATER);
    oc_free(u->layout->core, u->by_local);
    return status;
}

static outcore_status unpack(unpacker u, oc_numbering numbering, oc_matrix **out)
{
    const oc_layout *layout = u.layout;
    oc_core *core = layout->core;
    const oc_range *range = layout->map.tiling.range;
    outcore_status status = OC_NEW(core, u.tile_start, layout->map.tiling.count);

    if (!status) status = OC_NEW(core, u.by_slot, OC_TILE_ROWS);
    if (!status)
        status = oc_assembly_create(core, layout->map.rows, layout->map.rows, layout->is_complex,
                                    &u.assembly);
    for (int64_t h = 0, rows = 0; !status && h < layout->map.tiling.count; rows += range[h++].rows)
        u.tile_start[h] = numbering == OC_AS_STORED ? range[h].first : rows;
    for (int64_t k = 0; !status && k < layout->map.local_tiles; k++)
        status = unpack_tile(&u, oc_owned_tile(layout, layout->map.local_tile[k]));
    oc_free(core, u.by_slot);
    oc_free(core, u.tile_start);
    return oc_assembly_pool(&u.assembly, status, out);
}

outcore_status oc_layout_unpack(const oc_layout *layout, oc_factor factor, oc_numbering numbering,
                                oc_matrix **out)
{
    return unpack((unpacker){.layout = layout, .factor = factor}, numbering, out);
}

outcore_status oc_layout_unpack_transpose(const oc_layout *layout, oc_factor factor,
                                          oc_matrix **out)
{
    return unpack((unpacker){.layout = layout, .factor = factor, .is_transposed = true},
                  OC_AS_STORED, out);
}
