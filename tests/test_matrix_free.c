/* Krylov methods on a function, against the same matrix as arrays. */
#include <stdlib.h>

#include "tests/systems.h"

typedef struct {
    const csr *A;
    rig r;
    int calls, failing_call;
} operator_rig;

static int apply(void *user, const double *x, double *y)
{
    operator_rig *o = user;
    const int64_t first = o->r.first * o->r.parts, count = o->r.count * o->r.parts;
    double *whole = zeroed(csr_doubles(o->A), sizeof *whole);
    double *image = zeroed(csr_doubles(o->A), sizeof *image);

    for (int64_t k = 0; k < count; k++)
        whole[first + k] = x[k];
    world_complete(whole, first, count);
    multiply(o->A, whole, image);
    for (int64_t k = 0; k < count; k++)
        y[k] = image[first + k];
    free(whole), free(image);
    return ++o->calls == o->failing_call ? 7 : 0;
}

/* P is the rig's matrix. `line` is like "method=cg precond=amg". */
static outcore_status replace_solver(operator_rig *o, bool has_matrix, unsigned flags,
                                     const char *line)
{
    char *words = strdup(line), *rest = words, *name;
    outcore_options *options;
    outcore_status status;

    assert_ok(outcore_options_create(&options));
    while ((name = strsep(&rest, "=")) && rest)
        assert_ok(outcore_options_set(options, name, strsep(&rest, " ")));
    outcore_solver_destroy(&o->r.solver);
    status = outcore_solver_create_matrix_free(
        o->r.ctx, o->r.count, apply, o, flags | (o->A->is_complex ? OUTCORE_COMPLEX : 0),
        has_matrix ? o->r.matrix : NULL, options, &o->r.solver);
    outcore_options_destroy(&options);
    free(words);
    return status;
}

/* Returns the iterations. */
static double expect_solution(operator_rig *o, const char *line)
{
    const int64_t doubles = csr_doubles(o->A);
    double *exact = random_vector(doubles, 1), *b = zeroed(doubles, 8), *x = zeroed(doubles, 8);

    multiply(o->A, exact, b);
    assert_succeeds(&o->r, rig_solve(&o->r, b, x));
    if (relative_residual(o->A, b, x) > 1.01e-8 || relative_distance(doubles, x, exact) > 1e-6)
        fail_msg("%s: x is off by %g", line, relative_distance(doubles, x, exact));
    free(exact), free(b), free(x);
    return figure(&o->r, "iterations");
}

/* Its diagonal is a tenth larger. */
static csr nearby(const csr *A)
{
    csr T = csr_transpose(A), P = csr_transpose(&T);

    for (int64_t i = 0; i < P.n; i++)
        for (int64_t p = P.start[i]; p < P.start[i + 1]; p++)
            if (P.column[p] == i) oc_set_number(P.value, p, P.is_complex, 1.1 * csr_value(&P, p));
    csr_free(&T);
    return P;
}

/* Frees A. */
static void expect_lines(csr A, bool has_matrix, unsigned flags, const char *const *line)
{
    csr P = nearby(&A);
    operator_rig o = {.A = &A};

    rig_open(&o.r, &P, "precond=none");
    for (; *line; line++) {
        assert_succeeds(&o.r, replace_solver(&o, has_matrix, flags, *line));
        expect_solution(&o, *line);
    }
    rig_close(&o.r);
    csr_free(&P), csr_free(&A);
}

static csr scaled(csr A, double factor)
{
    for (int64_t p = 0; p < A.start[A.n] * oc_parts(A.is_complex); p++)
        A.value[p] *= factor;
    return A;
}

static void every_method_solves_at_any_scale_without_a_matrix(void **state UNUSED)
{
    static const char *const any[] = {"", "method=gmres", "method=ca-gmres steps=8",
                                      "method=bicgstab", NULL};
    static const char *const definite[] = {"", "method=cg", "method=ca-cg", NULL};

    expect_lines(scaled(grid(12, 9, 1, false, 1), 1e60), false, 0, any);
    expect_lines(with_phases(grid(12, 9, 1, false, 1), 1), false, 0, any);
    expect_lines(scaled(symmetrized(grid(12, 9, 1, false, 1)), 1e-60), false, OUTCORE_SYMMETRIC,
                 definite);
}

