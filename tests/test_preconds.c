/* Jacobi's preconditioner, the caller's own, and what holds for every kind. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>

#include "lib/driver/solver.h"
#include "tests/systems.h"

/* Positive definite, with a diagonal that spans a factor of 80. */
static csr uneven(int64_t side)
{
    csr A = symmetrized(grid(side, side, 1, false, 1));

    for (int64_t i = 0; i < A.n; i++)
        for (int64_t p = A.start[i]; p < A.start[i + 1]; p++)
            A.value[p] *= (double)((1 + i % 9) * (1 + A.column[p] % 9));
    return A;
}

static void expect_division_by_diagonal(const rig *r, const csr *A)
{
    double *v = random_vector(A->n, 2), *z = zeroed(A->n, sizeof *z);

    assert_succeeds(r, rig_precondition(r, v, z));
    for (int64_t i = 0; i < A->n; i++)
        assert_true(fabs(z[i] * *entry_of(A, i, i) - v[i]) <= 1e-15);
    free(z), free(v);
}

static void jacobi_divides_by_the_diagonal(void **state UNUSED)
{
    const char *options[] = {"", "side=left", "scale=equilibrate", "order=amml parts=5 steps=3",
                             "transpose=yes"};
    csr A = shuffled(uneven(40), 1), B = mixed_with_transpose(&A, 3, 0);

    for (size_t k = 0; k < LENGTH(options); k++) {
        outcore_matrix *other;
        rig r;

        rig_open(&r, &A, "precond=jacobi %s", options[k]);
        expect_division_by_diagonal(&r, &A);
        assert_true(figure(&r, "factor_entries") == (double)A.n);
        assert_ok(rig_matrix(&r, &B, &other));
        assert_succeeds(&r, outcore_solver_update(r.solver, other));
        expect_division_by_diagonal(&r, &B);
        rig_iterations(&r, &B);
        outcore_solver_destroy(&r.solver);
        outcore_matrix_destroy(&other);
        rig_close(&r);
    }
    csr_free(&B), csr_free(&A);
}

static void every_kind_solves_and_is_the_same_when_loaded(void **state UNUSED)
{
    csr A = shuffled(uneven(30), 2);
    double *v = random_vector(A.n, 2), *z = zeroed(A.n, sizeof *z),
           *again = zeroed(A.n, sizeof *again);
    const oc_precond_kind *kind;

    for (int k = 0; (kind = oc_precond_kind_at(k)); k++) {
        saved_file file;
        rig r;

        rig_open(&r, &A, "precond=%s scale=equilibrate parts=3", kind->name);
        assert_string_equal(outcore_report_text(r.ctx, "preconditioner"), kind->name);
        rig_iterations(&r, &A);
        assert_succeeds(&r, rig_precondition(&r, v, z));
        if (kind->save) file = rig_save(&r);
        rig_close(&r);
        if (!kind->save) continue;
        rig_open(&r, &A, "factors=%s %s", file.path,
                 kind->stores_matrix ? "scale=equilibrate" : "");
        assert_succeeds(&r, rig_precondition(&r, v, again));
        assert_true(relative_distance(A.n, again, z) < (kind->stores_matrix ? 1e-11 : 1e-14));
        rig_close(&r);
        remove_saved(file);
    }
    free(again), free(z), free(v);
    csr_free(&A);
}

/* HDF5's own tables are not counted, and loading skips a small group. Ranks may each read all. */
static void saved_words_are_counted(void **state UNUSED)
{
    const char *options[] = {"precond=jacobi", "precond=ilu", "precond=fsai", "method=gesp"};
    csr A = uneven(100);

    for (size_t k = 0; k < LENGTH(options); k++) {
        struct stat about;
        rig r;

        rig_open(&r, &A, "%s", options[k]);
        saved_file file = rig_save(&r);
        assert_int_equal(stat(file.path, &about), 0);
        int64_t words = about.st_size / 8, least = words - words / 10;
        assert_in_range(figure(&r, "moved.write.disk.preconditioner.words_out"), least, words);
        assert_true(disk_words(&r, "setup") == 0);
        rig_close(&r);

        rig_open(&r, &A, "factors=%s", file.path);
        assert_in_range(figure(&r, "moved.setup.disk.preconditioner.words_in"), least,
                        world_size() * words);
        assert_succeeds(&r, outcore_matrix_write(r.matrix, file.path));
        assert_true(disk_words(&r, "write") == 0);
        rig_close(&r);
        remove_saved(file);
    }
    csr_free(&A);
}

/* ---- The caller's own ---- */

typedef struct {
    const rig *rig;
    const csr *A;
    outcore_solver *inner; /* or NULL, for the diagonal */
    int calls, failing_call;
} caller;

static int precondition(void *user, const double *r, double *z)
{
    caller *c = user;

    if (++c->calls == c->failing_call) return 42;
    if (c->inner) return (int)outcore_solver_precondition(c->inner, r, z);
    for (int64_t k = 0, i = c->rig->first; k < c->rig->count; k++, i++)
        z[k] = r[k] / *entry_of(c->A, i, i);
    return 0;
}

/* Replaces the rig's solver by one with the same options, but for the preconditioner. */
static outcore_status use_callback(rig *r, caller *c, unsigned flags)
{
    outcore_options options = r->solver->asked;

    outcore_solver_destroy(&r->solver);
    assert_ok(outcore_options_set_preconditioner(&options, precondition, c, flags));
    return outcore_solver_create(r->matrix, &options, &r->solver);
}

