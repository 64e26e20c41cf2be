/* table_survey.c: spools the rows of a table, and notes what they are like. */
#include <inttypes.h>

#include "lib/formats/pool.h"
#include "lib/formats/text/fields.h"
#include "lib/formats/text/table.h"

/* ---- Surveys ---- */

static oc_column_survey survey_cell(const double value[2], int64_t line)
{
    bool is_in_range = value[0] >= 0 && value[0] <= (double)OC_MOST_ROWS && value[1] == 0;
    int64_t index = is_in_range ? (int64_t)value[0] : 0;

    if (is_in_range && (double)index == value[0])
        return (oc_column_survey){
            .first = index, .last = index, .least = {index, line}, .most = {index, line}};
    return (oc_column_survey){.misfits = 1, .first_misfit_line = line, .least = {INT64_MAX, 0}};
}

static void append_column(oc_column_survey *above, const oc_column_survey *below)
{
    int64_t step = below->first - above->last;

    if (!above->misfits) above->first_misfit_line = below->first_misfit_line;
    above->misfits += below->misfits;
    above->repeats += below->repeats + (step == 0);
    above->jumps += below->jumps + (step != 0 && step != 1);
    above->falls += below->falls + (step < 0);
    above->ties += below->ties;
    above->last = below->last;
    if (below->least.index < above->least.index) above->least = below->least;
    if (below->most.index > above->most.index) above->most = below->most;
}

static void append(oc_table_survey *above, const oc_table_survey *below)
{
    if (!below->rows) return;
    if (!above->rows) {
        *above = *below;
        return;
    }
    above->rows += below->rows;
    above->spelling |= below->spelling;
    above->echoes += below->echoes;
    for (int64_t c = 0; c < oc_min(below->columns, OC_LEADING_COLUMNS); c++)
        append_column(&above->column[c], &below->column[c]);
}

oc_table_survey oc_table_survey_join(oc_table_survey above, const oc_table_survey *below)
{
    append(&above, below);
    return above;
}

/* ---- Rows ---- */

static outcore_status spool_cell(oc_table *table, const double value[2], bool is_complex)
{
    if (is_complex) table->real_words = oc_min(table->real_words, table->spool.put);
    bool takes_two = table->spool.put >= table->real_words;

    OC_TRY(oc_spool_put(&table->spool, (oc_word){.real = value[0]}));
    return takes_two ? oc_spool_put(&table->spool, (oc_word){.real = value[1]}) : OUTCORE_OK;
}

/* Sets all of *row but the columns that the line lacks. */
static outcore_status take_row(oc_table *table, oc_line line, oc_table_survey *row)
{
    oc_cells cells = oc_cells_of(line, table->choice == OC_TABLE_DECIMAL_COMMA);
    double value[2];

    if (table->has_text_labels) oc_skip_label(&cells);
    do {
        if (!oc_take_cell(&cells, value))
            return oc_expected(table->origin, cells.rest, "a finite number");
        if (cells.taken <= OC_LEADING_COLUMNS)
            row->column[cells.taken - 1] = survey_cell(value, table->origin->line);
        OC_TRY(spool_cell(table, value, cells.spelling & OC_HAS_COMPLEX));
    } while (!oc_cells_are_over(&cells));
    for (int64_t c = 1; c < oc_min(cells.taken, OC_LEADING_COLUMNS); c++)
        row->column[c].ties = row->column[c].first == row->column[c - 1].first;
    row->rows = 1;
    row->columns = cells.taken;
    row->spelling = cells.spelling;
    return OUTCORE_OK;
}

/* Beside decimal commas a point marks thousands, and the other way round. */
static bool mixes_decimal_signs(int64_t spelling)
{
    return spelling & OC_HAS_POINT && spelling & OC_HAS_DECIMAL_COMMA;
}

static outcore_status check_decimal_signs(const oc_table *table, int64_t spelling)
{
    if (!mixes_decimal_signs(spelling)) return OUTCORE_OK;
    return oc_refuse(table->origin, "the table has both points and commas inside its numbers; use "
                                    "one decimal sign, and no marks for thousands");
}

outcore_status oc_table_take_first_row(oc_table *table, oc_line line)
{
    OC_TRY(take_row(table, line, &table->first));
    return check_decimal_signs(table, table->first.spelling);
}

/* Whether a short first row may be a matrix's sizes, or a header that leaves out the index. */
static bool may_head(const oc_table *table, int64_t columns)
{
    const oc_table_survey *first = &table->first;
    const oc_heading *names = &table->first_as_heading;

    if (names->numbers_columns && names->is_set_off && columns == first->columns + 1) return true;
    if (table->want == OC_WANT_DENSE || first->columns >= columns || first->columns > 3)
        return false;
    if (table->header.fields == columns && table->header.name[0] != OC_NAMES_OTHER) return false;
    for (int64_t c = 0; c < first->columns; c++)
        if (first->column[c].misfits) return false;
    return true;
}

static outcore_status check_length(const oc_table *table, const oc_table_survey *row)
{
    const oc_table_survey *model = table->rest.rows ? &table->rest : &table->first;
    int64_t commas = (row->spelling | model->spelling) &
                     (OC_HAS_SEPARATING_COMMA | OC_HAS_SURE_SEPARATING_COMMA);

    if (row->columns == model->columns || (!table->rest.rows && may_head(table, row->columns)))
        return OUTCORE_OK;
    return oc_refuse(table->origin,
                     "the rows of a table must be equally long, but this one has %" PRId64
                     " where the one before has %" PRId64 " numbers%s",
                     row->columns, model->columns,
                     commas == OC_HAS_SEPARATING_COMMA
                         ? "; if the commas are decimal, give --table decimal-comma"
                         : "");
}

static bool echoes_first_row(const oc_table *table, const oc_table_survey *row)
{
    return row->column[0].first == table->first.column[0].first &&
           row->column[1].first == table->first.column[1].first;
}

outcore_status oc_table_take_rest(oc_table *table, oc_input *input)
{
    oc_table_survey row = {0};

    for (oc_line line;;) {
        OC_TRY(oc_input_line(input, &line));
        if (!line.at) return OUTCORE_OK;
        if (oc_is_empty_row(line)) continue;

        OC_TRY(take_row(table, line, &row));
        OC_TRY(check_length(table, &row));
        row.echoes = echoes_first_row(table, &row);
        append(&table->rest, &row);
        OC_TRY(check_decimal_signs(table, table->first.spelling | table->rest.spelling));
        table->own_rows++;
    }
}

/* ---- Shares ---- */

static outcore_status join_shares(oc_table *table, const oc_sink *sink, oc_table_survey *share)
{
    const int64_t words = sizeof *share / sizeof share->rows;
    oc_core *core = table->origin->core;
    oc_table_survey all = {0};

    share[oc_rank(core)] = table->rest;
    OC_TRY(oc_ranks_sum(core, &share->rows, words * oc_ranks(core)));
    for (int r = 0; r < oc_ranks(core); r++) {
        OC_TRY(
            oc_pool_require(sink, !all.rows || !share[r].rows || all.columns == share[r].columns));
        append(&all, &share[r]);
    }
    table->rest = all;
    return oc_pool_require(sink, !mixes_decimal_signs(all.spelling));
}

outcore_status oc_table_join_shares(oc_table *table, const oc_sink *sink)
{
    oc_core *core = table->origin->core;
    oc_table_survey *share = NULL;

    OC_TRY(OC_NEW(core, share, oc_ranks(core)));
    outcore_status status = join_shares(table, sink, share);
    oc_free(core, share);
    return status;
}
