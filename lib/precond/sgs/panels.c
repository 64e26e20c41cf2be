/* panels.c: one task sorts each panel, by counting. Its buckets are ranges of columns that the
 * nearest cache holds, so a row's entries keep their order. */
#include "lib/precond/sgs/panels.h"

#include "lib/matrix/shares.h"

/* With more buckets, filling them would itself miss the cache. */
enum { PANEL_ENTRIES = 256 << 10, LEAST_BUCKET_BITS = 9, MOST_BUCKETS = 1024 };

typedef struct {
    oc_panels *panels;
    const oc_matrix *A;
    int tile_bits, bucket_bits;
    int64_t buckets;
} job;

/* ---- The map ---- */

outcore_status oc_panel_map(oc_map *map, const oc_matrix *A, int64_t parts,
                            const oc_kernels *kernels)
{
    oc_tiling tiling = {.core = A->core};
    int64_t rows = OC_TILE_ROWS, tiles;
    outcore_status status = OUTCORE_OK;

    while (rows > OC_LANES && rows * 8 * parts > A->rows)
        rows /= 2;
    tiles = oc_ceil_div(A->rows, rows);
    parts = oc_min(parts, tiles);
    for (int64_t t = 0; !status && t < tiles; t++)
        status =
            oc_tiling_append(&tiling, (oc_range){.first = t * rows,
                                                 .rows = (int32_t)oc_min(rows, A->rows - t * rows),
                                                 .part = (int32_t)(t * parts / tiles)});
    if (!status) status = oc_map_init(map, &tiling, A->rows, kernels);
    oc_tiling_clear(&tiling);
    return status;
}

/* ---- One panel ---- */

enum { DIAGONAL = OC_CLASSES, CHUNKS }; /* a task's blocks, after those of the classes */

typedef struct {
    const job *job;
    oc_panel *panel;
    oc_interval part; /* the rows of the panel's part */
    int32_t
        *place; /* by class and bucket: the count of its entries, and then the next one's place */
    oc_panel_view view[OC_CLASSES];
    double *diagonal;
} sorting;

static oc_interval chunks_of(const oc_matrix *A, const oc_panel *panel)
{
    return (oc_interval){oc_matrix_find(A, panel->rows.first),
                         oc_matrix_find(A, panel->rows.end - 1) + 1};
}

static oc_interval rows_of_part(const oc_map *map, int32_t tile)
{
    const oc_range *first = &map->tiling.range[tile], *last = first;

    while (first > map->tiling.range && first[-1].part == last->part)
        first--;
    while (last + 1 < map->tiling.range + map->tiling.count && last[1].part == first->part)
        last++;
    return (oc_interval){first->first, last->first + last->rows};
}

static inline bool holds(oc_interval rows, int64_t i)
{
    return (uint64_t)(i - rows.first) < (uint64_t)(rows.end - rows.first);
}

/* Counts the entries of some rows, or else puts them in their places. U fills from the back. */
OC_INLINE void sort_rows(const sorting *s, oc_rows rows, bool is_complex, bool counts)
{
    const oc_interval part = s->part, own = s->panel->rows;
    const int64_t buckets = s->job->buckets, mask = ((int64_t)1 << s->job->tile_bits) - 1;
    const int64_t stride = oc_column_stride(oc_map_rows(s->job->panels->map, s->panel->tile));
    const int bits = s->job->bucket_bits;

    for (int64_t r = 0, i = rows.first; r < rows.count; r++, i++)
        for (int64_t p = rows.start[r], end = rows.start[r + 1]; p < end; p++) {
            const int64_t j = rows.column[p];
            const int class = holds(part, j) ? j > i : OC_IN_B, backwards = class == OC_IN_U;
            int32_t *place =
                &s->place[class * (buckets + 1) + (holds(own, j) ? buckets : j >> bits)];

            if (counts) {
                *place += j != i;
            } else if (j == i) {
                s->diagonal[i & mask] = rows.value[p << is_complex];
                if (is_complex) s->diagonal[stride + (i & mask)] = rows.value[2 * p + 1];
            } else {
                const int32_t at = *place - backwards;

                *place += 1 - 2 * backwards;
                s->view[class].row[at] = (uint16_t)(i & mask);
                s->view[class].column[at] = (uint16_t)(j & mask);
                oc_set_number(s->view[class].value, at, is_complex,
                              oc_get_number(rows.value, p, is_complex));
            }
        }
}

