/* seal.h: a checksum over all of a file but its payload, kept in HDF5's user block.
 *
 * HDF5 1.10 notices damaged metadata, but leaks on the way and complains aloud at exit. With a
 * seal, it never sees any.
 */
#ifndef OC_SEAL_H
#define OC_SEAL_H

#include "ooc/ranks.h"

typedef enum { OC_SEAL_INTACT, OC_SEAL_MISSING, OC_SEAL_CUT_SHORT, OC_SEAL_BROKEN } oc_seal_state;

/* Each returns 0 or an errno value. `payload` is the range of bytes that the seal leaves out. */
int oc_seal_write(int descriptor, oc_interval payload);
int oc_seal_find(int descriptor, bool *is_present);
int oc_seal_check(int descriptor, oc_seal_state *state, oc_interval *payload);

#endif
