/* An MPI program whose ranks run the command in its arguments. */
#include <mpi.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

int main(int argc, char **argv)
{
    int status = 1;
    pid_t child;

    MPI_Init(&argc, &argv);
    if (posix_spawn(&child, argv[1], NULL, NULL, argv + 1, environ) == 0)
        waitpid(child, &status, 0);
    MPI_Finalize();
    return status != 0;
}
