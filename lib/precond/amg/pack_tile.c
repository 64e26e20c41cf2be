/* pack_tile.c: from the rows of one tile to its halo and its slices (lib/kernels/bsell.h). */
#include "lib/precond/amg/pack_tile.h"

/* One tile, in the workspace. An octet is OC_LANES nodes, which a local vector takes together. */
typedef struct {
    const oc_level *level;
    oc_level_tile *tile;
    oc_row *row;
    int64_t *start, *neighbour; /* of each node */
    int32_t *column;            /* of its slice, for each neighbour */
    oc_bslice *slice;
    oc_interval octets;
    int32_t *place; /* of each of those in the local vector, or 0 */
    oc_halo_segment *segment;
} packing;

oc_interval oc_chunks_of_tile(const oc_level *level, const oc_matrix *A, int64_t t)
{
    oc_range range = level->map.tiling.range[t];

    return (oc_interval){oc_matrix_find(A, range.first),
                         oc_matrix_find(A, range.first + range.rows - 1) + 1};
}

static packing carve_packing(const oc_level *level, const oc_matrix *A, int64_t t,
                             oc_carver *carver)
{
    packing p = {.level = level, .tile = &level->tile[t]};
    int64_t entries = 0, octets = oc_ceil_div(level->nodes, OC_LANES);

    for (oc_interval c = oc_chunks_of_tile(level, A, t); c.first < c.end; c.first++)
        entries += A->chunk[c.first].entries;
    OC_CARVE(carver, p.row, oc_map_rows(&level->map, t));
    OC_CARVE(carver, p.start, p.tile->nodes + OC_LANES);
    OC_CARVE(carver, p.neighbour, entries);
    OC_CARVE(carver, p.column, entries);
    OC_CARVE(carver, p.slice, p.tile->nodes / OC_LANES + 1);
    OC_CARVE(carver, p.segment, oc_min(entries + 1, octets));
    OC_CARVE(carver, p.place, octets);
    return p;
}

int64_t oc_packing_workspace(const oc_level *level, const oc_matrix *A, int64_t t)
{
    oc_carver measure = {0};

    carve_packing(level, A, t, &measure);
    return measure.bytes;
}

/* ---- The pattern ---- */

int64_t oc_list_neighbours(const oc_row *row, int block, int64_t *node)
{
    int64_t at[OC_LARGEST_BLOCK], count = 0;

    if (block == 1) {
        for (int64_t k = 0; node && k < row->length; k++)
            node[k] = row->column[k];
        return row->length;
    }
    memset(at, 0, sizeof at);
    for (;; count++) {
        int64_t least = INT64_MAX;

        for (int i = 0; i < block; i++)
            if (at[i] < row[i].length) least = oc_min(least, row[i].column[at[i]]);
        if (least == INT64_MAX) return count;
        least /= block;
        if (node) node[count] = least;
        for (int i = 0; i < block; i++)
            while (at[i] < row[i].length && row[i].column[at[i]] < (least + 1) * block)
                at[i]++;
    }
}

/* Returns the number of their entries. */
static int64_t find_rows(const packing *p, const oc_matrix *A, int64_t t, void *const *data)
{
    oc_range range = p->level->map.tiling.range[t];
    oc_row *row = p->row;
    int64_t entries = 0;

    for (oc_interval c = oc_chunks_of_tile(p->level, A, t); c.first < c.end; c.first++, data += 2) {
        oc_rows rows = oc_rows_within(oc_chunk_rows(&A->chunk[c.first], data[0], data[1]),
                                      (oc_interval){range.first, range.first + range.rows});

        for (int64_t r = 0; r < rows.count; r++)
            entries += (*row++ = oc_rows_at(&rows, r)).length;
    }
    return entries;
}

