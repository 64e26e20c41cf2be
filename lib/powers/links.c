/* links.c: who supplies the ghosts' entries of a starting vector.
 *
 * Everything that one rank needs of another is one link, and so one message a sweep. What a rank
 * needs of itself is a link for each part, so that it need not all be in memory at once. The rank
 * with the ghosts writes each link's order, and sends it to the supplier, once.
 */
#include <stdlib.h>
#include <string.h>

#include "lib/powers/build.h"

/* A piece of a ghost tile, and where it is wanted. */
typedef struct {
    int32_t supplier, part; /* which decide its link */
    int32_t tile, first_row;
    oc_piece *piece;
} demand;

static int by_link(const demand *a, const demand *b)
{
    return a->supplier != b->supplier ? a->supplier - b->supplier : a->part - b->part;
}

static int by_link_and_home(const void *left, const void *right)
{
    const demand *a = left, *b = right;

    if (by_link(a, b)) return by_link(a, b);
    return a->piece->home != b->piece->home ? a->piece->home - b->piece->home
           : a->piece < b->piece            ? -1
                                            : 1;
}

static void list_demands(const oc_layout *layout, demand *list)
{
    demand *d = list;

    for (int32_t t = 0; t < layout->tiles; t++) {
        const oc_tile *tile = &layout->tile[t];
        for (int32_t k = 0, row = 0; k < tile->pieces; k++, row += d++->piece->rows) {
            oc_piece *piece = &layout->piece[tile->first_piece + k];
            int supplier = oc_home_rank(layout, piece->home);
            *d = (demand){supplier, supplier == oc_rank(layout->core) ? tile->part : 0, t, row,
                          piece};
        }
    }
    qsort(list, (size_t)layout->pieces, sizeof *list, by_link_and_home);
}

static outcore_status add_link(oc_layout *layout, oc_link link)
{
    int64_t bytes = oc_order_pieces_start(&link) + link.pieces * (int64_t)sizeof(oc_piece);

    OC_TRY(OC_GROW(layout->core, layout->link, layout->link_capacity, layout->links + 1));
    layout->link[layout->links++] = link;
    return oc_block_create(layout->core, bytes, OC_MATRIX, &layout->link[layout->links - 1].order);
}

static oc_piece *pieces_in(const oc_link *link, void *order)
{
    return (oc_piece *)((char *)order + oc_order_pieces_start(link));
}

static outcore_status write_order(const oc_layout *layout, const demand *d, int64_t count,
                                  uint16_t *order)
{
    oc_piece *merged = pieces_in(&layout->link[layout->links - 1], order) - 1;

    for (int64_t k = 0; k < count; k++) {
        const oc_piece *piece = d[k].piece;
        oc_block *origins = layout->tile[d[k].tile].origins;
        const uint16_t *origin;

        if (k == 0 || piece->home != merged->home)
            *++merged = (oc_piece){piece->home, 0, piece->link, piece->at};
        merged->rows += piece->rows;
        OC_TRY(oc_block_fetch(origins, OC_READ, &origin));
        memcpy(order + piece->at, origin + d[k].first_row, (size_t)piece->rows * sizeof *order);
        oc_block_release(origins, OC_LATER);
    }
    return OUTCORE_OK;
}

static outcore_status make_link(oc_layout *layout, const demand *d, int64_t count)
{
    oc_link link = {.from = d->supplier, .to = oc_rank(layout->core)};
    uint16_t *order;
    outcore_status status;

    for (int64_t k = 0; k < count; k++) {
        link.pieces += k == 0 || d[k].piece->home != d[k - 1].piece->home;
        d[k].piece->link = layout->links;
        d[k].piece->at = link.rows;
        link.rows += d[k].piece->rows;
    }
    OC_TRY(add_link(layout, link));
    OC_TRY(oc_block_fetch(layout->link[layout->links - 1].order, OC_UPDATE, &order));
    status = write_order(layout, d, count, order);
    oc_block_release(layout->link[layout->links - 1].order, OC_LATER);
    return status;
}

static outcore_status make_incoming_links(oc_layout *layout)
{
    demand *list;
    outcore_status status = OUTCORE_OK;

    OC_TRY(OC_NEW(layout->core, list, layout->pieces));
    list_demands(layout, list);
    for (int64_t first = 0, end = 0; !status && first < layout->pieces; first = end) {
        while (end < layout->pieces && by_link(list + first, list + end) == 0)
            end++;
        status = make_link(layout, list + first, end - first);
    }
    oc_free(layout->core, list);
    return status;
}

/* A table by supplier and customer tells each rank the sizes of the orders that it is to get. */
static outcore_status make_outgoing_links(oc_layout *layout)
{
    int64_t ranks = oc_ranks(layout->core), me = oc_rank(layout->core), (*size)[2];
    outcore_status status;

    OC_TRY(OC_NEW(layout->core, size, ranks * ranks));
    for (int64_t l = 0; l < layout->links; l++) {
        const oc_link *link = &layout->link[l];
        size[link->from * ranks + me][0] = link->rows;
        size[link->from * ranks + me][1] = link->pieces;
    }
    status = oc_ranks_sum(layout->core, *size, 2 * ranks * ranks);
    for (int to = 0; !status && to < ranks; to++) {
        const int64_t *order = size[me * ranks + to];
        if (to != me && order[0])
            status = add_link(layout, (oc_link){(int)me, to, order[0], .pieces = order[1]});
    }
    oc_free(layout->core, size);
    return status;
}

static outcore_status post_orders(const oc_layout *layout)
{
    oc_plan *plan;

    OC_TRY(oc_plan_create(layout->core, &plan));
    for (int64_t l = 0; l < layout->links; l++) {
        const oc_link *link = &layout->link[l];
        if (link->from != oc_rank(layout->core)) oc_plan_send(plan, link->order, link->from);
        if (link->to != oc_rank(layout->core)) oc_plan_receive(plan, link->order, link->to);
    }
    return oc_plan_finish(&plan);
}

static outcore_status read_order(oc_layout *layout, int64_t l)
{
    oc_link *link = &layout->link[l];
    void *order;

    OC_TRY(OC_GROW(layout->core, layout->piece, layout->piece_capacity,
                   layout->pieces + link->pieces));
    OC_TRY(oc_block_fetch(link->order, OC_READ, &order));
    link->first_piece = layout->pieces;
    for (int64_t k = 0; k < link->pieces; k++) {
        layout->piece[layout->pieces] = pieces_in(link, order)[k];
        layout->piece[layout->pieces++].link = l;
    }
    oc_block_release(link->order, OC_LATER);
    return OUTCORE_OK;
}

outcore_status oc_build_links(oc_layout *layout)
{
    OC_TRY(make_incoming_links(layout));
    OC_TRY(make_outgoing_links(layout));
    OC_TRY(post_orders(layout));
    for (int64_t l = 0; l < layout->links; l++)
        if (layout->link[l].from == oc_rank(layout->core))
            OC_TRY(read_order(layout, l));
        else
            oc_block_destroy(&layout->link[l].order);
    return OUTCORE_OK;
}
