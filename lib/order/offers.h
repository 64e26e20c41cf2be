/* offers.h: the costs -log2 |a_ij| of a matrix's nonzeros, in pages of consecutive rows that are
 * fetched on demand. */
#ifndef OC_OFFERS_H
#define OC_OFFERS_H

#include "lib/matrix/matrix.h"

enum { OC_COST_UNIT = 1 << 20 }; /* the cost of a factor of 2: as fine as 32 bits allow */

typedef struct {
    int32_t column, cost;
} oc_offer;

typedef struct {
    const oc_offer *first, *end;
} oc_offer_row;

typedef struct {
    int32_t first, end; /* its rows */
    oc_block *block;    /* where each row starts and the last ends, and then the offers */
    uint32_t *start;    /* counts from the start of the block; NULL unless that is fetched */
} oc_offer_page;

typedef struct {
    oc_core *core;
    int32_t rows;
    oc_offer_page *page;
    int64_t pages, page_capacity;
    int32_t *guide; /* row i is in page guide[i >> shift] or a later one */
    int shift;
    int64_t fetched_bytes, latest_page;

    /* Row i is in window i >> window_shift. Any budget holds a usual window, and few offers lead
     * out of it. A matrix that is numbered without such locality is one window. */
    int window_shift;
} oc_offers;

/* A is square and finite. Clear them on failure too. */
outcore_status oc_offers_price(const oc_matrix *A, oc_offers *offers);
void oc_offers_clear(oc_offers *offers);

outcore_status oc_offers_fetch(oc_offers *offers, oc_offer_page *page);
/* Lets the fetched pages make way for a large allocation. */
void oc_offers_release(oc_offers *offers);

/* The row is valid until the next call on the offers. */
static inline outcore_status oc_offers_row(oc_offers *offers, int32_t i, oc_offer_row *row)
{
    oc_offer_page *page = &offers->page[offers->guide[i >> offers->shift]];

    while (i >= page->end)
        page++;
    if (!page->start) OC_TRY(oc_offers_fetch(offers, page));

    const oc_offer *offer = (const oc_offer *)page->start;
    const uint32_t *start = page->start + (i - page->first);
    *row = (oc_offer_row){offer + start[0], offer + start[1]};
    return OUTCORE_OK;
}

/* The row must have an offer in column j. Its columns ascend. */
static inline int32_t oc_cost_of(oc_offer_row row, int32_t j)
{
    const oc_offer *offer = row.first;

    for (int64_t count = row.end - row.first; count > 1; count -= count / 2)
        offer += offer[count / 2].column <= j ? count / 2 : 0;
    return offer->cost;
}

#endif
