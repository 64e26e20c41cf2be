/* sorter.c: a distribution sort. Entries are dealt into buckets by ranges of rows. A bucket that
 * fits in memory is finished by a counting sort; any other is dealt again over its own range. */
#include "lib/matrix/sorter.h"

#include <string.h>

/* A complex entry is two consecutive records, which no block parts. */
typedef struct {
    int64_t row, column;
    double value;
} record;

enum {
    FEWEST_BUCKETS = 4,
    MOST_BUCKETS = 64,
    ROWS_A_BUCKET = 256,
    FIRST_RECORDS = 170, /* a page; a bucket's blocks grow, so that small sorts stay small */
    GOOD_RECORDS = 2048, /* a tight budget gives up buckets before its blocks get smaller */
    MOST_RECORDS = 8192,
    BLOCKS_AHEAD = 8
};

typedef struct {
    int64_t lowest, highest; /* of the rows that it has received */
    int64_t records;
    oc_block **block;
    int64_t blocks, block_capacity;
    record *next, *end; /* the free part of the last block, which is fetched unless next is NULL */
} bucket;

struct oc_sorter {
    oc_core *core;
    int64_t memory; /* for the open blocks, and later for the counting sort */
    int64_t first;
    bool is_complex;
    double buckets_a_row;
    int64_t buckets, block_records;
    bucket bucket[MOST_BUCKETS];
};

/* Where sorted rows go, and the space in which they are sorted. */
typedef struct {
    oc_core *core;
    bool is_complex;
    oc_rows_visitor *visit;
    void *context;
    char *space;
    int64_t space_bytes;
} outlet;

static int64_t clamp(int64_t value, int64_t least, int64_t most)
{
    return oc_max(least, oc_min(value, most));
}

/* ---- Dealing ---- */

/* For rows first, ..., first + rows - 1 and about `size` entries or more. */
static outcore_status create(oc_core *core, int64_t memory, int64_t first, int64_t rows,
                             int64_t size, bool is_complex, oc_sorter **out)
{
    int64_t records = memory / (int64_t)sizeof(record);
    int64_t buckets =
        clamp(oc_min(records / GOOD_RECORDS, size / ROWS_A_BUCKET), FEWEST_BUCKETS, MOST_BUCKETS);

    OC_TRY(OC_NEW(core, *out, 1));
    **out = (oc_sorter){.core = core,
                        .memory = memory,
                        .first = first,
                        .is_complex = is_complex,
                        .buckets_a_row = (double)buckets / (double)rows,
                        .buckets = buckets,
                        .block_records = oc_min(records / buckets, MOST_RECORDS) / 2 * 2};
    for (int64_t b = 0; b < buckets; b++)
        (*out)->bucket[b].lowest = INT64_MAX;
    return OUTCORE_OK;
}

/* Takes half of what the budget has left beside one chunk, which the source or the result holds. */
outcore_status oc_sorter_create(oc_core *core, int64_t rows, bool is_complex, oc_sorter **out)
{
    oc_usage usage = oc_core_usage(core);
    int64_t spare = usage.budget - usage.held - 3 * OC_MIB / 2;
    int64_t most = (int64_t)sizeof(record) * MOST_RECORDS * MOST_BUCKETS;

    return create(core, clamp(spare / 2, 96 * OC_KIB, most), 0, rows, rows, is_complex, out);
}

static void discard(oc_core *core, bucket *b)
{
    for (int64_t k = 0; k < b->blocks; k++)
        oc_block_destroy(&b->block[k]);
    oc_free(core, b->block);
    *b = (bucket){0};
}

void oc_sorter_destroy(oc_sorter **sorter)
{
    if (!*sorter) return;
    for (int64_t b = 0; b < (*sorter)->buckets; b++)
        discard((*sorter)->core, &(*sorter)->bucket[b]);
    oc_free((*sorter)->core, *sorter);
    *sorter = NULL;
}

