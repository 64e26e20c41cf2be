/* table_reading.c: chooses what a table means, from its header, its shape and what is wanted.
 *
 * The table is dense or triplets, and its first column is data or only numbers the rows. Readings
 * that the evidence rules out are dropped. The option "table" picks among those that are left, and
 * so leaves alone another file of the same run that has only one.
 */
#include <inttypes.h>

#include "lib/formats/text/table_evidence.h"

enum { WIDEST_TRIPLET = 4, ROWS_PER_DAMAGED_ONE = 10 };

/* A column without values would let the index, or a load, take the place of another. */
static outcore_status check_header(const oc_table_evidence *e)
{
    const oc_table *table = e->table;
    int64_t columns = e->rows.columns + table->has_text_labels;

    if (!table->header_line || !table->header.divider || table->header.fields <= columns)
        return OUTCORE_OK;
    return oc_refuse_line(table, table->header_line,
                          "this header names %" PRId64 " columns, but the rows fill %" PRId64
                          "; if it is a title, put '#' before it",
                          table->header.fields, columns);
}

static bool has_width_of_triplets(const oc_table_evidence *e, int index_columns)
{
    int64_t width = e->rows.columns - index_columns;

    return width == 3 || (width == WIDEST_TRIPLET && !(e->rows.spelling & OC_HAS_COMPLEX));
}

/* ---- Commas ---- */

static outcore_status check_commas(const oc_table_evidence *e)
{
    const oc_table *table = e->table;
    int64_t spelling = e->rows.spelling;
    bool is_told = table->choice == OC_TABLE_DENSE || table->choice == OC_TABLE_INDEXED;
    bool is_shown_by_header = e->has_names && table->header.divider == ',';
    bool is_shown_by_sizes = table->comment.line && has_width_of_triplets(e, 0);

    if (spelling & OC_HAS_DECIMAL_COMMA && !(spelling & OC_HAS_SURE_DECIMAL_COMMA) &&
        table->choice != OC_TABLE_DECIMAL_COMMA)
        return oc_refuse_line(table, table->first_line,
                              "the commas may be decimal, or mark thousands as in 1,234; give "
                              "--table decimal-comma for the first, or remove them");
    if (!(spelling & OC_HAS_SEPARATING_COMMA) || spelling & OC_HAS_SURE_SEPARATING_COMMA ||
        is_told || is_shown_by_header || is_shown_by_sizes ||
        (table->want == OC_WANT_SPARSE && !(spelling & OC_HAS_SEPARATING_SPACE)))
        return OUTCORE_OK;
    return oc_refuse_line(table, table->first_line,
                          "the commas may separate columns, or lie inside numbers as in 1,5; give "
                          "--table dense or indexed for the first, and for the second give --table "
                          "decimal-comma or write decimals with a point and no other marks");
}

/* ---- Dense readings ---- */

static oc_table_reading dense_reading(const oc_table_evidence *e, int index_columns)
{
    const oc_table *table = e->table;
    oc_table_reading reading = {.layout = {.rows = e->rows.rows,
                                           .columns = e->rows.columns - index_columns,
                                           .dense = true,
                                           .is_complex = e->rows.spelling & OC_HAS_COMPLEX},
                                .drops_first_row = oc_first_row_is_shorter(table),
                                .index_columns = index_columns};

    if (table->want == OC_WANT_SPARSE && !reading.drops_first_row &&
        oc_may_have_pandas_header(table) && table->rest.rows == e->rows.columns) {
        reading.drops_first_row = true;
        reading.layout.rows--;
    }
    return reading;
}

static bool is_possible_dense(const oc_table_evidence *e, const oc_table_reading *reading)
{
    const oc_table *table = e->table;
    const oc_file_layout *layout = &reading->layout;
    const oc_table_survey *sizes = &table->first;

    if (table->want == OC_WANT_SPARSE && layout->rows != layout->columns) return false;
    if (!oc_first_row_is_shorter(table) || e->first_row_is_header) return true;
    return sizes->columns <= 2 && sizes->column[0].first == layout->rows &&
           sizes->column[sizes->columns - 1].first == layout->columns;
}

/* ---- Readings as triplets ---- */

