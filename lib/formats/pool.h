/* pool.h: reading one file by several ranks, each a part of it.
 *
 * The parts follow each other in the order of the ranks, and a rank takes what they hold of its
 * rows in that order. So duplicates are summed just as by one process.
 *
 * A rank cannot tell the number of a line in its part, nor whether a fault there is the file's
 * first. So bad input only makes all ranks give up, with OUTCORE_EINPUT; they then read the file
 * again from its start, and refuse it as one process would.
 */
#ifndef OC_POOL_H
#define OC_POOL_H

#include "lib/formats/input.h"
#include "lib/formats/sink.h"

static inline bool oc_may_divide(const oc_sink *sink, const oc_input *input)
{
    return sink->teamwork == OC_DIVIDED && oc_input_can_seek(input);
}

/* Lets the ranks hear whether any has met bad input. It must precede a reader's collective calls,
 * and follow the reading, with its outcome, so that a rank which has left early joins in. */
outcore_status oc_pool_confer(oc_sink *sink, outcore_status status);
outcore_status oc_pool_conclude(oc_sink *sink, outcore_status status);
/* Gives up unless a condition holds. */
outcore_status oc_pool_require(const oc_sink *sink, bool condition);

/* Between these, in a sink that has begun, each rank pours in its part, whatever rows that has.
 * The second is collective. */
outcore_status oc_pool_open(oc_sink *sink);
outcore_status oc_pool_deal(oc_sink *sink);

#endif
