/* slots.c: the order in which a tile stores its rows, and their division into slices.
 *
 * A row's depth is the length of the longest path to it through earlier rows of the tile, in
 * A + A'. Rows of equal depth are independent in both substitutions, and sorting by depth turns no
 * edge around, so the factors stay the same. Where rows differ much in length, those of a depth are
 * also sorted by length, or their slices would be mostly padding.
 *
 * One submatrix leads. The others keep its order, and its
 * slices are their depths.
 */
#include "lib/powers/slots.h"

#include <string.h>

#include "ooc/carve.h"

/* Without factors, "depth" is merely the window within which rows may be sorted. */
enum { WINDOW = 256, SHAPES = 1024 };
enum { SLOTS, LEADING_HEIGHTS, HEIGHTS, FOUND, CHUNKS }; /* a task's blocks */

typedef struct {
    int32_t rows;
    int32_t (*length)[OC_STRIPS];
    uint16_t *depth, *shape;
    uint16_t *order, *spare; /* rows by slot */
    int32_t *tally;
    uint8_t *referred; /* for each tile */
} scratch;

static scratch carve_scratch(const oc_build *build, int64_t t, oc_carver *carver)
{
    scratch s = {.rows = build->layout->tile[t].rows};

    OC_CARVE(carver, s.length, s.rows);
    OC_CARVE(carver, s.depth, s.rows);
    OC_CARVE(carver, s.shape, s.rows);
    OC_CARVE(carver, s.order, s.rows);
    OC_CARVE(carver, s.spare, s.rows);
    OC_CARVE(carver, s.tally, oc_max(s.rows, SHAPES) + 1);
    OC_CARVE(carver, s.referred, build->layout->tiles);
    return s;
}

static void survey_row(const oc_tiling *tiling, int32_t t, int32_t r, const int64_t *column,
                       int64_t length, const scratch *s)
{
    oc_range own = tiling->range[t];
    int32_t lower = 0, upper = 0;
    uint16_t depth = s->depth[r];

    for (int64_t p = 0; p < length; p++) {
        int64_t offset = column[p] - own.first;
        if (!oc_range_holds(own, column[p])) {
            int32_t source = oc_tiling_find(tiling, column[p]);
            s->referred[source] = true;
            lower += source < t;
            upper += source > t;
        } else if (offset < r) {
            if (s->depth[offset] >= depth) depth = (uint16_t)(s->depth[offset] + 1);
            lower++;
        } else if (offset > r) {
            if (s->depth[offset] <= depth) s->depth[offset] = (uint16_t)(depth + 1);
            upper++;
        }
    }
    s->depth[r] = depth;
    s->length[r][OC_LOWER] = lower;
    s->length[r][OC_UPPER] = upper;
}

static void survey(const oc_task *task, const scratch *s, oc_sparsity *sparsity)
{
    const oc_build *build = task->context;
    oc_submatrix_id id = oc_item_submatrix(task->item);
    oc_rows_reader reader = oc_rows_open(build, id, task->data + CHUNKS);
    int32_t r = 0;

    *sparsity = (oc_sparsity){0};
    memset(s->depth, 0, (size_t)s->rows * sizeof *s->depth);
    memset(s->referred, 0, (size_t)build->layout->tiles);
    for (oc_rows rows; oc_rows_next(&reader, &rows);)
        for (int64_t k = 0; k < rows.count; k++, r++) {
            int64_t length = rows.start[k + 1] - rows.start[k];
            sparsity->longest_row = oc_max(sparsity->longest_row, length);
            survey_row(build->tiling, id.tile, r, rows.column + rows.start[k], length, s);
        }
}

static void forget_triangles(const scratch *s)
{
    for (int32_t r = 0; r < s->rows; r++) {
        s->depth[r] = (uint16_t)(r / WINDOW);
        s->length[r][OC_LOWER] += s->length[r][OC_UPPER];
        s->length[r][OC_UPPER] = 0;
    }
}

