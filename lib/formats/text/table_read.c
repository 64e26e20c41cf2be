/* table_read.c: the phases of reading a table, which table.h explains. */
#include "lib/formats/pool.h"
#include "lib/formats/streamed.h"
#include "lib/formats/text/table.h"

enum { POURED_AT_ONCE = 1024 };

static outcore_status unspool_cell(oc_table *table, double value[2])
{
    bool takes_two = table->spool.taken >= table->real_words;
    oc_word word[2] = {{.real = 0}, {.real = 0}};

    OC_TRY(oc_spool_take(&table->spool, &word[0]));
    if (takes_two) OC_TRY(oc_spool_take(&table->spool, &word[1]));
    value[0] = word[0].real;
    value[1] = word[1].real;
    return OUTCORE_OK;
}

static outcore_status drop_cells(oc_table *table, int64_t count)
{
    double value[2];

    for (; count > 0; count--)
        OC_TRY(unspool_cell(table, value));
    return OUTCORE_OK;
}

static outcore_status pour_dense(oc_table *table, const oc_table_reading *reading, int64_t rows,
                                 oc_sink *sink)
{
    int64_t parts = oc_parts(reading->layout.is_complex), held = 0;
    double value[2 * POURED_AT_ONCE];

    for (int64_t i = 0; i < rows; i++) {
        OC_TRY(drop_cells(table, reading->index_columns));
        for (int64_t j = 0; j < reading->layout.columns; j++) {
            OC_TRY(unspool_cell(table, value + parts * held));
            if (++held < POURED_AT_ONCE) continue;
            OC_TRY(oc_sink_values(sink, value, held));
            held = 0;
        }
    }
    return held ? oc_sink_values(sink, value, held) : OUTCORE_OK;
}

static outcore_status pour_triplet(oc_table *table, const oc_table_reading *reading, oc_sink *sink)
{
    double cell[OC_LEADING_COLUMNS][2] = {{0}};
    double *value = cell[reading->value_at[0]];

    for (int64_t c = 0; c < oc_max(table->first.columns, table->rest.columns); c++)
        OC_TRY(unspool_cell(table, cell[c]));
    if (reading->value_at[1] >= 0) value[1] = cell[reading->value_at[1]][0];

    int64_t i = (int64_t)cell[reading->row_at][0] - reading->base;
    int64_t j = (int64_t)cell[reading->column_at][0] - reading->base;
    if (reading->drops_zero_corner && i == reading->layout.rows - 1 &&
        j == reading->layout.columns - 1 && value[0] == 0 && value[1] == 0)
        return OUTCORE_OK;
    return oc_sink_entry(sink, i, j, value);
}

static outcore_status pour(oc_table *table, const oc_table_reading *reading, bool owns_first_row,
                           oc_sink *sink)
{
    bool keeps_first_row = owns_first_row && !reading->drops_first_row;
    int64_t rows = table->own_rows + (keeps_first_row ? table->first.rows : 0);

    if (!keeps_first_row) OC_TRY(drop_cells(table, table->first.columns));
    if (reading->layout.dense) return pour_dense(table, reading, rows, sink);
    for (; rows > 0; rows--)
        OC_TRY(pour_triplet(table, reading, sink));
    return OUTCORE_OK;
}

static outcore_status begin(const oc_table *table, oc_table_reading *reading, oc_sink *sink)
{
    OC_TRY(oc_table_choose_reading(table, reading));
    table->origin->line = 0;
    oc_sink_describe(sink, reading->layout.dense ? "plain table" : "triplets", table->title);
    OC_TRY(oc_file_layout_check(table->origin, &reading->layout));
    return oc_sink_begin(sink, &reading->layout);
}

static outcore_status read_whole(oc_table *table, oc_input *input, oc_sink *sink)
{
    oc_table_reading reading;

    OC_TRY(oc_table_take_rest(table, input));
    OC_TRY(begin(table, &reading, sink));
    return pour(table, &reading, true, sink);
}

static outcore_status read_share(oc_table *table, oc_input *input, oc_sink *sink)
{
    oc_table_reading reading;

    OC_TRY(oc_input_take_share(input));
    OC_TRY(oc_pool_confer(sink, oc_table_take_rest(table, input)));
    OC_TRY(oc_table_join_shares(table, sink));
    OC_TRY(begin(table, &reading, sink));
    OC_TRY(oc_pool_open(sink));
    OC_TRY(pour(table, &reading, oc_rank(table->origin->core) == 0, sink));
    return oc_pool_deal(sink);
}

static outcore_status read_table(oc_table *table, oc_input *input, oc_sink *sink)
{
    oc_line first_row;

    OC_TRY(oc_table_read_head(table, input, &first_row));
    if (first_row.at) OC_TRY(oc_table_take_first_row(table, first_row));
    return (oc_may_divide(sink, input) ? read_share : read_whole)(table, input, sink);
}

outcore_status oc_table_read(oc_input *input, oc_sink *sink)
{
    oc_core *core = input->origin->core;
    oc_table table = {.origin = input->origin,
                      .want = sink->want,
                      .choice = (oc_table_choice)oc_core_table_choice(core),
                      .spool = {.core = core},
                      .real_words = INT64_MAX};
    outcore_status status = read_table(&table, input, sink);

    oc_spool_close(&table.spool);
    return status;
}
