/* table.h: a table of numbers in text, which may be a dense array or the triplets of a sparse one.
 *
 * Only the whole table tells which, and a pipe cannot be read twice. So its cells wait in a spool
 * while a survey notes what the leading columns are like. The reading is chosen from the survey.
 */
#ifndef OC_TABLE_H
#define OC_TABLE_H

#include "lib/formats/sink.h"
#include "lib/formats/text/cells.h"
#include "lib/formats/text/heading.h"
#include "lib/formats/text/table_choice.h"

/* What a line above the entries promises. */
typedef struct {
    int64_t line; /* 0 if there is none */
    int64_t rows, columns;
    int64_t entries; /* -1 if it does not say */
} oc_table_sizes;

typedef struct {
    int64_t index, line;
} oc_index_place;

/* How well a column would serve as indices. A misfit is a cell that cannot be one. */
typedef struct {
    int64_t misfits, first_misfit_line;
    int64_t first, last;
    oc_index_place least, most;
    int64_t repeats, jumps; /* steps from row to row of 0, and of neither 0 nor 1 */
    int64_t falls;          /* those of the jumps that are negative */
    int64_t ties;           /* cells that equal the one to their left */
} oc_column_survey;

/* Of consecutive rows. It has only 64-bit integers, so that ranks can exchange it. */
typedef struct {
    int64_t rows, columns;
    int64_t spelling;
    int64_t echoes; /* rows that begin with the same two indices as the table's first */
    oc_column_survey column[OC_LEADING_COLUMNS];
} oc_table_survey;

typedef struct {
    oc_origin *origin;
    oc_want want;
    oc_table_choice choice;

    char title[128];
    oc_heading header;      /* the last line above the rows, which may name their columns */
    int64_t header_line;    /* 0 if that is a comment, or if blank lines follow it */
    bool has_text_labels;   /* a first column of words, which the surveys and the spool leave out */
    oc_table_sizes comment; /* # ROWS COLUMNS ENTRIES */

    /* The first row is surveyed apart, since it may give sizes or number the columns. */
    int64_t first_line;
    oc_heading first_as_heading;
    oc_table_survey first, rest;

    /* This rank's rows, after the first row of the table, which every rank has. */
    oc_spool spool;
    int64_t own_rows;
    int64_t real_words; /* after so many, each cell takes two words */
} oc_table;

typedef struct {
    oc_file_layout layout;
    bool drops_first_row;
    int64_t index_columns; /* in front, to be dropped */

    /* Of triplets: the columns that hold them, and the first index. */
    int row_at, column_at, value_at[2];
    int base;
    bool drops_zero_corner;
} oc_table_reading;

/* table_head.c. Reads what stands above the rows, and gives the first row, if there is one. */
outcore_status oc_table_read_head(oc_table *table, oc_input *input, oc_line *first_row);

/* table_survey.c */
outcore_status oc_table_take_first_row(oc_table *table, oc_line line);
outcore_status oc_table_take_rest(oc_table *table, oc_input *input);
/* Collective. Makes `rest` the survey of all ranks' rows, or gives up if they do not agree. */
outcore_status oc_table_join_shares(oc_table *table, const oc_sink *sink);
/* Of the rows of `above` followed by those of `below`. */
oc_table_survey oc_table_survey_join(oc_table_survey above, const oc_table_survey *below);

/* table_reading.c. Refuses a table that has no reading, or several. */
outcore_status oc_table_choose_reading(const oc_table *table, oc_table_reading *out);

/* table_triplets.c. These take a reading whose columns are set. */
/* Whether the first row gives the sizes and the number of the triplets after it. */
bool oc_triplets_have_size_line(const oc_table *table, const oc_table_reading *reading);
/* Sets the rest of the reading, or refuses it. */
outcore_status oc_triplets_settle(const oc_table *table, oc_table_reading *reading);

/* Explains bad input at a line that has been passed, or with 0 at none. */
#define oc_refuse_line(table, number, ...)                                                         \
    ((table)->origin->line = (number), oc_refuse((table)->origin, __VA_ARGS__))

static inline bool oc_is_told_triplets(const oc_table *table)
{
    return table->choice == OC_TABLE_TRIPLETS || table->choice == OC_TABLE_TRIPLETS_FROM_0;
}

static inline bool oc_first_row_is_shorter(const oc_table *table)
{
    return table->first.columns < table->rest.columns;
}

/* Without its index, pandas still numbers columns that have no names. */
static inline bool oc_may_have_pandas_header(const oc_table *table)
{
    return table->first_as_heading.numbers_columns && table->rest.rows && !table->header_line &&
           !table->comment.line;
}

/* Of the rows that are as long as the last. */
static inline oc_table_survey oc_full_rows(const oc_table *table)
{
    return oc_first_row_is_shorter(table) ? table->rest
                                          : oc_table_survey_join(table->first, &table->rest);
}

#endif
