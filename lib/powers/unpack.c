#include "lib/powers/unpack.h"

#include "lib/matrix/shares.h"
#include "lib/powers/pattern.h"

enum { NO_COLUMN = -1 }; /* of an empty cell */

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
    int64_t *of_runs[OC_STRIPS], *of_gathers[OC_STRIPS]; /* the column of each lane */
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

/* The columns that some runs of so many lanes read in one piece, whose slots have been numbered. */
static void number_runs(const unpacker *u, int32_t piece, const oc_run *run, int64_t runs,
                        int lanes, int64_t *column)
{
    for (const oc_run *end = run + runs; run < end; run++, column += lanes)
        for (int l = 0; run->piece == piece && l < lanes; l++)
            column[l] = run->lanes >> l & 1 ? u->by_slot[run->start + l] : NO_COLUMN;
}

static outcore_status number_piece(const unpacker *u, int32_t piece, const oc_tile *tile)
{
    const oc_pattern_sizes *sizes = u->pattern.sizes;

    OC_TRY(number_slots(u, tile));
    for (int strip = 0; piece < OC_MOST_PIECES && strip < OC_STRIPS; strip++) {
        number_runs(u, piece, u->pattern.run[strip], sizes->runs[strip], OC_LANES,
                    u->of_runs[strip]);
        if (sizes->gathers_in_place)
            number_runs(u, piece, u->pattern.index[strip], sizes->indices[strip], 1,
                        u->of_gathers[strip]);
    }
    return OUTCORE_OK;
}

static outcore_status number_columns(const unpacker *u)
{
    const oc_pattern_sizes *sizes = u->pattern.sizes;

    for (int32_t s = 0; s < u->submatrix->sparsity.sources; s++) {
        oc_section section = u->pattern.section[s];
        OC_TRY(number_piece(u, 1 + s, &u->layout->tile[oc_sources_of(u->layout, u->submatrix)[s]]));
        for (int32_t k = 0, at = section.first; k < section.count; k++, at++)
            u->by_local[section.at + k] = u->by_slot[section.listed ? u->pattern.list[at] : at];
    }
    OC_TRY(number_piece(u, 0, u->tile));
    for (int32_t i = 0; i < u->tile->rows; i++)
        u->by_local[i] = u->by_slot[i];
    u->by_local[u->tile->rows] = NO_COLUMN;
    for (int strip = 0; !sizes->gathers_in_place && strip < OC_STRIPS; strip++)
        for (int64_t c = 0; c < sizes->indices[strip]; c++)
            u->of_gathers[strip][c] =
                u->by_local[oc_index_at(u->pattern.index[strip], c, sizes->wide)];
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

    if (j == NO_COLUMN) return OUTCORE_OK;
    if (u->is_transposed && !oc_is_product(u->factor) && strip == OC_UPPER)
        a *= number_in(u, u->diagonal + i);
    return add_entry(u, i, j, a);
}

static outcore_status unpack_strip(const unpacker *u, int strip, int64_t cell)
{
    const oc_slice *slice = u->pattern.slice;
    const int64_t *run = u->of_runs[strip], *gather = u->of_gathers[strip];

    for (int64_t i = 0; i < u->tile->rows; i += slice++->height) {
        for (int c = 0; c < slice->runs[strip]; c++, run += OC_LANES)
            for (int l = 0; l < slice->height; l++)
                OC_TRY(add_cell(u, strip, i + l, run[l], cell++));
        for (int64_t c = 0; c < (int64_t)slice->gathers[strip] * slice->height; c++)
            OC_TRY(add_cell(u, strip, i + c % slice->height, *gather++, cell++));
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

static void carve_numbers(unpacker *u, oc_carver *carver)
{
    OC_CARVE(carver, u->by_local, oc_max(u->submatrix->local_length, u->tile->rows + 1));
    for (int strip = 0; strip < OC_STRIPS; strip++) {
        OC_CARVE(carver, u->of_runs[strip], OC_LANES * u->pattern.sizes->runs[strip]);
        OC_CARVE(carver, u->of_gathers[strip], u->pattern.sizes->indices[strip]);
    }
}

static outcore_status unpack_tile(unpacker *u, const oc_tile *tile)
{
    const oc_submatrix *submatrix = &tile->submatrix[oc_matrix_of(u->layout, u->factor)];
    oc_block *values = oc_values_for(submatrix, u->factor);
    void *pattern = NULL, *numbers = NULL;
    oc_carver measure = {0};
    outcore_status status;

    u->tile = tile;
    u->submatrix = submatrix;
    u->value = NULL;
    if ((status = oc_block_fetch(submatrix->pattern, OC_READ, &pattern))) goto done;
    if ((status = oc_block_fetch(values, OC_READ, &u->value))) goto done;
    u->pattern = oc_pattern_view(submatrix, pattern);
    carve_numbers(u, &measure);
    if ((status = oc_alloc(u->layout->core, &numbers, measure.bytes, 1))) goto done;
    carve_numbers(u, OC_CARVING(numbers));
    status = unpack_rows(u);
done:
    if (u->value) oc_block_release(values, OC_LATER);
    if (pattern) oc_block_release(submatrix->pattern, OC_LATER);
    oc_free(u->layout->core, numbers);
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
