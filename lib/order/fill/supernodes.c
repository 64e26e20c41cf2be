/* supernodes.c: gathers the columns of an elimination tree into fronts, and puts those in order. */
#include <math.h>
#include <stdlib.h>

#include "lib/order/fill/elimination.h"

enum { NONE = -1 };

/* The share of a large front that may be zeros, however much time more would save. */
#define MOST_ZEROS 0.06

typedef struct {
    int32_t pivots, border;
    int32_t parent;
    int32_t child, sibling; /* a list of the children */
    int32_t front;          /* its number in the end, which it shares with any that it absorbs */
    int32_t fronts;         /* in its subtree; 0 once it is absorbed */
    float zeros;            /* that it stores */
    float peak;             /* of the stack, while its subtree is factored */
} supernode;

typedef struct {
    float merit;
    int32_t node;
} ranked;

typedef struct {
    oc_core *core;
    int32_t nodes, most_fronts;
    double front_cost;
    int32_t *node_of; /* each step of the elimination */
    supernode *node;  /* children come before their parents */
    ranked *family;   /* room for the children of any one */
} forest;

/* ---- Supernodes without zeros ---- */

static bool continues_supernode(const oc_elimination *e, int32_t k)
{
    return k > 0 && e->parent[k - 1] == k && e->below[k - 1] == e->below[k] + e->pivots[k];
}

/* The steps' parents give way to their nodes, and their counts to the families. */
static outcore_status plant(oc_elimination *e, forest *f)
{
    for (int32_t k = 0; k < e->n; k++)
        f->nodes += !continues_supernode(e, k);
    OC_TRY(OC_NEW(f->core, f->node, f->nodes));
    f->node_of = e->parent;
    for (int32_t k = e->n - 1, node = f->nodes; k >= 0; k--) {
        if (k == e->n - 1 || !continues_supernode(e, k + 1))
            f->node[--node] =
                (supernode){.border = e->below[k],
                            .parent = e->parent[k] == NONE ? NONE : f->node_of[e->parent[k]],
                            .fronts = 1};
        f->node[node].pivots += e->pivots[k];
        f->node_of[k] = node;
    }
    oc_free(f->core, e->below);
    e->below = NULL;
    return OC_NEW(f->core, f->family, f->nodes);
}

/* ---- Families ---- */

static bool is_absorbed(const supernode *s)
{
    return s->fronts == 0;
}

/* Lists the children anew. Those of an absorbed node pass to the one that absorbed it. */
static void link_children(const forest *f)
{
    for (int32_t k = f->nodes - 1; k >= 0; k--) {
        supernode *s = &f->node[k];

        s->child = NONE;
        if (s->parent == NONE) continue;
        if (is_absorbed(&f->node[s->parent])) s->parent = f->node[s->parent].parent;
        if (is_absorbed(s)) continue;
        s->sibling = f->node[s->parent].child;
        f->node[s->parent].child = k;
    }
}

static int by_falling_merit(const void *left, const void *right)
{
    const ranked *a = left, *b = right;

    if (a->merit != b->merit) return a->merit < b->merit ? 1 : -1;
    return a->node - b->node;
}

static void sort_children(const forest *f, supernode *s, float merit(const supernode *))
{
    size_t count = 0;

    for (int32_t c = s->child; c != NONE; c = f->node[c].sibling)
        f->family[count++] = (ranked){merit(&f->node[c]), c};
    if (count < 2) return;
    qsort(f->family, count, sizeof *f->family, by_falling_merit);
    for (s->child = NONE; count--; s->child = f->family[count].node)
        f->node[f->family[count].node].sibling = s->child;
}

static float update_entries(const supernode *s)
{
    return (float)s->border * (float)s->border;
}

/* ---- Relaxing ---- */

/* Absorbing a child saves a front and the assembly of its update, but widens its pivots' rows and
 * columns to those of the parent. The saving must pay for all the zeros of the joint front, not
 * just the new ones, or else a chain of small steps would never end. */
static void absorb_if_cheaper(const forest *f, supernode *parent, supernode *child)
{
    double size = (double)parent->pivots + parent->border;
    double zeros = 2 * (size - child->border) * child->pivots + parent->zeros + child->zeros;
    double pivots = (double)parent->pivots + child->pivots;
    double tolerated = MOST_ZEROS * pivots * (pivots + 2.0 * parent->border);
    double zero_cost = OC_ENTRY_COST + 2 * size;
    double saving = fmin(OC_ASSEMBLY_COST * update_entries(child), tolerated * zero_cost);

    if (zeros * zero_cost > f->front_cost + saving) return;
    parent->pivots += child->pivots;
    parent->zeros = (float)zeros;
    child->fronts = 0;
}

static void relax(const forest *f)
{
    link_children(f);
    for (supernode *s = f->node; s < f->node + f->nodes; s++) {
        sort_children(f, s, update_entries);
        for (int32_t c = s->child; c != NONE; c = f->node[c].sibling)
            absorb_if_cheaper(f, s, &f->node[c]);
    }
}

/* ---- Thinning out ---- */

