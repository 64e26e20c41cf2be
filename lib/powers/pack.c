/* pack.c: from a submatrix's rows with keys to the form that the kernels read (sell.h, pattern.h).
 */
#include "lib/powers/pack.h"

#include <string.h>

#include "lib/powers/halo.h"

/* A task's blocks. Factors without values take the place of those. */
enum { KEYS, VALUES, FACTORS, PATTERN, PACKED_VALUES, PACKED_FACTORS, ROUNDED, HEIGHTS, SLOTS };
enum { MOST_RUNS = 255, RUN_HASHES = 1 << 16, EMPTY = -1 };

/* Floats range over 2^-126 to 2^127. The rest of that is left for a sweep's vectors. */
#define SINGLE_RANGE 0x1p60

typedef struct {
    const oc_layout *layout;
    oc_submatrix *submatrix;
    const uint8_t *height;
    oc_keyed_rows A;
    void *const *slots; /* the tile's own, then those of its sources */

    int32_t *place_of; /* each tile's index in `slots` */
    uint32_t *bit;     /* of each entry's column, as in halo.h */
    int32_t *entry_in; /* each cell: its place among the keyed rows' values, or EMPTY */
    uint16_t *row_of;  /* each slot */
    uint8_t *run_of;   /* by a hash of where it starts: one more than the run that is proposed */

    oc_pattern_sizes sizes;
    oc_pattern roomy; /* with room for the worst case */
    oc_halo halo;
} packer;

static oc_pattern_sizes worst_case(const oc_submatrix *submatrix)
{
    const int64_t *cells = submatrix->sparsity.cells;
    int64_t listed =
        oc_min(oc_off_diagonal(submatrix), (int64_t)submatrix->sparsity.sources * OC_TILE_ROWS);

    return (oc_pattern_sizes){
        listed, {cells[0] / 2, cells[1] / 2}, {cells[0], cells[1]}, .wide = true};
}

static void carve_packer(packer *k, oc_carver *carver)
{
    k->halo = (oc_halo){.submatrix = k->submatrix, .roomy = &k->roomy, .sizes = &k->sizes};
    oc_halo_carve(&k->halo, carver);
    OC_CARVE(carver, k->place_of, k->layout->tiles);
    OC_CARVE(carver, k->bit, oc_off_diagonal(k->submatrix));
    OC_CARVE(carver, k->entry_in, oc_packed_values(k->submatrix));
    OC_CARVE(carver, k->row_of, k->submatrix->rows);
    OC_CARVE(carver, k->run_of, RUN_HASHES);
    k->roomy = oc_pattern_carve(k->submatrix, worst_case(k->submatrix), carver);
}

static void find_bits(const packer *k)
{
    const int32_t *source = oc_sources_of(k->layout, k->submatrix);

    k->place_of[k->A.tile] = 0;
    for (int32_t s = 0; s < k->submatrix->sparsity.sources; s++)
        k->place_of[source[s]] = s + 1;
    for (int64_t p = 0, end = oc_off_diagonal(k->submatrix); p < end; p++) {
        int32_t place = k->place_of[oc_key_tile(k->A.key[p])];
        const uint16_t *slot = k->slots[place];

        k->bit[p] = (uint32_t)place << OC_TILE_BITS | slot[oc_key_offset(k->A.key[p])];
    }
}

/* ---- One slice of one strip ---- */

typedef struct {
    int height, longest; /* the number of lanes, and the one with the most entries */
    int32_t width;
    int32_t begin[OC_LANES], length[OC_LANES];
    int runs;
    bool is_full;
    uint32_t start[MOST_RUNS + 1];  /* by run_of: where it starts */
    uint8_t run_for[MOST_RUNS + 1]; /* by run_of: one more than the run that it became, or 0 */
} band;

static void measure_band(const packer *k, int strip, int32_t first, band *b)
{
    b->width = b->longest = b->runs = 0;
    b->is_full = b->height == OC_LANES;
    for (int l = 0; l < b->height; l++) {
        int32_t r = k->row_of[first + l];
        b->begin[l] = strip == OC_LOWER ? k->A.start[r] : k->A.middle[r];
        b->length[l] = (strip == OC_LOWER ? k->A.middle[r] : k->A.start[r + 1]) - b->begin[l];
        if (b->length[l] <= b->width) continue;
        b->width = b->length[l];
        b->longest = l;
    }
}

