/* h5_entries.c: streams a group's datasets side by side, a slab of each at a time.
 *
 * A line is a row or a column, as the format has it. indices_0 names lines, and indices_1 places
 * along them.
 */
#include <inttypes.h>

#include "lib/formats/hdf5/h5_array.h"
#include "lib/formats/hdf5/h5_contents.h"
#include "lib/formats/pool.h"
#include "ooc/watch.h"

typedef struct {
    oc_sink *sink;
    oc_h5_contents contents;
    oc_h5_array array[OC_H5_PARTS];
    int64_t lines, line_length;
    int64_t parts; /* the doubles that make one value */

    int64_t slab; /* each buffer holds one element more */
    int64_t *line, *pointer, *start, *along;
    double *value;
} reader;

/* ---- Setting up ---- */

/* Binsparse spreads a complex value over two elements, where the others have a compound. */
static int64_t elements_a_value(const reader *r, oc_h5_part which)
{
    return r->array[which].form.is_complex ? 1 : r->parts;
}

/* Negative if any will do. */
static int64_t implied_length(const reader *r, oc_h5_part which)
{
    const oc_h5_contents *contents = &r->contents;

    switch (which) {
    case OC_INDICES_0: return contents->name[OC_POINTERS] ? -1 : contents->stored;
    case OC_POINTERS:
        return 1 + (contents->name[OC_INDICES_0] ? r->array[OC_INDICES_0].form.length : r->lines);
    case OC_INDICES_1: return contents->stored;
    case OC_VALUES: return elements_a_value(r, which) * (contents->iso ? 1 : contents->stored);
    default: return elements_a_value(r, which);
    }
}

static outcore_status check_form(const reader *r, oc_h5_part which)
{
    const oc_origin *origin = &r->array[which].origin;
    const oc_h5_form *form = &r->array[which].form;
    int64_t implied = implied_length(r, which);

    if (which < OC_VALUES && !form->is_integer) return oc_refuse(origin, "must hold integers");
    if (form->is_complex && r->parts == 1) return oc_refuse(origin, "must hold real numbers");
    if (form->rank > 1) return oc_refuse(origin, "must have one dimension");
    if (implied < 0 || form->length == implied) return OUTCORE_OK;
    return oc_refuse(origin, "has %" PRId64 " entries where the header implies %" PRId64,
                     form->length, implied);
}

static outcore_status open_arrays(reader *r, hid_t group)
{
    const oc_file_layout *layout = &r->contents.layout;

    r->lines = layout->by_columns ? layout->columns : layout->rows;
    r->line_length = layout->by_columns ? layout->rows : layout->columns;
    r->parts = oc_parts(layout->is_complex);
    for (oc_h5_part k = 0; k < OC_H5_PARTS; k++) {
        if (!r->contents.name[k]) continue;
        OC_TRY(oc_h5_array_open(&r->array[k], r->sink->origin, group, r->contents.name[k]));
        OC_TRY(check_form(r, k));
    }
    return oc_h5_arrays_charge(r->array, OC_H5_PARTS, r->contents.layout.rows);
}

static outcore_status load_values(const reader *r, oc_h5_part which, int64_t first, int64_t count,
                                  double *value)
{
    int64_t each = elements_a_value(r, which);

    return oc_h5_array_box(&r->array[which],
                           (oc_h5_box){{0, 1}, {each * first, each * (first + count)}}, value);
}

static outcore_status allocate_slabs(reader *r)
{
    oc_core *core = r->sink->origin->core;

    r->slab = oc_h5_slab(core, r->array, OC_H5_PARTS,
                         oc_max(r->contents.stored, r->array[OC_POINTERS].form.length));
    OC_TRY(OC_NEW(core, r->line, r->slab + 1));
    OC_TRY(OC_NEW(core, r->pointer, r->slab + 1));
    OC_TRY(OC_NEW(core, r->start, r->slab + 1));
    OC_TRY(OC_NEW(core, r->along, r->slab + 1));
    return OC_NEW(core, r->value, r->parts * (r->slab + 1));
}

