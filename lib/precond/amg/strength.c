/* strength.c: nodes i and j are strongly coupled if w_ij > theta sqrt(m_i m_j), where m_i is the
 * largest w_ij of node i. For diffusion w_ij is the part of -a_ij with the sign of the diagonal,
 * and otherwise the norm of the block. Unlike a test against the diagonal, this needs no threshold
 * that depends on the length of the rows, and it is still symmetric. */
#include "lib/precond/amg/strength.h"

#include "lib/precond/amg/setup.h"
#include "lib/precond/amg/tile_rows.h"

/* The corners of a stretched bilinear element reach just over a quarter, and must be weak. Blocks
 * take a lower threshold, since those across the corner of a brick are a fifth of those along its
 * edges, and no less needed. */
#define THETA 0.27
#define THETA_OF_BLOCKS 0.08

/* A row is decoupled if its other entries add up to at most this share of its diagonal (Notay,
 * 2012). Walls and penalties are. */
#define DOMINANCE 0.2

enum { LEADING, SIZE, NEAR_NULL }; /* the blocks of the first stage */
enum { STRONG = 1, GRAPH, SIZES }; /* and of the second */

OC_INLINE double coupling(const oc_level *level, const oc_tile_rows *rows, int b, int32_t k)
{
    double sum = 0;

    if (b == 1 && level->is_diffusive) return rows->value[0] < 0 ? rows->value[k] : -rows->value[k];
    for (int q = 0; q < b * b; q++)
        sum += fabs(rows->value[k * b * b + q]);
    return sum;
}

OC_INLINE bool is_dominant(const oc_tile_rows *rows, int b, int i)
{
    double sum = 0;

    for (int32_t k = 0; k < rows->count; k++)
        for (int j = 0; j < b; j++)
            sum += k == 0 && j == i ? 0 : fabs(rows->value[(k * b + i) * b + j]);
    return sum <= DOMINANCE * fabs(rows->value[i * b + i]);
}

/* The near-null vectors are made to vanish in decoupled rows. */
OC_INLINE void size_nodes(const oc_task *task, int b)
{
    const oc_level *level = ((const oc_strength *)task->context)->level;
    oc_tile_rows rows = oc_carve_tile_rows(level, task->item, OC_CARVING(task->workspace));
    double *size = task->data[SIZE], *B = task->data[NEAR_NULL];
    int64_t stride = oc_column_stride(oc_map_rows(&level->map, task->item));

    rows.view = oc_view_tile(level, task->item, task->data[LEADING]);
    for (int32_t n = 0; n < rows.view.A.nodes; n++) {
        double largest = 0;
        int dominant = 0;

        oc_read_node(&rows, b, n);
        for (int32_t k = 1; k < rows.count; k++) {
            double w = coupling(level, &rows, b, k);
            largest = w > largest ? w : largest;
        }
        for (int i = 0; i < b; i++) {
            if (!is_dominant(&rows, b, i)) continue;
            dominant++;
            for (int64_t c = 0; B && c < level->near_null->width; c++)
                B[c * stride + (int64_t)n * b + i] = 0;
        }
        size[n] = dominant == b || largest == 0 ? -sqrt(largest) : sqrt(largest);
    }
}

typedef struct {
    oc_tile_rows rows;
    double *size;
    int32_t
        *node; /* for each of the local vector, as a link has it, or -1 if none may lead there */
} scratch;

static scratch carve_scratch(const oc_level *level, int64_t t, oc_carver *carver)
{
    scratch w = {.rows = oc_carve_tile_rows(level, t, carver)};

    OC_CARVE(carver, w.size, level->tile[t].shape.length);
    OC_CARVE(carver, w.node, level->tile[t].shape.length);
    return w;
}

static void number_halo(const oc_level *level, int64_t t, const scratch *w)
{
    const oc_range *range = level->map.tiling.range;
    int32_t at = OC_LANES;

    for (const oc_halo_segment *s = w->rows.view.segment;
         s < w->rows.view.segment + w->rows.view.segments; s++) {
        int32_t source = level->source[level->tile[t].sources.first + s->source];
        int64_t first =
            level->tile[source].first + s->offset - level->map.local_rows.first / level->block;

        for (int32_t k = 0; k < s->nodes; k++, at++)
            w->node[at] = range[source].part != range[t].part || signbit(w->size[at])
                              ? -1
                              : (int32_t)(first + k);
    }
}

