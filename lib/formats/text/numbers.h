/* numbers.h: decimal text to numbers and back, exactly and whatever the locale. */
#ifndef OC_NUMBERS_H
#define OC_NUMBERS_H

#include <stdbool.h>
#include <stdint.h>

enum { OC_NUMBER_CHARS = 32, OC_MOST_DIGITS = 1100 };

/* Each parser reads a number from the start of `text`, which must end in some character that no
 * number has. It returns the first character after the number, or NULL if there is no number. */

/* Not negative, and below 2^63. */
const char *oc_parse_count(const char *text, int64_t *out);
/* Correctly rounded, and infinite on overflow. The exponent may be marked by Fortran's D. */
const char *oc_parse_real(const char *text, double *out);

/* Each printer writes at most OC_NUMBER_CHARS, without a terminator, and returns the end. */
char *oc_print_count(char *text, int64_t count);
char *oc_print_real(char *text, double value);

#endif
