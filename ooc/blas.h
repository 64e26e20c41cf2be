/* blas.h: living with OpenBLAS. Our own threads share out the work, so its threads would only
 * compete with them. It also maps a large buffer for each thread that is inside it, and if the
 * system refuses one it tries again for ever. */
#ifndef OC_BLAS_H
#define OC_BLAS_H

#include "ooc/core.h"

/* The address space of a buffer, of which little is ever touched. */
#ifdef __powerpc64__
#define OC_BLAS_BUFFER (257 * OC_MIB)
#else
#define OC_BLAS_BUFFER (129 * OC_MIB)
#endif

/* The most threads that it has buffers for. */
int oc_blas_most_callers(void);

/* Between these two calls the core's threads may call BLAS. The core gets fewer threads if the
 * address space is short, and fails if it cannot have one. Call the second on failure too. */
outcore_status oc_blas_begin(oc_core *core);
void oc_blas_end(oc_core *core);

/* Its OpenMP build has a setting for each thread. The first call returns what the second needs. */
int oc_blas_confine_thread(void);
void oc_blas_release_thread(int before);

#endif