static outcore_status check_fill(const reader *r)
{
    double fill[2] = {0};

    if (r->contents.name[OC_FILL_VALUE]) OC_TRY(load_values(r, OC_FILL_VALUE, 0, 1, fill));
    if (fill[0] == 0 && fill[1] == 0) return OUTCORE_OK;
    return oc_refuse(&r->array[OC_FILL_VALUE].origin, "a fill value other than 0 is not supported");
}

static outcore_status spread_iso_value(reader *r)
{
    oc_core *core = r->sink->origin->core;

    /* The size of the file puts no bound on a dense array of one value. */
    if (r->contents.layout.dense)
        OC_TRY(oc_scratch_require_excess(core, 8 * r->parts * r->contents.stored));
    OC_TRY(load_values(r, OC_VALUES, 0, 1, r->value));
    for (int64_t k = r->parts; k < r->parts * r->slab; k++)
        r->value[k] = r->value[k - r->parts];
    return OUTCORE_OK;
}

/* ---- Slabs ---- */

static outcore_status tell_progress(const reader *r, int64_t entries)
{
    return oc_watch_poll(r->sink->origin->core,
                         (double)entries / (double)oc_max(r->contents.stored, 1));
}

/* Without indices_1 the places stay zero, as those of a vector are. */
static outcore_status load_entries(reader *r, int64_t first, int64_t count)
{
    OC_TRY(tell_progress(r, first));
    if (r->contents.name[OC_INDICES_1])
        OC_TRY(
            oc_h5_array_indices(&r->array[OC_INDICES_1], first, count, r->line_length, r->along));
    if (r->contents.iso) return OUTCORE_OK;
    return load_values(r, OC_VALUES, first, count, r->value);
}

static outcore_status load_lines(reader *r, int64_t first, int64_t count)
{
    if (!r->contents.name[OC_INDICES_0]) return OUTCORE_OK;
    return oc_h5_array_indices(&r->array[OC_INDICES_0], first, count, r->lines, r->line);
}

