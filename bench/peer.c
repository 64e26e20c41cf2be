/* peer.c: PETSc on a real matrix that outcore has written, with b = A times ones.
 *
 *     peer A.h5 [-powers S] [PETSc's options]
 *
 * It prints the seconds of set-up and solve, or of the fastest of five times S products, and the
 * iterations. It fails unless the true residual is near the tolerance.
 */
#include <hdf5.h>
#include <petscksp.h>

enum { REPEATS = 5 };

/* Ends the run unless PETSc succeeded. */
static void must(PetscErrorCode code)
{
    if (code) MPI_Abort(PETSC_COMM_WORLD, 1);
}

/* Returns the length of the whole dataset. */
static PetscInt read_range(hid_t file, const char *name, hid_t type, PetscInt first, PetscInt count,
                           void *data)
{
    hid_t set = H5Dopen2(file, name, H5P_DEFAULT), space = H5Dget_space(set);
    hid_t memory = H5Screate_simple(1, &(hsize_t){(hsize_t)count}, NULL);
    PetscInt length = (PetscInt)H5Sget_simple_extent_npoints(space);

    H5Sselect_hyperslab(space, H5S_SELECT_SET, &(hsize_t){(hsize_t)first}, NULL,
                        &(hsize_t){(hsize_t)count}, NULL);
    must(H5Dread(set, type, memory, space, H5P_DEFAULT, data) < 0);
    H5Sclose(memory);
    H5Sclose(space);
    H5Dclose(set);
    return length;
}

static Mat read_matrix(const char *path)
{
    hid_t file = H5Fopen(path, H5F_ACC_RDONLY, H5P_DEFAULT),
          index = sizeof(PetscInt) == 4 ? H5T_NATIVE_INT32 : H5T_NATIVE_INT64;
    PetscInt offset, n = read_range(file, "pointers_to_1", index, 0, 1, &offset) - 1;
    PetscInt rows = PETSC_DECIDE, end, *start, *column;
    PetscScalar *value;
    Mat A;

    must(PetscSplitOwnership(PETSC_COMM_WORLD, &rows, &n));
    MPI_Scan(&rows, &end, 1, MPIU_INT, MPI_SUM, PETSC_COMM_WORLD);
    must(PetscMalloc1((size_t)rows + 1, &start));
    read_range(file, "pointers_to_1", index, end - rows, rows + 1, start);
    offset = start[0];
    for (PetscInt i = 0; i <= rows; i++)
        start[i] -= offset;
    must(PetscMalloc2((size_t)start[rows], &column, (size_t)start[rows], &value));
    read_range(file, "indices_1", index, offset, start[rows], column);
    read_range(file, "values", H5T_NATIVE_DOUBLE, offset, start[rows], value);
    must(MatCreateMPIAIJWithArrays(PETSC_COMM_WORLD, rows, rows, n, n, start, column, value, &A));
    must(PetscFree2(column, value));
    must(PetscFree(start));
    H5Fclose(file);
    return A;
}

static double now(void)
{
    MPI_Barrier(PETSC_COMM_WORLD);
    return MPI_Wtime();
}

static double time_powers(Mat A, Vec ones, PetscInt steps)
{
    double least = PETSC_MAX_REAL;
    Vec *v;

    must(VecDuplicateVecs(ones, steps, &v));
    for (int repeat = 0; repeat < REPEATS; repeat++) {
        double start = now(), seconds;
        for (PetscInt j = 0; j < steps; j++)
            must(MatMult(A, j ? v[j - 1] : ones, v[j]));
        if ((seconds = now() - start) < least) least = seconds;
    }
    must(VecDestroyVecs(steps, &v));
    return least;
}

/* Negative if the system was not solved. */
static double time_solve(Mat A, Vec x, PetscInt *iterations)
{
    PetscReal norm_b, norm_r;
    double seconds;
    Vec b, r;
    KSP solver;

    must(MatCreateVecs(A, &b, &r));
    must(MatMult(A, x, b));
    must(KSPCreate(PETSC_COMM_WORLD, &solver));
    must(KSPSetOperators(solver, A, A));
    must(KSPSetTolerances(solver, 1e-8, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT));
    must(KSPSetFromOptions(solver));
    seconds = now();
    must(KSPSolve(solver, b, x));
    seconds = now() - seconds;
    must(KSPGetIterationNumber(solver, iterations));
    must(MatResidual(A, b, x, r));
    must(VecNorm(b, NORM_2, &norm_b));
    must(VecNorm(r, NORM_2, &norm_r));
    must(KSPDestroy(&solver));
    must(VecDestroy(&r));
    must(VecDestroy(&b));
    return norm_r <= 1e-7 * norm_b ? seconds : -1;
}

int main(int argc, char **argv)
{
    PetscInt count = 0;
    double seconds;
    Vec x;

    must(PetscInitialize(&argc, &argv, NULL, NULL));
    must(argc < 2);
    Mat A = read_matrix(argv[1]);
    must(MatCreateVecs(A, &x, NULL));
    must(VecSet(x, 1));
    must(PetscOptionsGetInt(NULL, NULL, "-powers", &count, NULL));
    seconds = count > 0 ? time_powers(A, x, count) : time_solve(A, x, &count);
    if (seconds >= 0) must(PetscPrintf(PETSC_COMM_WORLD, "%g %d\n", seconds, (int)count));
    must(VecDestroy(&x));
    must(MatDestroy(&A));
    must(PetscFinalize());
    return seconds < 0;
}