/* The lanes past the last node get no neighbours. */
static void find_neighbours(packing *p)
{
    int block = p->level->block;
    oc_interval hull = oc_nodes_of(p->tile);

    p->start[0] = 0;
    for (int64_t n = 0; n < oc_round_up(p->tile->nodes, OC_LANES); n++) {
        int64_t *node = p->neighbour + p->start[n];
        int64_t count =
            n < p->tile->nodes ? oc_list_neighbours(p->row + n * block, block, node) : 0;

        if (count)
            hull =
                (oc_interval){oc_min(hull.first, node[0]), oc_max(hull.end, node[count - 1] + 1)};
        p->start[n + 1] = p->start[n] + count;
    }
    p->octets = (oc_interval){hull.first / OC_LANES, oc_ceil_div(hull.end, OC_LANES)};
}

static int32_t *place_of(const packing *p, int64_t node)
{
    return p->place + ((int64_t)((uint64_t)node / OC_LANES) - p->octets.first);
}

static int32_t local_of(const packing *p, int64_t node)
{
    return *place_of(p, node) + (int32_t)((uint64_t)node % OC_LANES);
}

static void find_halo(packing *p, uint64_t *touches)
{
    oc_tile_shape *shape = &p->tile->shape;
    int32_t sources = 0, last = -1;
    int64_t end = -1; /* of the last segment */

    memset(p->place, 0, (size_t)oc_length(p->octets) * sizeof *p->place);
    for (int64_t k = 0, entries = p->start[p->tile->nodes]; k < entries; k++)
        *place_of(p, p->neighbour[k]) = 1;
    for (int32_t n = 0; n < p->tile->nodes; n += OC_LANES)
        *place_of(p, p->tile->first + n) = 1;
    *shape = (oc_tile_shape){.length = OC_LANES};
    for (int64_t node = p->octets.first * OC_LANES; node < p->octets.end * OC_LANES;
         node += OC_LANES) {
        if (!*place_of(p, node)) continue;

        int32_t t = oc_level_find(p->level, node);
        sources += t != last;
        touches[t / 64] |= UINT64_C(1) << (uint32_t)t % 64;
        if (t != last || node != end)
            p->segment[shape->segments++] = (oc_halo_segment){
                .source = sources - 1, .offset = (int32_t)(node - p->level->tile[t].first)};
        end = oc_min(node + OC_LANES, p->level->nodes);
        p->segment[shape->segments - 1].nodes += (int32_t)(end - node);
        *place_of(p, node) = shape->length;
        shape->length += OC_LANES;
        last = t;
    }
    shape->length += OC_LANES;
    shape->own = local_of(p, p->tile->first);
}

/* The usual case in a grid. */
static bool are_lanes_alike(const packing *p, const int64_t *start)
{
    int64_t length = start[1] - start[0], differences = 0;

    for (int l = 1; l < OC_LANES; l++)
        differences |= start[l + 1] - start[l] - length;
    for (int64_t k = start[1]; !differences && k < start[OC_LANES]; k++)
        differences = p->neighbour[k] - p->neighbour[k - length] - 1;
    return !differences;
}

/* Gives a column to each distance between a node and its neighbour. Returns their number, or gives
 * up on passing `most`. */
static int64_t try_runs(const packing *p, int32_t first, int64_t most)
{
    const int64_t *start = p->start + first;
    int64_t at[OC_LANES], runs = 0;

    memcpy(at, start, sizeof at);
    while (runs <= most) {
        int64_t least = INT64_MAX;

        for (int l = 0; l < OC_LANES; l++)
            if (at[l] < start[l + 1]) least = oc_min(least, p->neighbour[at[l]] - l);
        if (least == INT64_MAX) break;

        bool is_diagonal = least == p->tile->first + first;
        runs += !is_diagonal;
        for (int l = 0; l < OC_LANES; l++)
            if (at[l] < start[l + 1] && p->neighbour[at[l]] - l == least)
                p->column[at[l]++] = is_diagonal ? 0 : (int32_t)runs;
    }
    return runs;
}

