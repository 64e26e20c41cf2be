/* spool.h: what a reader must keep until later parts of a stream give it meaning.
 *
 * A spool is filled and then emptied, in the same order. It lives in blocks, so it may exceed the
 * budget, and it grows only with what the file really holds, whatever its header promises.
 */
#ifndef OC_SPOOL_H
#define OC_SPOOL_H

#include "lib/matrix/dense.h"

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

/* Closes a spool from which nothing was taken, and gives its words as one column. */
outcore_status oc_spool_to_dense(oc_spool *spool, oc_dense **out);

#endif