static void a_callback_does_as_the_built_in_kind(void **state UNUSED)
{
    const char *options[] = {"method=cg",
                             "method=gmres side=left",
                             "method=ca-gmres steps=5 restart=60",
                             "method=ca-gmres order=amml parts=5 steps=4 side=left",
                             "method=bicgstab scale=equilibrate order=wavefront parts=4",
                             "method=gmres memory=2500K"};
    csr A = shuffled(uneven(60), 3);

    for (size_t k = 0; k < LENGTH(options) - (world_size() > 1); k++) {
        rig r;
        caller c = {.rig = &r, .A = &A};

        rig_open(&r, &A, "precond=jacobi %s", options[k]);
        double built_in = rig_iterations(&r, &A);
        assert_succeeds(&r, use_callback(&r, &c, OUTCORE_SYMMETRIC));
        double own = rig_iterations(&r, &A);
        if (fabs(own - built_in) > 1 + built_in / 10)
            fail_msg("%s: %g, not %g", options[k], own, built_in);
        assert_true(c.calls >= own);
        assert_string_equal(outcore_report_text(r.ctx, "preconditioner"), "callback");
        expect_division_by_diagonal(&r, &A);
        rig_close(&r);
    }
    csr_free(&A);
}

/* A differs from the factored matrix in two entries of the diagonal, so K has three eigenvalues. */
static void direct_factors_precondition_every_method(void **state UNUSED)
{
    const char *methods[] = {"cg", "gmres", "ca-gmres", "bicgstab"};
    csr A = uneven(40);
    rig direct, r;

    rig_open(&direct, &A, "method=gesp");
    *entry_of(&A, 7, 7) *= 2;
    *entry_of(&A, 900, 900) *= 5;
    for (size_t k = 0; k < LENGTH(methods); k++) {
        caller c = {.inner = direct.solver};

        rig_open(&r, &A, "precond=none method=%s", methods[k]);
        assert_succeeds(&r, use_callback(&r, &c, OUTCORE_SYMMETRIC));
        assert_true(rig_iterations(&r, &A) <= 3);
        rig_close(&r);
    }
    rig_close(&direct);
    csr_free(&A);
}

static void a_callback_fails_clearly(void **state UNUSED)
{
    csr A = uneven(20);
    double *b = random_vector(A.n, 1), *x = zeroed(A.n, sizeof *x);
    rig r;
    caller c = {.rig = &r, .A = &A, .failing_call = world_rank() == 0 ? 4 : 0};

    rig_open(&r, &A, "precond=none");
    outcore_options options = r.solver->asked;
    assert_int_equal(outcore_options_set_preconditioner(&options, NULL, &c, 0), OUTCORE_EINVAL);
    assert_int_equal(outcore_options_set_preconditioner(&options, precondition, &c, 1),
                     OUTCORE_EINVAL);
    assert_succeeds(&r, use_callback(&r, &c, 0));
    assert_string_equal(outcore_report_text(r.ctx, "method"), "ca-gmres");
    assert_refused(r.ctx, rig_solve(&r, b, x), "failed with 42");
    rig_iterations(&r, &A);
    assert_refused(r.ctx, outcore_solver_write(r.solver, "never.h5"), "cannot be saved");
    c.calls = c.failing_call = 0;
    assert_ok(outcore_solver_set(r.solver, "dry-run", "yes"));
    assert_succeeds(&r, rig_solve(&r, b, x));
    assert_int_equal(c.calls, 0);
    rig_close(&r);

    rig_open(&r, &A, "precond=none method=cg");
    assert_refused(r.ctx, use_callback(&r, &c, 0), "OUTCORE_SYMMETRIC");
    rig_close(&r);
    free(x), free(b);
    csr_free(&A);
}

static void powers_include_the_callback(void **state UNUSED)
{
    csr A = uneven(12);
    double *v = random_vector(A.n, 1), *powers = zeroed(3 * A.n, sizeof *v),
           *y = zeroed(A.n, sizeof *y);
    rig r;
    caller c = {.rig = &r, .A = &A};

    rig_open(&r, &A, "precond=none steps=3");
    assert_succeeds(&r, use_callback(&r, &c, 0));
    assert_succeeds(&r, rig_powers(&r, 3, v, powers));
    for (int j = 0; j < 3; j++) {
        for (int64_t i = 0; i < A.n; i++)
            y[i] = v[i] / *entry_of(&A, i, i);
        multiply(&A, y, v);
        assert_true(relative_distance(A.n, powers + j * A.n, v) < 1e-14);
    }
    rig_close(&r);
    free(y), free(powers), free(v);
    csr_free(&A);
}

int main(void)
{
    const struct CMUnitTest anywhere[] = {
        cmocka_unit_test(jacobi_divides_by_the_diagonal),
        cmocka_unit_test(every_kind_solves_and_is_the_same_when_loaded),
        cmocka_unit_test(saved_words_are_counted),
        cmocka_unit_test(a_callback_does_as_the_built_in_kind),
        cmocka_unit_test(direct_factors_precondition_every_method),
        cmocka_unit_test(a_callback_fails_clearly),
    };
    const struct CMUnitTest alone[] = {cmocka_unit_test(powers_include_the_callback)};

    return run_in_world(anywhere, alone);
}