/* For a table that has the width of triplets. */
static oc_table_reading triplet_reading(const oc_table_evidence *e, int index_columns)
{
    bool is_named = e->row_at >= index_columns && e->column_at >= index_columns;
    oc_table_reading reading = {.drops_first_row = e->first_row_is_header,
                                .index_columns = index_columns,
                                .row_at = is_named ? e->row_at : index_columns,
                                .column_at = is_named ? e->column_at : index_columns + 1};
    int parts = 0;

    for (int c = index_columns; c < e->rows.columns; c++)
        if (c != reading.row_at && c != reading.column_at) reading.value_at[parts++] = c;
    if (parts == 1) reading.value_at[1] = -1;
    reading.layout.is_complex = parts == 2 || e->rows.spelling & OC_HAS_COMPLEX;
    return reading;
}

static int64_t misfits_of(const oc_table_evidence *e, int index_columns)
{
    return e->rows.column[index_columns].misfits + e->rows.column[index_columns + 1].misfits;
}

/* A few damaged indices must not turn triplets into a dense array. */
static bool may_be_triplets(const oc_table_evidence *e, int index_columns)
{
    const oc_column_survey *index = &e->rows.column[index_columns];

    if (!has_width_of_triplets(e, index_columns)) return false;
    int64_t misfits = misfits_of(e, index_columns);
    double places = (double)index[0].most.index * (double)index[1].most.index;
    return !misfits ||
           (misfits <= e->rows.rows / ROWS_PER_DAMAGED_ONE && places >= (double)e->rows.rows);
}

/* The order of the square matrix that the triplets make, or 0 if it must have an empty line. */
static int64_t order_of_triplets(const oc_table_evidence *e, int index_columns)
{
    const oc_column_survey *row = &e->rows.column[index_columns], *column = row + 1;
    int64_t order = row->most.index + 1 - row->least.index;

    if (!may_be_triplets(e, index_columns) || row->least.index > 1 ||
        row->least.index != column->least.index || row->most.index != column->most.index)
        return 0;
    return order <= e->rows.rows ? order : 0;
}

/* Loads and coordinates do not make a sparse square matrix and run through its rows or columns in
 * turn. Nor do they fill its diagonal, unless they are all small whole numbers. */
static bool makes_system(const oc_table_evidence *e, int index_columns)
{
    const oc_column_survey *row = &e->rows.column[index_columns], *column = row + 1,
                           *value = row + 2;
    int64_t order = order_of_triplets(e, index_columns), entries = e->rows.rows;

    if (!order || entries == order || entries / order >= order) return false;
    if (!row->jumps || !column->jumps) return true;
    return column->ties >= order && (value->misfits || entries / order < order / 4);
}

/* Whether the file itself says that it holds triplets. */
static bool declares_triplets(const oc_table_evidence *e)
{
    const oc_table *table = e->table;

    if (e->row_at >= 0) return true;
    if (!table->comment.line || !may_be_triplets(e, e->index_columns)) return false;

    const oc_column_survey *index = &e->rows.column[e->index_columns];
    return table->want != OC_WANT_DENSE ||
           (table->comment.entries == e->rows.rows && index[0].most.index <= table->comment.rows &&
            index[1].most.index <= table->comment.columns);
}

/* Of a header that names only one of the two. */
static bool has_names_in_wrong_places(const oc_table_evidence *e, const oc_table_reading *reading)
{
    return oc_column_named(e, OC_NAMES_COLUMN) == reading->row_at ||
           oc_column_named(e, OC_NAMES_ROW) == reading->column_at;
}

static outcore_status read_as_triplets(const oc_table_evidence *e, int index_columns,
                                       oc_table_reading *out)
{
    const oc_table *table = e->table;

    if (!has_width_of_triplets(e, index_columns))
        return oc_refuse_line(table, table->first_line,
                              "triplets are a row, a column, and a value or its two parts, but "
                              "this table has %" PRId64 " columns",
                              e->rows.columns - index_columns);
    *out = triplet_reading(e, index_columns);
    if (has_names_in_wrong_places(e, out) && !oc_is_told_triplets(table))
        return oc_refuse_line(table, 0,
                              "the header suggests that columns come before rows; name them 'row' "
                              "and 'col', or give --table triplets if the rows come first");
    if (e->row_at >= 0 && out->value_at[1] >= 0 &&
        e->name[out->value_at[1]] != OC_NAMES_IMAGINARY_PART)
        return oc_refuse_line(table, 0,
                              "the header names two columns of values; keep one, or if they are "
                              "the parts of complex numbers, name them 'real' and 'imag'");
    return oc_triplets_settle(table, out);
}

