#include "lib/formats/binary/packed_pour.h"

#include <inttypes.h>
#include <string.h>

outcore_status oc_pour_dense(oc_packed *values, oc_sink *sink)
{
    double value[2 * OC_PACKED_BATCH];

    for (oc_interval run = {0, 0}; oc_sink_next_run(sink, &run);) {
        OC_TRY(oc_packed_skip_to(values, run.first));
        while (values->taken < run.end) {
            int64_t count = oc_min(OC_PACKED_BATCH, run.end - values->taken);

            OC_TRY(oc_packed_values(values, count, value));
            OC_TRY(oc_sink_values(sink, value, count));
        }
    }
    return OUTCORE_OK;
}

static outcore_status take_pointer(oc_packed_pattern *p)
{
    const oc_origin *origin = &p->pointers->source->origin;
    const char *name = p->pointers->name;
    int64_t k = p->pointers_used++, left = p->line_count + 1 - k;

    if (!left)
        return oc_refuse(origin,
                         "the last element of %s is %" PRId64 ", but there are %" PRId64 " entries",
                         name, p->line_end, p->entries);
    if (k % OC_PACKED_BATCH == 0)
        OC_TRY(oc_packed_integers(p->pointers, oc_min(OC_PACKED_BATCH, left), 0, p->entries + 1,
                                  p->pointer));

    int64_t pointer = p->pointer[k % OC_PACKED_BATCH];
    if (k == 0 && pointer)
        return oc_refuse(origin, "the first element of %s is %" PRId64 ", not 0", name, pointer);
    if (pointer < p->line_end)
        return oc_refuse(origin, "element %" PRId64 " of %s is less than the one before", k, name);
    p->line_end = pointer;
    return OUTCORE_OK;
}

static outcore_status take_indices(oc_packed *array, int64_t count, int base, int64_t extent,
                                   int64_t *index)
{
    OC_TRY(oc_packed_integers(array, count, base, base + extent, index));
    for (int64_t k = 0; base && k < count; k++)
        index[k] -= base;
    return OUTCORE_OK;
}

outcore_status oc_packed_pattern_next(oc_packed_pattern *pattern, int64_t count, int64_t *line,
                                      int64_t *along)
{
    oc_packed_pattern *p = pattern;

    memset(line, 0, (size_t)count * sizeof *line);
    if (p->lines) OC_TRY(take_indices(p->lines, count, p->base, p->line_count, line));
    for (int64_t k = 0; p->pointers && k < count; k++) {
        while (p->given + k == p->line_end)
            OC_TRY(take_pointer(p));
        line[k] = p->pointers_used - 2; /* the last two pointers bound it */
    }
    p->given += count;
    return take_indices(p->places, count, p->base, p->line_length, along);
}

outcore_status oc_packed_pattern_finish(oc_packed_pattern *pattern)
{
    while (pattern->pointers && pattern->pointers_used <= pattern->line_count)
        OC_TRY(take_pointer(pattern));
    return OUTCORE_OK;
}

outcore_status oc_pour_sparse(oc_packed_pattern *pattern, oc_packed *values, oc_sink *sink)
{
    int64_t line[OC_PACKED_BATCH], along[OC_PACKED_BATCH];
    double value[2 * OC_PACKED_BATCH];
    int parts = oc_parts(sink->layout.is_complex);

    while (pattern->given < pattern->entries) {
        int64_t count = oc_min(OC_PACKED_BATCH, pattern->entries - pattern->given);

        OC_TRY(oc_packed_pattern_next(pattern, count, line, along));
        OC_TRY(oc_packed_values(values, count, value));
        for (int64_t k = 0; k < count; k++)
            OC_TRY(oc_sink_entry(sink, line[k], along[k], value + parts * k));
    }
    return oc_packed_pattern_finish(pattern);
}
