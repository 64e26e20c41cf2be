/* offers.c: pricing a matrix into pages, and keeping those at hand that the budget has room for. */
#include "lib/order/offers.h"

#include "lib/order/magnitudes.h"

enum {
    DIAGONAL_BONUS = 2, /* outweighs the rounding of costs, so that the diagonal wins ties */

    /* A small page wastes less on a single row, but each has a record in memory. */
    LEAST_PAGE_OFFERS = 8192,
    USUAL_PAGES = 8192,
    GUIDES_A_PAGE = 8,
    PAGES_AHEAD = 8,

    WINDOW_OFFERS = 1 << 21, /* half of the budget's fixed part */
    OFFERS_A_CROSSING = 16,  /* with fewer, a search would go over each window many times */
    ONE_WINDOW = 31
};

void oc_offers_clear(oc_offers *offers)
{
    for (int64_t k = 0; k < offers->pages; k++)
        oc_block_destroy(&offers->page[k].block);
    oc_free(offers->core, offers->page);
    oc_free(offers->core, offers->guide);
    *offers = (oc_offers){0};
}

/* ---- Fetching ---- */

void oc_offers_release(oc_offers *offers)
{
    for (int64_t k = 0; k < offers->pages; k++) {
        if (offers->page[k].start) oc_block_release(offers->page[k].block, OC_SOON);
        offers->page[k].start = NULL;
    }
    offers->fetched_bytes = 0;
}

/* The core keeps released pages while it can, so releasing them all at once costs little. */
outcore_status oc_offers_fetch(oc_offers *offers, oc_offer_page *page)
{
    oc_usage usage = oc_core_usage(offers->core);
    int64_t k = page - offers->page, bytes = oc_block_bytes(page->block);
    bool is_sweep = k == offers->latest_page + 1;

    if (offers->fetched_bytes + bytes > (usage.budget - usage.held) / 2) oc_offers_release(offers);
    OC_TRY(oc_block_fetch(page->block, OC_READ, &page->start));
    offers->fetched_bytes += bytes;
    offers->latest_page = k;
    for (int64_t next = k + 1; is_sweep && next < oc_min(k + PAGES_AHEAD, offers->pages); next++)
        oc_block_prefetch(offers->page[next].block);
    return OUTCORE_OK;
}

/* ---- Pricing ---- */

typedef struct {
    const oc_matrix *A;
    oc_offers *offers;
    int64_t crossings; /* offers whose column is outside their row's window */
} pricing;

/* The size of a page, in offers. Two starts take the room of one. */
static int64_t page_size(int64_t rows, int64_t entries)
{
    return rows / 2 + 1 + entries;
}

static void fill_page(pricing *c, const oc_rows *rows, uint32_t *start)
{
    int shift = c->offers->window_shift;
    oc_offer *offer = (oc_offer *)start;
    uint32_t count = start[0] = (uint32_t)page_size(rows->count, 0);

    for (int64_t r = 0, i = rows->first; r < rows->count; r++, i++) {
        for (int64_t p = rows->start[r]; p < rows->start[r + 1]; p++) {
            int32_t j = oc_column_at(rows, p);
            int32_t bonus = j == i ? DIAGONAL_BONUS : 0;
            double size = oc_magnitude(rows, p);

            if (size == 0) continue;
            offer[count++] = (oc_offer){j, (int32_t)lrint(-OC_COST_UNIT * log2(size)) - bonus};
            c->crossings += i >> shift != j >> shift;
        }
        start[r + 1] = count;
    }
}

static outcore_status add_page(pricing *c, oc_rows rows)
{
    oc_offers *o = c->offers;
    int64_t size = page_size(rows.count, rows.start[rows.count] - rows.start[0]);
    uint32_t *start;

    OC_TRY(OC_GROW(o->core, o->page, o->page_capacity, o->pages + 1));

    oc_offer_page *page = &o->page[o->pages++];
    *page =
        (oc_offer_page){.first = (int32_t)rows.first, .end = (int32_t)(rows.first + rows.count)};
    OC_TRY(oc_block_create(o->core, size * (int64_t)sizeof(oc_offer), OC_MATRIX, &page->block));
    OC_TRY(oc_block_fetch(page->block, OC_WRITE, &start));
    fill_page(c, &rows, start);
    oc_block_release(page->block, OC_SOON);
    return OUTCORE_OK;
}

static outcore_status price_rows(void *context, const oc_rows *rows)
{
    pricing *c = context;
    const oc_matrix *A = c->A;
    int64_t most = oc_max(LEAST_PAGE_OFFERS, page_size(A->rows, A->entries) / USUAL_PAGES);

    for (int64_t first = 0, end = 1; end <= rows->count; end++)
        if (end == rows->count ||
            page_size(end + 1 - first, rows->start[end + 1] - rows->start[first]) > most) {
            oc_interval page = {rows->first + first, rows->first + end};

            OC_TRY(add_page(c, oc_rows_within(*rows, page)));
            first = end;
        }
    return OUTCORE_OK;
}

static outcore_status make_guide(oc_offers *o)
{
    int64_t rows = o->rows;

    while (rows >> o->shift > GUIDES_A_PAGE * o->pages)
        o->shift++;
    OC_TRY(OC_NEW(o->core, o->guide, (rows >> o->shift) + 1));
    for (int64_t i = 0, k = 0; i < rows; i += (int64_t)1 << o->shift) {
        while (i >= o->page[k].end)
            k++;
        o->guide[i >> o->shift] = (int32_t)k;
    }
    return OUTCORE_OK;
}

outcore_status oc_offers_price(const oc_matrix *A, oc_offers *offers)
{
    int64_t size = page_size(A->rows, A->entries);
    pricing c = {.A = A, .offers = offers};

    *offers = (oc_offers){.core = A->core, .rows = (int32_t)A->rows};
    while ((int64_t)2 << offers->window_shift <= A->rows * WINDOW_OFFERS / size)
        offers->window_shift++;
    OC_TRY(oc_matrix_scan(A, OC_PATTERN_AND_VALUES, price_rows, &c));
    if (c.crossings > size / OFFERS_A_CROSSING) offers->window_shift = ONE_WINDOW;
    return make_guide(offers);
}