/* Four columns are complex triplets, or real ones behind an index. If the first counts the lines,
 * complex ones have one entry in each row, and are likely only if they make a square. */
static outcore_status read_as_any_triplets(const oc_table_evidence *e, oc_table_reading *out)
{
    const oc_table *table = e->table;

    if (!e->may_have_index || !may_be_triplets(e, 1))
        return read_as_triplets(e, e->index_columns, out);
    if (!order_of_triplets(e, 0) || table->choice == OC_TABLE_INDEXED)
        return read_as_triplets(e, 1, out);
    if (!order_of_triplets(e, 1) || oc_is_told_triplets(table)) return read_as_triplets(e, 0, out);
    return oc_refuse_line(table, 0,
                          "the four columns may be complex triplets, or an index and real "
                          "triplets; give --table triplets or --table indexed");
}

/* ---- Choosing ---- */

static outcore_status refuse_dense_or_triplets(const oc_table_evidence *e)
{
    return oc_refuse_line(e->table, 0,
                          "the table may be a dense array of %" PRId64 " by %" PRId64
                          ", or the triplets (row, column, value) of a sparse matrix; give "
                          "--table dense%s or --table triplets",
                          e->rows.rows, e->rows.columns - e->index_columns,
                          e->may_have_index ? ", --table indexed to drop its first column," : "");
}

/* Only columns in front are dropped. */
static outcore_status check_later_names(const oc_table_evidence *e, int first)
{
    const oc_table *table = e->table;

    if (table->choice == OC_TABLE_DENSE || e->rows.columns - first < 2) return OUTCORE_OK;
    for (int c = first; c < oc_min(e->rows.columns, OC_LEADING_COLUMNS); c++)
        if (oc_is_named_as_index(e, c) && oc_counts_rows(&e->rows.column[c]))
            return oc_refuse_line(table, 0,
                                  "column %d is named as an index and numbers the rows; move it "
                                  "to the front, or give --table dense if it holds values",
                                  table->has_text_labels + c + 1);
    return OUTCORE_OK;
}

static outcore_status read_as_dense(const oc_table_evidence *e, oc_table_reading *out)
{
    const oc_table *table = e->table;
    const int doubtful = oc_doubtful_index_columns(e);

    if (doubtful && table->choice != OC_TABLE_DENSE && table->choice != OC_TABLE_INDEXED)
        return oc_refuse_line(table, 0,
                              "column %d of %" PRId64 " may be an index that numbers the rows, or "
                              "hold values like the others; give --table indexed to drop it, or "
                              "--table dense to keep it",
                              table->has_text_labels + e->index_columns + 1,
                              table->has_text_labels + e->rows.columns);
    /* Whoever solves would notice a row too many, but convert knows no length. */
    if (table->want == OC_WANT_AS_STORED && table->choice == OC_TABLE_AUTO &&
        oc_may_have_pandas_header(table) && table->first.columns > 1 && !e->first_row_is_header)
        return oc_refuse_line(table, table->first_line,
                              "this may be a row, or the numbers of the columns as pandas writes "
                              "them; give --table dense for the first, or put '#' before it for "
                              "the second");
    *out = dense_reading(e, e->index_columns + (table->choice == OC_TABLE_INDEXED ? doubtful : 0));
    OC_TRY(check_later_names(e, (int)out->index_columns));
    if (is_possible_dense(e, out)) return OUTCORE_OK;
    return oc_refuse_line(table, table->first_line,
                          "the rows of a table must be equally long, but this one has %" PRId64
                          " where the next has %" PRId64 " numbers",
                          table->first.columns, table->rest.columns);
}

