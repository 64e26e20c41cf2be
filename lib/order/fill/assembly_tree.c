/* assembly_tree.c: bisects the graph until its regions fit, and joins their trees. */
#include <string.h>

#include "lib/matrix/dense.h"
#include "lib/order/fill/dissection.h"
#include "lib/order/fill/region.h"
#include "ooc/watch.h"

enum { NONE = -1 };

/* A front costs memory that cannot go to disk, so there is one for so many rows, and a few more. */
enum { ROWS_A_FRONT = 10, SPARE_FRONTS = 2048 };

/* The caller is taken to hold so much a row, and any more is rounded up, so that what the root
 * holds seldom changes the room. Threads are charged at most one part in so many of the budget. */
enum { CALLERS_BYTES = 12, HELD_UNIT = 4 * OC_MIB, THREADS_PART = 16 };
enum { STREAMING_BYTES = 6 * OC_MIB, LEAST_ROOM = 2 * OC_MIB };

typedef struct {
    const oc_fill_problem *problem;
    oc_fill_terms terms;
    int32_t *vertex_of; /* each row, or NULL */
    int32_t vertices;
    int32_t *order; /* of the vertices; a region's are a stretch of it */
    int64_t ample;  /* a budget in which the whole graph fits */
    oc_assembly_tree *tree;
    int64_t pivots_capacity, parent_capacity;
} builder;

static bool may_bisect(const oc_fill_problem *problem)
{
    return !problem->given &&
           (problem->order == OC_FILL_CHEAPEST || problem->order == OC_FILL_DISSECTION);
}

static double share_of_lu(const oc_fill_problem *problem)
{
    return problem->is_symmetric ? 0.5 : 1;
}

static outcore_status add_fronts(builder *b, int32_t count)
{
    oc_assembly_tree *tree = b->tree;

    OC_TRY(OC_GROW(tree->core, tree->pivots, b->pivots_capacity, tree->fronts + count));
    OC_TRY(OC_GROW(tree->core, tree->parent, b->parent_capacity, tree->fronts + count));
    tree->fronts += count;
    return OUTCORE_OK;
}

/* ---- A region that fits ---- */

/* A vertex comes where the first of its rows does. */
static outcore_status follow(const builder *b, const oc_graph *graph, oc_elimination *e)
{
    const oc_fill_problem *problem = b->problem;
    bool *is_listed;

    OC_TRY(oc_elimination_open(graph, e));
    OC_TRY(OC_NEW(graph->core, is_listed, graph->vertices));
    for (int32_t k = 0, steps = 0; k < problem->A->rows; k++) {
        int32_t v = problem->given ? problem->given[k] : k;

        if (b->vertex_of) v = b->vertex_of[v];
        if (!is_listed[v]) e->vertex[steps++] = v;
        is_listed[v] = true;
    }
    oc_free(graph->core, is_listed);
    e->order = problem->order;
    return oc_elimination_count(graph, e);
}

/* Leaves `e` empty if the region needs more room. */
static outcore_status eliminate(const builder *b, const oc_region *region, oc_elimination *e)
{
    const oc_fill_problem *problem = b->problem;
    int64_t all = (int64_t)region->vertices + region->halo;
    oc_fill_terms terms = b->terms;
    oc_graph graph;
    outcore_status status;

    terms.room -= oc_loaded_bytes(region);
    if (may_bisect(problem) &&
        (OC_COUNTING_BYTES * all > terms.room || OC_FRONTS_BYTES * all > b->terms.room ||
         all + 2 * region->edges > OC_MOST_DISSECTED))
        return OUTCORE_OK;
    status = oc_region_load(region, &graph);
    if (!status)
        status = problem->given || problem->order == OC_FILL_NATURAL
                     ? follow(b, &graph, e)
                     : oc_elimination_choose(&graph, &terms, problem->order, e);
    oc_graph_clear(&graph);
    return status;
}

static outcore_status graft(builder *b, oc_elimination *e, int32_t *order)
{
    oc_assembly_tree *tree = b->tree, branch = {.core = tree->core};
    int32_t first = tree->fronts;
    int64_t fronts = tree->rows / ROWS_A_FRONT + SPARE_FRONTS;
    outcore_status status;

    oc_watch_activity(tree->core, "analysing");
    if (e->n == b->vertices) tree->order = e->order;
    tree->flops += share_of_lu(b->problem) * e->flops;
    status = oc_find_fronts(e, (int32_t)(fronts * e->n / b->vertices + 1), &branch);
    if (!status) status = add_fronts(b, branch.fronts);
    for (int32_t f = 0; !status && f < branch.fronts; f++) {
        tree->pivots[first + f] = branch.pivots[f];
        tree->parent[first + f] = branch.parent[f] == NONE ? NONE : first + branch.parent[f];
    }
    if (!status) {
        for (int32_t k = 0; k < e->n; k++)
            e->vertex[k] = order[e->vertex[k]];
        memcpy(order, e->vertex, (size_t)e->n * sizeof *order);
    }
    oc_assembly_tree_clear(&branch);
    return status;
}

