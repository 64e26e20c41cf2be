/* The plug-in, from a program that knows only PETSc, on any number of ranks. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>

#include <cmocka.h>
#include <petscksp.h>

#define UNUSED __attribute__((unused))
#define ok(call) assert_int_equal(call, 0)

enum { SIDE = 20, N = SIDE * SIDE };

/* Rank 0 has three quarters of the rows, and the last rank the rest. */
static Mat empty_matrix(void)
{
    PetscMPIInt rank = 0, ranks = 1;
    PetscInt rows;
    Mat A;

    ok(MPI_Comm_rank(PETSC_COMM_WORLD, &rank) || MPI_Comm_size(PETSC_COMM_WORLD, &ranks));
    rows = (rank == 0 ? 3 * N / 4 : 0) + (rank == ranks - 1 ? N / 4 : 0);
    ok(MatCreateAIJ(PETSC_COMM_WORLD, rows, rows, N, N, 7, NULL, 7, NULL, &A));
    ok(MatSetOption(A, MAT_NEW_NONZERO_ALLOCATION_ERR, PETSC_FALSE));
    return A;
}

/* Five points with a drift, and a coupling at the distance `far` unless that is 0. */
static void fill(Mat A, PetscReal diagonal, PetscReal drift, PetscInt far)
{
    const PetscInt offset[] = {0, -1, 1, -SIDE, SIDE, far};
    const PetscReal value[] = {diagonal, -1 - drift, -1 + drift, -1, -1, 0.1};
    PetscInt first, end;

    ok(MatGetOwnershipRange(A, &first, &end));
    for (PetscInt i = first; i < end; i++)
        for (int k = 0; k < (far ? 6 : 5); k++)
            if (i + offset[k] >= 0 && i + offset[k] < N)
                ok(MatSetValue(A, i, i + offset[k], value[k], INSERT_VALUES));
    ok(MatAssemblyBegin(A, MAT_FINAL_ASSEMBLY) || MatAssemblyEnd(A, MAT_FINAL_ASSEMBLY));
}

static KSP solver_with(const char *options)
{
    KSP ksp;

    ok(PetscOptionsClear(NULL));
    ok(PetscOptionsInsertString(NULL, "-pc_type outcore -ksp_rtol 1e-11 -pc_outcore_scratch ."));
    ok(PetscOptionsInsertString(NULL, options));
    ok(KSPCreate(PETSC_COMM_WORLD, &ksp));
    ok(KSPSetFromOptions(ksp));
    return ksp;
}

/* The largest error in a random x, or infinity if PETSc says that the solve failed. */
static PetscReal error_of(KSP ksp, Mat A, PetscBool is_transposed)
{
    KSPConvergedReason reason;
    PetscReal error = 0;
    Vec exact, b = NULL, x = NULL;

    ok(MatCreateVecs(A, &exact, &b) || VecDuplicate(b, &x) || VecSetRandom(exact, NULL));
    ok((is_transposed ? MatMultTranspose : MatMult)(A, exact, b));
    ok(KSPSetOperators(ksp, A, A));
    ok((is_transposed ? KSPSolveTranspose : KSPSolve)(ksp, b, x));
    ok(KSPGetConvergedReason(ksp, &reason));
    ok(VecAXPY(x, -1, exact) || VecNorm(x, NORM_INFINITY, &error));
    ok(VecDestroy(&exact) || VecDestroy(&b) || VecDestroy(&x));
    return reason > 0 ? error : PETSC_INFINITY;
}

#define expect_solved(ksp, A) assert_true(error_of(ksp, A, PETSC_FALSE) < 1e-7)

static void expect_in_view(KSP ksp, const char *words)
{
    static char text[1 << 15];
    PetscViewer viewer;
    FILE *file = tmpfile();
    PetscMPIInt rank = 0;

    assert_non_null(file);
    ok(PetscViewerASCIIOpenWithFILE(PETSC_COMM_WORLD, file, &viewer));
    ok(KSPView(ksp, viewer) || PetscViewerFlush(viewer));
    rewind(file);
    text[fread(text, 1, sizeof text - 1, file)] = '\0';
    ok(PetscViewerDestroy(&viewer) || fclose(file) || MPI_Comm_rank(PETSC_COMM_WORLD, &rank));
    if (rank == 0 && !strstr(text, words)) fail_msg("'%s' is not in\n%s", words, text);
}

