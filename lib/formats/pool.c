/* pool.c: each rank spools its part, the spools are joined, and each fetches what is for its rows.
 *
 * Entries are spooled by ascending row, and duplicates are left apart, since a sum of partial sums
 * would round differently. An entry is its row, its column and its value, all as doubles.
 */
#include "lib/formats/pool.h"

enum { INDICES = 2, AT_ONCE = 1024 };

/* ---- Giving up together ---- */

outcore_status oc_pool_require(const oc_sink *sink, bool condition)
{
    return condition ? OUTCORE_OK : oc_refuse(sink->origin, "its parts do not fit together");
}

/* Two faults show only here: both triangles of a symmetric matrix, in different parts, and ranks
 * that see different files under one name, and would go different ways. */
static outcore_status vote(oc_sink *sink, outcore_status status, bool is_last)
{
    enum { FAILED, LOWER, UPPER, STAGE, MINUS_STAGE, VOTES };
    int64_t stage = 2 * sink->layout.rows + is_last;
    int64_t most[VOTES] = {status != OUTCORE_OK, sink->seen == OC_LOWER_TRIANGLE,
                           sink->seen == OC_UPPER_TRIANGLE, stage, -stage};

    if (sink->has_given_up || (status && status != OUTCORE_EINPUT)) return status;
    OC_TRY(oc_ranks_max(sink->origin->core, most, VOTES));
    sink->has_given_up =
        most[FAILED] || (most[LOWER] && most[UPPER]) || most[STAGE] != -most[MINUS_STAGE];
    return oc_pool_require(sink, !sink->has_given_up);
}

outcore_status oc_pool_confer(oc_sink *sink, outcore_status status)
{
    return vote(sink, status, false);
}

outcore_status oc_pool_conclude(oc_sink *sink, outcore_status status)
{
    return vote(sink, status, true);
}

/* ---- Entries ---- */

typedef struct {
    oc_sink *sink;
    oc_interval *out, *in; /* by rank: the words of this spool for it, and of its spool for us */
} dealer;

static outcore_status spool_rows(void *context, const oc_rows *rows)
{
    const dealer *d = context;
    oc_spool *spool = &d->sink->spool;
    int parts = oc_parts(rows->is_complex);

    for (int64_t r = 0, i = rows->first; r < rows->count; r++, i++) {
        oc_interval *out = &d->out[oc_owner(spool->core, i, d->sink->layout.rows)];

        if (!oc_length(*out)) out->first = spool->put;
        for (int64_t p = rows->start[r]; p < rows->start[r + 1]; p++) {
            OC_TRY(oc_spool_put(spool, (oc_word){.real = (double)i}));
            OC_TRY(oc_spool_put(spool, (oc_word){.real = (double)rows->column[p]}));
            for (int k = 0; k < parts; k++)
                OC_TRY(oc_spool_put(spool, (oc_word){.real = rows->value[parts * p + k]}));
        }
        out->end = spool->put;
    }
    return OUTCORE_OK;
}

static outcore_status address_entries(dealer *d)
{
    oc_sink *sink = d->sink;
    oc_core *core = sink->origin->core;

    OC_TRY(OC_NEW(core, d->out, 2 * (int64_t)oc_ranks(core)));
    d->in = d->out + oc_ranks(core);
    OC_TRY(oc_sorter_drain(sink->outgoing, spool_rows, d));
    oc_sorter_destroy(&sink->outgoing);
    return oc_ranks_all_to_all(core, 2, &d->out->first, &d->in->first);
}

static outcore_status take_entries(const dealer *d, const oc_dense *spools)
{
    int64_t width = INDICES + oc_parts(d->sink->layout.is_complex);
    double word[(INDICES + 2) * AT_ONCE];

    for (int r = 0; r < oc_ranks(spools->core); r++)
        for (int64_t at = d->in[r].first; at < d->in[r].end; at += width * AT_ONCE) {
            int64_t count = oc_min(width * AT_ONCE, d->in[r].end - at);

            OC_TRY(oc_dense_get(spools->share[r], 0, at, count, word));
            for (const double *e = word; e < word + count; e += width)
                OC_TRY(oc_sink_store(d->sink, (int64_t)e[0], (int64_t)e[1], e + INDICES));
        }
    return OUTCORE_OK;
}

/* ---- The values of a dense file, which the spools hold end to end ---- */

static outcore_status take_values(oc_sink *sink, const oc_dense *spools)
{
    int64_t parts = oc_parts(sink->layout.is_complex);
    double value[2 * AT_ONCE];

    for (oc_interval run = {0, 0}; oc_sink_next_run(sink, &run);)
        for (int64_t at = run.first; at < run.end; at += AT_ONCE) {
            int64_t count = oc_min(AT_ONCE, run.end - at);

            OC_TRY(oc_dense_get(spools, 0, parts * at, parts * count, value));
            OC_TRY(oc_sink_values(sink, value, count));
        }
    return OUTCORE_OK;
}

/* ---- Either ---- */

outcore_status oc_pool_open(oc_sink *sink)
{
    oc_core *core = sink->origin->core;

    sink->is_pooling = !sink->ignores;
    sink->spool = (oc_spool){.core = core};
    if (sink->ignores || sink->layout.dense) return OUTCORE_OK;
    return oc_sorter_create(core, oc_max(sink->layout.rows, 1), sink->layout.is_complex,
                            &sink->outgoing);
}

/* A rank whose rows prove bad still serves the others until they have conferred. */
static outcore_status deal(dealer *d, oc_dense **spools)
{
    oc_sink *sink = d->sink;

    if (!sink->layout.dense) OC_TRY(address_entries(d));
    OC_TRY(oc_spool_to_dense(&sink->spool, spools));
    OC_TRY(oc_dense_join(spools));

    outcore_status status =
        oc_pool_confer(sink, d->in ? take_entries(d, *spools) : take_values(sink, *spools));
    if (!status || sink->has_given_up) OC_TRY(oc_ranks_meet(sink->origin->core));
    return status;
}

outcore_status oc_pool_deal(oc_sink *sink)
{
    dealer d = {.sink = sink};
    oc_dense *spools = NULL;

    if (!sink->is_pooling) return OUTCORE_OK;
    sink->is_pooling = false;
    OC_TRY(oc_pool_confer(sink, OUTCORE_OK));
    outcore_status status = deal(&d, &spools);
    oc_dense_destroy(&spools);
    oc_free(sink->origin->core, d.out);
    return status;
}