static void close_block(bucket *b)
{
    if (!b->next) return;

    oc_block *last = b->block[b->blocks - 1];
    int64_t unused = (b->end - b->next) * (int64_t)sizeof(record);

    if (unused) oc_block_trim(last, oc_block_bytes(last) - unused);
    oc_block_release(last, OC_LATER);
    b->next = b->end = NULL;
}

static outcore_status open_block(const oc_sorter *sorter, bucket *b)
{
    int64_t records = clamp(4 * b->records, FIRST_RECORDS, sorter->block_records);
    int64_t bytes = records * (int64_t)sizeof(record);
    record *data = NULL;

    close_block(b);
    OC_TRY(oc_grow(sorter->core, &b->block, &b->block_capacity, b->blocks + 1, sizeof(oc_block *)));
    OC_TRY(oc_block_create(sorter->core, bytes, OC_MATRIX, &b->block[b->blocks]));
    OC_TRY(oc_block_fetch(b->block[b->blocks++], OC_WRITE, &data));
    b->next = data;
    b->end = data + records;
    return OUTCORE_OK;
}

/* Rounding does no harm: the bucket need only be a monotone function of the row. */
static bucket *bucket_of(oc_sorter *sorter, int64_t row)
{
    int64_t b = (int64_t)((double)(row - sorter->first) * sorter->buckets_a_row);

    return &sorter->bucket[oc_min(b, sorter->buckets - 1)];
}

outcore_status oc_sorter_add(oc_sorter *sorter, int64_t row, const oc_row *entries)
{
    bucket *b = bucket_of(sorter, row);

    b->lowest = oc_min(b->lowest, row);
    b->highest = oc_max(b->highest, row);
    for (int64_t p = 0; p < entries->length << sorter->is_complex; p++) {
        if (b->next == b->end) OC_TRY(open_block(sorter, b));
        *b->next++ = (record){row, entries->column[p >> sorter->is_complex], entries->value[p]};
        b->records++;
    }
    return OUTCORE_OK;
}

/* ---- Reading a bucket back ---- */

typedef outcore_status records_visitor(void *context, const record *records, int64_t count);
typedef enum { KEEP, USE_UP } afterwards;

static outcore_status scan(bucket *b, afterwards then, records_visitor *visit, void *context)
{
    for (int64_t k = 0, left = b->records; k < b->blocks; k++) {
        int64_t count = oc_min(left, oc_block_bytes(b->block[k]) / (int64_t)sizeof(record));
        record *records = NULL;

        OC_TRY(oc_block_fetch(b->block[k], OC_READ, &records));
        for (int64_t next = k + 1; next <= k + BLOCKS_AHEAD && next < b->blocks; next++)
            oc_block_prefetch(b->block[next]);
        outcore_status status = visit(context, records, count);
        if (then == USE_UP)
            oc_block_destroy(&b->block[k]);
        else
            oc_block_release(b->block[k], OC_SOON);
        if (status) return status;
        left -= count;
    }
    return OUTCORE_OK;
}

/* ---- The counting sort ---- */

typedef struct {
    int64_t first;
    bool is_complex;
    int64_t *place; /* of each row's next entry */
    int64_t *column;
    double *value;
} tally;

static outcore_status count_records(void *context, const record *records, int64_t count)
{
    const tally t = *(tally *)context;

    for (int64_t k = 0; k < count; k++)
        t.place[records[k].row - t.first]++;
    return OUTCORE_OK;
}

static outcore_status place_records(void *context, const record *records, int64_t count)
{
    const tally t = *(tally *)context;

    for (int64_t k = 0; k < count; k++) {
        int64_t p = t.place[records[k].row - t.first]++;
        t.column[p >> t.is_complex] = records[k].column;
        t.value[p] = records[k].value;
    }
    return OUTCORE_OK;
}

static int64_t span(const bucket *b)
{
    return b->highest - b->lowest + 1;
}

static int64_t words_to_count(const bucket *b)
{
    return span(b) + 1 + 2 * b->records;
}

static void free_space(outlet *out)
{
    oc_free(out->core, out->space);
    out->space = NULL;
    out->space_bytes = 0;
}

