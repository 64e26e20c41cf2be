/* table_reading.c: chooses what a table means, from its header, its shape and what is wanted.
 *
 * The table is dense or triplets, and its first column is data or only numbers the rows. Readings
 * that the evidence rules out are dropped. The option "table" picks among those that are left, and
 * so leaves alone another file of the same run that has only one.
 */
#include <inttypes.h>

#include "lib/formats/text/table.h"

enum { WIDEST_TRIPLET = 4, ROWS_PER_DAMAGED_ONE = 10 };
/* Fewer whole numbers than these ascend, or differ, by chance. */
enum { FEWEST_ASCENDING_LABELS = 4, FEWEST_SHUFFLED_LABELS = 10 };

typedef struct {
    const oc_table *table;
    oc_table_survey rows;
    bool has_names;
    oc_column_name name[OC_LEADING_COLUMNS];
    bool first_row_is_header;
    int row_at, column_at; /* by their names, or both -1 */
    int index_columns;     /* beyond doubt */
    bool may_have_index;   /* the first column, which is not among those */
} evidence;

/* ---- The header ---- */

static bool counts_rows(const oc_column_survey *column)
{
    return !column->misfits && !column->repeats && !column->jumps && column->first <= 1;
}

static bool has_room_for_rows(const oc_table_survey *rows)
{
    return rows->column[0].most.index - rows->column[0].least.index + 1 >= rows->rows;
}

/* As node numbers from 101 do, or the index of a table that was filtered or sorted. Unless they are
 * consecutive, only their spelling sets them apart from the values. */
static bool resembles_labels(const oc_table_survey *rows)
{
    const oc_column_survey *column = &rows->column[0];

    if (column->misfits || column->repeats || rows->rows < FEWEST_ASCENDING_LABELS) return false;
    if (!column->jumps) return true;
    if (rows->spelling & OC_STARTS_WITH_FLOAT ||
        !(rows->spelling & (OC_HAS_POINT | OC_HAS_DECIMAL_COMMA | OC_HAS_COMPLEX)))
        return false;
    return !column->falls || (rows->rows >= FEWEST_SHUFFLED_LABELS && has_room_for_rows(rows));
}

/* Above fractions, r is a radius and n a force. */
static void forget_unfit_names(evidence *e)
{
    for (int c = 0; c < oc_min(e->rows.columns, OC_LEADING_COLUMNS); c++)
        if (e->name[c] != OC_NAMES_NOTHING && e->name[c] != OC_NAMES_IMAGINARY_PART &&
            e->rows.column[c].misfits > e->rows.rows / 2)
            e->name[c] = OC_NAMES_OTHER;
}

static void find_names(evidence *e)
{
    const oc_table *table = e->table;
    const oc_heading *first = &table->first_as_heading;

    e->first_row_is_header = first->numbers_columns && first->is_set_off &&
                             table->first.columns + 1 == table->rest.columns;
    const oc_heading *header = e->first_row_is_header ? first : &table->header;
    bool omits_index = header->is_set_off && header->fields + 1 == e->rows.columns &&
                       (e->first_row_is_header || counts_rows(&e->rows.column[0]));
    int shift = table->has_text_labels - omits_index;

    e->has_names = header->fields - shift == e->rows.columns;
    for (int c = 0; e->has_names && c < e->rows.columns && c < OC_LEADING_COLUMNS - 1; c++)
        e->name[c] = c + shift < 0 ? OC_NAMES_NOTHING : header->name[c + shift];
}

/* -1 unless there is just one: col1 and col2 are the columns of a dense table. */
static int column_named(const evidence *e, oc_column_name name)
{
    int found = -1;

    for (int c = 0; c < OC_LEADING_COLUMNS; c++) {
        if (e->name[c] != name) continue;
        if (found >= 0) return -1;
        found = c;
    }
    return found;
}

