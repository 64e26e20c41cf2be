/* Symmetric Gauss-Seidel against its definition, and the graphs that "auto" takes it for. */
#include <math.h>
#include <stdlib.h>

#include "lib/driver/expansion.h"
#include "lib/driver/solver.h"
#include "tests/applications.h"

/* z = (D + U)^-1 D (D + L)^-1 z, where a zero in D counts as 1. */
static void plain_sgs(const csr *A, double *z)
{
    for (int64_t k = 0; k < 2 * A->n; k++) {
        const bool is_back = k >= A->n;
        const int64_t i = is_back ? 2 * A->n - 1 - k : k;
        const double *entry = entry_of(A, i, i), d = entry && *entry != 0 ? *entry : 1;
        double sum = is_back ? d * z[i] : z[i];

        for (int64_t p = A->start[i]; p < A->start[i + 1]; p++)
            if (is_back ? A->column[p] > i : A->column[p] < i) sum -= A->value[p] * z[A->column[p]];
        z[i] = sum / d;
    }
}

/* Some tiles then need no D, and one has both kinds of rows. */
static csr with_ones_on_half_the_diagonal(csr A)
{
    for (int64_t i = 0; i < A.n / 2; i++) {
        const double d = *entry_of(&A, i, i);

        for (int64_t p = A.start[i]; p < A.start[i + 1]; p++)
            A.value[p] /= d;
    }
    return A;
}

/* The arrow's row overfills a chunk, and the last matrix has several panels in a tile. */
static void it_is_the_textbooks(void **state UNUSED)
{
    csr matrices[] = {
        from_dense(1, (double[]){3}), from_dense(3, (double[]){2, 1, 0, 1, 0, 1, 0, 1, 2}),
        scattered(1001, 6, 1),        grid(31, 30, 3, true, 0.8),
        arrow(70000, 3000),           with_ones_on_half_the_diagonal(scattered(3000, 6, 3)),
        scattered(9000, 150, 2)};

    for (csr *A = matrices; A < matrices + LENGTH(matrices); A++) {
        double *v = random_vector(A->n, 1), *z = zeroed(A->n, sizeof *z);
        rig r;

        rig_open(&r, A, "precond=sgs parts=1 scale=none");
        assert_succeeds(&r, rig_precondition(&r, v, z));
        plain_sgs(A, v);
        assert_true(relative_distance(A->n, z, v) < 1e-13);
        solve_for_known_x(&r, A, 1e-4);
        rig_close(&r);
        free(z);
        free(v);
        csr_free(A);
    }
}

static void any_method_side_and_parts(void **state UNUSED)
{
    const char *methods[] = {"ca-gmres steps=3", "gmres", "bicgstab"},
               *sides[] = {"split", "left", "right"};
    csr A = scattered(3000, 5, 4);

    for (int k = 0; k < 18; k++) {
        rig r;

        rig_open(&r, &A, "precond=sgs method=%s side=%s parts=%d tol=1e-11", methods[k % 3],
                 sides[k / 3 % 3], 1 + 6 * (k / 9));
        assert_true(solve_for_known_x(&r, &A, 1e-7) < 40);
        rig_close(&r);
    }
    csr_free(&A);
}

/* y' M^-1 x = x' M^-T y, after new values too. */
static void its_transpose_is_exact(void **state UNUSED)
{
    csr A = scattered(2500, 7, 5);
    double *x = random_vector(A.n, 1), *y = random_vector(A.n, 2), *z = zeroed(A.n, sizeof *z);
    outcore_matrix *second = NULL;
    rig r;

    rig_open(&r, &A, "precond=sgs parts=4 scale=equilibrate tol=1e-11");
    for (int round = 0; round < 2; round++) {
        csr transpose = mixed_with_transpose(&A, 0, 1);
        double dot[2] = {0, 0};

        for (int turned = 0; turned < 2; turned++) {
            assert_ok(outcore_solver_set(r.solver, "transpose", turned ? "yes" : "no"));
            assert_succeeds(&r, rig_precondition(&r, turned ? y : x, z));
            for (int64_t i = 0; i < A.n; i++)
                dot[turned] += z[i] * (turned ? x : y)[i];
            solve_for_known_x(&r, turned ? &transpose : &A, 1e-7);
        }
        assert_true(fabs(dot[0] / dot[1] - 1) < 1e-12);
        csr_free(&transpose);
        if (second) break;
        for (int64_t i = 0; i < A.n; i++)
            *entry_of(&A, i, i) *= 1 + x[i] * x[i];
        assert_succeeds(&r, rig_matrix(&r, &A, &second));
        assert_succeeds(&r, outcore_solver_update(r.solver, second));
    }
    outcore_solver_destroy(&r.solver);
    outcore_matrix_destroy(&second);
    rig_close(&r);
    free(z);
    free(y);
    free(x);
    csr_free(&A);
}

static bool lacks_separators(csr A)
{
    bool answer;
    rig r;

    rig_open(&r, &A, "precond=sgs");
    assert_ok(oc_lacks_separators(r.solver->A, r.solver->traits.bandwidth, &answer));
    rig_close(&r);
    csr_free(&A);
    return answer;
}

static void meshes_in_any_order_are_told_from_random_graphs(void **state UNUSED)
{
    assert_true(lacks_separators(scattered(270000, 3, 1)));
    assert_true(lacks_separators(scattered(30000, 40, 1)));
    assert_false(lacks_separators(shuffled(grid(54, 54, 54, false, 1), 1)));
    assert_false(lacks_separators(shuffled(grid(36, 36, 36, true, 1), 1)));
    assert_false(lacks_separators(arrow(220000, 5)));
}

static void auto_takes_it_in_any_budget(void **state UNUSED)
{
    csr A = scattered(150000, 12, 6);
    double *b = random_vector(A.n, 1), *x = zeroed(2 * A.n, sizeof *x);

    for (int k = 0; k < 2; k++) {
        rig r;

        rig_open(&r, &A, "method=bicgstab %s", k ? "memory=20M threads=1" : "");
        assert_succeeds(&r, rig_solve(&r, b, x + k * A.n));
        assert_string_equal(r.ctx->facts.setup.preconditioner, "sgs");
        assert_true(figure(&r, "memory.peak") <= figure(&r, "memory.budget"));
        rig_close(&r);
    }
    assert_true(relative_residual(&A, b, x) <= 1e-8);
    assert_memory_equal(x, x + A.n, (size_t)A.n * sizeof *x);
    free(x);
    free(b);
    csr_free(&A);
}

int main(void)
{
    const struct CMUnitTest anywhere[] = {
        cmocka_unit_test(it_is_the_textbooks),
        cmocka_unit_test(any_method_side_and_parts),
        cmocka_unit_test(its_transpose_is_exact),
    };
    const struct CMUnitTest alone[] = {
        cmocka_unit_test(meshes_in_any_order_are_told_from_random_graphs),
        cmocka_unit_test(auto_takes_it_in_any_budget)};

    return run_in_world(anywhere, alone);
}
