/* aggregation.c: greedy aggregation (Vanek, Mandel and Brezina, 1996), in one read of the level.
 *
 * In round 0, a node whose strong neighbourhood is still free becomes a root and takes it. In each
 * later round, a free node joins the aggregate of earlier rounds to which it has most weight. The
 * rounds trail each other through the tiles. Aggregates cross tiles, but not parts.
 */
#include "lib/precond/amg/setup.h"
#include "lib/precond/amg/strength.h"

enum { ROUNDS = 4, FREE = 0 };

/* A tile with more sources looks only one step far, or it would need too many of them at once. */
enum { MOST_SOURCES = 24 };

/* A longer row takes its heaviest link, since weighing the aggregates takes its length squared. */
enum { MOST_WEIGHED_LINKS = 64 };

typedef struct {
    oc_level *level;
    oc_strength strength;
    int sparse_degree;
    int64_t first; /* node of this rank */

    /* For each of its nodes. */
    int32_t *aggregate; /* from 1 within the part, or FREE */
    uint8_t *round;     /* in which it was taken */

    int64_t *count;   /* of each part's aggregates, and in the end of those before it */
    int32_t *reach;   /* the last tile that any up to this one refers to in its part */
    oc_block **baton; /* by part; whoever writes it has the part's nodes to itself */
} job;

typedef struct {
    const oc_link *first, *end;
} link_list;

static link_list links_of(const oc_strong_graph *graph, int32_t n)
{
    return (link_list){graph->link + graph->start[n], graph->link + graph->start[n + 1]};
}

/* ---- Roots ---- */

typedef struct {
    const job *job;
    oc_interval own; /* the tile's nodes, as links have them */
    oc_strong_graph graph;
} viewpoint;

static viewpoint view_from(const job *j, int64_t t)
{
    const oc_level_tile *tile = &j->level->tile[t];

    return (viewpoint){
        j,
        {tile->first - j->first, tile->first - j->first + tile->nodes},
        oc_carve_graph(tile->nodes, 0, OC_CARVING(oc_block_data(j->strength.graph[t])))};
}

/* For a node of the tile or of one of its sources. */
static link_list strong_links(const viewpoint *from, int32_t node)
{
    viewpoint other;

    if (node < from->own.first || node >= from->own.end) {
        other = view_from(from->job, oc_level_find(from->job->level, from->job->first + node));
        from = &other;
    }
    node -= (int32_t)from->own.first;
    return from->graph.kind[node] == OC_COUPLED ? links_of(&from->graph, node) : (link_list){0};
}

static bool are_free(const job *j, link_list links)
{
    for (const oc_link *l = links.first; l != links.end; l++)
        if (j->aggregate[l->node] != FREE) return false;
    return true;
}

static void take(const job *j, link_list links, int32_t aggregate)
{
    for (const oc_link *l = links.first; l != links.end; l++)
        j->aggregate[l->node] = aggregate;
}

static bool looks_far(const job *j, int64_t t)
{
    return j->sparse_degree > 0 && oc_length(j->level->tile[t].sources) <= MOST_SOURCES;
}

static int32_t new_aggregate(const job *j, int64_t t)
{
    return (int32_t)++j->count[j->level->map.tiling.range[t].part];
}

static outcore_status find_roots(const oc_task *task)
{
    const job *j = task->context;
    const viewpoint here = view_from(j, task->item);
    const int sparse_degree = looks_far(j, task->item) ? j->sparse_degree : 0;

    for (int32_t n = 0; n < oc_length(here.own); n++) {
        link_list near = links_of(&here.graph, n), inner = near;
        int32_t *root = &j->aggregate[here.own.first + n];
        bool is_free = *root == FREE && here.graph.kind[n] == OC_COUPLED && are_free(j, near);

        if (near.end - near.first > sparse_degree) inner.end = inner.first;
        for (const oc_link *l = inner.first; is_free && l < inner.end; l++)
            is_free = are_free(j, strong_links(&here, l->node));
        if (!is_free) continue;
        take(j, near, *root = new_aggregate(j, task->item));
        for (const oc_link *l = inner.first; l < inner.end; l++)
            take(j, strong_links(&here, l->node), *root);
    }
    return OUTCORE_OK;
}

