/* domains.c: cutting a domain at a level of a breadth-first search, after George and Liu. On
 * regular meshes this finds the slanting separators that local refinement misses. */
#include <string.h>

#include "lib/order/fill/dissection.h"
#include "ooc/watch.h"

enum { SMALLEST_CUT = 16, BUCKETS = 1024 };

/* The level of a vertex that awaits a search, and of one whose place is final. */
enum { OPEN = -1, PLACED = -2 };

static void place(const oc_dissection *d, int32_t v)
{
    for (int s = 0; s < OC_SEARCHES; s++)
        d->level[v][s] = PLACED;
    d->side[v] = OC_SIDES;
}

/* ---- Searching ---- */

/* Queues the open vertices that queue[0] is connected to, and returns how many there are. */
static int32_t search_component(const oc_dissection *d, int s, int32_t *queue)
{
    const int32_t *start = d->graph->start, *neighbour = d->graph->neighbour;
    int32_t count = 1, (*level)[OC_SEARCHES] = d->level;

    for (int32_t k = 0; k < count; k++) {
        int32_t v = queue[k], next = level[v][s] + 1;

        oc_prefetch_neighbours(d->graph, queue + k, count - k);
        for (int32_t p = start[v], end = start[v + 1]; p < end; p++)
            if (level[neighbour[p]][s] == OPEN) {
                level[neighbour[p]][s] = next;
                queue[count++] = neighbour[p];
            }
    }
    return count;
}

/* An empty level parts each component from the next. Returns the vertex farthest from `root`. */
static int32_t search(const oc_dissection *d, oc_domain domain, int s, int32_t root)
{
    const int32_t *vertex = d->order + domain.first;
    int32_t *queue = d->queue + domain.first, found, farthest;

    for (int32_t k = 0; k < domain.count; k++)
        d->level[vertex[k]][s] = OPEN;
    d->level[queue[0] = root][s] = 0;
    found = search_component(d, s, queue);
    farthest = queue[found - 1];
    for (int32_t k = 0; found < domain.count; k++)
        if (d->level[vertex[k]][s] == OPEN) {
            d->level[queue[found] = vertex[k]][s] = d->level[queue[found - 1]][s] + 2;
            found += search_component(d, s, queue + found);
        }
    return farthest;
}

/* ---- Choosing a level ---- */

/* Of one search. A bucket has 2^shift levels. */
typedef struct {
    int32_t least, most, shift, buckets;
    int32_t weight[BUCKETS];
} histogram;

static double fill_histograms(const oc_dissection *d, oc_domain domain, histogram *h)
{
    const int32_t *vertex = d->order + domain.first;
    int32_t least[OC_SEARCHES], most[OC_SEARCHES] = {0}, total = 0;

    memcpy(least, d->level[vertex[0]], sizeof least);
    for (int32_t k = 0; k < domain.count; k++)
        for (int s = 0; s < OC_SEARCHES; s++) {
            int32_t level = d->level[vertex[k]][s];
            least[s] = level < least[s] ? level : least[s];
            most[s] = level > most[s] ? level : most[s];
        }
    for (int s = 0; s < OC_SEARCHES; s++) {
        for (h[s].shift = 0; (most[s] - least[s]) >> h[s].shift >= BUCKETS;)
            h[s].shift++;
        h[s].least = least[s];
        h[s].most = most[s];
        h[s].buckets = ((most[s] - least[s]) >> h[s].shift) + 1;
        memset(h[s].weight, 0, (size_t)h[s].buckets * sizeof *h[s].weight);
    }
    for (int32_t k = 0; k < domain.count; k++) {
        int32_t v = vertex[k], weight = oc_vertex_weight(d->graph, v);

#pragma GCC unroll 4
        for (int s = 0; s < OC_SEARCHES; s++)
            h[s].weight[(d->level[v][s] - least[s]) >> h[s].shift] += weight;
        total += weight;
    }
    return total;
}

/* The middle level never leaves too much on a side. */
static oc_cut best_level(const histogram *h, int s, double total)
{
    oc_cut best = {.level = -1};
    int32_t before = 0;
    double best_merit = -1, levels = 1 << h->shift;

    for (int32_t b = 0; b < h->buckets; before += h->weight[b++]) {
        double after = total - before - h->weight[b], width = h->weight[b] / levels;
        double beside = (h->weight[b] - width) / 2;
        oc_cut cut = {s, h->least + (b << h->shift), {before + beside, after + beside, width}};

        if (before > OC_LARGEST_SIDE * total) break;
        if (after > OC_LARGEST_SIDE * total || oc_cut_merit(cut.weight) <= best_merit) continue;
        best = cut;
        best_merit = oc_cut_merit(cut.weight);
    }
    best.level = (int32_t)oc_min(best.level + (1 << h->shift) / 2, h->most);
    return best;
}

/* Returns the best, and tells which search had the least to offer. */
static oc_cut compare_searches(const oc_dissection *d, oc_domain domain, int *worst)
{
    histogram h[OC_SEARCHES];
    double total = fill_histograms(d, domain, h), merit[OC_SEARCHES];
    oc_cut cut[OC_SEARCHES];
    int best = *worst = 0;

    for (int s = 0; s < OC_SEARCHES; s++) {
        cut[s] = best_level(&h[s], s, total);
        merit[s] = oc_cut_merit(cut[s].weight);
        if (merit[s] > merit[best]) best = s;
        if (merit[s] <= merit[*worst]) *worst = s;
    }
    return cut[best];
}

static int32_t degree(const oc_dissection *d, int32_t v)
{
    return d->graph->start[v + 1] - d->graph->start[v];
}

