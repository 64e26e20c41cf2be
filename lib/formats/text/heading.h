/* heading.h: a line of text above a table. It may be a title, or a header that names the columns,
 * or the first row with a typing error in it. */
#ifndef OC_HEADING_H
#define OC_HEADING_H

#include "lib/formats/input.h"

/* Enough for a label, an index and a complex triplet. */
enum { OC_LEADING_COLUMNS = 6 };

typedef enum {
    OC_NAMES_OTHER,
    OC_NAMES_NOTHING, /* as pandas and R leave the name of their index */
    OC_NAMES_INDEX,
    OC_NAMES_ROW,
    OC_NAMES_COLUMN,
    OC_NAMES_IMAGINARY_PART
} oc_column_name;

typedef struct {
    int64_t fields;          /* up to the last that is not empty */
    int64_t words, numerals; /* a numeral is a number, or what is left of one */
    bool starts_with_numeral;
    bool is_set_off;      /* by a blank or a quote, as headers are that leave out the index */
    bool numbers_columns; /* its names are 0, 1, 2 and so on, as pandas makes them up */
    char divider;         /* ';', '\t', or ',' without the blank that prose has; else 0 */
    oc_column_name name[OC_LEADING_COLUMNS];
} oc_heading;

oc_heading oc_heading_of(const char *line);

#endif