static bool is_named_as_index(const evidence *e, int c)
{
    return e->name[c] == OC_NAMES_NOTHING || e->name[c] == OC_NAMES_INDEX ||
           (e->name[c] == OC_NAMES_ROW && e->row_at < 0);
}

/* Of the first column, whatever its name is. */
static bool precedes_named_triplets(const evidence *e)
{
    int values = column_named(e, OC_NAMES_IMAGINARY_PART) < 0 ? 1 : 2;

    return e->row_at > 0 && e->column_at > 0 && e->rows.columns == 3 + values && e->rows.rows > 2;
}

/* Under a name, numbers out of order may mean rows out of order, which is for the user to say. */
static bool is_sure_index(const evidence *e, int c)
{
    const oc_column_survey *column = &e->rows.column[c];
    bool is_overruled = e->table->choice == OC_TABLE_DENSE && e->table->want != OC_WANT_SPARSE;

    if (c == 0 && counts_rows(column) && precedes_named_triplets(e)) return true;
    if (!is_named_as_index(e, c) || column->misfits) return false;
    if (e->name[c] == OC_NAMES_NOTHING) return c == 0;
    return e->row_at >= 0 || (counts_rows(column) && !is_overruled);
}

static bool may_be_index(const evidence *e)
{
    const oc_table *table = e->table;
    const oc_column_survey *first = &e->rows.column[0];

    if (e->rows.columns < 2 || e->index_columns || table->has_text_labels) return false;
    if (is_named_as_index(e, 0) || (counts_rows(first) && e->rows.rows > 1)) return true;
    if (resembles_labels(&e->rows)) return true;
    if (table->choice != OC_TABLE_INDEXED) return false;
    return table->want == OC_WANT_AS_STORED || (!first->misfits && has_room_for_rows(&e->rows));
}

/* An index may have several levels, as under the header node,dof,load. */
static int doubtful_index_columns(const evidence *e)
{
    int c = e->index_columns + e->may_have_index;

    if (!c && !e->table->has_text_labels) return 0;
    while (c < oc_min(e->rows.columns, OC_LEADING_COLUMNS) - 1 && is_named_as_index(e, c) &&
           !e->rows.column[c].misfits)
        c++;
    return c - e->index_columns;
}

static evidence gather(const oc_table *table)
{
    evidence e = {.table = table, .rows = oc_full_rows(table)};

    find_names(&e);
    e.row_at = column_named(&e, OC_NAMES_ROW);
    e.column_at = column_named(&e, OC_NAMES_COLUMN);
    if (table->want != OC_WANT_SPARSE) forget_unfit_names(&e);
    if (e.row_at < 0 || e.column_at < 0 || e.name[e.row_at] == OC_NAMES_OTHER ||
        e.name[e.column_at] == OC_NAMES_OTHER || e.rows.columns < 3 ||
        e.rows.columns >= OC_LEADING_COLUMNS)
        e.row_at = e.column_at = -1;
    while (e.index_columns < oc_min(e.rows.columns - 1, 2) && is_sure_index(&e, e.index_columns))
        e.index_columns++;
    e.may_have_index = may_be_index(&e);
    return e;
}

/* A column without values would let the index, or a load, take the place of another. */
static outcore_status check_header(const evidence *e)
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

static bool has_width_of_triplets(const evidence *e, int index_columns)
{
    int64_t width = e->rows.columns - index_columns;

    return width == 3 || (width == WIDEST_TRIPLET && !(e->rows.spelling & OC_HAS_COMPLEX));
}

/* ---- Commas ---- */

static outcore_status check_commas(const evidence *e)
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

static oc_table_reading dense_reading(const evidence *e, int index_columns)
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

static bool is_possible_dense(const evidence *e, const oc_table_reading *reading)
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
static oc_table_reading triplet_reading(const evidence *e, int index_columns)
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

static int64_t misfits_of(const evidence *e, int index_columns)
{
    return e->rows.column[index_columns].misfits + e->rows.column[index_columns + 1].misfits;
}