/* ---- The other nodes ---- */

static int32_t best_aggregate(const job *j, link_list links, int round)
{
    bool weighs_all = links.end - links.first <= MOST_WEIGHED_LINKS;
    int32_t best = FREE;
    float most = -1;

    for (const oc_link *l = links.first; l < links.end; l++) {
        int32_t aggregate = j->aggregate[l->node];
        float weight = l->weight;

        if (aggregate == FREE || aggregate == best || j->round[l->node] >= round) continue;
        for (const oc_link *m = l + 1; weighs_all && m < links.end; m++)
            if (j->aggregate[m->node] == aggregate && j->round[m->node] < round)
                weight += m->weight;
        if (weight <= most) continue;
        most = weight;
        best = aggregate;
    }
    return best;
}

/* What the last round cannot place stays alone. */
static outcore_status attach_nodes(const oc_task *task)
{
    const job *j = task->context;
    const int64_t t = task->item / ROUNDS;
    const int round = (int)(task->item % ROUNDS);
    const viewpoint here = view_from(j, t);

    for (int32_t n = 0; n < oc_length(here.own); n++) {
        int64_t node = here.own.first + n;

        if (j->aggregate[node] != FREE || here.graph.kind[n] == OC_DECOUPLED) continue;
        j->aggregate[node] = best_aggregate(j, links_of(&here.graph, n), round);
        if (j->aggregate[node] == FREE && round == ROUNDS - 1)
            j->aggregate[node] = new_aggregate(j, t);
        if (j->aggregate[node] != FREE) j->round[node] = (uint8_t)round;
    }
    return OUTCORE_OK;
}

/* ---- The plan. Each round takes the tiles in order, so the result depends only on the parts. ----
 */

static int32_t part_of(const job *j, int32_t t)
{
    return j->level->map.tiling.range[t].part;
}

static void find_reach(const job *j)
{
    const oc_level *level = j->level;

    for (int32_t t = 0, last = 0; t < level->tiles; t++) {
        for (oc_interval s = level->tile[t].sources; s.first < s.end; s.first++)
            if (part_of(j, level->source[s.first]) == part_of(j, t))
                last = (int32_t)oc_max(last, level->source[s.first]);
        j->reach[t] = last;
    }
}

static void plan_round(const job *j, const oc_sweep_order *sweep, int round, int32_t t)
{
    const oc_level *level = j->level;
    oc_interval far = round == 0 && looks_far(j, t) ? level->tile[t].sources : (oc_interval){0, 0};

    oc_sweep_need(sweep, OC_STRENGTH_STAGES - 1, t);
    for (int64_t s = far.first; s < far.end; s++)
        oc_sweep_need(sweep, OC_STRENGTH_STAGES - 1, level->source[s]);
    if (level->tile[t].rank != oc_rank(level->core)) return;
    oc_plan_affinity(sweep->plan, 0);
    oc_plan_task(sweep->plan, round ? attach_nodes : find_roots, (void *)j,
                 round ? (int64_t)t * ROUNDS + round : t);
    oc_plan_use(sweep->plan, j->baton[part_of(j, t)], OC_UPDATE);
    oc_plan_use(sweep->plan, j->strength.graph[t], OC_READ);
    for (int64_t s = far.first; s < far.end; s++)
        oc_plan_use(sweep->plan, j->strength.graph[level->source[s]], OC_READ);
}

/* Takes a round up to a tile, behind the rounds before it. `next` is each round's next tile. */
static void plan_up_to(const job *j, const oc_sweep_order *sweep, int32_t *next, int round,
                       int32_t last)
{
    while (next[round] <= last) {
        int32_t t = next[round]++;

        if (round > 0)
            plan_up_to(j, sweep, next, round - 1, round == 1 ? j->reach[j->reach[t]] : j->reach[t]);
        plan_round(j, sweep, round, t);
    }
}

