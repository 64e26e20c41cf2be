#include "lib/formats/text/table_evidence.h"

/* Fewer whole numbers than these ascend, or differ, by chance. */
enum { FEWEST_ASCENDING_LABELS = 4, FEWEST_SHUFFLED_LABELS = 10 };

bool oc_counts_rows(const oc_column_survey *column)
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
static void forget_unfit_names(oc_table_evidence *e)
{
    for (int c = 0; c < oc_min(e->rows.columns, OC_LEADING_COLUMNS); c++)
        if (e->name[c] != OC_NAMES_NOTHING && e->name[c] != OC_NAMES_IMAGINARY_PART &&
            e->rows.column[c].misfits > e->rows.rows / 2)
            e->name[c] = OC_NAMES_OTHER;
}

static void find_names(oc_table_evidence *e)
{
    const oc_table *table = e->table;
    const oc_heading *first = &table->first_as_heading;

    e->first_row_is_header = first->numbers_columns && first->is_set_off &&
                             table->first.columns + 1 == table->rest.columns;
    const oc_heading *header = e->first_row_is_header ? first : &table->header;
    bool omits_index = header->is_set_off && header->fields + 1 == e->rows.columns &&
                       (e->first_row_is_header || oc_counts_rows(&e->rows.column[0]));
    int shift = table->has_text_labels - omits_index;

    e->has_names = header->fields - shift == e->rows.columns;
    for (int c = 0; e->has_names && c < e->rows.columns && c < OC_LEADING_COLUMNS - 1; c++)
        e->name[c] = c + shift < 0 ? OC_NAMES_NOTHING : header->name[c + shift];
}

int oc_column_named(const oc_table_evidence *e, oc_column_name name)
{
    int found = -1;

    for (int c = 0; c < OC_LEADING_COLUMNS; c++) {
        if (e->name[c] != name) continue;
        if (found >= 0) return -1;
        found = c;
    }
    return found;
}

bool oc_is_named_as_index(const oc_table_evidence *e, int c)
{
    return e->name[c] == OC_NAMES_NOTHING || e->name[c] == OC_NAMES_INDEX ||
           (e->name[c] == OC_NAMES_ROW && e->row_at < 0);
}

/* Of the first column, whatever its name is. */
static bool precedes_named_triplets(const oc_table_evidence *e)
{
    int values = oc_column_named(e, OC_NAMES_IMAGINARY_PART) < 0 ? 1 : 2;

    return e->row_at > 0 && e->column_at > 0 && e->rows.columns == 3 + values && e->rows.rows > 2;
}

/* Under a name, numbers out of order may mean rows out of order, which is for the user to say. */
static bool is_sure_index(const oc_table_evidence *e, int c)
{
    const oc_column_survey *column = &e->rows.column[c];
    bool is_overruled = e->table->choice == OC_TABLE_DENSE && e->table->want != OC_WANT_SPARSE;

    if (c == 0 && oc_counts_rows(column) && precedes_named_triplets(e)) return true;
    if (!oc_is_named_as_index(e, c) || column->misfits) return false;
    if (e->name[c] == OC_NAMES_NOTHING) return c == 0;
    return e->row_at >= 0 || (oc_counts_rows(column) && !is_overruled);
}

static bool may_be_index(const oc_table_evidence *e)
{
    const oc_table *table = e->table;
    const oc_column_survey *first = &e->rows.column[0];

    if (e->rows.columns < 2 || e->index_columns || table->has_text_labels) return false;
    if (oc_is_named_as_index(e, 0) || (oc_counts_rows(first) && e->rows.rows > 1)) return true;
    if (resembles_labels(&e->rows)) return true;
    if (table->choice != OC_TABLE_INDEXED) return false;
    return table->want == OC_WANT_AS_STORED || (!first->misfits && has_room_for_rows(&e->rows));
}

int oc_doubtful_index_columns(const oc_table_evidence *e)
{
    int c = e->index_columns + e->may_have_index;

    if (!c && !e->table->has_text_labels) return 0;
    while (c < oc_min(e->rows.columns, OC_LEADING_COLUMNS) - 1 && oc_is_named_as_index(e, c) &&
           !e->rows.column[c].misfits)
        c++;
    return c - e->index_columns;
}

oc_table_evidence oc_table_evidence_of(const oc_table *table)
{
    oc_table_evidence e = {.table = table, .rows = oc_full_rows(table)};

    find_names(&e);
    e.row_at = oc_column_named(&e, OC_NAMES_ROW);
    e.column_at = oc_column_named(&e, OC_NAMES_COLUMN);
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
