/* library_lock.h: HDF5, METIS and OpenBLAS each keep state for the whole process, so contexts take
 * turns at them. A thread may take a lock that it holds, and a forked child finds all of them free.
 */
#ifndef OC_LIBRARY_LOCK_H
#define OC_LIBRARY_LOCK_H

typedef enum { OC_HDF5, OC_METIS, OC_BLAS, OC_LIBRARIES } oc_library;

void oc_library_lock(oc_library library);
void oc_library_unlock(oc_library library);

#endif