/* A few damaged indices must not turn triplets into a dense array. */
static bool may_be_triplets(const evidence *e, int index_columns)
{
    const oc_column_survey *index = &e->rows.column[index_columns];

    if (!has_width_of_triplets(e, index_columns)) return false;
    int64_t misfits = misfits_of(e, index_columns);
    double places = (double)index[0].most.index * (double)index[1].most.index;
    return !misfits ||
           (misfits <= e->rows.rows / ROWS_PER_DAMAGED_ONE && places >= (double)e->rows.rows);
}

/* The order of the square matrix that the triplets make, or 0 if it must have an empty line. */
static int64_t order_of_triplets(const evidence *e, int index_columns)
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
static bool makes_system(const evidence *e, int index_columns)
{
    const oc_column_survey *row = &e->rows.column[index_columns], *column = row + 1,
                           *value = row + 2;
    int64_t order = order_of_triplets(e, index_columns), entries = e->rows.rows;

    if (!order || entries == order || entries / order >= order) return false;
    if (!row->jumps || !column->jumps) return true;
    return column->ties >= order && (value->misfits || entries / order < order / 4);
}

/* Whether the file itself says that it holds triplets. */
static bool declares_triplets(const evidence *e)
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
static bool has_names_in_wrong_places(const evidence *e, const oc_table_reading *reading)
{
    return column_named(e, OC_NAMES_COLUMN) == reading->row_at ||
           column_named(e, OC_NAMES_ROW) == reading->column_at;
}

static outcore_status read_as_triplets(const evidence *e, int index_columns, oc_table_reading *out)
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
static outcore_status read_as_any_triplets(const evidence *e, oc_table_reading *out)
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

static outcore_status refuse_dense_or_triplets(const evidence *e)
{
    return oc_refuse_line(e->table, 0,
                          "the table may be a dense array of %" PRId64 " by %" PRId64
                          ", or the triplets (row, column, value) of a sparse matrix; give "
                          "--table dense%s or --table triplets",
                          e->rows.rows, e->rows.columns - e->index_columns,
                          e->may_have_index ? ", --table indexed to drop its first column," : "");
}

/* Only columns in front are dropped. */
static outcore_status check_later_names(const evidence *e, int first)
{
    const oc_table *table = e->table;

    if (table->choice == OC_TABLE_DENSE || e->rows.columns - first < 2) return OUTCORE_OK;
    for (int c = first; c < oc_min(e->rows.columns, OC_LEADING_COLUMNS); c++)
        if (is_named_as_index(e, c) && counts_rows(&e->rows.column[c]))
            return oc_refuse_line(table, 0,
                                  "column %d is named as an index and numbers the rows; move it "
                                  "to the front, or give --table dense if it holds values",
                                  table->has_text_labels + c + 1);
    return OUTCORE_OK;
}

static outcore_status read_as_dense(const evidence *e, oc_table_reading *out)
{
    const oc_table *table = e->table;
    const int doubtful = doubtful_index_columns(e);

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

static outcore_status choose_for_matrix(const evidence *e, oc_table_reading *out)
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

static outcore_status choose_for_either(const evidence *e, oc_table_reading *out)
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
static bool is_marked_as_dense(const evidence *e)
{
    const oc_table *table = e->table;

    if (!(table->first.spelling & ~table->rest.spelling & OC_STARTS_WITH_PLUS) || e->has_names ||
        oc_first_row_is_shorter(table))
        return false;
    if (table->want == OC_WANT_SPARSE) return e->rows.rows == e->rows.columns;
    return table->want == OC_WANT_DENSE || !oc_is_told_triplets(table);
}

static outcore_status choose(const evidence *e, oc_table_reading *out)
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

    const evidence e = gather(table);
    OC_TRY(check_header(&e));
    OC_TRY(check_commas(&e));
    return choose(&e, out);
}
