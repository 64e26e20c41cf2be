#include "lib/precond/amg/hierarchy.h"

#include "lib/matrix/shares.h"
#include "lib/precond/amg/pack.h"
#include "lib/precond/amg/setup.h"
#include "lib/precond/figures.h"
#include "ooc/watch.h"

/* A part of a coarse level has at least so many nodes, so small levels gather on fewer ranks. */
enum { LEAST_NODES_A_PART = 2000 };

/* The guess at a coarse tile's size may be low, so it aims at less than the finest level may. */
enum { MOST_COARSE_TILE_ENTRIES = 128 << 10 };

/* Rows as short as those of a 7-point stencil, and of a 5-point one. */
#define SHORT_ROW 7.5
#define PLANAR_ROW 5.5
enum { SPARSE_DEGREE = 6 };

/* A level that is so many times smaller than the one above can afford longer rows. */
enum { STEEP_COARSENING = 12 };

typedef struct {
    const oc_hierarchy_request *request;
    bool is_renewal;
} builder;

int64_t oc_hierarchy_bytes(const oc_matrix *A)
{
    return 12 * A->entries + 72 * A->rows;
}

/* ---- How fast to coarsen ---- */

static double blocks_a_node(const oc_level *level)
{
    return (double)level->entries / (double)(level->map.rows * level->block);
}

/* The neighbourhoods of a short row are so small that the next level would cost more than this one,
 * and would not fit where this one does not. Aggregates that reach two steps far leave a fourth of
 * that. Convection does not bear them. */
static bool coarsens_fast(const oc_level *level, int depth)
{
    return level->is_symmetric && depth == 0 && blocks_a_node(level) <= SHORT_ROW;
}

/* In a V-cycle each level adds to the iterations. From the third down they cost so little that they
 * are visited twice, unless that would make them cost more than the one above. */
static int choose_coarse_visits(const oc_level *level, int depth)
{
    const oc_level *coarser = level->coarser;
    bool is_cheap = depth > 0 && level->map.rows >= 2 * coarser->map.rows;

    return is_cheap && !oc_level_is_dense(coarser) ? 2 : 1;
}

/* A second smoothing of P buys back the iterations that wide aggregates cost. In space it takes
 * more set-up than it saves, unless the iterations wait for the disk. */
static int choose_smoothings(const oc_hierarchy_request *request, const oc_level *level, int depth,
                             int64_t coarse_nodes)
{
    bool is_wide = coarsens_fast(level, depth) && level->nodes >= STEEP_COARSENING * coarse_nodes;

    return is_wide && (blocks_a_node(level) <= PLANAR_ROW || request->spares_disk) ? 2 : 1;
}

/* The coarse rows are as long as the aggregates that two prolongators and A bridge. */
static int64_t guess_coarse_row(const oc_level *level)
{
    return oc_min(4 * (int64_t)ceil(blocks_a_node(level)) * oc_max(level->smoothings, 1), 60);
}

/* ---- One level ---- */

static outcore_status add_level(const builder *b, oc_level *level, int64_t nodes)
{
    const int block = level->near_null ? (int)level->near_null->width : 1;
    oc_chunk no_entries = {.count = nodes * block};
    const oc_matrix shape = {
        .core = level->core, .rows = no_entries.count, .chunks = 1, .chunk = &no_entries};
    oc_level_cut cut = b->request->cut;

    cut.parts = oc_min(level->map.parts, oc_ceil_div(nodes, LEAST_NODES_A_PART));
    cut.tile.rows = oc_min(cut.tile.rows, oc_min(cut.tile.entries, MOST_COARSE_TILE_ENTRIES) /
                                              (guess_coarse_row(level) * block));
    OC_TRY(oc_level_create(&shape, block, cut, &level->coarser));
    level->coarser->is_diffusive = level->is_diffusive;
    level->coarser->is_complex = level->is_complex;
    return oc_make_tentative(level);
}

/* A coarse node has a row for each near-null vector. */
static bool shrinks(const oc_level *level, int64_t nodes)
{
    int64_t block = level->coarser     ? level->coarser->block
                    : level->near_null ? level->near_null->width
                                       : 1;

    return nodes <= level->nodes - level->nodes / 10 && nodes * block <= level->map.rows;
}