/* Runs are faster than gathers and need no indices, which is worth a quarter more columns. */
static oc_bslice arrange_slice(const packing *p, int32_t first)
{
    int64_t longest = 0, runs;

    for (int32_t n = first; n < first + OC_LANES; n++) {
        int32_t columns = 0;

        for (int64_t k = p->start[n]; k < p->start[n + 1]; k++)
            p->column[k] = p->neighbour[k] == p->tile->first + n ? 0 : ++columns;
        longest = oc_max(longest, columns);
    }
    if (are_lanes_alike(p, p->start + first))
        return (oc_bslice){(uint32_t)longest & INT32_MAX, false};
    runs = try_runs(p, first, longest + longest / 4);
    if (runs <= longest + longest / 4) return (oc_bslice){(uint32_t)runs & INT32_MAX, false};
    for (int32_t n = first; n < first + OC_LANES; n++)
        for (int64_t k = p->start[n], columns = 0; k < p->start[n + 1]; k++)
            p->column[k] = p->neighbour[k] == p->tile->first + n ? 0 : (int32_t)++columns;
    return (oc_bslice){(uint32_t)longest & INT32_MAX, true};
}

static void arrange_slices(const packing *p)
{
    oc_tile_shape *shape = &p->tile->shape;

    for (int32_t first = 0; first < p->tile->nodes; first += OC_LANES) {
        oc_bslice slice = p->slice[first / OC_LANES] = arrange_slice(p, first);

        *(slice.gathers ? &shape->gathers : &shape->runs) += slice.columns;
        shape->columns += slice.columns + 1;
        shape->longest = oc_max(shape->longest, slice.columns + 1);
    }
}

/* Empty cells gather one of the zeros at the front. */
static void write_pattern(const packing *p, const oc_tile_view *view)
{
    const oc_bsell *A = &view->A;
    int64_t before[2] = {0, 0}; /* the runs and the gathers of earlier slices */

    memcpy(view->segment, p->segment, (size_t)view->segments * sizeof *p->segment);
    for (int32_t first = 0; first < A->nodes; first += OC_LANES) {
        oc_bslice slice = A->slice[first / OC_LANES] = p->slice[first / OC_LANES];

        for (int l = 0; l < OC_LANES; l++)
            for (int64_t k = p->start[first + l]; k < p->start[first + l + 1]; k++) {
                int64_t c = before[slice.gathers] + p->column[k] - 1;
                int32_t local = local_of(p, p->neighbour[k]);

                if (p->column[k] == 0) continue;
                if (!slice.gathers)
                    A->run[c] = local - l;
                else if (A->wide)
                    ((uint32_t *)A->index)[c * OC_LANES + l] = (uint32_t)local;
                else
                    ((uint16_t *)A->index)[c * OC_LANES + l] = (uint16_t)local;
            }
        before[slice.gathers] += slice.columns;
    }
}

/* ---- The values ---- */

/* Without symmetry the spectrum is not estimated. Instead D is raised until Gershgorin's discs of
 * D^-1 A reach no further than 2. */
static double divisor_of(const oc_level *level, double diagonal, double magnitudes)
{
    bool serves = diagonal != 0 && (level->is_symmetric || 2 * fabs(diagonal) >= magnitudes);

    return serves ? diagonal : copysign(magnitudes / 2, diagonal);
}

/* Of the complex entries in a row of a real form, which leaves out imaginary parts of zero. */
static double sum_of_moduli(oc_row row)
{
    double sum = 0;

    for (int64_t q = 0; q < row.length; q++) {
        bool is_pair = q + 1 < row.length && row.column[q + 1] == (row.column[q] ^ 1);

        sum += oc_modulus(row.value + q, 1 + is_pair);
        q += is_pair;
    }
    return sum;
}

/* D has the phases of the diagonal. Returns Gershgorin's bound for row i of node n. */
static double write_complex_inverse(const packing *p, const oc_bsell *A, int32_t n, int i)
{
    const oc_row row = p->row[n * A->block + i];
    const int64_t place = oc_bsell_place(A->block, n, i), j = (p->tile->first + n) * A->block + i;
    const double complex diagonal =
        __builtin_complex(creal(oc_row_entry(row, j)), creal(oc_row_entry(row, j ^ 1)));
    const double moduli = sum_of_moduli(row), size = divisor_of(p->level, cabs(diagonal), moduli);
    double complex inverse = (diagonal != 0 ? conj(diagonal) / cabs(diagonal) : 1) / size;

    if (!isfinite(cabs(inverse))) inverse = 0;
    A->inverse[place] = oc_leading_half(creal(inverse));
    A->skew[place] = oc_leading_half(cimag(inverse));
    return moduli * cabs(inverse);
}

