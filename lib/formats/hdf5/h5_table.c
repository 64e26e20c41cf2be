/* h5_table.c: a dataset of one or two dimensions as a dense array.
 *
 * It is read chunk by chunk, so that each is inflated once and only one is in memory.
 */
#include "lib/formats/hdf5/h5_array.h"
#include "lib/formats/hdf5/h5_contents.h"
#include "ooc/watch.h"

bool oc_h5_table_recognise(hid_t object)
{
    return H5Iget_type(object) == H5I_DATASET;
}

outcore_status oc_h5_table_describe(const oc_origin *origin, hid_t dataset, oc_h5_contents *out)
{
    oc_h5_form form = oc_h5_form_of(dataset, ".");
    bool is_vector = form.rank < 2;

    if (!form.is_numeric) return oc_refuse(origin, "the dataset does not hold numbers");
    if (form.rank < 0) return oc_refuse(origin, "the dataset must have one or two dimensions");
    out->format = "HDF5 dataset";
    out->layout = (oc_file_layout){.rows = is_vector ? form.width : form.height,
                                   .columns = is_vector ? 1 : form.width,
                                   .dense = true,
                                   .by_columns = is_vector,
                                   .is_complex = form.is_complex};
    return oc_file_layout_check(origin, &out->layout);
}

typedef struct {
    oc_sink *sink;
    oc_h5_array array;
    bool reversed; /* the dataset's rows are the array's columns */
    bool in_order; /* chunk after chunk is also row after row */
    int64_t slab;
    double *value;
} reader;

static outcore_status scatter(const reader *r, oc_h5_box box)
{
    const double *value = r->value;
    int parts = oc_parts(r->array.form.is_complex);

    for (int64_t i = box.rows.first; i < box.rows.end; i++)
        for (int64_t j = box.columns.first; j < box.columns.end; j++, value += parts)
            if (value[0] != 0 || value[parts - 1] != 0)
                OC_TRY(oc_sink_entry(r->sink, r->reversed ? j : i, r->reversed ? i : j, value));
    return OUTCORE_OK;
}

static outcore_status read_slab(const reader *r, oc_h5_box box)
{
    const oc_h5_form *form = &r->array.form;
    int64_t before = box.rows.first * form->width + box.columns.first;

    OC_TRY(oc_watch_poll(r->array.origin.core, (double)before / (double)form->length));
    OC_TRY(oc_h5_array_box(&r->array, box, r->value));
    if (!r->in_order) return scatter(r, box);
    return oc_sink_values(r->sink, r->value, oc_length(box.rows) * oc_length(box.columns));
}

typedef outcore_status box_reader(const reader *r, oc_h5_box box);

static outcore_status divide(const reader *r, oc_h5_box whole, int64_t height, int64_t width,
                             box_reader *read)
{
    for (int64_t i = whole.rows.first; i < whole.rows.end; i += height)
        for (int64_t j = whole.columns.first; j < whole.columns.end; j += width)
            OC_TRY(read(r, (oc_h5_box){{i, oc_min(i + height, whole.rows.end)},
                                       {j, oc_min(j + width, whole.columns.end)}}));
    return OUTCORE_OK;
}

static outcore_status read_tile(const reader *r, oc_h5_box tile)
{
    int64_t width = oc_max(1, oc_min(oc_length(tile.columns), r->slab));

    return divide(r, tile, r->slab / width, width, read_slab);
}

static outcore_status read_tile_if_wanted(const reader *r, oc_h5_box tile)
{
    oc_interval rows = r->reversed ? tile.columns : tile.rows;

    return oc_length(oc_overlap(rows, oc_sink_wanted_rows(r->sink))) ? read_tile(r, tile)
                                                                     : OUTCORE_OK;
}

/* A run is whole rows of the dataset, or lies within one. */
static outcore_status read_runs(const reader *r)
{
    int64_t width = r->array.form.width;

    for (oc_interval run = {0, 0}; oc_sink_next_run(r->sink, &run);)
        OC_TRY(read_tile(r, (oc_h5_box){{run.first / width, oc_ceil_div(run.end, width)},
                                        {run.first % width, (run.end - 1) % width + 1}}));
    return OUTCORE_OK;
}

static outcore_status read_table(reader *r, oc_h5_contents contents)
{
    const oc_h5_form *form = &r->array.form;
    oc_core *core = r->sink->origin->core;
    oc_h5_box whole = {{0, form->height}, {0, form->width}};

    r->reversed = contents.layout.by_columns;
    r->in_order = form->height == 1 || form->tile_height == 1 || form->tile_width >= form->width;
    /* The sink sorts an array that comes by rows, and so takes its entries in any order. */
    if (!r->in_order) contents.layout.by_columns = false;
    r->slab = oc_h5_slab(core, &r->array, 1, form->length);
    OC_TRY(OC_NEW(core, r->value, oc_parts(form->is_complex) * r->slab));
    OC_TRY(oc_h5_begin(r->sink, &contents));
    if (!form->length) return OUTCORE_OK;
    return r->in_order ? read_runs(r)
                       : divide(r, whole, form->tile_height, form->tile_width, read_tile_if_wanted);
}

outcore_status oc_h5_table_read(hid_t file, const char *path, const oc_h5_contents *contents,
                                oc_sink *sink)
{
    oc_core *core = sink->origin->core;
    reader r = {.sink = sink};
    outcore_status status = oc_h5_array_open(&r.array, sink->origin, file, path);

    if (!status) status = oc_h5_arrays_charge(&r.array, 1, contents->layout.rows);
    oc_h5_pause(sink->origin->hdf5);
    if (!status) status = read_table(&r, *contents);
    oc_h5_resume(sink->origin->hdf5);
    oc_h5_array_close(&r.array);
    oc_free(core, r.value);
    return status;
}
