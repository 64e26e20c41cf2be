/* binsparse_read.c: streams a group's datasets side by side, a slab of each at a time.
 *
 * A line is a row or a column, as the format has it. indices_0 names lines, and indices_1 places
 * along them.
 */
#include <inttypes.h>

#include "lib/formats/binsparse.h"
#include "lib/formats/h5_array.h"

enum { SMALLEST_SLAB = 1024, LARGEST_SLAB = 32768, BUDGET_A_SLAB_ELEMENT = 1024 };

typedef struct {
    oc_sink *sink;
    oc_binsparse_header header;
    oc_h5_array array[OC_BINSPARSE_ARRAYS];
    int64_t lines, line_length;
    int64_t parts; /* the elements of a dataset that make one value */
    int64_t charged;

    int64_t slab; /* each buffer holds one element more */
    int64_t *line, *pointer, *start, *along;
    double *value;
} reader;

/* ---- Setting up ---- */

static int64_t implied_length(const reader *r, oc_binsparse_array which)
{
    const oc_binsparse_header *header = &r->header;

    switch (which) {
    case OC_INDICES_0: return header->has[OC_POINTERS] ? -1 : header->stored;
    case OC_POINTERS:
        return 1 + (header->has[OC_INDICES_0] ? r->array[OC_INDICES_0].length : r->lines);
    case OC_INDICES_1: return header->stored;
    case OC_VALUES: return r->parts * (header->iso ? 1 : header->stored);
    default: return r->parts;
    }
}

static outcore_status open_arrays(reader *r, hid_t group)
{
    oc_core *core = r->sink->origin->core;
    int64_t memory = 0;

    for (oc_binsparse_array k = 0; k < OC_BINSPARSE_ARRAYS; k++) {
        if (!r->header.has[k]) continue;
        OC_TRY(oc_h5_array_open(&r->array[k], r->sink->origin, group, oc_binsparse_name(k),
                                k < OC_VALUES ? OC_INDICES : OC_REALS, implied_length(r, k)));
        memory += r->array[k].memory;
    }
    oc_budget_suggest(core, oc_budget_floor(r->header.layout.rows) + memory);
    OC_TRY(oc_charge(core, memory));
    r->charged = memory;
    return OUTCORE_OK;
}

static outcore_status allocate_slabs(reader *r)
{
    oc_core *core = r->sink->origin->core;
    int64_t affordable = oc_max(SMALLEST_SLAB, oc_core_usage(core).budget / BUDGET_A_SLAB_ELEMENT);
    int64_t useful = 1 + oc_max(r->header.stored, r->array[OC_POINTERS].length);

    r->slab = oc_min(oc_min(affordable, useful), LARGEST_SLAB);
    OC_TRY(OC_NEW(core, r->line, r->slab + 1));
    OC_TRY(OC_NEW(core, r->pointer, r->slab + 1));
    OC_TRY(OC_NEW(core, r->start, r->slab + 1));
    OC_TRY(OC_NEW(core, r->along, r->slab + 1));
    return OC_NEW(core, r->value, r->parts * (r->slab + 1));
}

static outcore_status check_fill(const reader *r)
{
    double fill[2] = {0};

    if (r->header.has[OC_FILL_VALUE])
        OC_TRY(oc_h5_array_reals(&r->array[OC_FILL_VALUE], 0, r->parts, fill));
    if (fill[0] == 0 && fill[1] == 0) return OUTCORE_OK;
    return oc_refuse(&r->array[OC_FILL_VALUE].origin, "a fill value other than 0 is not supported");
}

static outcore_status spread_iso_value(reader *r)
{
    OC_TRY(oc_h5_array_reals(&r->array[OC_VALUES], 0, r->parts, r->value));
    for (int64_t k = r->parts; k < r->parts * r->slab; k++)
        r->value[k] = r->value[k - r->parts];
    return OUTCORE_OK;
}

/* ---- Slabs ---- */

/* Without indices_1 the places stay zero, as those of a vector are. */
static outcore_status load_entries(reader *r, int64_t first, int64_t count)
{
    if (r->header.has[OC_INDICES_1])
        OC_TRY(
            oc_h5_array_indices(&r->array[OC_INDICES_1], first, count, r->line_length, r->along));
    if (r->header.iso) return OUTCORE_OK;
    return oc_h5_array_reals(&r->array[OC_VALUES], r->parts * first, r->parts * count, r->value);
}

static outcore_status load_lines(reader *r, int64_t first, int64_t count)
{
    if (!r->header.has[OC_INDICES_0]) return OUTCORE_OK;
    return oc_h5_array_indices(&r->array[OC_INDICES_0], first, count, r->lines, r->line);
}