/* Where a run would start that reads entry p in this lane: 2^16 piece + slot + OC_LANES. */
static uint32_t start_for(const packer *k, int32_t p, int lane)
{
    return k->bit[p] + k->bit[p] / OC_TILE_ROWS * OC_TILE_ROWS + (uint32_t)(OC_LANES - lane);
}

/* Runs into different pieces often start at about the same slot. */
static uint8_t *proposal_at(const packer *k, uint32_t start)
{
    return &k->run_of[(start + (start >> 16) * 1021) % RUN_HASHES];
}

/* One more than the proposed run that would take entry p in this lane, or 0. */
static uint8_t candidate(const packer *k, const band *b, int32_t p, int lane)
{
    const uint32_t start = start_for(k, p, lane);
    const uint8_t c = *proposal_at(k, start);

    return b->start[c] == start && k->bit[p] < OC_MOST_PIECES * OC_TILE_ROWS ? c : 0;
}

/* Each entry of the longest row proposes a run. It becomes one if most lanes have their entry for
 * it and the others are short enough to spare a cell, so that runs never widen the slice. */
static void find_runs(const packer *k, band *b, oc_run *run)
{
    uint8_t lanes[MOST_RUNS + 1];
    int32_t spare[OC_LANES], model = b->begin[b->longest];

    for (int32_t c = 1; c <= b->width; c++)
        *proposal_at(k, b->start[c] = start_for(k, model + c - 1, b->longest)) = (uint8_t)c;
    memset(lanes, 0, (size_t)b->width + 1);
    for (int l = 0; l < b->height; l++) {
        spare[l] = b->width - b->length[l];
        for (int32_t p = b->begin[l]; p < b->begin[l] + b->length[l]; p++)
            lanes[candidate(k, b, p, l)] |= (uint8_t)(1 << l);
    }
    b->run_for[0] = 0;
    for (int32_t c = 1; c <= b->width; c++) {
        unsigned missing = ((1U << b->height) - 1) & ~(unsigned)lanes[c];
        bool possible = true;
        int absent = 0;
        for (unsigned m = missing; m && possible; m &= m - 1)
            possible = spare[__builtin_ctz(m)] > 0 && 2 * ++absent < b->height;
        b->run_for[c] = possible ? (uint8_t)(b->runs + 1) : 0;
        if (!possible) continue;
        for (unsigned m = missing; m; m &= m - 1)
            spare[__builtin_ctz(m)]--;
        run[b->runs++] = (oc_run){.start = (int16_t)((uint16_t)b->start[c] - OC_LANES),
                                  .piece = (uint8_t)(b->start[c] >> 16),
                                  .lanes = lanes[c]};
        b->is_full &= lanes[c] == OC_ALL_LANES;
    }
}

static void fill_band(const packer *k, const band *b, uint32_t *index, int32_t *entry_in)
{
    int64_t count = (int64_t)b->width * b->height, gathered = b->runs * (int64_t)b->height;

    for (int64_t c = 0; c < count; c++)
        entry_in[c] = EMPTY;
    for (int64_t c = 0; c < count - gathered; c++)
        index[c] = OC_NO_BIT;
    for (int l = 0; l < b->height; l++) {
        int64_t next = gathered + l;
        for (int32_t p = b->begin[l]; p < b->begin[l] + b->length[l]; p++) {
            int run = b->runs ? b->run_for[candidate(k, b, p, l)] : 0;
            int64_t cell = run ? (run - 1) * b->height + l : next;
            if (!run) {
                index[next - gathered] = k->bit[p];
                next += b->height;
            }
            entry_in[cell] = p;
        }
    }
}

