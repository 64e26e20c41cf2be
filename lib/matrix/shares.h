/* shares.h: matrices and columns whose rows are shared among the ranks. Calls that return a status
 * are collective, and cost a lone process nothing. */
#ifndef OC_SHARES_H
#define OC_SHARES_H

#include "lib/matrix/assembly.h"
#include "lib/matrix/dense.h"

static inline bool oc_holds_chunk(const oc_matrix *A, const oc_chunk *chunk)
{
    return chunk->first >= A->own.first && chunk->first < A->own.end;
}

/* Fails unless the ranks agree on the field of a matrix, and on its number of `what`, which is
 * "rows" or "columns". */
outcore_status oc_require_alike(oc_core *core, int64_t size, const char *what, bool is_complex);

/* Stacks the ranks' matrices, in place, into one that they share. A second call does nothing. */
outcore_status oc_matrix_join(oc_matrix *A);

/* Ends an assembly to which each rank has added entries of any rows, as oc_assembly_conclude()
 * does, but with the sum of them all, shared evenly. */
outcore_status oc_assembly_pool(oc_assembly **assembly, outcore_status status, oc_matrix **out);

/* A copy in which this rank has the `wanted` rows of A itself, and all the others are empty. */
outcore_status oc_matrix_borrow(const oc_matrix *A, oc_interval wanted, oc_matrix **out);

/* The same for a plan, without copying this rank's own chunks: *view has those of A, and copies of
 * the others that hold wanted rows. Give it back, on failure too, before A changes. */
outcore_status oc_matrix_view(const oc_matrix *A, oc_interval wanted, oc_matrix **view);
void oc_matrix_end_view(const oc_matrix *A, oc_matrix **view);

/* As oc_matrix_scan(), by all ranks at once. Afterwards none is asked for its rows. */
outcore_status oc_matrix_scan_together(const oc_matrix *A, oc_content content,
                                       oc_rows_visitor *visit, void *context);

/* Moves rows between the ranks. `from` and `to` hold the rows of one array from those given on.
 * They are of one field, and `from_row` and `to_row` count whole numbers. */
outcore_status oc_dense_reshare(const oc_dense *from, int64_t from_row, oc_dense *to,
                                int64_t to_row);

/* For an array of the full length whose ranks have each filled in only their `own` rows, since the
 * others take no space. The first call fetches the `wanted` rows too, and the second, which is not
 * collective, frees all but the `kept` ones. */
outcore_status oc_dense_borrow(oc_dense *X, oc_interval own, oc_interval wanted);
void oc_dense_keep(oc_dense *X, oc_interval kept);

#endif