/* ---- One that does not ---- */

static outcore_status refuse(const builder *b, const oc_region *region)
{
    oc_explain(region->core, OUTCORE_ENOMEM,
               "the memory budget is too small to order a graph without small separators; "
               "%lld MiB suffices",
               (long long)oc_ceil_div(b->ample, OC_MIB));
    oc_budget_suggest(region->core, b->ample);
    return OUTCORE_ENOMEM;
}

/* Gives the halves, and the weight of the separator. */
static outcore_status halve(const builder *b, const oc_region *region, int32_t *order,
                            oc_region half[2], int32_t *pivots)
{
    oc_fill_terms terms = b->terms;
    uint8_t *side;
    bool found;
    outcore_status status;

    oc_watch_activity(region->core, "ordering");
    OC_TRY(OC_NEW(region->core, side, region->vertices));
    terms.room = oc_max(terms.room - 5 * (int64_t)region->vertices, LEAST_ROOM);
    status = oc_region_bisect(region, &terms, side, &found);
    if (!status) status = found ? oc_region_split(region, side, order, half) : refuse(b, region);
    for (int32_t v = 0; v < region->vertices; v++)
        if (side[v] == OC_SEPARATOR) *pivots += region->weight ? region->weight[v] : 1;
    oc_free(region->core, side);
    return status;
}

/* The separator is one front, which adopts the roots from `first` on. */
static outcore_status crown(builder *b, int32_t first, int32_t pivots)
{
    oc_assembly_tree *tree = b->tree;
    int32_t top = tree->fronts;

    OC_TRY(add_fronts(b, 1));
    for (int32_t f = first; f < top; f++)
        if (tree->parent[f] == NONE) tree->parent[f] = top;
    tree->pivots[top] = pivots;
    tree->parent[top] = NONE;
    return OUTCORE_OK;
}

static outcore_status order_region(builder *b, oc_region *region, int32_t *order);

static outcore_status order_halves(builder *b, oc_region *region, int32_t *order)
{
    oc_region half[2] = {0};
    int32_t first = b->tree->fronts, pivots = 0;
    outcore_status status = halve(b, region, order, half, &pivots);
    int32_t *right_order = order + half[OC_LEFT].vertices;

    oc_region_clear(region);
    if (!status) status = order_region(b, &half[OC_LEFT], order);
    if (!status) status = order_region(b, &half[OC_RIGHT], right_order);
    if (!status && pivots) status = crown(b, first, pivots);
    oc_region_clear(&half[OC_LEFT]);
    oc_region_clear(&half[OC_RIGHT]);
    return status;
}

/* Adds its fronts to the tree. The region is used up. */
static outcore_status order_region(builder *b, oc_region *region, int32_t *order)
{
    oc_elimination e = {0};
    outcore_status status;

    if (!region->vertices) return OUTCORE_OK;
    status = eliminate(b, region, &e);
    if (!status && !e.vertex) return order_halves(b, region, order);
    oc_region_clear(region);
    if (!status) status = graft(b, &e, order);
    oc_elimination_clear(&e);
    return status;
}

/* ---- The whole ---- */

/* What is left for one region, beside the order and the tree at 6 bytes a vertex, and the vertices
 * of the rows with their weights. The most work is METIS's, on a copy, while the levels are kept.
 */
static void find_room(builder *b, const oc_region *whole, int64_t held_before)
{
    const oc_matrix *A = b->problem->A;
    int64_t budget = oc_core_usage(A->core).budget;
    int64_t n = whole->vertices, ends = 2 * whole->edges, callers = CALLERS_BYTES * A->rows;
    int64_t taken = callers + oc_round_up(oc_max(held_before - callers, 1), HELD_UNIT) +
                    STREAMING_BYTES + 6 * n + (b->vertex_of ? 4 * (A->rows + n) : 0);
    int64_t work = may_bisect(b->problem)
                       ? 40 * n + 4 * ends + oc_dissection_bytes(n, ends)
                       : OC_ELIMINATION_BYTES * n + oc_minimum_degree_bytes(n, ends);

    b->ample = taken + HELD_UNIT + oc_loaded_bytes(whole) + OC_ELIMINATION_BYTES * n + work;
    b->ample += b->ample / (THREADS_PART - 1);
    b->terms.room = oc_max(budget - budget / THREADS_PART - taken, LEAST_ROOM);
    if (may_bisect(b->problem)) return;
    oc_budget_suggest(A->core, b->ample);
    b->terms.room = INT64_MAX;
}