static int32_t *pack_strip(packer *k, int strip, int32_t *entry_in)
{
    const uint8_t *height = k->height;
    band b = {0};

    for (int32_t s = 0, first = 0; s < k->submatrix->sparsity.slices; first += height[s++]) {
        oc_slice *slice = &k->roomy.slice[s];
        bool may_run;

        b.height = slice->height = height[s];
        measure_band(k, strip, first, &b);
        may_run = b.height > 1 && b.width <= MOST_RUNS;
        if (may_run) find_runs(k, &b, k->roomy.run[strip] + k->sizes.runs[strip]);
        fill_band(k, &b, (uint32_t *)k->roomy.index[strip] + k->sizes.indices[strip], entry_in);
        for (int32_t c = 1; may_run && c <= b.width; c++)
            *proposal_at(k, b.start[c]) = 0;

        slice->is_full = b.is_full && (strip == OC_LOWER || slice->is_full);
        slice->runs[strip] = (uint8_t)b.runs;
        slice->gathers[strip] = (uint32_t)(b.width - b.runs);
        k->sizes.runs[strip] += b.runs;
        k->sizes.indices[strip] += (int64_t)slice->gathers[strip] * b.height;
        entry_in += (int64_t)b.width * b.height;
    }
    return entry_in;
}

/* ---- The whole submatrix ---- */

static void pack_diagonal(const packer *k, int32_t *entry_in)
{
    for (int32_t i = 0; i < k->submatrix->rows + OC_LANES; i++)
        entry_in[i] = i < k->submatrix->rows ? (int32_t)oc_diagonal_at(&k->A, k->row_of[i]) : EMPTY;
}

/* Whether floats can stand for the values. Tiny ones count for nothing beside a fair diagonal. */
static bool suits_single(const packer *k, const double *value)
{
    const int parts = oc_parts(k->layout->is_complex);
    const int64_t off_diagonal = oc_off_diagonal(k->submatrix);
    double largest = 0;

    for (int64_t p = 0; p < (off_diagonal + k->submatrix->rows) * parts; p++)
        largest = fabs(value[p]) > largest ? fabs(value[p]) : largest;
    for (int32_t r = 0; r < k->submatrix->rows; r++) {
        double size = oc_modulus(value + (int64_t)oc_diagonal_at(&k->A, r) * parts, parts);

        if (size != 0 && size < 1 / SINGLE_RANGE) return false;
    }
    return largest >= 1 / SINGLE_RANGE && largest <= SINGLE_RANGE;
}

/* All the real parts, and then all the imaginary ones. */
OC_INLINE void fill_cells(const packer *k, const double *value, oc_reals to)
{
    const int64_t cells = oc_packed_values(k->submatrix), parts = oc_parts(k->layout->is_complex);
    const int32_t *entry_in = k->entry_in;

    for (int64_t part = 0; part < parts; part++)
        for (int64_t c = 0; c < cells; c++)
            oc_set_real(to, part * cells + c,
                        entry_in[c] == EMPTY ? 0 : value[entry_in[c] * parts + part]);
}

static void store_values(const packer *k, const double *value, oc_reals to)
{
    if (!to.at) return;
    if (!to.is_single)
        fill_cells(k, value, (oc_reals){to.at, false});
    else if (suits_single(k, value))
        fill_cells(k, value, (oc_reals){to.at, true});
    else
        k->submatrix->needs_double = true;
}

static void store_pattern(const packer *k, void *data)
{
    const oc_sparsity *sparsity = &k->submatrix->sparsity;
    oc_carver carver = {.base = data};
    oc_pattern p = oc_pattern_carve(k->submatrix, k->sizes, &carver);

    memset(data, 0, (size_t)carver.bytes);
    *p.sizes = k->sizes;
    memcpy(p.section, k->roomy.section, (size_t)sparsity->sources * sizeof *p.section);
    memcpy(p.list, k->roomy.list, (size_t)k->sizes.listed * sizeof *p.list);
    memcpy(p.slice, k->roomy.slice, (size_t)sparsity->slices * sizeof *p.slice);
    for (int strip = 0; strip < OC_STRIPS; strip++) {
        memcpy(p.run[strip], k->roomy.run[strip], (size_t)k->sizes.runs[strip] * sizeof(oc_run));
        oc_halo_store_indices(&k->halo, strip, p.index[strip]);
    }
    oc_block_trim(k->submatrix->pattern, carver.bytes);
}