/* What other ranks need comes first, so that none waits for another's whole share. */
static outcore_status run_rounds(job *j)
{
    const oc_level *level = j->level;
    oc_sweep_order sweep = {.level = level, .add = oc_plan_strength, .context = &j->strength};
    int32_t next[ROUNDS] = {0};
    outcore_status status;

    OC_TRY(OC_NEW(level->core, sweep.done, level->tiles));
    if (!(status = oc_plan_create(level->core, &sweep.plan))) {
        for (int64_t part = 0; part < level->map.parts; part++)
            j->baton[part] = oc_plan_temporary(sweep.plan, 0, OC_OTHER);
        for (int32_t t = 0; t < level->tiles; t++)
            for (oc_interval s = level->tile[t].sources; s.first < s.end; s.first++)
                if (level->tile[level->source[s.first]].rank != level->tile[t].rank)
                    oc_sweep_need(&sweep, OC_STRENGTH_STAGES - 1, t);
        plan_up_to(j, &sweep, next, ROUNDS - 1, level->tiles - 1);
        oc_plan_lookahead(sweep.plan, 2 * (int64_t)oc_core_threads(level->core) *
                                          (ROUNDS + OC_STRENGTH_STAGES));
        status = oc_plan_finish(&sweep.plan);
    }
    oc_free(level->core, sweep.done);
    return status;
}

/* ---- Numbers for the whole level ---- */

static outcore_status number_tile(const oc_task *task)
{
    const job *j = task->context;
    const oc_level_tile *tile = &j->level->tile[task->item];
    const int32_t *aggregate = j->aggregate + (tile->first - j->first);
    int64_t before = j->count[part_of(j, (int32_t)task->item)];
    double *number = task->data[0];

    for (int32_t n = 0; n < tile->nodes; n++)
        for (int i = 0; i < j->level->block; i++)
            *number++ = aggregate[n] == FREE ? -1 : (double)(before + aggregate[n] - 1);
    return OUTCORE_OK;
}

static void plan_numbers(void *context, oc_plan *plan, int stage, int32_t t)
{
    const job *j = context;

    (void)stage;
    oc_plan_tile_task(plan, j->level, t, number_tile, j);
    oc_plan_use(plan, j->level->aggregates->block[t], OC_WRITE);
}

static outcore_status aggregate(job *j, int64_t *total)
{
    oc_level *level = j->level;
    int64_t nodes = oc_length(level->map.local_rows) / level->block;

    if (nodes > INT32_MAX)
        return oc_fail(level->core, OUTCORE_EINVAL,
                       "amg takes at most 2^31 nodes on a rank; use more ranks");
    OC_TRY(OC_NEW(level->core, j->aggregate, nodes));
    OC_TRY(OC_NEW(level->core, j->round, nodes));
    OC_TRY(OC_NEW(level->core, j->count, level->map.parts));
    OC_TRY(OC_NEW(level->core, j->reach, level->tiles));
    OC_TRY(oc_new_block_lists(level, 1, &j->baton));
    find_reach(j);
    OC_TRY(run_rounds(j));
    OC_TRY(oc_ranks_sum(level->core, j->count, level->map.parts));
    *total = 0;
    for (int64_t part = 0; part < level->map.parts; part++) {
        *total += j->count[part];
        j->count[part] = *total - j->count[part];
    }
    OC_TRY(oc_multivector_create(&level->map, 1, false, OC_OTHER, &level->aggregates));
    return oc_run_sweep(level, 1, plan_numbers, j);
}

outcore_status oc_aggregate(oc_level *level, int sparse_degree, int64_t *count)
{
    job j = {.level = level,
             .sparse_degree = sparse_degree,
             .first = level->map.local_rows.first / level->block};
    outcore_status status = oc_strength_init(&j.strength, level, true);

    if (!status) status = aggregate(&j, count);
    oc_strength_clear(&j.strength);
    oc_free(level->core, j.baton);
    oc_free(level->core, j.reach);
    oc_free(level->core, j.count);
    oc_free(level->core, j.round);
    oc_free(level->core, j.aggregate);
    return status;
}
