#include "launch.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* OpenBLAS starts threads as it loads, and they spin for a tenth of a second on the cores that ours
 * need. outcore never uses them. Its OpenMP build starts none, and its setting is also ours. */
enum { BLAS_ON_PTHREADS = 1 };
__attribute__((weak)) int openblas_get_parallel(void);
__attribute__((weak)) void openblas_set_num_threads(int threads);
__attribute__((weak)) int blas_thread_shutdown_(void);

static void dismiss_blas_threads(void)
{
    if (!openblas_set_num_threads || !blas_thread_shutdown_) return;
    if (!openblas_get_parallel || openblas_get_parallel() != BLAS_ON_PTHREADS) return;
    openblas_set_num_threads(1);
    blas_thread_shutdown_();
}

#ifdef HAVE_MPI

#include <outcore/mpi.h>

static bool is_launched(void)
{
    return getenv("OMPI_COMM_WORLD_SIZE") || getenv("PMIX_RANK") || getenv("PMI_RANK");
}

bool launch(void)
{
    int rank = 0, threading;

    dismiss_blas_threads();
    if (is_launched()) {
        MPI_Init_thread(NULL, NULL, MPI_THREAD_FUNNELED, &threading);
        MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    }
    return rank == 0;
}

/* A launcher ends all ranks when the first one exits with a failure, so none leaves early. */
void land(void)
{
    if (!is_launched()) return;
    MPI_Barrier(MPI_COMM_WORLD);
    MPI_Finalize();
}

outcore_status create_context(const outcore_options *options, outcore_context **out)
{
    return is_launched() ? outcore_mpi_context_create(MPI_COMM_WORLD, options, out)
                         : outcore_context_create(options, out);
}

void print_mpi_version(void)
{
    char name[MPI_MAX_LIBRARY_VERSION_STRING] = "";
    int length;

    MPI_Get_library_version(name, &length);
    printf("%.*s\n", (int)strcspn(name, ",\n"), name);
}

#else

bool launch(void)
{
    dismiss_blas_threads();
    return true;
}

void land(void)
{
}

outcore_status create_context(const outcore_options *options, outcore_context **out)
{
    return outcore_context_create(options, out);
}

void print_mpi_version(void)
{
    puts("none");
}

#endif
