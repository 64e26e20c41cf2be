/* An ordinary PETSc program, which knows nothing of outcore: a plane truss, clamped at its left
 * end, whose bars stiffen from one solve to the next. Run it as
 *
 *     ./petsc_truss -dll_append PREFIX/lib/liboutcore-petsc.so -ksp_type cg -pc_type outcore
 */
#include <petscksp.h>

enum { LENGTH = 120, HEIGHT = 12, NODES = LENGTH * HEIGHT };

/* Node k stands at (k / HEIGHT, k % HEIGHT), and has bars to its eight neighbours. */
static PetscErrorCode add_bars(Mat A, PetscInt k, PetscReal stiffness)
{
    PetscFunctionBeginUser;
    for (PetscInt dx = -1; dx <= 1; dx++)
        for (PetscInt dy = -1; dy <= 1; dy++) {
            const PetscInt x = k / HEIGHT + dx, y = k % HEIGHT + dy, other = x * HEIGHT + y;
            const PetscReal s = stiffness * (dx && dy ? 0.5 : 1);
            const PetscScalar pull[] = {s * dx * dx, s * dx * dy, s * dx * dy, s * dy * dy};
            const PetscScalar push[] = {-pull[0], -pull[1], -pull[2], -pull[3]};

            if (x == LENGTH || y < 0 || y == HEIGHT) continue;
            PetscCall(MatSetValuesBlocked(A, 1, &k, 1, &k, pull, ADD_VALUES));
            if (x >= 0) PetscCall(MatSetValuesBlocked(A, 1, &k, 1, &other, push, ADD_VALUES));
        }
    PetscFunctionReturn(0);
}

static PetscErrorCode assemble(Mat A, PetscReal stiffness)
{
    PetscInt first, end;

    PetscFunctionBeginUser;
    PetscCall(MatZeroEntries(A));
    PetscCall(MatGetOwnershipRange(A, &first, &end));
    for (PetscInt k = first / 2; k < end / 2; k++)
        PetscCall(add_bars(A, k, stiffness));
    PetscCall(MatAssemblyBegin(A, MAT_FINAL_ASSEMBLY));
    PetscCall(MatAssemblyEnd(A, MAT_FINAL_ASSEMBLY));
    PetscFunctionReturn(0);
}

static PetscErrorCode attach_rigid_motions(Mat A)
{
    MatNullSpace motions;
    PetscInt first, end;
    PetscScalar *place;
    Vec places;

    PetscFunctionBeginUser;
    PetscCall(MatCreateVecs(A, &places, NULL));
    PetscCall(VecGetOwnershipRange(places, &first, &end));
    PetscCall(VecGetArray(places, &place));
    for (PetscInt i = first; i < end; i++) {
        const PetscInt k = i / 2, coordinate = i % 2 ? k % HEIGHT : k / HEIGHT;
        place[i - first] = (PetscReal)coordinate;
    }
    PetscCall(VecRestoreArray(places, &place));
    PetscCall(MatNullSpaceCreateRigidBody(places, &motions));
    PetscCall(MatSetNearNullSpace(A, motions));
    PetscCall(MatNullSpaceDestroy(&motions));
    PetscCall(VecDestroy(&places));
    PetscFunctionReturn(0);
}

/* The load is the one that moves every node by (1, 1). */
static PetscErrorCode solve(KSP ksp, Mat A)
{
    PetscInt iterations;
    PetscReal error;
    Vec b, x;

    PetscFunctionBeginUser;
    PetscCall(MatCreateVecs(A, &x, &b));
    PetscCall(VecSet(x, 1));
    PetscCall(MatMult(A, x, b));
    PetscCall(KSPSolve(ksp, b, x));
    PetscCall(KSPGetIterationNumber(ksp, &iterations));
    PetscCall(VecShift(x, -1));
    PetscCall(VecNorm(x, NORM_INFINITY, &error));
    PetscCall(PetscPrintf(PETSC_COMM_WORLD, "iterations %" PetscInt_FMT " error %.1e\n", iterations,
                          (double)error));
    PetscCall(VecDestroy(&b));
    PetscCall(VecDestroy(&x));
    PetscFunctionReturn(0);
}

int main(int argc, char **argv)
{
    Mat A;
    KSP ksp;

    PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
    PetscCall(MatCreate(PETSC_COMM_WORLD, &A));
    PetscCall(MatSetSizes(A, PETSC_DECIDE, PETSC_DECIDE, 2 * NODES, 2 * NODES));
    PetscCall(MatSetBlockSize(A, 2));
    PetscCall(MatSetFromOptions(A));
    PetscCall(MatSeqAIJSetPreallocation(A, 18, NULL));
    PetscCall(MatMPIAIJSetPreallocation(A, 18, NULL, 18, NULL));
    PetscCall(MatSetUp(A));
    PetscCall(attach_rigid_motions(A));
    PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp));
    PetscCall(KSPSetTolerances(ksp, 1e-10, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT));
    PetscCall(KSPSetFromOptions(ksp));
    for (int step = 1; step <= 3; step++) {
        PetscCall(assemble(A, step));
        PetscCall(KSPSetOperators(ksp, A, A));
        PetscCall(solve(ksp, A));
    }
    PetscCall(KSPDestroy(&ksp));
    PetscCall(MatDestroy(&A));
    PetscCall(PetscFinalize());
    return 0;
}