/* A stable counting sort of `order`. */
static void sort_by(const scratch *s, const uint16_t *key, int32_t keys)
{
    memset(s->tally, 0, ((size_t)keys + 1) * sizeof *s->tally);
    for (int32_t r = 0; r < s->rows; r++)
        s->tally[key[r] + 1]++;
    for (int32_t k = 0; k < keys; k++)
        s->tally[k + 1] += s->tally[k];
    for (int32_t k = 0; k < s->rows; k++)
        s->spare[s->tally[key[s->order[k]]]++] = s->order[k];
    memcpy(s->order, s->spare, (size_t)s->rows * sizeof *s->order);
}

/* Bands of upper length, and within them the lower length, rising and falling in turn. */
static void sort_by_shape(const scratch *s, const oc_sparsity *sparsity)
{
    int64_t band = 1 + sparsity->entries[OC_UPPER] / (4 * (int64_t)s->rows);
    int64_t unit = 1 + sparsity->entries[OC_LOWER] / (24 * (int64_t)s->rows);

    for (int32_t r = 0; r < s->rows; r++) {
        int64_t upper = oc_min(s->length[r][OC_UPPER] / band, SHAPES / 64 - 1);
        int64_t lower = oc_min(s->length[r][OC_LOWER] / unit, 63);
        s->shape[r] = (uint16_t)(64 * upper + (upper % 2 ? 63 - lower : lower));
    }
    sort_by(s, s->shape, SHAPES);
}

/* The slice that starts at `first`. It ends early rather than be more than half padding. */
static int32_t take_slice(const scratch *s, int32_t first, oc_sparsity *sparsity)
{
    int64_t widest[OC_STRIPS] = {0}, entries = 0;
    int32_t height = 0;

    for (; height < OC_LANES && first + height < s->rows; height++) {
        int32_t r = s->order[first + height];
        int64_t lower = oc_max(widest[OC_LOWER], s->length[r][OC_LOWER]);
        int64_t upper = oc_max(widest[OC_UPPER], s->length[r][OC_UPPER]);
        entries += s->length[r][OC_LOWER] + s->length[r][OC_UPPER];
        if (s->depth[r] != s->depth[s->order[first]]) break;
        if ((height + 1) * (lower + upper) > 2 * entries + 32) break;
        widest[OC_LOWER] = lower;
        widest[OC_UPPER] = upper;
        for (int strip = 0; strip < OC_STRIPS; strip++)
            sparsity->entries[strip] += s->length[r][strip];
    }
    for (int strip = 0; strip < OC_STRIPS; strip++)
        sparsity->cells[strip] += height * widest[strip];
    return height;
}

static void slice(const scratch *s, oc_sparsity *sparsity, uint8_t *height)
{
    sort_by(s, s->depth, s->rows);
    sparsity->slices = 0;
    for (int strip = 0; strip < OC_STRIPS; strip++)
        sparsity->entries[strip] = sparsity->cells[strip] = 0;
    for (int32_t first = 0; first < s->rows; first += height[sparsity->slices++])
        height[sparsity->slices] = (uint8_t)take_slice(s, first, sparsity);
}

/* Sorting by length breaks up runs, so it is not worth a little padding. */
static bool is_ragged(const oc_sparsity *sparsity, int32_t rows)
{
    int64_t entries = sparsity->entries[OC_LOWER] + sparsity->entries[OC_UPPER] + rows;

    return sparsity->cells[OC_LOWER] + sparsity->cells[OC_UPPER] + rows > entries + entries / 8;
}

static void lead(const scratch *s, oc_sparsity *sparsity, uint8_t *height, uint16_t *slot)
{
    for (int32_t r = 0; r < s->rows; r++)
        s->order[r] = (uint16_t)r;
    slice(s, sparsity, height);
    if (is_ragged(sparsity, s->rows)) {
        sort_by_shape(s, sparsity);
        slice(s, sparsity, height);
    }
    for (int32_t k = 0; k < s->rows; k++)
        slot[s->order[k]] = (uint16_t)k;
}

