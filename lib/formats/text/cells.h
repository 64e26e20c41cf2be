/* cells.h: the numbers in one row of a table, however a program or a spreadsheet spelt them. */
#ifndef OC_CELLS_H
#define OC_CELLS_H

#include "lib/formats/input.h"

/* What the spelling of a row shows. Those of all rows are joined, and settle what a comma means. */
enum {
    OC_HAS_COMPLEX = 1,
    OC_HAS_POINT = 2,
    OC_STARTS_WITH_FLOAT = 4, /* its first number is spelt as no integer is */
    OC_HAS_DECIMAL_COMMA = 8,
    OC_HAS_SURE_DECIMAL_COMMA = 16, /* which cannot be marking thousands */
    OC_HAS_SEPARATING_COMMA = 32,
    OC_HAS_SURE_SEPARATING_COMMA = 64, /* which cannot be lying inside a number */
    OC_HAS_SEPARATING_SPACE = 128,
    OC_STARTS_WITH_PLUS = 256
};

typedef struct {
    oc_line rest; /* from the next cell on */
    char divider; /* ';' or '\t' if the row has one, and then commas may be decimal; else 0 */
    bool has_decimal_commas;
    bool may_be_fewer_numbers; /* as 1,5 may be one */
    int64_t taken;
    unsigned spelling;
} oc_cells;

/* Whether the line is blank, a comment, or the bare separators that a spreadsheet saves for an
 * empty row. */
bool oc_is_empty_row(oc_line line);

/* With `prefers_decimal_commas`, 1,5 is one number even where no semicolon or tab shows it. */
oc_cells oc_cells_of(oc_line line, bool prefers_decimal_commas);
bool oc_cells_are_over(const oc_cells *cells);

/* Takes a finite number and the separator after it, or returns false and stays. */
bool oc_take_cell(oc_cells *cells, double value[2]);
/* Passes over a cell of any text, up to a comma, a semicolon or a tab. */
void oc_skip_label(oc_cells *cells);

#endif
