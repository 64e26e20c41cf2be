/* csr.h: a batch of rows in the caller's CSR arrays. CSC arrays are those of the transpose. */
#ifndef OC_CSR_H
#define OC_CSR_H

#include "lib/api/indices.h"
#include "lib/matrix/assembly.h"

typedef struct {
    int64_t first, count; /* these rows of the matrix, from 0 */
    const void *start, *column;
    const double *value;
    unsigned flags;
    bool is_transposed; /* so messages say "column" for a row */
} oc_csr;

/* Where row r of the batch begins in the arrays, from 0. */
static inline int64_t oc_csr_start(const oc_csr *batch, int64_t r)
{
    return oc_given_index(batch->flags, batch->start, r) - oc_base(batch->flags);
}

/* Messages number rows and columns as the caller does. Unless the batch `may_be_slice` of longer
 * arrays, it must start with their first entry, which gives a wrong base away. */
outcore_status oc_csr_check(oc_core *core, const oc_csr *batch, int64_t columns, bool may_be_slice);

/* The batch has passed the check, and is of the assembly's field. Sets *is_unsorted if the columns
 * of a row do not ascend. */
outcore_status oc_csr_add(const oc_csr *batch, oc_assembly *assembly, bool *is_unsorted);

#endif