static void sort_chunks(const sorting *s, void *const *data, bool counts)
{
    const oc_matrix *A = s->job->A;

    for (oc_interval c = chunks_of(A, s->panel); c.first < c.end; c.first++, data += 2) {
        oc_rows rows =
            oc_rows_within(oc_chunk_rows(&A->chunk[c.first], data[0], data[1]), s->panel->rows);

        if (counts)
            sort_rows(s, rows, false, true);
        else if (A->is_complex)
            sort_rows(s, rows, true, false);
        else
            sort_rows(s, rows, false, false);
    }
}

/* Turns a class's counts into places, lists its runs, and returns the bytes of its block. */
static int64_t lay_out_class(sorting *s, oc_class class, void *data)
{
    const job *j = s->job;
    int32_t *place = s->place + class * (j->buckets + 1), entries = 0;
    oc_panel_run *run = oc_carve_panel(0, 0, false, OC_CARVING(data)).run;
    oc_interval *sources = &s->panel->sources[class];
    oc_carver carver = {.base = data};
    int64_t runs = 0;

    for (int64_t k = 0; k <= j->buckets; k++) {
        const bool is_own = k == j->buckets;
        const int64_t b = class == OC_IN_U && !is_own ? j->buckets - 1 - k : k;
        const int32_t count = place[b],
                      source =
                          is_own ? s->panel->tile : (int32_t)(b >> (j->tile_bits - j->bucket_bits));

        if (is_own ? class == OC_IN_B : count == 0) continue;
        if (is_own || runs == 0 || run[runs - 1].source != source)
            run[runs++] = (oc_panel_run){source, 0};
        run[runs - 1].count += count;
        place[b] = class == OC_IN_U ? entries + count : entries;
        entries += count;
        *sources = oc_hull(*sources, (oc_interval){source, source + 1});
    }
    s->view[class] = oc_carve_panel(runs, entries, j->A->is_complex, &carver);
    s->view[class].size[0] = runs;
    s->view[class].size[1] = entries;
    if (entries == 0) *sources = (oc_interval){0, 0};
    return carver.bytes;
}

static bool has_unit_diagonal(const sorting *s)
{
    const oc_range tile = s->job->panels->map->tiling.range[s->panel->tile];
    const double *imaginary = s->diagonal + oc_column_stride(tile.rows);

    for (int64_t i = s->panel->rows.first - tile.first; i < s->panel->rows.end - tile.first; i++)
        if (s->diagonal[i] != 1 || (s->job->A->is_complex && imaginary[i] != 0)) return false;
    return true;
}

static outcore_status pack_panel(const oc_task *task)
{
    const job *j = task->context;
    oc_panel *panel = &j->panels->panel[task->item];
    sorting s = {.job = j,
                 .panel = panel,
                 .part = rows_of_part(j->panels->map, panel->tile),
                 .place = task->workspace,
                 .diagonal = task->data[DIAGONAL]};
    int64_t bytes[OC_CLASSES] = {0};

    memset(s.place, 0, (size_t)(OC_CLASSES * (j->buckets + 1)) * sizeof *s.place);
    sort_chunks(&s, task->data + CHUNKS, true);
    for (oc_class class = 0; class < OC_CLASSES; class ++)
        if (task->data[class]) bytes[class] = lay_out_class(&s, class, task->data[class]);
    sort_chunks(&s, task->data + CHUNKS, false);
    panel->has_unit_diagonal = has_unit_diagonal(&s);
    for (oc_class class = 0; class < OC_CLASSES; class ++)
        if (task->data[class]) oc_block_fit(panel->block[class], bytes[class]);
    return OUTCORE_OK;
}

/* ---- All panels ---- */

/* They end with chunks, so each has at most one chunk more than it should. */
static outcore_status cut_tile(oc_panels *P, const oc_matrix *A, int32_t tile)
{
    const oc_range range = P->map->tiling.range[tile];
    const int64_t end = range.first + range.rows,
                  most = oc_min(PANEL_ENTRIES, 64 * OC_KIB + A->rows / 8) / oc_parts_of(A);

    for (int64_t first = range.first; first < end; first = P->panel[P->panels - 1].rows.end) {
        const oc_chunk *chunk = &A->chunk[oc_matrix_find(A, first)];

        for (int64_t entries = chunk->entries; entries < most && chunk->first + chunk->count < end;)
            entries += (++chunk)->entries;
        OC_TRY(OC_GROW(A->core, P->panel, P->capacity, P->panels + 1));
        P->panel[P->panels++] =
            (oc_panel){.tile = tile, .rows = {first, oc_min(chunk->first + chunk->count, end)}};
    }
    return OUTCORE_OK;
}

