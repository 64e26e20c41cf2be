#include "tests/world.h"

#include <stdio.h>
#include <stdlib.h>

#ifdef HAVE_MPI
#include "ooc/mpi/transport.h"
#endif

static int rank, size = 1;
static bool launched;

bool world_is_launched(void)
{
    return launched;
}

int world_rank(void)
{
    return rank;
}

int world_size(void)
{
    return size;
}

#ifdef HAVE_MPI

/* A rank that failed a test and went on would leave the others waiting, so it aborts. */
void world_begin(void)
{
    int threading;

    if (!(launched = getenv("OUTCORE_TEST_LAUNCHED"))) return;
    MPI_Init_thread(NULL, NULL, MPI_THREAD_FUNNELED, &threading);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &size);
    setenv("CMOCKA_TEST_ABORT", "1", 1);
    if (rank > 0 && !freopen("/dev/null", "w", stdout)) abort();
}

int world_end(int failures)
{
    if (launched) MPI_Finalize();
    return failures;
}

outcore_context *world_context(const outcore_options *options, bool alone, int longest)
{
    outcore_context *ctx;

    if (alone || !launched)
        assert_ok(outcore_context_create(options, &ctx));
    else if (longest)
        assert_ok(oc_mpi_context_create(MPI_COMM_WORLD, options, longest, &ctx));
    else
        assert_ok(outcore_mpi_context_create(MPI_COMM_WORLD, options, &ctx));
    return ctx;
}

void world_complete(double *x, int64_t first, int64_t count)
{
    for (int root = 0; size > 1 && root < size; root++) {
        int64_t share[] = {first, count};
        MPI_Bcast(share, 2, MPI_INT64_T, root, MPI_COMM_WORLD);
        MPI_Bcast(x + share[0], (int)share[1], MPI_DOUBLE, root, MPI_COMM_WORLD);
    }
}

int world_agree(int value)
{
    if (size == 1) return value;
    MPI_Barrier(MPI_COMM_WORLD);
    MPI_Bcast(&value, 1, MPI_INT, 0, MPI_COMM_WORLD);
    return value;
}

#else

void world_begin(void)
{
}

int world_end(int failures)
{
    return failures;
}

outcore_context *world_context(const outcore_options *options, bool alone UNUSED,
                               int longest UNUSED)
{
    outcore_context *ctx;

    assert_ok(outcore_context_create(options, &ctx));
    return ctx;
}

void world_complete(double *x UNUSED, int64_t first UNUSED, int64_t count UNUSED)
{
}

int world_agree(int value)
{
    return value;
}

#endif