static void every_preconditioner_comes_from_the_nearby_matrix(void **state UNUSED)
{
    static const char *const any[] = {"",
                                      "precond=jacobi scale=equilibrate",
                                      "precond=ca-ilu0 order=amml parts=3 steps=2",
                                      "precond=ilu level=1 side=left",
                                      "precond=ilu drop=0.01 scale=match",
                                      "precond=spai",
                                      "precond=fsai",
                                      "precond=sgs",
                                      "precond=amg",
                                      NULL};
    static const char *const definite[] = {
        "", "method=cg precond=fsai", "method=ca-cg", "precond=amg", "precond=sgs", NULL};

    expect_lines(shuffled(grid(16, 13, 1, false, 1), 2), true, 0, any);
    expect_lines(with_phases(grid(12, 9, 1, false, 1), 3), true, 0, any);
    expect_lines(symmetrized(grid(16, 13, 1, false, 1)), true, OUTCORE_SYMMETRIC, definite);
}

static void it_takes_the_iterations_of_the_stored_matrix(void **state UNUSED)
{
    csr A = grid(20, 17, 1, false, 1), T = csr_transpose(&A);
    operator_rig o = {.A = &A};
    double stored;

    rig_open(&o.r, &A, "method=gmres precond=ilu");
    stored = expect_solution(&o, "stored");
    assert_ok(replace_solver(&o, true, 0, "method=gmres precond=ilu"));
    assert_true(expect_solution(&o, "function") == stored);
    o.A = &T;
    assert_ok(outcore_solver_set(o.r.solver, "transpose", "yes"));
    assert_true(expect_solution(&o, "transposed") < 1.5 * stored);
    assert_ok(outcore_solver_update(o.r.solver, o.r.matrix));
    expect_solution(&o, "updated");
    rig_close(&o.r);
    csr_free(&A), csr_free(&T);
}

/* A direct solver would solve with P, and cg would trust its symmetry. */
static void a_symmetric_neighbour_decides_no_method(void **state UNUSED)
{
    csr A = grid(10, 9, 1, false, 1), P = symmetrized(grid(10, 9, 1, false, 1));
    operator_rig o = {.A = &A};

    rig_open(&o.r, &P, "precond=none");
    assert_ok(replace_solver(&o, true, 0, ""));
    expect_solution(&o, "no options");
    assert_string_equal(outcore_report_text(o.r.ctx, "method"), "ca-gmres");
    rig_close(&o.r);
    csr_free(&A), csr_free(&P);
}

static void what_needs_entries_is_refused(void **state UNUSED)
{
    csr A = grid(6, 5, 1, false, 1);
    operator_rig o = {.A = &A};
    double *b = random_vector(A.n, 1), *x = zeroed(A.n, sizeof *x);

    rig_open(&o.r, &A, "precond=none");
    assert_refused(o.r.ctx, replace_solver(&o, true, 0, "method=gesp"), "needs the entries");
    assert_refused(o.r.ctx, replace_solver(&o, true, 0, "side=split"), "right or left");
    assert_refused(o.r.ctx, replace_solver(&o, true, 0, "method=cg"), "OUTCORE_SYMMETRIC");
    assert_refused(o.r.ctx, replace_solver(&o, false, 0, "precond=amg"), "needs a matrix P");
    assert_refused(o.r.ctx, replace_solver(&o, true, OUTCORE_COMPLEX, ""), "its field");
    assert_refused(o.r.ctx, replace_solver(&o, true, OUTCORE_BASE1, ""), "flags");
    assert_null(o.r.solver);
    assert_ok(replace_solver(&o, false, 0, ""));
    assert_refused(o.r.ctx, outcore_solver_update(o.r.solver, o.r.matrix), "without a matrix");
    o.failing_call = o.calls + 3;
    assert_refused(o.r.ctx, rig_solve(&o.r, b, x), "the operator's function failed with 7");
    expect_solution(&o, "after a failure");
    rig_close(&o.r);
    free(b), free(x);
    csr_free(&A);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_method_solves_at_any_scale_without_a_matrix),
        cmocka_unit_test(every_preconditioner_comes_from_the_nearby_matrix),
        cmocka_unit_test(it_takes_the_iterations_of_the_stored_matrix),
        cmocka_unit_test(a_symmetric_neighbour_decides_no_method),
        cmocka_unit_test(what_needs_entries_is_refused),
    };

    world_begin();
    return world_end(cmocka_run_group_tests(tests, NULL, NULL));
}
