/* peer_input.c: loads the file that outcore reads into PETSc's objects. */
#include "bench/peer.h"

#include <hdf5.h>

enum { DIMENSIONS = 3 };

/* Reads some rows of a dataset of one or two dimensions, and returns how many it has in all. */
static PetscInt read_rows(hid_t file, const char *name, hid_t type, PetscInt first, PetscInt count,
                          void *data)
{
    hid_t set = H5Dopen2(file, name, H5P_DEFAULT), space = H5Dget_space(set), memory;
    hsize_t shape[H5S_MAX_RANK] = {0}, corner[H5S_MAX_RANK] = {(hsize_t)first};
    int rank = H5Sget_simple_extent_dims(space, shape, NULL);
    PetscInt rows = (PetscInt)shape[0];

    shape[0] = (hsize_t)count;
    memory = H5Screate_simple(rank, shape, NULL);
    H5Sselect_hyperslab(space, H5S_SELECT_SET, corner, NULL, shape, NULL);
    must(H5Dread(set, type, memory, space, H5P_DEFAULT, data) < 0);
    H5Sclose(memory);
    H5Sclose(space);
    H5Dclose(set);
    return rows;
}

static Mat read_matrix(hid_t file, PetscInt block)
{
    hid_t index = sizeof(PetscInt) == 4 ? H5T_NATIVE_INT32 : H5T_NATIVE_INT64;
    PetscInt offset, n = read_rows(file, "pointers_to_1", index, 0, 1, &offset) - 1;
    PetscInt rows = PETSC_DECIDE, end, *start, *column;
    PetscScalar *value;
    Mat A;

    must(PetscSplitOwnershipBlock(PETSC_COMM_WORLD, block, &rows, &n));
    MPI_Scan(&rows, &end, 1, MPIU_INT, MPI_SUM, PETSC_COMM_WORLD);
    must(PetscMalloc1((size_t)rows + 1, &start));
    read_rows(file, "pointers_to_1", index, end - rows, rows + 1, start);
    offset = start[0];
    for (PetscInt i = 0; i <= rows; i++)
        start[i] -= offset;
    must(PetscMalloc2((size_t)start[rows], &column, (size_t)start[rows], &value));
    read_rows(file, "indices_1", index, offset, start[rows], column);
    read_rows(file, "values", H5T_NATIVE_DOUBLE, offset, start[rows], value);

    must(MatCreate(PETSC_COMM_WORLD, &A));
    must(MatSetSizes(A, rows, rows, n, n));
    must(MatSetBlockSize(A, block));
    must(MatSetType(A, MATAIJ));
    /* PETSc ignores the call that does not suit the number of ranks. */
    must(MatSeqAIJSetPreallocationCSR(A, start, column, value));
    must(MatMPIAIJSetPreallocationCSR(A, start, column, value));
    must(PetscFree2(column, value));
    must(PetscFree(start));
    return A;
}

/* The dataset has a value for each row of A, in rows of the given width. */
static Vec read_vector(hid_t file, const char *name, PetscInt width, Mat A)
{
    PetscInt first, end;
    PetscScalar *value;
    Vec v;

    must(MatCreateVecs(A, NULL, &v));
    must(VecGetOwnershipRange(v, &first, &end));
    must(VecGetArray(v, &value));
    read_rows(file, name, H5T_NATIVE_DOUBLE, first / width, (end - first) / width, value);
    must(VecRestoreArray(v, &value));
    return v;
}

static Vec row_sums(Mat A)
{
    Vec sums;

    must(MatCreateVecs(A, NULL, &sums));
    must(MatGetRowSum(A, sums));
    return sums;
}

static void attach_rigid_motions(hid_t file, Mat A)
{
    Vec nodes = read_vector(file, "nodes", DIMENSIONS, A);
    MatNullSpace motions;

    must(MatNullSpaceCreateRigidBody(nodes, &motions));
    must(MatSetNearNullSpace(A, motions));
    must(MatNullSpaceDestroy(&motions));
    must(VecDestroy(&nodes));
}

void read_system(const char *path, Mat *A, Vec *b)
{
    hid_t file = H5Fopen(path, H5F_ACC_RDONLY, H5P_DEFAULT);
    int elastic = H5Lexists(file, "nodes", H5P_DEFAULT) > 0;

    must(file < 0);
    *A = read_matrix(file, elastic ? DIMENSIONS : 1);
    *b = H5Lexists(file, "b", H5P_DEFAULT) > 0 ? read_vector(file, "b", 1, *A) : row_sums(*A);
    if (elastic) attach_rigid_motions(file, *A);
    H5Fclose(file);
}