/* Buckets tend to be alike, so a little slack lets them all share one allocation. */
static outcore_status reserve_space(outlet *out, int64_t bytes, int64_t most)
{
    if (out->space && bytes <= out->space_bytes) return OUTCORE_OK;
    free_space(out);
    bytes = oc_min(bytes + bytes / 8, most);
    OC_TRY(OC_NEW(out->core, out->space, bytes));
    out->space_bytes = bytes;
    return OUTCORE_OK;
}

static outcore_status sort_by_counting(bucket *b, outlet *out)
{
    int64_t rows = span(b);
    int64_t *start = (void *)out->space, *column = start + rows + 1;
    tally t = {b->lowest, out->is_complex, start + 1, column, (void *)(column + b->records)};

    memset(start, 0, (size_t)(rows + 1) * sizeof *start);
    OC_TRY(scan(b, KEEP, count_records, &t));
    for (int64_t r = 0, sum = 0; r < rows; r++) {
        int64_t length = t.place[r];
        t.place[r] = sum;
        sum += length;
    }
    /* Placing moves place[r] = start[r + 1] from the start of row r to its end. */
    OC_TRY(scan(b, USE_UP, place_records, &t));
    for (int64_t r = 1; t.is_complex && r <= rows; r++)
        start[r] /= 2;
    return out->visit(out->context,
                      &(oc_rows){b->lowest, rows, start, t.column, t.value, t.is_complex});
}

/* ---- Draining ---- */

static outcore_status pass_on(void *context, const record *records, int64_t count)
{
    const outlet *out = context;
    const int64_t start[] = {0, 1};

    for (const record *r = records; r < records + count; r += oc_parts(out->is_complex)) {
        const double value[] = {r->value, r[out->is_complex].value};

        OC_TRY(out->visit(out->context,
                          &(oc_rows){r->row, 1, start, &r->column, value, out->is_complex}));
    }
    return OUTCORE_OK;
}

static outcore_status deal(void *context, const record *records, int64_t count)
{
    oc_sorter *sorter = context;

    for (const record *r = records; r < records + count; r += oc_parts(sorter->is_complex)) {
        const double value[] = {r->value, r[sorter->is_complex].value};

        OC_TRY(oc_sorter_add(sorter, r->row, &(oc_row){1, &r->column, value, sorter->is_complex}));
    }
    return OUTCORE_OK;
}

static outcore_status drain(oc_sorter *sorter, outlet *out);

static outcore_status sort_by_dealing(bucket *b, int64_t memory, outlet *out)
{
    oc_sorter *finer = NULL;

    free_space(out);
    OC_TRY(create(out->core, memory, b->lowest, span(b), oc_max(span(b), b->records),
                  out->is_complex, &finer));
    outcore_status status = scan(b, USE_UP, deal, finer);
    if (!status) status = drain(finer, out);
    oc_sorter_destroy(&finer);
    return status;
}

static outcore_status drain_bucket(bucket *b, int64_t memory, outlet *out)
{
    if (!b->records) return OUTCORE_OK;
    if (span(b) == 1) return scan(b, USE_UP, pass_on, out);
    if (words_to_count(b) > memory / 8) return sort_by_dealing(b, memory, out);
    OC_TRY(reserve_space(out, 8 * words_to_count(b), memory));
    return sort_by_counting(b, out);
}

static outcore_status drain(oc_sorter *sorter, outlet *out)
{
    for (int64_t b = 0; b < sorter->buckets; b++)
        close_block(&sorter->bucket[b]);
    for (int64_t b = 0; b < sorter->buckets; b++) {
        OC_TRY(drain_bucket(&sorter->bucket[b], sorter->memory, out));
        discard(sorter->core, &sorter->bucket[b]);
    }
    return OUTCORE_OK;
}

outcore_status oc_sorter_drain(oc_sorter *sorter, oc_rows_visitor *visit, void *context)
{
    outlet out = {
        .core = sorter->core, .is_complex = sorter->is_complex, .visit = visit, .context = context};
    outcore_status status = drain(sorter, &out);

    free_space(&out);
    return status;
}
