#include "lib/formats/spooled.h"

enum { POURED_AT_ONCE = 1024 };

static outcore_status pour(oc_spool *spool, int64_t left, oc_sink *sink)
{
    double value[POURED_AT_ONCE];
    oc_word word;

    for (; left > 0; left -= POURED_AT_ONCE) {
        int64_t reals = oc_min(POURED_AT_ONCE, left);

        for (int64_t k = 0; k < reals; k++) {
            OC_TRY(oc_spool_take(spool, &word));
            value[k] = word.real;
        }
        OC_TRY(oc_sink_values(sink, value, reals / oc_parts(sink->layout.is_complex)));
    }
    return OUTCORE_OK;
}

outcore_status oc_spool_pour(oc_spool *spool, oc_sink *sink)
{
    return pour(spool, spool->put - spool->taken, sink);
}

outcore_status oc_spool_pour_runs(oc_spool *spool, oc_sink *sink)
{
    for (oc_interval run = {0, 0}; oc_sink_next_run(sink, &run);)
        OC_TRY(pour(spool, oc_length(run) * oc_parts(sink->layout.is_complex), sink));
    return OUTCORE_OK;
}

outcore_status oc_spooled_pattern_flush(oc_spooled_pattern *pattern)
{
    oc_word word = {.integer = -pattern->passed_over};

    pattern->passed_over = 0;
    return word.integer ? oc_spool_put(&pattern->places, word) : OUTCORE_OK;
}

outcore_status oc_spooled_pattern_put(oc_spooled_pattern *pattern, int64_t place, bool is_wanted)
{
    if (!is_wanted) {
        pattern->passed_over++;
        return OUTCORE_OK;
    }
    OC_TRY(oc_spooled_pattern_flush(pattern));
    return oc_spool_put(&pattern->places, (oc_word){.integer = place});
}

outcore_status oc_spooled_pattern_fill(oc_spooled_pattern *pattern, const double *value,
                                       oc_sink *sink)
{
    oc_word word;

    for (; !pattern->left; pattern->left = word.integer)
        OC_TRY(oc_spool_take(&pattern->lengths, &word));
    pattern->left--;
    word.integer = -pattern->passed_over;
    if (!word.integer) OC_TRY(oc_spool_take(&pattern->places, &word));
    if (word.integer < 0) {
        pattern->passed_over = -word.integer - 1;
        return OUTCORE_OK;
    }
    return oc_sink_entry(sink, pattern->first_line + pattern->lengths.taken - 1, word.integer,
                         value);
}

void oc_spooled_pattern_close(oc_spooled_pattern *pattern)
{
    oc_spool_close(&pattern->lengths);
    oc_spool_close(&pattern->places);
    pattern->left = pattern->passed_over = 0;
}