static void follow(const scratch *s, oc_sparsity *sparsity, uint8_t *height, const uint16_t *slot,
                   const uint8_t *leading_height)
{
    for (int32_t r = 0; r < s->rows; r++)
        s->order[slot[r]] = (uint16_t)r;
    for (int32_t k = 0, depth = 0; k < s->rows; depth++)
        for (int32_t end = k + leading_height[depth]; k < end; k++)
            s->depth[s->order[k]] = (uint16_t)depth;
    slice(s, sparsity, height);
}

static outcore_status number_submatrix(const oc_task *task)
{
    const oc_build *build = task->context;
    oc_submatrix_id id = oc_item_submatrix(task->item);
    scratch s = carve_scratch(build, id.tile, OC_CARVING(task->workspace));
    void *const *data = task->data;
    oc_findings *found = data[FOUND];

    survey(task, &s, &found->sparsity);
    if (id.matrix != build->layout->factored) forget_triangles(&s);
    if (data[LEADING_HEIGHTS])
        follow(&s, &found->sparsity, data[HEIGHTS], data[SLOTS], data[LEADING_HEIGHTS]);
    else
        lead(&s, &found->sparsity, data[HEIGHTS], data[SLOTS]);
    for (int32_t u = 0; u < build->layout->tiles; u++)
        if (s.referred[u]) {
            found->source[found->sparsity.sources++] = u;
            found->sparsity.lower_sources += u < id.tile;
        }
    return OUTCORE_OK;
}

static outcore_status plan_submatrix(oc_plan *plan, oc_build *build, oc_submatrix_id id,
                                     int leading, oc_block **found)
{
    oc_layout *layout = build->layout;
    oc_tile *tile = &layout->tile[id.tile];
    int64_t entries = oc_entries_bound(build, id);
    bool leads = id.matrix == leading;
    oc_carver measure = {0};

    if (entries > INT32_MAX / 8)
        return oc_fail(layout->core, OUTCORE_EINPUT, "a row has more than 2^28 entries");
    if (leads)
        OC_TRY(oc_block_create(layout->core, 2 * (int64_t)tile->rows, OC_MATRIX, &tile->slots));
    OC_TRY(
        oc_block_create(layout->core, tile->rows, OC_MATRIX, &tile->submatrix[id.matrix].heights));
    OC_TRY(oc_block_create(layout->core,
                           (int64_t)sizeof(oc_findings) + 4 * oc_min(layout->tiles, entries),
                           OC_OTHER, &found[oc_submatrix_item(id)]));
    carve_scratch(build, id.tile, &measure);
    oc_plan_task(plan, number_submatrix, build, oc_submatrix_item(id));
    oc_plan_use(plan, tile->slots, leads ? OC_WRITE : OC_READ);
    oc_plan_use(plan, leads ? NULL : tile->submatrix[leading].heights, OC_READ);
    oc_plan_use(plan, tile->submatrix[id.matrix].heights, OC_WRITE);
    oc_plan_use(plan, found[oc_submatrix_item(id)], OC_WRITE);
    oc_plan_use_rows(plan, build, id, OC_PATTERN);
    oc_plan_workspace(plan, measure.bytes);
    return OUTCORE_OK;
}

outcore_status oc_build_slots(oc_build *build, int leading, oc_block **found)
{
    const oc_layout *layout = build->layout;
    oc_plan *plan;
    outcore_status status = oc_plan_create(layout->core, &plan);

    for (int32_t t = 0; t < layout->tiles; t++)
        for (int k = 0; !status && k < layout->matrices && oc_holds_tile(layout, t); k++)
            status =
                plan_submatrix(plan, build, (oc_submatrix_id){t, (leading + k) % layout->matrices},
                               leading, found);
    if (!status) status = oc_plan_run(plan);
    oc_plan_destroy(&plan);
    return status;
}
