/* launch.c: running alone, or as one of the ranks that a launcher has started. */
#include <stdlib.h>

#include "tools/job.h"

#ifdef HAVE_MPI

#include <outcore/mpi.h>

static bool is_launched(void)
{
    return getenv("OMPI_COMM_WORLD_SIZE") || getenv("PMIX_RANK") || getenv("PMI_RANK");
}

bool launch(void)
{
    int rank = 0, threading;

    if (is_launched()) {
        MPI_Init_thread(NULL, NULL, MPI_THREAD_FUNNELED, &threading);
        MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    }
    return rank == 0;
}

outcore_status create_context(job *j)
{
    return is_launched() ? outcore_mpi_context_create(MPI_COMM_WORLD, j->options, &j->ctx)
                         : outcore_context_create(j->options, &j->ctx);
}

/* A launcher ends all ranks when the first one exits with a failure, so none leaves early. */
void land(void)
{
    if (!is_launched()) return;
    MPI_Barrier(MPI_COMM_WORLD);
    MPI_Finalize();
}

#else

bool launch(void)
{
    return true;
}

outcore_status create_context(job *j)
{
    return outcore_context_create(j->options, &j->ctx);
}

void land(void)
{
}

#endif