static outcore_status choose_for_matrix(const oc_table_evidence *e, oc_table_reading *out)
{
    const oc_table *table = e->table;
    bool has_triplets =
        may_be_triplets(e, e->index_columns) || (e->may_have_index && may_be_triplets(e, 1));

    if (declares_triplets(e)) return read_as_triplets(e, e->index_columns, out);
    *out = dense_reading(e, e->index_columns);
    bool is_square = is_possible_dense(e, out);
    if (!is_square && e->may_have_index) *out = dense_reading(e, 1);
    if (!is_possible_dense(e, out)) {
        if (has_triplets || has_width_of_triplets(e, e->index_columns))
            return read_as_any_triplets(e, out);
        return oc_refuse_line(table, 0,
                              "a table serves as a matrix if it is square or holds triplets (row, "
                              "column, value), but this one is %" PRId64 " by %" PRId64,
                              e->rows.rows, e->rows.columns - e->index_columns);
    }
    if (!has_triplets || table->choice == (is_square ? OC_TABLE_DENSE : OC_TABLE_INDEXED))
        return OUTCORE_OK;
    if (oc_is_told_triplets(table)) return read_as_any_triplets(e, out);

    /* So few triplets mostly leave a row or a column empty, and nobody solves with that. */
    const oc_table_reading triplets = {.column_at = 1};
    if (is_square && !order_of_triplets(e, e->index_columns) &&
        !(e->may_have_index && order_of_triplets(e, 1)) &&
        !oc_triplets_have_size_line(table, &triplets))
        return OUTCORE_OK;
    return is_square && !out->drops_first_row ? refuse_dense_or_triplets(e)
                                              : read_as_any_triplets(e, out);
}

static outcore_status choose_for_either(const oc_table_evidence *e, oc_table_reading *out)
{
    const oc_table *table = e->table;
    const oc_table_reading triplets = {.column_at = 1};
    bool is_behind_index = e->may_have_index && may_be_triplets(e, 1);

    if (oc_is_told_triplets(table)) return read_as_any_triplets(e, out);
    if (!may_be_triplets(e, e->index_columns) && !is_behind_index) return read_as_dense(e, out);
    if ((oc_first_row_is_shorter(table) && !e->first_row_is_header) ||
        (e->rows.rows > WIDEST_TRIPLET && oc_triplets_have_size_line(table, &triplets)) ||
        makes_system(e, e->index_columns) || (is_behind_index && makes_system(e, 1)))
        return read_as_any_triplets(e, out);
    return refuse_dense_or_triplets(e);
}

/* Nobody puts a plus before one index alone, so that is how table_write.c marks values. */
static bool is_marked_as_dense(const oc_table_evidence *e)
{
    const oc_table *table = e->table;

    if (!(table->first.spelling & ~table->rest.spelling & OC_STARTS_WITH_PLUS) || e->has_names ||
        oc_first_row_is_shorter(table))
        return false;
    if (table->want == OC_WANT_SPARSE) return e->rows.rows == e->rows.columns;
    return table->want == OC_WANT_DENSE || !oc_is_told_triplets(table);
}

static outcore_status choose(const oc_table_evidence *e, oc_table_reading *out)
{
    const oc_table *table = e->table;

    if (is_marked_as_dense(e)) {
        *out = dense_reading(e, 0);
        return OUTCORE_OK;
    }
    if (table->want == OC_WANT_SPARSE) return choose_for_matrix(e, out);
    if (table->choice == OC_TABLE_DENSE || table->choice == OC_TABLE_INDEXED)
        return read_as_dense(e, out);
    if (declares_triplets(e)) return read_as_triplets(e, e->index_columns, out);
    return table->want == OC_WANT_DENSE ? read_as_dense(e, out) : choose_for_either(e, out);
}

outcore_status oc_table_choose_reading(const oc_table *table, oc_table_reading *out)
{
    *out = (oc_table_reading){0};
    if (!table->first.rows)
        return table->comment.line ? oc_triplets_settle(table, out)
                                   : oc_refuse_line(table, 0, "the table has no rows");

    const oc_table_evidence e = oc_table_evidence_of(table);
    OC_TRY(check_header(&e));
    OC_TRY(check_commas(&e));
    return choose(&e, out);
}