/* At worst their borders have nothing in common. `span` is the size of the parent. */
static bool join_if_cheaper(const forest *f, supernode *later, supernode *earlier, double span)
{
    double border = fmin((double)later->border + earlier->border, span);
    double zeros = 2 * ((border - later->border) * later->pivots +
                        (border - earlier->border + later->pivots) * earlier->pivots) +
                   later->zeros + earlier->zeros;

    if (zeros * (OC_ENTRY_COST + 2 * border) > f->front_cost) return false;
    later->pivots += earlier->pivots;
    later->border = (int32_t)border;
    later->zeros = (float)zeros;
    earlier->fronts = 0;
    earlier->parent = (int32_t)(later - f->node);
    return true;
}

/* Each node may join a later sibling, which its parent keeps as its `child`.
 * Roots are siblings too. */
static void join_siblings(const forest *f)
{
    supernode above_roots = {.child = NONE, .border = INT32_MAX};

    link_children(f);
    for (int32_t k = f->nodes - 1; k >= 0; k--) {
        supernode *s = &f->node[k],
                  *parent = s->parent == NONE ? &above_roots : &f->node[s->parent];

        s->child = NONE;
        if (is_absorbed(s)) continue;
        if (parent->child == NONE || !join_if_cheaper(f, &f->node[parent->child], s,
                                                      (double)parent->pivots + parent->border))
            parent->child = k;
    }
}

static bool has_too_many_fronts(const forest *f)
{
    int32_t fronts = 0;

    for (const supernode *s = f->node; s < f->node + f->nodes; s++)
        fronts += !is_absorbed(s);
    return fronts > f->most_fronts;
}

static void thin_out(forest *f)
{
    while (has_too_many_fronts(f)) {
        join_siblings(f);
        if (has_too_many_fronts(f)) relax(f);
        f->front_cost *= 2;
    }
}

/* ---- The order of the fronts ---- */

static float stack_released(const supernode *s)
{
    return s->peak - update_entries(s);
}

/* Liu's rule: the stack peaks lowest if the children that release the most go first. */
static void order_children(const forest *f)
{
    link_children(f);
    for (supernode *s = f->node; s < f->node + f->nodes; s++) {
        float size = (float)(s->pivots + s->border), stacked = 0;

        sort_children(f, s, stack_released);
        for (int32_t c = s->child; c != NONE; c = f->node[c].sibling) {
            const supernode *child = &f->node[c];
            s->peak = fmaxf(s->peak, stacked + child->peak);
            stacked += update_entries(child);
            s->fronts += child->fronts;
        }
        s->peak = fmaxf(s->peak, stacked + size * size);
    }
}

/* Numbers them in postorder, and returns how many there are. */
static int32_t number_fronts(const forest *f)
{
    int32_t fronts = 0;

    for (supernode *s = f->node; s < f->node + f->nodes; s++)
        if (s->parent == NONE) s->front = (fronts += s->fronts) - 1;
    for (int32_t k = f->nodes - 1; k >= 0; k--) {
        supernode *s = &f->node[k];
        int32_t last = s->front - s->fronts;

        if (is_absorbed(s)) s->front = f->node[s->parent].front;
        for (int32_t c = s->child; c != NONE; c = f->node[c].sibling)
            f->node[c].front = last += f->node[c].fronts;
    }
    return fronts;
}

/* ---- The result ---- */

/* Within a front, pivots keep the order of the elimination. */
static void sort_vertices(oc_elimination *e, const forest *f, int32_t fronts, int32_t *next)
{
    int32_t *front_of = e->parent, *sorted = e->pivots;

    for (int32_t k = 0; k < e->n; k++)
        next[front_of[k] = f->node[f->node_of[k]].front]++;
    for (int32_t k = 1; k < fronts; k++)
        next[k] += next[k - 1];
    for (int32_t k = e->n - 1; k >= 0; k--)
        sorted[--next[front_of[k]]] = e->vertex[k];
    e->pivots = e->vertex;
    e->vertex = sorted;
}

static outcore_status find_fronts(oc_elimination *e, forest *f, oc_assembly_tree *tree)
{
    OC_TRY(plant(e, f));
    relax(f);
    thin_out(f);
    order_children(f);
    tree->fronts = number_fronts(f);
    OC_TRY(OC_NEW(f->core, tree->pivots, tree->fronts));
    OC_TRY(OC_NEW(f->core, tree->parent, tree->fronts));
    sort_vertices(e, f, tree->fronts, tree->parent);
    for (const supernode *s = f->node; s < f->node + f->nodes; s++)
        if (!is_absorbed(s)) {
            tree->pivots[s->front] = s->pivots;
            tree->parent[s->front] = s->parent == NONE ? NONE : f->node[s->parent].front;
        }
    return OUTCORE_OK;
}

outcore_status oc_find_fronts(oc_elimination *e, int32_t most_fronts, oc_assembly_tree *tree)
{
    forest f = {.core = e->core, .most_fronts = most_fronts, .front_cost = OC_FRONT_COST};
    outcore_status status = find_fronts(e, &f, tree);

    oc_free(f.core, f.node);
    oc_free(f.core, f.family);
    return status;
}