static outcore_status place_rows(builder *b)
{
    oc_assembly_tree *tree = b->tree;
    int32_t *next; /* position of each vertex */

    OC_TRY(OC_NEW(tree->core, next, b->vertices));
    for (int32_t i = 0; i < tree->rows; i++)
        next[b->vertex_of ? b->vertex_of[i] : i]++;
    for (int32_t k = 0, position = 0; k < b->vertices; k++) {
        int32_t weight = next[b->order[k]];

        next[b->order[k]] = position;
        position += weight;
    }
    tree->position = b->vertex_of ? b->vertex_of : next;
    if (!b->vertex_of) return OUTCORE_OK;
    for (int32_t i = 0; i < tree->rows; i++)
        tree->position[i] = next[b->vertex_of[i]]++;
    b->vertex_of = NULL;
    oc_free(tree->core, next);
    return OUTCORE_OK;
}

static outcore_status build(builder *b, oc_region *whole)
{
    const oc_matrix *A = b->problem->A;
    int64_t held = oc_core_usage(A->core).held;

    OC_TRY(oc_region_of_matrix(b->problem, may_bisect(b->problem), whole, &b->vertex_of));
    find_room(b, whole, held);
    b->vertices = whole->vertices;
    OC_TRY(OC_NEW(A->core, b->order, b->vertices));
    for (int32_t v = 0; v < b->vertices; v++)
        b->order[v] = v;
    OC_TRY(order_region(b, whole, b->order));
    return place_rows(b);
}

static oc_fill_terms terms_of(const oc_fill_problem *problem)
{
    double parts = oc_parts_of(problem->A), share = share_of_lu(problem);

    return (oc_fill_terms){.flop_seconds = share * parts * parts / OC_FLOPS_A_SECOND,
                           .entry_seconds = share * parts * OC_ENTRY_COST / OC_FLOPS_A_SECOND,
                           .room = INT64_MAX,
                           .most_flops = problem->most_flops / share};
}

static outcore_status copy_indices(oc_core *core, int32_t **index, int64_t count)
{
    if (!oc_is_root(core)) OC_TRY(OC_NEW(core, *index, count));
    return oc_copy_from_root(core, *index, count * (int64_t)sizeof **index);
}

static outcore_status copy_from_root(oc_assembly_tree *tree)
{
    int32_t figure[] = {(int32_t)tree->order, tree->fronts};

    OC_TRY(oc_copy_from_root(tree->core, figure, sizeof figure));
    tree->order = (oc_fill_order)figure[0];
    tree->fronts = figure[1];
    OC_TRY(oc_copy_from_root(tree->core, &tree->flops, sizeof tree->flops));
    OC_TRY(copy_indices(tree->core, &tree->position, tree->rows));
    OC_TRY(copy_indices(tree->core, &tree->pivots, tree->fronts));
    return copy_indices(tree->core, &tree->parent, tree->fronts);
}

outcore_status oc_assembly_tree_find(const oc_fill_problem *problem, oc_assembly_tree *tree)
{
    oc_core *core = problem->A->core;
    builder b = {problem, terms_of(problem), .tree = tree};
    oc_region whole = {0};
    outcore_status status;

    *tree = (oc_assembly_tree){core, problem->order, .rows = (int32_t)problem->A->rows};
    if (problem->order == OC_FILL_CHEAPEST) tree->order = OC_FILL_DISSECTION;
    oc_watch_activity(core, "ordering");
    oc_budget_suggest(core, oc_budget_floor(tree->rows) + 16 * problem->A->rows);
    status = OC_ON_SERVED_ROOT(core, build(&b, &whole));
    oc_region_clear(&whole);
    oc_free(core, b.vertex_of);
    oc_free(core, b.order);
    return status ? status : copy_from_root(tree);
}

void oc_assembly_tree_clear(oc_assembly_tree *tree)
{
    oc_free(tree->core, tree->position);
    oc_free(tree->core, tree->pivots);
    oc_free(tree->core, tree->parent);
    *tree = (oc_assembly_tree){0};
}