static void it_solves_and_preconditions_either_system(void **state UNUSED)
{
    static const char *const options[] = {
        "",
        "-ksp_type preonly -pc_outcore_method gesp -pc_outcore_condition",
        "-ksp_type preonly -pc_outcore_method auto",
        "-ksp_type preonly -pc_outcore_method bicgstab -pc_outcore_tol 1e-11",
        "-ksp_type bicg -pc_outcore_precond ilu -pc_outcore_boundary_level 1",
        "-ksp_type gmres -pc_outcore_precond amg -pc_outcore_memory 64M",
        "-pc_type bjacobi -sub_pc_type outcore -sub_pc_outcore_method gesp"};
    Mat A = empty_matrix();

    fill(A, 4.1, 0.5, 0);
    for (size_t k = 0; k < sizeof options / sizeof *options; k++) {
        KSP ksp = solver_with(options[k]);

        expect_solved(ksp, A);
        assert_true(error_of(ksp, A, PETSC_TRUE) < 1e-7);
        expect_solved(ksp, A);
        ok(KSPDestroy(&ksp));
    }
    ok(MatDestroy(&A));
}

static void an_inner_solve_may_run_out_of_iterations(void **state UNUSED)
{
    KSP ksp = solver_with("-ksp_type fgmres -pc_outcore_method gmres -pc_outcore_max_iterations 2");
    Mat A = empty_matrix();

    fill(A, 4.1, 0.5, 0);
    expect_solved(ksp, A);
    expect_in_view(ksp, "iterations: 2\n");
    ok(KSPDestroy(&ksp) || MatDestroy(&A));
}

static void only_a_new_pattern_or_new_options_set_it_up_again(void **state UNUSED)
{
    KSP ksp = solver_with("-ksp_type preonly -pc_outcore_method gesp");
    Mat A = empty_matrix();

    for (int step = 0; step < 3; step++) {
        fill(A, 5 + step, 0.5, 0);
        ok(KSPSetFromOptions(ksp));
        expect_solved(ksp, A);
    }
    expect_in_view(ksp, "set-ups: 1, and with new values alone: 2");
    fill(A, 5, 0, 7);
    expect_solved(ksp, A);
    expect_in_view(ksp, "set-ups: 2,");
    ok(PetscOptionsInsertString(NULL, "-pc_outcore_memory 64M") || KSPSetFromOptions(ksp));
    expect_solved(ksp, A);
    expect_in_view(ksp, "memory.budget: 67108864");
    ok(KSPReset(ksp));
    expect_solved(ksp, A);
    ok(KSPDestroy(&ksp) || MatDestroy(&A));
}

static void a_numerical_failure_ends_only_that_solve(void **state UNUSED)
{
    KSP ksp = solver_with("-ksp_type preonly -pc_outcore_method cholesky");
    Mat A = empty_matrix();

    for (int k = 0; k < 3; k++) {
        fill(A, k == 1 ? NAN : 1, 0, 0);
        assert_true(error_of(ksp, A, PETSC_FALSE) == PETSC_INFINITY);
        expect_in_view(ksp, k == 1 ? "not finite" : "not definite");
        fill(A, 5, 0, 0);
        expect_solved(ksp, A);
    }
    ok(KSPDestroy(&ksp) || MatDestroy(&A));
}

static void a_bad_right_hand_side_spoils_no_later_solve(void **state UNUSED)
{
    static const char *const options[] = {"-ksp_type preonly -pc_outcore_method gesp",
                                          "-ksp_type preonly -pc_outcore_method cg"};
    Mat A = empty_matrix();
    Vec b, x = NULL;

    fill(A, 5, 0, 0);
    ok(MatCreateVecs(A, &b, &x) || VecSetInf(b));
    for (size_t k = 0; k < sizeof options / sizeof *options; k++) {
        KSP ksp = solver_with(options[k]);
        KSPConvergedReason reason = KSP_CONVERGED_ITS;

        ok(KSPSetOperators(ksp, A, A) || KSPSolve(ksp, b, x) ||
           KSPGetConvergedReason(ksp, &reason));
        assert_int_equal(reason, KSP_DIVERGED_PC_FAILED);
        assert_true(error_of(ksp, A, PETSC_FALSE) < 1e-6);
        ok(KSPDestroy(&ksp));
    }
    ok(VecDestroy(&b) || VecDestroy(&x) || MatDestroy(&A));
}

