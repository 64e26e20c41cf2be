/* transport.h: the rank store's transport over MPI. */
#ifndef OC_MPI_TRANSPORT_H
#define OC_MPI_TRANSPORT_H

#include "ooc/transport.h"
#include "outcore/mpi.h"

/* outcore_mpi_context_create(), with messages of at most `longest` bytes. */
outcore_status oc_mpi_context_create(MPI_Comm comm, const outcore_options *options, int longest,
                                     outcore_context **out);

#endif
