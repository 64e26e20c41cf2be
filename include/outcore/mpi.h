/* outcore across MPI ranks. Link with `pkg-config --libs outcore-mpi`.
 *
 * The context made here is used through outcore.h, with these differences.
 *
 * - Calls are collective: all ranks make them in the same order, with the same options, and all get
 *   the same status and message. The exceptions involve no other rank: outcore_matrix_append() and
 *   _get_rows(), outcore_vectors_set() and _get(), outcore_solver_set() and _watch(), reading the
 *   report, asking for a size or a share, and destroying a matrix, vectors or a solver.
 * - Each rank holds a share of consecutive rows, which may be empty; the shares are in the order
 *   of the ranks. To outcore_matrix_create() and outcore_matrix_from_csr() a rank gives its own
 *   rows only, with global column numbers, and it tells outcore_solver_create_matrix_free() how
 *   many it has. Files and vectors are shared out evenly.
 * - To outcore_matrix_from_csc() a rank gives its own columns, and to outcore_matrix_from_coo() the
 *   whole size and any entries. Both take global indices, and share the rows out evenly.
 * - The arrays that a solver takes and fills hold the rank's own rows of the matrix.
 * - "memory", "scratch" and "threads" are each rank's own. Rank 0 writes the files.
 */
#ifndef OUTCORE_MPI_H
#define OUTCORE_MPI_H

#include <mpi.h>

#include <outcore/outcore.h>

#ifdef __cplusplus
extern "C" {
#endif

/** As outcore_context_create(), on a duplicate of `comm`. Collective, and so is destroying it,
 * which must precede MPI_Finalize(). Only the calling thread calls MPI, so MPI_THREAD_FUNNELED
 * serves. */
OUTCORE_API outcore_status outcore_mpi_context_create(MPI_Comm comm, const outcore_options *options,
                                                      outcore_context **out);

#ifdef __cplusplus
}
#endif

#endif
