/* csr.h: a batch of rows in the caller's CSR arrays, with any width and base of index. */
#ifndef OC_CSR_H
#define OC_CSR_H

#include "lib/matrix/assembly.h"

typedef struct {
    int64_t first, count; /* these rows of the matrix, from 0 */
    const void *start, *column;
    const double *value;
    unsigned flags;
} oc_csr;

/* Messages number rows and columns as the caller does. Unless the batch `may_be_slice` of longer
 * arrays, it must start with their first entry, which gives a wrong base away. */
outcore_status oc_csr_check(oc_core *core, const oc_csr *batch, int64_t columns, bool may_be_slice);

/* The batch has passed the check, and is of the assembly's field. */
outcore_status oc_csr_add(const oc_csr *batch, oc_assembly *assembly);

#endif
