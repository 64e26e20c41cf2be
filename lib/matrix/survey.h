/* survey.h: what a person wants to know about a matrix of any shape and field. */
#ifndef OC_SURVEY_H
#define OC_SURVEY_H

#include "lib/matrix/matrix.h"

/* Characters are about twice as tall as they are wide. */
enum { OC_PICTURE_HEIGHT = 20, OC_PICTURE_WIDTH = 2 * OC_PICTURE_HEIGHT };

/* Stored zeros are entries, and so belong to the pattern. A complex entry counts once. */
typedef struct {
    int64_t rows, columns, entries, stored_zeros;
    bool has_symmetric_pattern;
    const char *symmetry; /* of the values */
    int64_t lower_bandwidth, upper_bandwidth;
    int64_t diagonal_zeros; /* stored or not */
    int64_t empty_rows, shortest_row, longest_row;
    double smallest, largest; /* magnitudes that are not zero; NaN if there are none */
    char picture[OC_PICTURE_HEIGHT][OC_PICTURE_WIDTH + 1]; /* the lines to spare are empty */
} oc_survey;

/* At most two passes, with no memory. Collective. */
outcore_status oc_matrix_survey(const oc_matrix *A, oc_survey *out);

#endif