static outcore_status pack(const oc_task *task)
{
    oc_layout *layout = task->context;
    void *const *data = task->data;
    oc_submatrix_id id = oc_item_submatrix(task->item);
    packer k = {.layout = layout,
                .submatrix = oc_submatrix_at(layout, id),
                .height = data[HEIGHTS],
                .A = oc_keyed_rows_view(layout, id, data[KEYS], data[VALUES]),
                .slots = data + SLOTS};

    carve_packer(&k, OC_CARVING(task->workspace));
    for (int32_t r = 0; r < k.submatrix->rows; r++)
        k.row_of[((const uint16_t *)k.slots[0])[r]] = (uint16_t)r;
    find_bits(&k);
    memset(k.run_of, 0, RUN_HASHES);
    pack_diagonal(&k, pack_strip(&k, OC_UPPER, pack_strip(&k, OC_LOWER, k.entry_in)));
    oc_halo_lay_out(&k.halo);
    store_values(&k, data[VALUES], (oc_reals){data[PACKED_VALUES], layout->is_mixed && id.matrix});
    store_values(&k, data[VALUES], (oc_reals){data[ROUNDED], true});
    store_values(&k, data[FACTORS], (oc_reals){data[PACKED_FACTORS], layout->is_mixed});
    store_pattern(&k, data[PATTERN]);
    return OUTCORE_OK;
}

outcore_status oc_plan_pack(oc_plan *plan, oc_layout *layout, oc_submatrix_id id,
                            oc_keyed_blocks blocks)
{
    oc_block *values = blocks.values, *factors = blocks.factors;
    oc_submatrix *submatrix = oc_submatrix_at(layout, id);
    int64_t reals = oc_packed_values(submatrix) * oc_parts(layout->is_complex);
    oc_role role = id.matrix == 0 ? OC_MATRIX : OC_PRECONDITIONER;
    oc_carver pattern = {0}, workspace = {0};

    if (submatrix->sparsity.sources >= (1 << (32 - OC_TILE_BITS)) - 1)
        return oc_fail(layout->core, OUTCORE_EINPUT, "some rows touch more than 2^17 tiles");
    oc_pattern_carve(submatrix, worst_case(submatrix), &pattern);
    carve_packer(&(packer){.layout = layout, .submatrix = submatrix}, &workspace);
    oc_block_destroy(&submatrix->pattern);
    oc_block_destroy(&submatrix->values);
    oc_block_destroy(&submatrix->factors);
    oc_block_destroy(&submatrix->rounded);
    OC_TRY(oc_block_create(layout->core, pattern.bytes, role, &submatrix->pattern));
    if (values)
        OC_TRY(oc_block_create(layout->core, reals * oc_real_bytes(layout->is_mixed && id.matrix),
                               role, &submatrix->values));
    if (layout->rounds_A && id.matrix == 0)
        OC_TRY(
            oc_block_create(layout->core, reals * oc_real_bytes(true), role, &submatrix->rounded));
    if (factors)
        OC_TRY(oc_block_create(layout->core, reals * oc_real_bytes(layout->is_mixed),
                               OC_PRECONDITIONER, &submatrix->factors));

    oc_plan_task(plan, pack, layout, oc_submatrix_item(id));
    oc_plan_use(plan, blocks.keys, OC_READ);
    oc_plan_use(plan, values ? values : factors, OC_READ);
    oc_plan_use(plan, values ? factors : NULL, OC_READ);
    oc_plan_use(plan, submatrix->pattern, OC_WRITE);
    oc_plan_use(plan, values ? submatrix->values : submatrix->factors, OC_WRITE);
    oc_plan_use(plan, values ? submatrix->factors : NULL, OC_WRITE);
    oc_plan_use(plan, submatrix->rounded, OC_WRITE);
    oc_plan_use(plan, submatrix->heights, OC_READ);
    oc_plan_use(plan, layout->tile[id.tile].slots, OC_READ);
    for (int32_t s = 0; s < submatrix->sparsity.sources; s++)
        oc_plan_use(plan, layout->tile[oc_sources_of(layout, submatrix)[s]].slots, OC_READ);
    oc_plan_workspace(plan, workspace.bytes);
    return OUTCORE_OK;
}
