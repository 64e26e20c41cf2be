/* peer.h: what the files of the peer share. */
#ifndef BENCH_PEER_H
#define BENCH_PEER_H

#include <petscksp.h>

/* Ends the run unless PETSc succeeded. */
static inline void must(PetscErrorCode code)
{
    if (code) MPI_Abort(PETSC_COMM_WORLD, 1);
}

/* Reads a real Binsparse CSR matrix, each rank its own rows. The dataset "b" is the right-hand
 * side, else A times ones. If there is a dataset "nodes", A gets their rigid motions. */
void read_system(const char *path, Mat *A, Vec *b);

#endif
