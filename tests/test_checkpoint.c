/* A solve that is cut off goes on from its checkpoint, and only from its own. */
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "tests/systems.h"

typedef struct {
    char path[64], copy[64];
    int64_t stop_at;
} files;

static files name_files(void)
{
    int tag = world_agree(getpid());
    files f = {.stop_at = INT64_MAX};

    snprintf(f.path, sizeof f.path, "state-%d.h5", tag);
    snprintf(f.copy, sizeof f.copy, "state-%d-copy.h5", tag);
    return f;
}

static bool exists(const char *path)
{
    world_agree(0);
    return world_agree(access(path, F_OK) == 0);
}

/* A second name for the first checkpoint keeps it as a kill would have left it. */
static int watch(void *user, int64_t iteration, double residual UNUSED)
{
    const files *f = user;

    if (world_rank() == 0) (void)!link(f->path, f->copy);
    return iteration >= f->stop_at;
}

static void every_method_resumes_after_a_kill(void **state UNUSED)
{
    const char *methods[] = {"ca-gmres restart=20 precond=ca-ilu0", "cg precond=fsai power=1",
                             "bicgstab precond=spai scale=equilibrate"};
    csr A = symmetrized(shuffled(grid(70, 70, 1, false, 1), 1));
    double *b = random_vector(A.n, 1), *x = random_vector(2 * A.n, 0);

    for (size_t k = 0; k < LENGTH(methods); k++) {
        files f = name_files();
        double whole;
        rig r;

        memset(x, 0, 2 * (size_t)A.n * sizeof *x);
        rig_open(&r, &A, "method=%s order=amml parts=4", methods[k]);
        assert_succeeds(&r, rig_solve(&r, b, x));
        whole = figure(&r, "iterations");
        assert_ok(outcore_solver_set(r.solver, "checkpoint", f.path));
        assert_ok(outcore_solver_set(r.solver, "checkpoint-every", "0"));
        outcore_solver_watch(r.solver, watch, &f);
        assert_succeeds(&r, rig_solve(&r, b, x + A.n));
        assert_memory_equal(x, x + A.n, (size_t)A.n * sizeof *x);
        assert_true(figure(&r, "resumed_at") == 0 && !exists(f.path) && exists(f.copy));
        rig_close(&r);

        rig_open(&r, &A, "method=%s checkpoint=%s", methods[k], f.copy);
        assert_true(rig_iterations(&r, &A) < 1.4 * whole && !exists(f.copy));
        assert_true(figure(&r, "resumed_at") == 20 && figure(&r, "history.0") < 0.5);
        rig_close(&r);
    }
    free(x);
    free(b);
    csr_free(&A);
}

/* Multigrid is done before the twentieth iteration, so it may save after any. */
static void multigrid_saves_after_one_cycle(void **state UNUSED)
{
    csr A = symmetrized(grid(70, 70, 1, false, 1));
    files f = name_files();
    rig r;

    rig_open(&r, &A, "precond=amg parts=4 checkpoint=%s checkpoint-every=0", f.path);
    outcore_solver_watch(r.solver, watch, &f);
    double whole = rig_iterations(&r, &A);
    rig_close(&r);
    rig_open(&r, &A, "precond=amg checkpoint=%s", f.copy);
    assert_true(rig_iterations(&r, &A) <= whole + 2 && !exists(f.copy));
    assert_true(figure(&r, "resumed_at") == 1);
    rig_close(&r);
    csr_free(&A);
}

static void expect_refusal(const csr *A, const double *b, const char *options, const char *path,
                           const char *words)
{
    double *x = calloc((size_t)A->n, sizeof *x);
    rig r;

    rig_open(&r, A, "method=gmres %s checkpoint=%s", options, path);
    assert_int_equal(rig_solve(&r, b, x), OUTCORE_EINPUT);
    assert_mentions(outcore_context_message(r.ctx), words);
    assert_true(exists(path));
    rig_close(&r);
    free(x);
}

/* The vector takes two records. */
static void a_cancelled_solve_saves_and_no_other_system_takes_it(void **state UNUSED)
{
    csr A = grid(40, 40, 90, false, 1);
    double *b = random_vector(A.n, 1), *x = calloc((size_t)A.n, sizeof *x), reached, done;
    int64_t words = A.n + 4 + 6; /* with the header, and a table of three records */
    files f = name_files();
    rig r;

    f.stop_at = 5;
    rig_open(&r, &A, "method=gmres precond=none checkpoint=%s", f.path);
    outcore_solver_watch(r.solver, watch, &f);
    assert_int_equal(rig_solve(&r, b, x), OUTCORE_CANCELLED);
    reached = relative_residual(&A, b, x);
    done = figure(&r, "iterations");
    assert_int_equal(figure(&r, "moved.solve.disk.other.words_out"), words);
    assert_int_equal(figure(&r, "moved.solve.disk.messages"), 4);
    rig_close(&r);

    expect_refusal(&A, b, "precond=none transpose=yes", f.path,
                   "another matrix or right-hand side");
    b[A.n - 1] += 1;
    expect_refusal(&A, b, "precond=none", f.path, "another matrix or right-hand side");
    free(b);
    b = random_vector(A.n, 1);
    A.value[5] *= 2;
    expect_refusal(&A, b, "precond=none", f.path, "another matrix or right-hand side");
    A.value[5] /= 2;

    memset(x, 0, (size_t)A.n * sizeof *x);
    rig_open(&r, &A, "method=bicgstab precond=none max-iterations=0 checkpoint=%s", f.path);
    assert_int_equal(rig_solve(&r, b, x), OUTCORE_UNCONVERGED);
    assert_true(figure(&r, "resumed_at") == done && relative_residual(&A, b, x) == reached);
    assert_in_range(figure(&r, "moved.solve.disk.other.words_in"), words, world_size() * words);
    rig_close(&r);

    if (exists(f.path) && world_rank() == 0) assert_int_equal(truncate(f.path, 100000), 0);
    world_agree(0);
    expect_refusal(&A, b, "precond=none", f.path, "damaged");
    if (world_rank() == 0) assert_int_equal(unlink(f.path), 0);
    free(x);
    free(b);
    csr_free(&A);
}

static int put_a_file_in_its_place(void *user, int64_t iteration UNUSED, double residual UNUSED)
{
    const files *f = user;

    if (world_rank() == 0) (void)rename(f->copy, f->path);
    return 0;
}

static void a_file_that_is_no_checkpoint_is_neither_taken_nor_removed(void **state UNUSED)
{
    csr A = grid(20, 20, 1, false, 1);
    double *b = random_vector(A.n, 1), *x = calloc((size_t)A.n, sizeof *x);
    files f = name_files();
    rig r;

    rig_open(&r, &A, "method=gmres precond=none checkpoint=%s", f.path);
    assert_ok(outcore_matrix_write(r.matrix, f.copy));
    outcore_solver_watch(r.solver, put_a_file_in_its_place, &f);
    assert_succeeds(&r, rig_solve(&r, b, x));
    rig_close(&r);
    expect_refusal(&A, b, "precond=none", f.path, "not of the kind");
    if (world_rank() == 0) assert_int_equal(unlink(f.path), 0);
    free(x);
    free(b);
    csr_free(&A);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_method_resumes_after_a_kill),
        cmocka_unit_test(multigrid_saves_after_one_cycle),
        cmocka_unit_test(a_cancelled_solve_saves_and_no_other_system_takes_it),
        cmocka_unit_test(a_file_that_is_no_checkpoint_is_neither_taken_nor_removed),
    };

    world_begin();
    return world_end(cmocka_run_group_tests(tests, NULL, NULL));
}
