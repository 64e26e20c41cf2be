/* table_triplets.c: the size of the matrix that triplets make, and where their indices start. */
#include <inttypes.h>

#include "lib/formats/text/table.h"

/* Among so many entries, no first value is their number by chance. */
enum { ENTRIES_BEYOND_CHANCE = 100 };

/* ---- A first row that is no entry ---- */

/* Whether the first row is three counts, and no index of another row exceeds them. */
static bool first_row_bounds_rest(const oc_table *table, const oc_table_reading *reading)
{
    const oc_column_survey *size = table->first.column, *index = table->rest.column;

    return table->rest.rows && table->first.columns == 3 && reading->row_at == 0 &&
           reading->column_at == 1 && !size[0].misfits && !size[1].misfits && !size[2].misfits &&
           size[0].first >= index[0].most.index && size[1].first >= index[1].most.index;
}

bool oc_triplets_have_size_line(const oc_table *table, const oc_table_reading *reading)
{
    const oc_table_survey *rest = &table->rest;
    const oc_column_survey *size = table->first.column, *index = rest->column;

    if (!first_row_bounds_rest(table, reading) || size[2].first != rest->rows) return false;
    if (!index[0].least.index || !index[1].least.index)
        return size[0].first > index[0].most.index && size[1].first > index[1].most.index;
    return oc_first_row_is_shorter(table) || rest->echoes || rest->rows >= ENTRIES_BEYOND_CHANCE;
}

/* A size line that counts wrongly, as in a file that was cut short, must not become an entry. */
static bool may_have_size_line(const oc_table *table, const oc_table_reading *reading)
{
    const oc_column_survey *size = table->first.column, *index = table->rest.column;

    if (table->comment.line || !first_row_bounds_rest(table, reading)) return false;
    if (size[2].first == table->rest.rows) return true;

    bool could_count = size[2].first >= oc_max(size[0].first, size[1].first) &&
                       (double)size[2].first <= (double)size[0].first * (double)size[1].first;
    return could_count && (table->rest.echoes || size[0].first > index[0].most.index ||
                           size[1].first > index[1].most.index);
}

/* "ROWS COLUMNS ENTRIES", "ROWS COLUMNS", "ORDER ENTRIES" or "ORDER". */
static oc_table_sizes sizes_in_first_row(const oc_table *table)
{
    const oc_column_survey *size = table->first.column;
    oc_table_sizes sizes = {table->first_line, size[0].first, size[0].first, -1};

    if (table->first.columns == 3) sizes.entries = size[2].first;
    if (table->first.columns == 3 ||
        (table->first.columns == 2 &&
         (size[1].first != table->rest.rows || table->rest.column[1].most.index > sizes.rows)))
        sizes.columns = size[1].first;
    return sizes;
}

static outcore_status settle_first_row(const oc_table *table, oc_table_reading *reading,
                                       oc_table_sizes *sizes)
{
    bool is_told = oc_is_told_triplets(table);

    *sizes = table->comment;
    if (reading->drops_first_row) return OUTCORE_OK;
    if (oc_first_row_is_shorter(table) ||
        (!table->comment.line && oc_triplets_have_size_line(table, reading))) {
        *sizes = sizes_in_first_row(table);
        reading->drops_first_row = true;
    } else if (oc_may_have_pandas_header(table)) {
        reading->drops_first_row = table->rest.spelling & OC_STARTS_WITH_FLOAT;
        if (!reading->drops_first_row && !is_told)
            return oc_refuse_line(table, table->first_line,
                                  "this may be an entry, or the numbers of the columns as pandas "
                                  "writes them; give --table triplets for the first, or put '#' "
                                  "before it for the second");
    } else if (may_have_size_line(table, reading) && !is_told) {
        return oc_refuse_line(table, table->first_line,
                              "this may be an entry, or the sizes of a matrix of %" PRId64
                              " entries, of which %" PRId64 " follow; give --table triplets for "
                              "the first, or put '#' before it for the second",
                              table->first.column[2].first, table->rest.rows);
    }
    return OUTCORE_OK;
}

/* ---- Indices ---- */

static outcore_status check_whole(const oc_table *table, const oc_column_survey *index,
                                  const char *what)
{
    if (!index->misfits) return OUTCORE_OK;
    return oc_refuse_line(table, index->first_misfit_line,
                          "in triplets, a %s index must be a whole number from 0 to 2^52", what);
}

static outcore_status check_extent(const oc_table *table, const oc_column_survey *index,
                                   const char *what, int64_t extent, int base, int64_t size_line)
{
    if (index->most.index - base < extent) return OUTCORE_OK;
    return oc_refuse_line(table, index->most.line,
                          "expected a %s index from %d to %" PRId64 ", since line %" PRId64
                          " gives the sizes, found %" PRId64,
                          what, base, extent - 1 + base, size_line, index->most.index);
}

/* Counted from 0, triplets without an index 0 would have an empty first row and column. So they
 * count from 1, and one stray 0 among them would shift the whole matrix. */
static outcore_status settle_base(const oc_table *table, const oc_column_survey *row,
                                  const oc_column_survey *column, bool has_sizes, int *base)
{
    const oc_index_place *least = row->least.index ? &column->least : &row->least;

    *base = least->index && table->choice != OC_TABLE_TRIPLETS_FROM_0;
    if (has_sizes || table->choice == OC_TABLE_TRIPLETS_FROM_0 || least->index ||
        row->least.index == column->least.index || row->most.index != column->most.index)
        return OUTCORE_OK;
    return oc_refuse_line(table, least->line,
                          "this index 0 is a mistake in triplets that count from 1, or else they "
                          "count from 0 and the first %s is empty; correct it, or give --table "
                          "triplets-from-0",
                          row->least.index ? "row" : "column");
}

outcore_status oc_triplets_settle(const oc_table *table, oc_table_reading *reading)
{
    oc_file_layout *layout = &reading->layout;
    oc_table_sizes sizes;

    OC_TRY(settle_first_row(table, reading, &sizes));
    const oc_table_survey entries = reading->drops_first_row ? table->rest : oc_full_rows(table);
    const oc_column_survey *row = &entries.column[reading->row_at],
                           *column = &entries.column[reading->column_at];

    if (sizes.line && sizes.entries >= 0 && sizes.entries != entries.rows)
        return oc_refuse_line(table, sizes.line,
                              "%" PRId64 " entries are promised, but %" PRId64 " follow",
                              sizes.entries, entries.rows);
    layout->rows = sizes.rows;
    layout->columns = sizes.columns;
    if (!entries.rows) return OUTCORE_OK;

    OC_TRY(check_whole(table, row, "row"));
    OC_TRY(check_whole(table, column, "column"));
    OC_TRY(settle_base(table, row, column, sizes.line, &reading->base));
    if (sizes.line) {
        OC_TRY(check_extent(table, row, "row", sizes.rows, reading->base, sizes.line));
        return check_extent(table, column, "column", sizes.columns, reading->base, sizes.line);
    }
    layout->rows = row->most.index + 1 - reading->base;
    layout->columns = column->most.index + 1 - reading->base;
    reading->drops_zero_corner = reading->base == 1; /* it gives MATLAB's spconvert the sizes */
    return OUTCORE_OK;
}