/* The vertex farthest from the roots of the first so many searches. Of several, a corner has the
 * fewest neighbours. */
static int32_t remotest(const oc_dissection *d, oc_domain domain, int searches)
{
    int32_t best = d->order[domain.first];
    int64_t best_distance = -1;

    for (int32_t k = domain.first; k < domain.first + domain.count; k++) {
        int32_t v = d->order[k];
        int64_t distance = INT32_MAX;

        for (int s = 0; s < searches; s++)
            distance = oc_min(distance, d->level[v][s]);
        if (distance < best_distance) continue;
        if (distance > best_distance || degree(d, v) < degree(d, best)) best = v;
        best_distance = distance;
    }
    return best;
}

/* A search costs in proportion to the vertices, and a separator at least to its square. Each
 * further search is half as likely to help. */
static bool is_worth_a_search(oc_domain domain, oc_cut cut, int searches)
{
    double width = cut.weight[OC_SEPARATOR];

    if (searches == OC_SEARCHES) return false;
    return width * width > (double)(2 << searches) * domain.count || oc_cut_merit(cut.weight) == 0;
}

/* Searches come in pairs: from a random vertex, and from the one farthest from it. */
oc_cut oc_domain_find_cut(const oc_dissection *d, oc_domain domain)
{
    int worst;
    oc_cut cut = compare_searches(d, domain, &worst);

    for (int32_t searches = 0, root = 0; is_worth_a_search(domain, cut, searches); searches++) {
        uint64_t dice =
            oc_scramble((uint64_t)domain.first + (uint64_t)domain.count * (uint64_t)(searches + 1));

        if (searches % 2 == 0)
            root = d->order[(uint64_t)domain.first + dice % (uint64_t)domain.count];
        root = search(d, domain, worst, root);
        cut = compare_searches(d, domain, &worst);
    }
    return cut;
}

/* ---- Cutting ---- */

static bool touches_next_level(const oc_dissection *d, int32_t v, int s)
{
    for (int32_t p = d->graph->start[v]; p < d->graph->start[v + 1]; p++)
        if (d->level[d->graph->neighbour[p]][s] > d->level[v][s]) return true;
    return false;
}

/* Dead ends in the level stay on the near side, if that has room. */
void oc_domain_take_sides(const oc_dissection *d, oc_domain domain, oc_cut cut)
{
    double near = cut.weight[OC_LEFT] + cut.weight[OC_SEPARATOR];
    bool has_room = near <= OC_LARGEST_SIDE * (near + cut.weight[OC_RIGHT]);

    for (int32_t k = domain.first; k < domain.first + domain.count; k++) {
        int32_t v = d->order[k], level = d->level[v][cut.search];

        d->side[v] = level > cut.level ? OC_RIGHT : OC_LEFT;
        if (level == cut.level && (!has_room || touches_next_level(d, v, cut.search)))
            d->side[v] = OC_SEPARATOR;
    }
}

void oc_domain_split(const oc_dissection *d, oc_domain domain, oc_domain half[2])
{
    int32_t *vertex = d->order + domain.first, *rest = d->queue + domain.first;
    int32_t left = 0, right = 0, last = domain.count;

    for (int32_t k = 0; k < domain.count; k++) {
        int32_t v = vertex[k];

        vertex[left] = rest[k - left] = v;
        left += d->side[v] == OC_LEFT;
    }
    for (int32_t k = 0; k < domain.count - left; k++)
        if (d->side[rest[k]] == OC_RIGHT)
            vertex[left + right++] = rest[k];
        else
            place(d, vertex[--last] = rest[k]);
    half[OC_LEFT] = (oc_domain){domain.first, left};
    half[OC_RIGHT] = (oc_domain){domain.first + left, right};
}

void oc_domain_dissect(const oc_dissection *d, oc_domain domain)
{
    oc_domain half[2];

    if (domain.count < SMALLEST_CUT) return;
    oc_domain_take_sides(d, domain, oc_domain_find_cut(d, domain));
    oc_domain_split(d, domain, half);
    for (int side = 0; side < 2; side++)
        if (half[side].count < domain.count) oc_domain_dissect(d, half[side]);
}

/* ---- The whole graph ---- */

outcore_status oc_dissection_open(const oc_graph *graph, int32_t *order, oc_dissection *d,
                                  oc_domain *rest)
{
    int32_t n = graph->vertices, dense = oc_dense_degree(n), last = n;

    *d = (oc_dissection){graph, .order = order};
    *rest = (oc_domain){0, 0};
    OC_TRY(OC_NEW(graph->core, d->queue, n + graph->halo));
    OC_TRY(OC_NEW(graph->core, d->side, n + graph->halo));
    OC_TRY(OC_NEW(graph->core, d->level, n + graph->halo));
    for (int32_t v = 0; v < n + graph->halo; v++)
        if (v >= n)
            place(d, v);
        else if (degree(d, v) > dense)
            place(d, order[--last] = v);
        else
            order[rest->count++] = v;
    if (!rest->count) return OUTCORE_OK;
    for (int s = 0; s < OC_SEARCHES; s++) {
        OC_TRY(oc_watch_poll(graph->core, (double)s / OC_SEARCHES));
        search(d, *rest, s, s ? remotest(d, *rest, s) : order[0]);
    }
    return OUTCORE_OK;
}

void oc_dissection_clear(oc_dissection *d)
{
    oc_free(d->graph->core, d->queue);
    oc_free(d->graph->core, d->side);
    oc_free(d->graph->core, d->level);
}