/* The count + 1 pointers that bound `count` lines. */
static outcore_status load_pointers(reader *r, int64_t first, int64_t count)
{
    const oc_h5_array *array = &r->array[OC_POINTERS];
    const int64_t *pointer = r->pointer, stored = r->header.stored;

    OC_TRY(oc_h5_array_indices(array, first, count + 1, stored + 1, r->pointer));
    if (first == 0 && pointer[0] != 0)
        return oc_refuse(&array->origin, "begins with %" PRId64 " instead of 0", pointer[0]);
    for (int64_t k = 1; k <= count; k++)
        if (pointer[k] < pointer[k - 1])
            return oc_refuse(&array->origin, "decreases at element %" PRId64, first + k);
    if (first + count + 1 == array->length && pointer[count] != stored)
        return oc_refuse(&array->origin, "ends with %" PRId64 ", but there are %" PRId64 " entries",
                         pointer[count], stored);
    return OUTCORE_OK;
}

/* ---- The formats without pointers ---- */

static outcore_status pour_coordinates(reader *r, int64_t count)
{
    for (int64_t k = 0; k < count; k++)
        OC_TRY(oc_sink_entry(r->sink, r->line[k], r->along[k], r->value + r->parts * k));
    return OUTCORE_OK;
}

static outcore_status read_flat(reader *r)
{
    for (int64_t first = 0; first < r->header.stored; first += r->slab) {
        int64_t count = oc_min(r->slab, r->header.stored - first);

        OC_TRY(load_lines(r, first, count));
        OC_TRY(load_entries(r, first, count));
        OC_TRY(r->header.layout.dense ? oc_sink_values(r->sink, r->value, count)
                                      : pour_coordinates(r, count));
    }
    return OUTCORE_OK;
}

/* ---- The compressed formats ---- */

/* Pours `count` lines that r->start bounds, the first being number k of the slab at `first`. */
static outcore_status pour_lines(reader *r, int64_t first, int64_t k, int64_t count)
{
    if (!r->header.has[OC_INDICES_0])
        return oc_sink_lines(r->sink, &(oc_rows){first + k, count, r->start, r->along, r->value});
    for (int64_t j = 0; j < count; j++)
        OC_TRY(oc_sink_lines(r->sink,
                             &(oc_rows){r->line[k + j], 1, r->start + j, r->along, r->value}));
    return OUTCORE_OK;
}

/* A slab of entries may begin and end in the middle of a line. */
static outcore_status read_lines(reader *r, int64_t first, int64_t count)
{
    const int64_t *pointer = r->pointer;

    for (int64_t begin = pointer[0], k = 0; begin < pointer[count]; begin += r->slab) {
        int64_t end = oc_min(begin + r->slab, pointer[count]), lines = 1;

        while (pointer[k + 1] <= begin)
            k++;
        for (; pointer[k + lines] < end; lines++)
            r->start[lines] = pointer[k + lines] - begin;
        r->start[lines] = end - begin;
        OC_TRY(load_entries(r, begin, end - begin));
        OC_TRY(pour_lines(r, first, k, lines));
        k += lines - 1;
    }
    return OUTCORE_OK;
}

static outcore_status read_compressed(reader *r)
{
    oc_interval lines = {0, r->array[OC_POINTERS].length - 1};

    if (!r->header.has[OC_INDICES_0]) lines = oc_sink_wanted_lines(r->sink, lines.end);
    int64_t first = lines.first;
    do {
        int64_t count = oc_min(r->slab, lines.end - first);

        OC_TRY(load_pointers(r, first, count));
        OC_TRY(load_lines(r, first, count));
        OC_TRY(read_lines(r, first, count));
        first += count;
    } while (first < lines.end);
    return OUTCORE_OK;
}

static outcore_status read_group(reader *r, hid_t group)
{
    const oc_file_layout *layout = &r->header.layout;

    OC_TRY(oc_binsparse_parse(r->sink->origin, group, &r->header));
    r->lines = layout->by_columns ? layout->columns : layout->rows;
    r->line_length = layout->by_columns ? layout->rows : layout->columns;
    r->parts = oc_parts(layout->is_complex);
    OC_TRY(open_arrays(r, group));
    OC_TRY(check_fill(r));
    OC_TRY(allocate_slabs(r));
    if (r->header.iso) OC_TRY(spread_iso_value(r));
    OC_TRY(oc_sink_begin(r->sink, layout));
    return r->header.has[OC_POINTERS] ? read_compressed(r) : read_flat(r);
}

outcore_status oc_binsparse_read(hid_t group, oc_sink *sink)
{
    oc_core *core = sink->origin->core;
    reader r = {.sink = sink};
    outcore_status status = read_group(&r, group);

    for (int k = 0; k < OC_BINSPARSE_ARRAYS; k++)
        oc_h5_array_close(&r.array[k]);
    oc_refund(core, r.charged);
    oc_free(core, r.line);
    oc_free(core, r.pointer);
    oc_free(core, r.start);
    oc_free(core, r.along);
    oc_free(core, r.value);
    return status;
}
