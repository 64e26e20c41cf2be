/* amml.c: peeling the layers, a streaming pass for each, and numbering them. */
#include "lib/matrix/assembly.h"
#include "lib/order/graph.h"
#include "lib/order/layers.h"

/* ---- Peeling ---- */

/* The height of the bisection that separates two parts, in a tree whose root has `height`. */
static int32_t height_between(int32_t p, int32_t q, int32_t parts, int32_t height)
{
    for (int32_t first = 0;; height--) {
        int32_t middle = first + parts / 2;
        if ((p < middle) != (q < middle)) return height;
        parts = p < middle ? parts / 2 : parts - parts / 2;
        if (p >= middle) first = middle;
    }
}

/* Row i touches row j of another part. A separator takes only one end of each such edge. */
static void mark_outermost(const oc_layering *l, int64_t i, int64_t j)
{
    int32_t tier = 1;

    if (l->shape.dissection) {
        if (l->part[i] < l->part[j]) return;
        tier = height_between(l->part[i], l->part[j], l->shape.parts, l->heights);
    }
    if (tier <= l->tier[i]) return;
    l->tier[i] = (uint16_t)tier;
    l->facing[i] = (uint16_t)l->part[j];
}

static outcore_status find_outermost(void *context, const oc_rows *rows)
{
    const oc_layering *l = context;

    for (int64_t r = 0, i = rows->first; r < rows->count; r++, i++)
        for (int64_t p = rows->start[r]; p < rows->start[r + 1]; p++)
            if (l->part[i] != l->part[rows->column[p]]) {
                mark_outermost(l, i, rows->column[p]);
                mark_outermost(l, rows->column[p], i);
            }
    return OUTCORE_OK;
}

typedef struct {
    const oc_layering *l;
    uint16_t tier;
    bool found;
} peeling;

static void mark_inner(peeling *next, int64_t i, int64_t outer)
{
    const oc_layering *l = next->l;

    if (l->tier[i] || !l->tier[outer] || l->tier[outer] == next->tier) return;
    l->tier[i] = next->tier;
    l->facing[i] = l->part[i] == l->part[outer] ? l->facing[outer] : (uint16_t)l->part[outer];
    next->found = true;
}

static outcore_status find_inner(void *context, const oc_rows *rows)
{
    for (int64_t r = 0, i = rows->first; r < rows->count; r++, i++)
        for (int64_t p = rows->start[r]; p < rows->start[r + 1]; p++) {
            mark_inner(context, i, rows->column[p]);
            mark_inner(context, rows->column[p], i);
        }
    return OUTCORE_OK;
}

/* Peels 2 s layers, or as many as the parts have, and counts the tiers. */
static outcore_status peel(oc_layering *l)
{
    peeling next = {.l = l, .found = true};

    l->heights = 1;
    while (l->shape.dissection && 1 << l->heights < l->shape.parts)
        l->heights++;
    l->tiers = l->heights + 1;
    OC_TRY(OC_NEW(l->A->core, l->tier, l->A->rows));
    OC_TRY(OC_NEW(l->A->core, l->facing, l->A->rows));
    if (l->shape.steps > 0) OC_TRY(oc_matrix_scan(l->A, OC_PATTERN, find_outermost, l));
    for (int32_t layer = 1; layer < 2 * l->shape.steps && next.found; layer++) {
        next = (peeling){.l = l, .tier = (uint16_t)l->tiers++};
        OC_TRY(oc_matrix_scan(l->A, OC_PATTERN, find_inner, &next));
    }
    return OUTCORE_OK;
}

static outcore_status rank_naturally(oc_layering *l)
{
    OC_TRY(OC_NEW(l->A->core, l->size, (int64_t)l->shape.parts * l->tiers));
    for (int64_t i = 0; i < l->A->rows; i++)
        l->rank[i] = l->size[oc_group_of(l, i)]++;
    return OUTCORE_OK;
}

/* ---- Numbering ---- */

/* Consecutive numbers that belong to one part. */
typedef struct {
    int64_t first, rows;
    int32_t part;
} stretch;

typedef struct {
    stretch *list;
    int64_t count, numbered;
} numbering;

/* Gives the group the next numbers, and replaces its size by the first of them. */
static void place_group(const oc_layering *l, int32_t part, int32_t tier, numbering *n)
{
    int64_t *group = &l->size[(int64_t)part * l->tiers + tier], rows = *group;

    if (n->count == 0 || n->list[n->count - 1].part != part)
        n->list[n->count++] = (stretch){.first = n->numbered, .part = part};
    n->list[n->count - 1].rows += rows;
    *group = n->numbered;
    n->numbered += rows;
}

static void number_rows(const oc_layering *l, numbering *n)
{
    int32_t outermost = l->shape.dissection ? l->heights + 1 : 1;

    for (int32_t part = 0; part < l->shape.parts; part++) {
        for (int32_t tier = outermost; tier < l->tiers; tier++)
            if (!oc_tier_takes_largest(l, tier)) place_group(l, part, tier, n);
        place_group(l, part, 0, n);
        for (int32_t tier = l->tiers - 1; tier >= outermost; tier--)
            if (oc_tier_takes_largest(l, tier)) place_group(l, part, tier, n);
    }
    for (int32_t height = 1; height < outermost; height++)
        for (int32_t part = 0; part < l->shape.parts; part++)
            place_group(l, part, height, n);
    for (int64_t i = 0; i < l->A->rows; i++)
        l->rank[i] += l->size[oc_group_of(l, i)];
}

static outcore_status find_positions(const oc_matrix *A, oc_amml shape, int64_t *position,
                                     numbering *n)
{
    oc_layering l = {.A = A, .shape = shape, .rank = position};
    outcore_status status;

    if ((status = oc_partition_rows(A, shape.parts, shape.dissection, l.rank, &l.part))) goto done;
    if ((status = peel(&l))) goto done;
    if ((status = rank_naturally(&l))) goto done;
    if ((status = oc_layers_reorder(&l))) goto done;
    if ((status = OC_NEW(A->core, n->list, (int64_t)shape.parts * (l.heights + 1)))) goto done;
    number_rows(&l, n);
done:
    oc_free(A->core, l.size);
    oc_free(A->core, l.facing);
    oc_free(A->core, l.tier);
    oc_free(A->core, l.part);
    return status;
}

outcore_status oc_order_amml(const oc_matrix *A, oc_amml shape, int64_t **position,
                             oc_matrix **permuted, oc_tiling *tiling)
{
    numbering n = {0};
    outcore_status status;

    OC_TRY(OC_NEW(A->core, *position, A->rows));
    status = find_positions(A, shape, *position, &n);
    if (!status) status = oc_matrix_permute(A, *position, permuted);
    for (int64_t k = 0; !status && k < n.count; k++)
        status = oc_tiling_cut(tiling, *permuted, n.list[k].first, n.list[k].rows, n.list[k].part,
                               shape.tile);
    oc_free(A->core, n.list);
    return status;
}