/* Row i of node n, whose slice starts with the given column. */
OC_INLINE void write_row(const packing *p, const oc_bsell *A, int b, int64_t column, int32_t n,
                         int i, oc_packed_tile *out)
{
    oc_row row = oc_with_values(p->row[n * b + i]);
    int64_t k = p->start[n], place = oc_bsell_place(b, n, i);
    double sum = 0, magnitudes = 0, diagonal = 0, inverse;
    int32_t trailing = 0;

    for (int64_t q = 0; q < row.length; q++) {
        double a = row.value[q];

        while (row.column[q] >= (p->neighbour[k] + 1) * b)
            k++;
        int64_t j = row.column[q] - p->neighbour[k] * b;
        int64_t at = (((column + p->column[k]) * b + j) * b + i) * OC_LANES + n % OC_LANES;
        A->leading[at] = oc_leading_half(a);
        trailing |= A->trailing[at] = oc_trailing_half(a);
        if (p->column[k] == 0 && j == i) diagonal = a;
        sum += a;
        magnitudes += fabs(a);
        k += b == 1;
    }
    out->has_trailing |= trailing != 0;
    if (A->skew) {
        out->bound = fmax(out->bound, write_complex_inverse(p, A, n, i));
        return;
    }
    inverse = 1 / divisor_of(p->level, diagonal, magnitudes);
    if (!isfinite(inverse)) inverse = 0;
    A->inverse[place] = oc_leading_half(inverse);
    if (A->row_sum) A->row_sum[place] = oc_leading_half(sum);
    if (magnitudes * fabs(inverse) > out->bound) out->bound = magnitudes * fabs(inverse);
}

OC_INLINE void write_values(const packing *p, const oc_bsell *A, int b, oc_packed_tile *out)
{
    oc_packed_tile o = *out;
    int64_t column = 0;

    for (int32_t n = 0; n < A->nodes; n++) {
        for (int i = 0; i < b; i++)
            write_row(p, A, b, column, n, i, &o);
        if (n % OC_LANES == OC_LANES - 1) column += p->slice[n / OC_LANES].columns + 1;
    }
    *out = o;
}

/* ---- The whole tile ---- */

void oc_pack_tile(oc_level *level, const oc_matrix *A, int64_t t, void *const *chunks,
                  void *workspace, uint64_t *touches, oc_packed_tile *out)
{
    packing p = carve_packing(level, A, t, OC_CARVING(workspace));
    oc_block *leading = p.tile->leading, *trailing = p.tile->trailing;
    int b = level->block;
    oc_carver measure = {0};
    oc_tile_view view;

    out->entries = find_rows(&p, A, t, chunks);
    find_neighbours(&p);
    find_halo(&p, touches);
    arrange_slices(&p);
    oc_carve_tile(level, p.tile, &measure);
    out->leading_bytes = measure.bytes;
    out->trailing_bytes = p.tile->shape.columns * b * b * OC_LANES * (int64_t)sizeof(int32_t);
    if (out->leading_bytes > oc_block_bytes(leading) ||
        out->trailing_bytes > oc_block_bytes(trailing))
        return;
    memset(oc_block_refit(leading, out->leading_bytes, 0), 0, (size_t)out->leading_bytes);
    memset(oc_block_refit(trailing, out->trailing_bytes, 0), 0, (size_t)out->trailing_bytes);
    view = oc_view_tile(level, t, oc_block_data(leading));
    view.A.trailing = oc_block_data(trailing);
    write_pattern(&p, &view);
    if (b == 1)
        write_values(&p, &view.A, 1, out);
    else
        write_values(&p, &view.A, b, out);
    if (!out->has_trailing) oc_block_refit(trailing, 0, 0);
    out->shape = p.tile->shape;
    out->is_done = true;
}
