/* packed_pour.h: pours packed arrays, side by side, into a sink that has begun. */
#ifndef OC_PACKED_POUR_H
#define OC_PACKED_POUR_H

#include "lib/formats/binary/packed.h"
#include "lib/formats/sink.h"

/* Passes over the values that this rank can do without. */
outcore_status oc_pour_dense(oc_packed *values, oc_sink *sink);

/* The places of a sparse matrix's entries. A line is a row or a column, as the layout has it. The
 * caller has checked the arrays' lengths. */
typedef struct {
    oc_packed *pointers; /* one more than there are lines; or NULL */
    oc_packed *lines;    /* of each entry, without pointers; NULL if there is just one line */
    oc_packed *places;   /* along the lines */
    int64_t line_count, line_length, entries;
    int base; /* of `lines` and `places` */

    /* Start with zeros here. */
    int64_t pointer[OC_PACKED_BATCH];
    int64_t pointers_used, line_end, given;
} oc_packed_pattern;

/* The next entries, at most a batch, with indices from 0. */
outcore_status oc_packed_pattern_next(oc_packed_pattern *pattern, int64_t count, int64_t *line,
                                      int64_t *along);
/* Checks the pointers that follow the last entry. */
outcore_status oc_packed_pattern_finish(oc_packed_pattern *pattern);

outcore_status oc_pour_sparse(oc_packed_pattern *pattern, oc_packed *values, oc_sink *sink);

#endif
