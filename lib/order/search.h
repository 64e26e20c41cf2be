/* search.h: a breadth-first search of a graph of which each rank has its own rows in memory. */
#ifndef OC_SEARCH_H
#define OC_SEARCH_H

#include "lib/matrix/matrix.h"

/* Whether the pattern is symmetric, by a hash. Collective. */
outcore_status oc_has_symmetric_pattern(const oc_matrix *A, bool *answer);

/* Numbers the rows of A + A' breadth first, each component from one of its far ends. *position
 * receives the numbers of A->own. It is left NULL if some rank would need more than `room` bytes,
 * or if there are so many levels that their messages would take longer than streaming the matrix.
 * Collective. Release *position on failure too. */
outcore_status oc_search_rows(const oc_matrix *A, int64_t room, int64_t **position);

#endif
