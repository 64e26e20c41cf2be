/* fortran.h: arrays of numbers in the columns of a Fortran format, such as (1P,4D20.12). */
#ifndef OC_FORTRAN_H
#define OC_FORTRAN_H

#include "lib/formats/input.h"

enum { OC_MOST_FIELDS = 1024, OC_WIDEST_FIELD = 128 };

typedef struct {
    int fields, width;
    int indent, gap; /* columns to skip before the first field, and before each */
    int decimals;    /* implied, in a number without a point */
    int scale;       /* a number without an exponent is divided by 10^scale */
    bool is_integer;
} oc_fortran_format;

/* Takes the line's next format, with its parentheses. */
outcore_status oc_fortran_take_format(const oc_origin *origin, oc_line *line,
                                      oc_fortran_format *format);

/* An array begins on a new line. Start with the first four members set and the rest zero. */
typedef struct {
    oc_input *input;
    oc_fortran_format format;
    const char *name; /* in the plural */
    int64_t length;
    int64_t parsed;
    bool is_ragged; /* some line did not end where a field does */
    int next, held;
    double number[OC_MOST_FIELDS]; /* of the current line; every valid index is exact in a double */
} oc_fortran_array;

/* The next number, which is finite. There must be one left of the array's length. */
outcore_status oc_fortran_next(oc_fortran_array *array, double *out);

#endif
