/* spooled.h: pouring what has waited in spools into the sink. */
#ifndef OC_SPOOLED_H
#define OC_SPOOLED_H

#include "lib/formats/sink.h"
#include "lib/formats/spool.h"

/* Empties a spool of reals into the sink of a dense file. */
outcore_status oc_spool_pour(oc_spool *spool, oc_sink *sink);
/* The same for a spool that holds only the values of oc_sink_next_run(). */
outcore_status oc_spool_pour_runs(oc_spool *spool, oc_sink *sink);

/* Compressed rows or columns whose values come last. A spool holds the lines' lengths, and another
 * the entries' places along them, from 0. In that, -k stands for k entries that are passed over. */
typedef struct {
    oc_spool lengths, places;
    int64_t first_line;
    int64_t left;        /* of the line whose length was last taken */
    int64_t passed_over; /* entries that are yet to be spooled as such, or to be passed over */
} oc_spooled_pattern;

/* Spools the next entry's place, unless this rank can do without the entry. */
outcore_status oc_spooled_pattern_put(oc_spooled_pattern *pattern, int64_t place, bool is_wanted);
/* Follows the last such call. */
outcore_status oc_spooled_pattern_flush(oc_spooled_pattern *pattern);

/* Gives the sink the pattern's next entry. */
outcore_status oc_spooled_pattern_fill(oc_spooled_pattern *pattern, const double *value,
                                       oc_sink *sink);
/* Leaves it empty, and ready for another pattern. */
void oc_spooled_pattern_close(oc_spooled_pattern *pattern);

#endif
