/* pack.c: a task finds a tile's shape and, if its blocks are large enough, fills them. The few
 * whose sizes were guessed too low are done again. */
#include "lib/precond/amg/pack.h"

typedef struct {
    int64_t entries, bytes[2]; /* of the leading and the trailing block */
    double bound;
    int64_t is_done, has_trailing;
    oc_tile_shape shape;
} outcome;

typedef struct {
    oc_level *level;
    const oc_matrix *A;
    oc_role role;
    outcome *outcome;
    uint64_t *touches; /* a row of bits for each tile, which marks its sources */
    int64_t words;     /* in such a row */
} job;

enum { LEADING, TRAILING, CHUNKS }; /* a task's blocks */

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

static oc_interval chunks_of(const job *j, int64_t t)
{
    oc_range range = j->level->map.tiling.range[t];

    return (oc_interval){oc_matrix_find(j->A, range.first),
                         oc_matrix_find(j->A, range.first + range.rows - 1) + 1};
}

static packing carve_packing(const job *j, int64_t t, oc_carver *carver)
{
    packing p = {.level = j->level, .tile = &j->level->tile[t]};
    int64_t entries = 0, octets = oc_ceil_div(j->level->nodes, OC_LANES);

    for (oc_interval c = chunks_of(j, t); c.first < c.end; c.first++)
        entries += j->A->chunk[c.first].entries;
    OC_CARVE(carver, p.row, oc_map_rows(&j->level->map, t));
    OC_CARVE(carver, p.start, p.tile->nodes + OC_LANES);
    OC_CARVE(carver, p.neighbour, entries);
    OC_CARVE(carver, p.column, entries);
    OC_CARVE(carver, p.slice, p.tile->nodes / OC_LANES + 1);
    OC_CARVE(carver, p.segment, oc_min(entries + 1, octets));
    OC_CARVE(carver, p.place, octets);
    return p;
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

static void find_rows(const job *j, const oc_task *task, packing *p)
{
    oc_range range = j->level->map.tiling.range[task->item];
    void *const *data = task->data + CHUNKS;
    oc_row *row = p->row;

    for (oc_interval c = chunks_of(j, task->item); c.first < c.end; c.first++, data += 2) {
        oc_rows rows = oc_rows_within(oc_chunk_rows(&j->A->chunk[c.first], data[0], data[1]),
                                      (oc_interval){range.first, range.first + range.rows});

        for (int64_t r = 0; r < rows.count; r++)
            j->outcome[task->item].entries += (*row++ = oc_rows_at(&rows, r)).length;
    }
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
                         int i, outcome *out)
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

OC_INLINE void write_values(const packing *p, const oc_bsell *A, int b, outcome *out)
{
    outcome o = *out;
    int64_t column = 0;

    for (int32_t n = 0; n < A->nodes; n++) {
        for (int i = 0; i < b; i++)
            write_row(p, A, b, column, n, i, &o);
        if (n % OC_LANES == OC_LANES - 1) column += p->slice[n / OC_LANES].columns + 1;
    }
    *out = o;
}

static outcore_status pack_tile(const oc_task *task)
{
    const job *j = task->context;
    packing p = carve_packing(j, task->item, OC_CARVING(task->workspace));
    outcome *out = &j->outcome[task->item];
    oc_block *block[] = {p.tile->leading, p.tile->trailing};
    int b = j->level->block;
    oc_carver measure = {0};
    oc_tile_view view;

    out->entries = 0;
    find_rows(j, task, &p);
    find_neighbours(&p);
    find_halo(&p, j->touches + task->item * j->words);
    arrange_slices(&p);
    oc_carve_tile(j->level, p.tile, &measure);
    out->bytes[LEADING] = measure.bytes;
    out->bytes[TRAILING] = p.tile->shape.columns * b * b * OC_LANES * (int64_t)sizeof(int32_t);
    for (int k = LEADING; k <= TRAILING; k++)
        if (out->bytes[k] > oc_block_bytes(block[k])) return OUTCORE_OK;
    for (int k = LEADING; k <= TRAILING; k++)
        memset(oc_block_refit(block[k], out->bytes[k], 0), 0, (size_t)out->bytes[k]);
    view = oc_view_tile(j->level, task->item, oc_block_data(block[LEADING]));
    view.A.trailing = oc_block_data(block[TRAILING]);
    write_pattern(&p, &view);
    if (b == 1)
        write_values(&p, &view.A, 1, out);
    else
        write_values(&p, &view.A, b, out);
    if (!out->has_trailing) oc_block_refit(p.tile->trailing, 0, 0);
    out->shape = p.tile->shape;
    out->is_done = true;
    return OUTCORE_OK;
}

/* ---- All tiles ---- */

static outcore_status plan_tile(const job *j, oc_plan *plan, int32_t t)
{
    oc_level_tile *tile = &j->level->tile[t];
    oc_interval chunks = chunks_of(j, t);
    oc_carver measure = {0};

    oc_block_destroy(&tile->leading);
    oc_block_destroy(&tile->trailing);
    OC_TRY(oc_block_create(j->A->core, j->outcome[t].bytes[LEADING], j->role, &tile->leading));
    OC_TRY(oc_block_create(j->A->core, j->outcome[t].bytes[TRAILING], j->role, &tile->trailing));
    carve_packing(j, t, &measure);
    oc_plan_task(plan, pack_tile, (void *)j, t);
    oc_plan_use(plan, tile->leading, OC_WRITE);
    oc_plan_use(plan, tile->trailing, OC_WRITE);
    for (int64_t c = chunks.first; c < chunks.end; c++) {
        bool is_read_again =
            c + 1 == chunks.end && t + 1 < j->level->tiles && chunks_of(j, t + 1).first == c;

        oc_plan_use(plan, j->A->chunk[c].pattern, is_read_again ? OC_READ : OC_READ_LAST);
        oc_plan_use(plan, j->A->chunk[c].values, is_read_again ? OC_READ : OC_READ_LAST);
    }
    oc_plan_workspace(plan, measure.bytes);
    return OUTCORE_OK;
}

static outcore_status pack_the_rest(const job *j)
{
    const oc_map *map = &j->level->map;
    oc_plan *plan;
    outcore_status status = OUTCORE_OK;

    OC_TRY(oc_plan_create(map->core, &plan));
    for (int64_t k = 0; !status && k < map->local_tiles; k++)
        if (!j->outcome[map->local_tile[k]].is_done)
            status = plan_tile(j, plan, map->local_tile[k]);
    if (!status) status = oc_plan_run(plan);
    oc_plan_destroy(&plan);
    return status;
}

/* Twice as many cells as entries are rare. */
static void guess_sizes(const job *j)
{
    const oc_map *map = &j->level->map;

    for (int64_t k = 0; k < map->local_tiles; k++) {
        int32_t t = map->local_tile[k];
        oc_range range = map->tiling.range[t];
        int64_t cells =
            2 * oc_estimate_entries(j->A, range.first, range.first + range.rows) + range.rows;

        j->outcome[t].bytes[LEADING] =
            (j->level->block == 1 ? 6 : 5) * cells + 8 * (int64_t)range.rows;
        j->outcome[t].bytes[TRAILING] = 4 * cells;
    }
}

/* They follow all the sources, of which there are `count`. */
static void list_readers(oc_level *level, int64_t count)
{
    for (int32_t t = 0; t < level->tiles; t++)
        level->tile[t].readers = (oc_interval){0, 0};
    for (int64_t k = 0; k < count; k++)
        level->tile[level->source[k]].readers.end++;
    for (oc_level_tile *tile = level->tile; tile < level->tile + level->tiles; tile++) {
        int64_t readers = tile->readers.end;

        tile->readers = (oc_interval){count, count};
        count += readers;
    }
    for (int32_t t = 0; t < level->tiles; t++)
        for (oc_interval s = level->tile[t].sources; s.first < s.end; s.first++)
            level->source[level->tile[level->source[s.first]].readers.end++] = t;
}

static outcore_status list_sources(const job *j)
{
    oc_level *level = j->level;
    int64_t count = 0;

    for (int64_t w = 0; w < level->tiles * j->words; w++)
        count += __builtin_popcountll(j->touches[w]);
    OC_TRY(OC_NEW(level->core, level->source, 2 * count));
    count = 0;
    for (oc_level_tile *tile = level->tile; tile < level->tile + level->tiles; tile++) {
        tile->sources.first = count;
        for (int64_t w = 0; w < j->words; w++)
            for (uint64_t bits = j->touches[(tile - level->tile) * j->words + w]; bits;
                 bits &= bits - 1) {
                int32_t s = level->source[count++] = (int32_t)(64 * w + __builtin_ctzll(bits));

                level->tile[s].is_shared |= level->tile[s].rank != tile->rank;
            }
        tile->sources.end = count;
    }
    list_readers(level, count);
    return OUTCORE_OK;
}

static outcore_status pack(const job *j)
{
    oc_level *level = j->level;

    guess_sizes(j);
    for (int attempt = 0; attempt < 2; attempt++)
        OC_TRY(pack_the_rest(j));
    OC_TRY(oc_level_complete(level, j->outcome, sizeof(outcome) / sizeof(int64_t)));
    OC_TRY(oc_level_complete(level, j->touches, j->words));
    level->entries = level->bytes = 0;
    level->spectral_radius = 1;
    for (int32_t t = 0; t < level->tiles; t++) {
        OC_ASSERT(j->outcome[t].is_done);
        level->entries += level->tile[t].entries = j->outcome[t].entries;
        level->bytes += j->outcome[t].bytes[LEADING];
        if (j->role == OC_MATRIX && j->outcome[t].has_trailing)
            level->bytes += j->outcome[t].bytes[TRAILING];
        level->tile[t].shape = j->outcome[t].shape;
        level->spectral_radius = fmax(level->spectral_radius, j->outcome[t].bound);
        if (!j->outcome[t].has_trailing) oc_block_destroy(&level->tile[t].trailing);
    }
    return list_sources(j);
}

outcore_status oc_level_pack(oc_level *level, const oc_matrix *A, oc_role role)
{
    job j = {.level = level, .A = A, .role = role, .words = oc_ceil_div(level->tiles, 64)};
    outcore_status status = OC_NEW(level->core, j.outcome, level->tiles);

    if (!status) status = OC_NEW(level->core, j.touches, level->tiles * j.words);
    if (!status) status = pack(&j);
    oc_free(level->core, j.touches);
    oc_free(level->core, j.outcome);
    return status;
}