static outcore_status plan_panel(oc_plan *plan, job *j, int64_t k)
{
    const oc_map *map = j->panels->map;
    oc_panel *panel = &j->panels->panel[k];
    const oc_interval chunks = chunks_of(j->A, panel);
    oc_carver measure = {0};
    int64_t entries = 0;

    for (int64_t c = chunks.first; c < chunks.end; c++)
        entries += j->A->chunk[c].entries;
    if (entries > INT32_MAX)
        return oc_fail(map->core, OUTCORE_EINPUT, "a row has more than 2^31 entries");
    oc_carve_panel(oc_min(map->tiling.count, entries) + 1, entries, j->A->is_complex, &measure);
    oc_plan_task(plan, pack_panel, j, k);
    for (oc_class class = 0; class < OC_CLASSES; class ++) {
        if (class != OC_IN_B || map->parts > 1)
            OC_TRY(oc_block_create(map->core, measure.bytes, OC_MATRIX, &panel->block[class]));
        oc_plan_use(plan, panel->block[class], OC_WRITE);
    }
    oc_plan_use(plan, j->panels->diagonal->block[panel->tile], OC_UPDATE);
    for (const oc_chunk *c = j->A->chunk + chunks.first; c < j->A->chunk + chunks.end; c++) {
        oc_access access = c->first + c->count > panel->rows.end ? OC_READ : OC_READ_LAST;

        oc_plan_use(plan, c->pattern, access);
        oc_plan_use(plan, c->values, access);
    }
    oc_plan_workspace(plan, OC_CLASSES * (j->buckets + 1) * (int64_t)sizeof(int32_t));
    return OUTCORE_OK;
}

static outcore_status pack(oc_panels *P, const oc_matrix *A)
{
    const oc_map *map = P->map;
    job j = {.panels = P, .A = A};
    oc_plan *plan;
    outcore_status status = OUTCORE_OK;

    while (1 << j.tile_bits < oc_map_rows(map, 0))
        j.tile_bits++;
    j.bucket_bits = (int)oc_min(LEAST_BUCKET_BITS, j.tile_bits);
    while (j.bucket_bits < j.tile_bits && A->rows >> j.bucket_bits > MOST_BUCKETS)
        j.bucket_bits++;
    j.buckets = ((A->rows - 1) >> j.bucket_bits) + 1;
    for (int64_t k = 0; k < map->local_tiles; k++)
        OC_TRY(cut_tile(P, A, map->local_tile[k]));
    OC_TRY(oc_plan_create(map->core, &plan));
    for (int64_t k = 0; !status && k < P->panels; k++)
        status = plan_panel(plan, &j, k);
    if (!status) status = oc_plan_run(plan);
    oc_plan_destroy(&plan);
    return status;
}

/* Matrices of graphs are often I minus the rest, and D would be a tenth of each sweep's words. */
static void drop_unit_diagonals(oc_panels *P)
{
    for (const oc_panel *panel = P->panel, *end = panel + P->panels; panel < end;) {
        const int32_t tile = panel->tile;
        bool is_unit = true;

        for (; panel < end && panel->tile == tile; panel++)
            is_unit &= panel->has_unit_diagonal;
        if (is_unit) oc_block_destroy(&P->diagonal->block[tile]);
    }
}

static outcore_status find_reach(oc_panels *P)
{
    oc_core *core = P->map->core;
    oc_interval *own;

    OC_TRY(OC_NEW(core, P->reach, oc_ranks(core)));
    own = &P->reach[oc_rank(core)];
    for (oc_panel *panel = P->panel; panel < P->panel + P->panels; panel++) {
        *own = oc_hull(*own, panel->sources[OC_IN_B]);
        for (oc_class class = 0; class < OC_CLASSES; class ++)
            if (!oc_length(panel->sources[class])) oc_block_destroy(&panel->block[class]);
    }
    return oc_ranks_max(core, (int64_t *)P->reach, 2 * (int64_t)oc_ranks(core));
}

outcore_status oc_panels_pack(oc_panels *P, const oc_map *map, const oc_matrix *A)
{
    oc_matrix *own = NULL;
    outcore_status status;

    *P = (oc_panels){.map = map};
    OC_TRY(oc_multivector_create(map, 1, A->is_complex, OC_MATRIX, &P->diagonal));
    if (!(status = oc_matrix_view(A, map->local_rows, &own))) status = pack(P, own);
    oc_matrix_end_view(A, &own);
    drop_unit_diagonals(P);
    return status ? status : find_reach(P);
}

void oc_panels_clear(oc_panels *P)
{
    if (!P->map) return;
    for (int64_t k = 0; k < P->panels; k++)
        for (oc_class class = 0; class < OC_CLASSES; class ++)
            oc_block_destroy(&P->panel[k].block[class]);
    oc_multivector_destroy(&P->diagonal);
    oc_free(P->map->core, P->panel);
    oc_free(P->map->core, P->reach);
    *P = (oc_panels){0};
}