static void many_columns_are_solved_at_once(void **state UNUSED)
{
    KSP ksp = solver_with("-ksp_type preonly -pc_outcore_method gesp");
    Mat A = empty_matrix(), exact, B = NULL, X = NULL;
    PCFailedReason reason = PC_NOERROR;
    PC pc = NULL;
    PetscReal error = 1;
    PetscInt rows = 0;

    fill(A, 4.1, 0.5, 0);
    assert_true(error_of(ksp, A, PETSC_TRUE) < 1e-7);
    ok(MatGetLocalSize(A, &rows, NULL));
    ok(MatCreateDense(PETSC_COMM_WORLD, rows, PETSC_DECIDE, N, 3, NULL, &exact));
    ok(MatSetRandom(exact, NULL) || MatDuplicate(exact, MAT_DO_NOT_COPY_VALUES, &X));
    ok(MatMatMult(A, exact, MAT_INITIAL_MATRIX, PETSC_DEFAULT, &B) || KSPMatSolve(ksp, B, X));
    ok(MatAXPY(X, -1, exact, SAME_NONZERO_PATTERN) || MatNorm(X, NORM_FROBENIUS, &error));
    assert_true(error < 1e-10);
    ok(MatSetValue(B, 0, 0, NAN, INSERT_VALUES));
    ok(MatAssemblyBegin(B, MAT_FINAL_ASSEMBLY) || MatAssemblyEnd(B, MAT_FINAL_ASSEMBLY));
    ok(KSPGetPC(ksp, &pc) || PCMatApply(pc, B, X) || PCGetFailedReason(pc, &reason));
    assert_int_equal(reason, PC_SUBPC_ERROR);
    ok(KSPDestroy(&ksp) || MatDestroy(&A) || MatDestroy(&exact) || MatDestroy(&B) ||
       MatDestroy(&X));
}

static void other_types_of_matrix_serve(void **state UNUSED)
{
    static const MatType type[] = {MATSBAIJ, MATBAIJ, MATDENSE};
    Mat A = empty_matrix(), B;

    fill(A, 5, 0, 0);
    ok(MatSetOption(A, MAT_SYMMETRIC, PETSC_TRUE));
    for (size_t k = 0; k < sizeof type / sizeof *type; k++) {
        KSP ksp = solver_with("-ksp_type preonly -pc_outcore_method ldlt");

        ok(MatConvert(A, type[k], MAT_INITIAL_MATRIX, &B));
        expect_solved(ksp, B);
        ok(KSPDestroy(&ksp) || MatDestroy(&B));
    }
    ok(MatDestroy(&A));
}

static void coordinates_give_the_rigid_motions(void **state UNUSED)
{
    KSP ksp = solver_with("-ksp_type cg -pc_outcore_precond amg");
    Mat A = empty_matrix();
    PetscReal place[N];
    PetscInt first = 0, end = 0;
    PC pc = NULL;

    fill(A, 5, 0, 0);
    ok(MatSetBlockSize(A, 2) || MatGetOwnershipRange(A, &first, &end) || KSPGetPC(ksp, &pc));
    for (PetscInt i = first; i < end; i++)
        place[i - first] = (PetscReal)(i % 2 ? i % SIDE : i / SIDE);
    ok(PCSetCoordinates(pc, 2, (end - first) / 2, place));
    expect_solved(ksp, A);
    expect_in_view(ksp, "block_size: 2\n");
    expect_in_view(ksp, "near_null_vectors: 3\n");
    ok(KSPDestroy(&ksp) || MatDestroy(&A));
}

static void wrong_use_is_an_error(void **state UNUSED)
{
    KSP ksp = solver_with("");
    Mat shell;

    ok(MatCreateShell(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, N, N, NULL, &shell));
    ok(KSPSetOperators(ksp, shell, shell) || PetscPushErrorHandler(PetscReturnErrorHandler, NULL));
    assert_int_equal(KSPSetUp(ksp), PETSC_ERR_SUP);
    ok(PetscOptionsInsertString(NULL, "-pc_outcore_precond guess"));
    assert_int_equal(KSPSetFromOptions(ksp), PETSC_ERR_ARG_WRONG);
    ok(PetscPopErrorHandler() || KSPDestroy(&ksp) || MatDestroy(&shell));
}

int main(int argc, char **argv)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(it_solves_and_preconditions_either_system),
        cmocka_unit_test(an_inner_solve_may_run_out_of_iterations),
        cmocka_unit_test(only_a_new_pattern_or_new_options_set_it_up_again),
        cmocka_unit_test(a_numerical_failure_ends_only_that_solve),
        cmocka_unit_test(a_bad_right_hand_side_spoils_no_later_solve),
        cmocka_unit_test(many_columns_are_solved_at_once),
        cmocka_unit_test(other_types_of_matrix_serve),
        cmocka_unit_test(coordinates_give_the_rigid_motions),
        cmocka_unit_test(wrong_use_is_an_error),
    };
    int failures;

    PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
    failures = cmocka_run_group_tests(tests, NULL, NULL);
    PetscCall(PetscFinalize());
    return failures;
}
