/* spool.h: what a reader must keep until later parts of a stream give it meaning.
 *
 * A spool is filled and then emptied, in the same order. It lives in blocks, so it may exceed the
 * budget, and it grows only with what the file really holds, whatever its header promises.
 */
#ifndef OC_SPOOL_H
#define OC_SPOOL_H

#include "lib/formats/sink.h"
#include "ooc/block.h"

typedef union {
    int64_t integer;
    double real;
} oc_word;

/* Start with {.core} and the rest zero. */
typedef struct {
    oc_core *core;
    oc_block **block;
    int64_t blocks, capacity;
    int64_t put, taken;
    oc_word *open; /* the data of the one block that is fetched */
} oc_spool;

outcore_status oc_spool_put(oc_spool *spool, oc_word word);
/* There must be a word left. */
outcore_status oc_spool_take(oc_spool *spool, oc_word *word);
void oc_spool_close(oc_spool *spool);

/* Empties a spool of reals into the sink of a dense file. */
outcore_status oc_spool_pour(oc_spool *spool, oc_sink *sink);

/* Compressed rows or columns whose values come last. A spool holds the lines' lengths, and another
 * the entries' places along them, from 0. */
typedef struct {
    oc_spool lengths, places;
    int64_t left; /* of the line whose length was last taken */
} oc_spooled_pattern;

/* Gives the sink the pattern's next entry. */
outcore_status oc_spooled_pattern_fill(oc_spooled_pattern *pattern, const double *value,
                                       oc_sink *sink);
/* Leaves it empty, and ready for another pattern. */
void oc_spooled_pattern_close(oc_spooled_pattern *pattern);

#endif