/* Marks a node's strong entries, and writes its links. Returns the end of those. */
OC_INLINE oc_link *link_node(const oc_level *level, const scratch *w, int b, uint8_t *strong,
                             int32_t n, uint8_t *kind, oc_link *link)
{
    const oc_tile_rows *rows = &w->rows;
    const double theta = b == 1 ? THETA : THETA_OF_BLOCKS, size = w->size[rows->local[0]],
                 unit = 1 / (size * size);
    const oc_link *first = link;
    oc_link best = {-1, 0};

    for (int32_t k = 1; k < rows->count; k++) {
        double weight = coupling(level, rows, b, k);
        bool is_strong = weight > theta * fabs(size * w->size[rows->local[k]]);

        if (strong) strong[rows->column[k]] |= (uint8_t)(is_strong << n % OC_LANES);
        if (!link || signbit(size)) continue;
        *link = (oc_link){w->node[rows->local[k]], (float)(weight * unit)};
        if (link->node >= 0 && link->weight > best.weight) best = *link;
        link += is_strong && link->node >= 0;
    }
    if (!link) return NULL;
    kind[n] = signbit(size) ? OC_DECOUPLED : link > first ? OC_COUPLED : OC_FOLLOWER;
    if (link == first && best.node >= 0) *link++ = best;
    return link;
}

OC_INLINE void link_nodes(const oc_task *task, int b)
{
    const oc_strength *strength = task->context;
    const oc_level *level = strength->level;
    const oc_level_tile *tile = &level->tile[task->item];
    scratch w = carve_scratch(level, task->item, OC_CARVING(task->workspace));
    oc_strong_graph graph = {0};
    oc_link *end;

    w.rows.view = oc_view_tile(level, task->item, task->data[LEADING]);
    oc_gather_local(&w.rows.view, 1, task->data + SIZES, w.size);
    if (task->data[STRONG]) memset(task->data[STRONG], 0, (size_t)tile->shape.columns);
    if (task->data[GRAPH]) {
        graph = oc_carve_graph(tile->nodes, 0, OC_CARVING(task->data[GRAPH]));
        graph.start[0] = 0;
        number_halo(level, task->item, &w);
    }
    end = graph.link;
    for (int32_t n = 0; n < tile->nodes; n++) {
        oc_read_node(&w.rows, b, n);
        end = link_node(level, &w, b, task->data[STRONG], n, graph.kind, end);
        if (graph.start) graph.start[n + 1] = (int32_t)(end - graph.link);
    }
    if (end) oc_block_fit(strength->graph[task->item], (char *)end - (char *)task->data[GRAPH]);
}

static outcore_status size_tile(const oc_task *task)
{
    int block = ((const oc_strength *)task->context)->level->block;

    if (block == 1)
        size_nodes(task, 1);
    else
        size_nodes(task, block);
    return OUTCORE_OK;
}

static outcore_status link_tile(const oc_task *task)
{
    int block = ((const oc_strength *)task->context)->level->block;

    if (block == 1)
        link_nodes(task, 1);
    else
        link_nodes(task, block);
    return OUTCORE_OK;
}

void oc_plan_strength(void *context, oc_plan *plan, int stage, int32_t t)
{
    const oc_strength *s = context;
    const oc_level *level = s->level;
    const oc_level_tile *tile = &level->tile[t];
    oc_carver workspace = {0}, graph = {0};

    carve_scratch(level, t, &workspace);
    oc_carve_graph(tile->nodes, oc_min(tile->shape.columns * OC_LANES, tile->entries) + 1, &graph);
    if (stage == 0) s->size[t] = oc_plan_tile_vector(plan, level, t, 1);
    if (stage > 0 && s->graph && tile->leading)
        s->graph[t] = oc_plan_temporary(plan, graph.bytes, OC_OTHER);
    oc_plan_tile_task(plan, level, t, stage == 0 ? size_tile : link_tile, s);
    oc_plan_use(plan, tile->leading, stage == 0 ? OC_READ : OC_READ_STREAM);
    oc_plan_workspace(plan, workspace.bytes);
    if (stage == 0) {
        oc_plan_use(plan, s->size[t], OC_WRITE);
        oc_plan_use(plan, s->graph && level->near_null ? level->near_null->block[t] : NULL,
                    OC_UPDATE);
        return;
    }
    oc_plan_use(plan, tile->strong, OC_WRITE);
    oc_plan_use(plan, s->graph ? s->graph[t] : NULL, OC_WRITE);
    oc_plan_use_sources(plan, level, t, s->size);
}

outcore_status oc_strength_init(oc_strength *strength, oc_level *level, bool wants_graph)
{
    *strength = (oc_strength){.level = level};
    OC_TRY(oc_new_block_lists(level, 2, &strength->size));
    if (wants_graph) strength->graph = strength->size + level->tiles;
    for (oc_level_tile *tile = level->tile;
         level->is_diffusive && tile < level->tile + level->tiles; tile++)
        OC_TRY(oc_block_create_on(level->core, tile->rank, tile->shape.columns, OC_PRECONDITIONER,
                                  &tile->strong));
    return OUTCORE_OK;
}

void oc_strength_clear(oc_strength *strength)
{
    oc_free(strength->level->core, strength->size);
}

outcore_status oc_find_strength(oc_level *level)
{
    oc_strength strength;
    outcore_status status;

    if (!level->is_diffusive) return OUTCORE_OK;
    status = oc_strength_init(&strength, level, false);
    if (!status) status = oc_run_sweep(level, OC_STRENGTH_STAGES, oc_plan_strength, &strength);
    oc_strength_clear(&strength);
    return status;
}