/* The count + 1 pointers that bound `count` lines. */
static outcore_status load_pointers(reader *r, int64_t first, int64_t count)
{
    const oc_h5_array *array = &r->array[OC_POINTERS];
    const int64_t *pointer = r->pointer, stored = r->contents.stored;

    OC_TRY(oc_h5_array_indices(array, first, count + 1, stored + 1, r->pointer));
    if (first == 0 && pointer[0] != 0)
        return oc_refuse(&array->origin, "begins with %" PRId64 " instead of 0", pointer[0]);
    for (int64_t k = 1; k <= count; k++)
        if (pointer[k] < pointer[k - 1])
            return oc_refuse(&array->origin, "decreases at element %" PRId64, first + k);
    if (first + count + 1 == array->form.length && pointer[count] != stored &&
        !r->contents.has_spare_room)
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

static outcore_status read_flat(reader *r, oc_interval entries)
{
    for (int64_t first = entries.first; first < entries.end; first += r->slab) {
        int64_t count = oc_min(r->slab, entries.end - first);

        OC_TRY(load_lines(r, first, count));
        OC_TRY(load_entries(r, first, count));
        OC_TRY(r->contents.layout.dense ? oc_sink_values(r->sink, r->value, count)
                                        : pour_coordinates(r, count));
    }
    return OUTCORE_OK;
}

static outcore_status read_dense(reader *r)
{
    for (oc_interval run = {0, 0}; oc_sink_next_run(r->sink, &run);)
        OC_TRY(read_flat(r, run));
    return OUTCORE_OK;
}

/* ---- The compressed formats ---- */

/* Pours `count` lines that r->start bounds, the first being number k of the slab at `first`. */
static outcore_status pour_lines(reader *r, int64_t first, int64_t k, int64_t count)
{
    if (!r->contents.name[OC_INDICES_0])
        return oc_sink_lines(
            r->sink, &(oc_rows){first + k, count, r->start, r->along, r->value, r->parts == 2});
    for (int64_t j = 0; j < count; j++)
        OC_TRY(oc_sink_lines(r->sink, &(oc_rows){r->line[k + j], 1, r->start + j, r->along,
                                                 r->value, r->parts == 2}));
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

static outcore_status read_compressed(reader *r, oc_interval lines)
{
    int64_t first = lines.first;

    do {
        int64_t count = oc_min(r->slab, lines.end - first);

        OC_TRY(load_pointers(r, first, count));
        OC_TRY(tell_progress(r, r->pointer[0]));
        OC_TRY(load_lines(r, first, count));
        OC_TRY(read_lines(r, first, count));
        first += count;
    } while (first < lines.end);
    return OUTCORE_OK;
}

/* ---- Any format ---- */

/* Where a rank cannot find its own rows, it reads a share of the lines or the entries. */
static outcore_status read_sparse(reader *r)
{
    oc_sink *sink = r->sink;
    bool is_compressed = r->contents.name[OC_POINTERS] != NULL;
    int64_t items = is_compressed ? r->array[OC_POINTERS].form.length - 1 : r->contents.stored;
    oc_interval part = {0, items};

    if (is_compressed && !r->contents.name[OC_INDICES_0] && oc_sink_lines_are_rows(sink))
        return read_compressed(r, oc_sink_wanted_rows(sink));
    if (sink->teamwork == OC_DIVIDED) {
        part = oc_share(sink->origin->core, items);
        OC_TRY(oc_pool_open(sink));
    }
    OC_TRY(is_compressed ? read_compressed(r, part) : read_flat(r, part));
    return oc_pool_deal(sink);
}

static outcore_status read_arrays(reader *r)
{
    OC_TRY(check_fill(r));
    OC_TRY(allocate_slabs(r));
    if (r->contents.iso) OC_TRY(spread_iso_value(r));
    OC_TRY(oc_h5_begin(r->sink, &r->contents));
    return r->contents.layout.dense ? read_dense(r) : read_sparse(r);
}

/* Once the budget has run out, the pointers can still tell what the longest row would have needed.
 */
static outcore_status name_budget(const reader *r)
{
    enum { PIECE = 4096 };
    const oc_h5_array *array = &r->array[OC_POINTERS];
    const oc_file_layout *layout = &r->contents.layout;
    int64_t pointer[PIECE + 1], longest = 0, buffers = 0;

    if (!array->number_type || array->memory > 16 * OC_MIB || (array->is_lzf && !array->lzf_chunk))
        return OUTCORE_ENOMEM;
    for (int64_t first = 0, count; (count = oc_min(PIECE, array->form.length - 1 - first)) > 0;
         first += count) {
        if (oc_h5_array_indices(array, first, count + 1, r->contents.stored + 1, pointer))
            return OUTCORE_ENOMEM;
        for (int64_t k = 0; k < count; k++)
            longest = oc_max(longest, pointer[k + 1] - pointer[k]);
    }
    for (int k = 0; k < OC_H5_PARTS; k++)
        buffers += r->array[k].memory;
    r->sink->knows_longest_row = !layout->by_columns && layout->symmetry == OC_GENERAL;
    return oc_budget_correct(r->sink->origin->core,
                             oc_budget_with_row(layout->rows, longest * r->parts) + buffers);
}

outcore_status oc_h5_entries_read(hid_t group, const oc_h5_contents *contents, oc_sink *sink)
{
    oc_core *core = sink->origin->core;
    reader r = {.sink = sink, .contents = *contents};
    outcore_status status = open_arrays(&r, group);

    oc_h5_pause(sink->origin->hdf5);
    if (!status) status = read_arrays(&r);
    if (status == OUTCORE_ENOMEM) status = name_budget(&r);
    oc_h5_resume(sink->origin->hdf5);
    for (int k = 0; k < OC_H5_PARTS; k++)
        oc_h5_array_close(&r.array[k]);
    oc_free(core, r.line);
    oc_free(core, r.pointer);
    oc_free(core, r.start);
    oc_free(core, r.along);
    oc_free(core, r.value);
    return status;
}