/* A level that hardly shrinks is the last. Its rows are dominant or have no strong neighbours, and
 * the smoother suffices for those. */
static outcore_status coarsen(const builder *b, oc_level *level, int depth)
{
    const oc_hierarchy_request *request = b->request;
    int64_t nodes;

    oc_watch_activity(level->core, "coarsening");
    if (b->is_renewal || request->load_aggregates) OC_TRY(oc_find_strength(level));
    if (b->is_renewal || depth + 1 == OC_MOST_LEVELS)
        nodes = level->coarser ? level->coarser->nodes : 0;
    else if (request->load_aggregates)
        OC_TRY(request->load_aggregates(request->context, level, depth, &nodes));
    else
        OC_TRY(oc_aggregate(level, coarsens_fast(level, depth) ? SPARSE_DEGREE : 0, &nodes));
    if (nodes == 0 || !shrinks(level, nodes)) return OUTCORE_OK;
    level->smoothings = choose_smoothings(request, level, depth, nodes);
    if (!level->coarser) OC_TRY(add_level(b, level, nodes));
    level->coarse_visits = choose_coarse_visits(level, depth);
    return OUTCORE_OK;
}

/* Gershgorin's bound of 2 is sharp for a stencil that links two colours. */
static bool is_bound_sharp(const oc_level *level, int depth)
{
    return depth == 0 && level->spectral_radius < 2.01 && blocks_a_node(level) <= SHORT_ROW;
}

/* Only the finest level is ever needed in full precision. Leaves *next NULL on the last. */
static outcore_status complete_level(const builder *b, oc_level *level, int depth, oc_matrix **next)
{
    level->degree = b->request->degree;
    if (oc_level_is_dense(level)) return oc_invert_level(level);
    if (level->is_symmetric && !is_bound_sharp(level, depth)) OC_TRY(oc_estimate_spectrum(level));
    OC_TRY(coarsen(b, level, depth));
    if (level->coarser)
        OC_TRY(oc_galerkin_product(level, guess_coarse_row(level), b->request->memory, next));
    if (depth == 0) return OUTCORE_OK;
    oc_multivector_destroy(&level->near_null);
    for (int32_t t = 0; t < level->tiles; t++)
        oc_block_destroy(&level->tile[t].trailing);
    return OUTCORE_OK;
}

/* ---- All levels ---- */

/* The tiles start at whole slices, so a rank's are not quite the rows that it has. */
static outcore_status pack_finest(oc_level *level, const oc_matrix *A)
{
    oc_matrix *own = NULL;
    outcore_status status;

    oc_watch_activity(level->core, "laying out");
    if (!(status = oc_matrix_view(A, level->map.local_rows, &own)))
        status = oc_level_pack(level, own, OC_MATRIX);
    oc_matrix_end_view(A, &own);
    return status;
}

static outcore_status fill_levels(builder b, oc_level *level, const oc_matrix *A)
{
    oc_matrix *coarse = NULL;
    outcore_status status = OUTCORE_OK;

    for (int depth = 0; !status && level; depth++, level = level->coarser) {
        level->is_symmetric = b.request->is_symmetric;
        status =
            depth == 0 ? pack_finest(level, A) : oc_level_pack(level, coarse, OC_PRECONDITIONER);
        oc_matrix_destroy(&coarse);
        if (!status) status = complete_level(&b, level, depth, &coarse);
    }
    oc_matrix_destroy(&coarse);
    return status;
}

outcore_status oc_hierarchy_build(const oc_hierarchy_request *request, oc_level *finest,
                                  const oc_matrix *A)
{
    return fill_levels((builder){.request = request}, finest, A);
}

outcore_status oc_hierarchy_renew(const oc_hierarchy_request *request, oc_level *finest,
                                  const oc_matrix *A)
{
    for (oc_level *level = finest; level; level = level->coarser)
        oc_level_drop_matrix(level);
    return fill_levels((builder){.request = request, .is_renewal = true}, finest, A);
}
