/* peer.c: times PETSc, or a package that it calls, on a real system in an HDF5 file.
 *
 *     peer A.h5 [-solution FILE] [-symmetric | -definite] [PETSc's options]
 *     peer A.h5 -powers S
 *
 * It prints JSON with the names of outcore's report, and writes x as a PETSc binary vector.
 * With -powers, the time of the solve is the fastest of five times S products.
 */
#include "bench/peer.h"

enum { REPEATS = 5 };

typedef struct {
    double read, setup, solve, write; /* seconds */
    PetscInt iterations;
    KSPConvergedReason reason;
} outcome;

/* The seconds since the last call, on the slowest rank. */
static double lap(void)
{
    static double last;
    double before = last;

    MPI_Barrier(PETSC_COMM_WORLD);
    last = MPI_Wtime();
    return last - before;
}

static PetscBool has_option(const char *name)
{
    PetscBool found;

    must(PetscOptionsHasName(NULL, NULL, name, &found));
    return found;
}

static void time_powers(Mat A, Vec b, PetscInt steps, outcome *run)
{
    Vec *v;

    must(VecDuplicateVecs(b, steps, &v));
    run->solve = PETSC_MAX_REAL;
    lap();
    for (int repeat = 0; repeat < REPEATS; repeat++) {
        for (PetscInt j = 0; j < steps; j++)
            must(MatMult(A, j ? v[j - 1] : b, v[j]));
        run->solve = fmin(run->solve, lap());
    }
    must(VecDestroyVecs(steps, &v));
}

static void write_solution(Vec x)
{
    char path[PETSC_MAX_PATH_LEN];
    PetscBool wanted;
    PetscViewer file;

    must(PetscOptionsGetString(NULL, NULL, "-solution", path, sizeof path, &wanted));
    if (!wanted) return;
    must(PetscViewerBinaryOpen(PETSC_COMM_WORLD, path, FILE_MODE_WRITE, &file));
    must(VecView(x, file));
    must(PetscViewerDestroy(&file));
}

static void time_solve(Mat A, Vec b, outcome *run)
{
    KSP solver;
    Vec x;

    if (has_option("-symmetric")) must(MatSetOption(A, MAT_SYMMETRIC, PETSC_TRUE));
    if (has_option("-definite")) must(MatSetOption(A, MAT_SPD, PETSC_TRUE));
    must(VecDuplicate(b, &x));
    must(KSPCreate(PETSC_COMM_WORLD, &solver));
    must(KSPSetOperators(solver, A, A));
    must(KSPSetFromOptions(solver));
    must(KSPSetUp(solver));
    must(KSPSetUpOnBlocks(solver));
    run->setup = lap();
    must(KSPSolve(solver, b, x));
    run->solve = lap();
    write_solution(x);
    run->write = lap();
    must(KSPGetIterationNumber(solver, &run->iterations));
    must(KSPGetConvergedReason(solver, &run->reason));
    must(KSPDestroy(&solver));
    must(VecDestroy(&x));
}

static void report(const outcome *run)
{
    must(PetscPrintf(PETSC_COMM_WORLD,
                     "{\"status\": \"%s\", \"iterations\": %d, \"seconds\": {\"read\": %e, "
                     "\"setup\": %e, \"solve\": %e, \"write\": %e}}\n",
                     run->reason < 0 ? "not converged" : "solved", (int)run->iterations, run->read,
                     run->setup, run->solve, run->write));
}

int main(int argc, char **argv)
{
    outcome run = {0};
    PetscInt steps = 0;
    Mat A;
    Vec b;

    must(PetscInitialize(&argc, &argv, NULL, NULL));
    must(argc < 2);
    must(PetscOptionsGetInt(NULL, NULL, "-powers", &steps, NULL));
    lap();
    read_system(argv[1], &A, &b);
    run.read = lap();
    if (steps > 0)
        time_powers(A, b, steps, &run);
    else
        time_solve(A, b, &run);
    report(&run);
    must(VecDestroy(&b));
    must(MatDestroy(&A));
    return PetscFinalize();
}
