/* A solver that turns to the transposed system has the transpose of its preconditioner. */
#include <stdio.h>
#include <stdlib.h>

#include "tests/systems.h"

/* Most of these drop entries or choose a pattern, so a second set-up would not give the transpose.
 */
static const char *const kinds[] = {"precond=none",
                                    "precond=jacobi",
                                    "precond=ca-ilu0",
                                    "precond=ilu level=0",
                                    "precond=ilu level=2 boundary-level=1",
                                    "precond=ilu drop=0.02 fill=4",
                                    "precond=ilu drop=0.02 shift=0.1",
                                    "precond=spai spai-tol=0.3",
                                    "precond=psm filter=0.05",
                                    "precond=fsai keep=2",
                                    "precond=amg"};

enum { FIRST_SAVED = 1 };

/* Its pattern is unsymmetric too. */
static csr unsymmetric(int64_t side, bool is_complex)
{
    csr A = shuffled(grid(side, side - 3, 1, true, 0.7), 1);

    for (int64_t i = 0; i < A.n; i++)
        for (int64_t p = A.start[i]; p < A.start[i + 1]; p++)
            A.value[p] *= (double)(1 + i % 3) * (A.column[p] == i ? 1.1 : 1);
    return is_complex ? with_phases(A, 2) : A;
}

static void face(const rig *r, bool transposed)
{
    assert_succeeds(r, outcore_solver_set(r->solver, "transpose", transposed ? "yes" : "no"));
}

static double *preconditioned(const rig *r, uint64_t seed)
{
    double *z = random_vector(r->n * r->parts, seed);

    assert_succeeds(r, rig_precondition(r, z, z));
    return z;
}

/* y^T M^-1 x, for the random vectors of two seeds. */
static double complex bilinear_form(const rig *r, uint64_t y_seed, uint64_t x_seed)
{
    double *y = random_vector(r->n * r->parts, y_seed), *z = preconditioned(r, x_seed);
    double complex sum = 0;

    for (int64_t i = 0; i < r->n; i++)
        sum += oc_get_number(y, i, r->parts == 2) * oc_get_number(z, i, r->parts == 2);
    free(z), free(y);
    return sum;
}

static void expect_equal(double complex a, double complex b, const char *options)
{
    if (!(cabs(a - b) <= 1e-12 * cabs(a)))
        fail_msg("%s: the forms differ by %g", options, cabs(a - b) / cabs(a));
}

/* Turns the solver and turns it back. It starts with the system of A. */
static void expect_transpose(const rig *r, const csr *A, bool is_transposed, const char *options)
{
    csr T = csr_transpose(A);
    double *before = preconditioned(r, 3), *after;
    double complex form = bilinear_form(r, 1, 2);

    face(r, !is_transposed);
    expect_equal(form, bilinear_form(r, 2, 1), options);
    rig_iterations(r, &T);
    face(r, is_transposed);
    after = preconditioned(r, 3);
    assert_memory_equal(before, after, (size_t)csr_doubles(A) * sizeof *after);
    rig_iterations(r, A);
    free(after), free(before);
    csr_free(&T);
}

static void turn_every_kind(const csr *A, const char *options)
{
    bool is_transposed = strstr(options, "transpose") != NULL;
    csr T = csr_transpose(A);

    for (size_t k = 0; k < LENGTH(kinds); k++) {
        char line[256];
        rig r;

        snprintf(line, sizeof line, "%s %s", kinds[k], options);
        rig_open(&r, A, "%s", line);
        expect_transpose(&r, is_transposed ? &T : A, is_transposed, line);
        rig_close(&r);
    }
    csr_free(&T);
}

static void every_kind_turns_exactly(void **state UNUSED)
{
    const char *options[] = {"method=gmres", "method=bicgstab side=left scale=equilibrate",
                             "method=ca-gmres order=amml parts=4 steps=2",
                             "method=ca-gmres order=wavefront parts=3 period=2 transpose=yes",
                             "method=gmres order=colours parts=6"};

    for (int is_complex = 0; is_complex < 2; is_complex++) {
        csr A = unsymmetric(24, is_complex);

        for (size_t k = 0; k < LENGTH(options); k++)
            turn_every_kind(&A, options[k]);
        csr_free(&A);
    }
}

/* The columns move, so the diagonal is zero, and rows and columns get different orders. */
static void a_matching_turns_too(void **state UNUSED)
{
    for (int is_complex = 0; is_complex < 2; is_complex++) {
        csr B = unsymmetric(20, false), A = csr_with_room(B.n, B.start[B.n]);

        for (int64_t i = 0; i < B.n; i++)
            for (int64_t p = B.start[i]; p < B.start[i + 1]; p++)
                csr_add(&A, i, (B.column[p] + 7) % B.n, B.value[p]);
        if (is_complex) A = with_phases(A, 1);
        turn_every_kind(&A, "method=gmres restart=100 scale=match parts=2");
        turn_every_kind(&A, "method=gmres restart=100 scale=match transpose=yes");
        csr_free(&B), csr_free(&A);
    }
}

static void a_turn_may_spill(void **state UNUSED)
{
    const char *options[] = {"precond=ca-ilu0 memory=8M", "precond=ilu memory=12M",
                             "precond=fsai memory=18M", "precond=amg memory=12M"};
    csr A = with_phases(grid(150, 140, 1, true, 0.7), 1);

    for (size_t k = 0; k < LENGTH(options); k++) {
        rig r;

        rig_open(&r, &A, "%s method=bicgstab threads=1", options[k]);
        expect_transpose(&r, &A, false, options[k]);
        rig_close(&r);
    }
    csr_free(&A);
}

/* It is the same as an update before any turn. */
static void an_update_may_follow_a_turn(void **state UNUSED)
{
    csr A = unsymmetric(20, true), B = with_phases(unsymmetric(20, false), 9),
        T = csr_transpose(&B);

    for (size_t k = 0; k < LENGTH(kinds); k++) {
        double complex form[2];

        for (int turns = 0; turns < 2; turns++) {
            outcore_matrix *other;
            rig r;

            rig_open(&r, &A, "%s method=gmres parts=2", kinds[k]);
            face(&r, turns);
            bilinear_form(&r, 1, 2);
            assert_ok(rig_matrix(&r, &B, &other));
            assert_succeeds(&r, outcore_solver_update(r.solver, other));
            form[turns] = turns ? bilinear_form(&r, 2, 1) : bilinear_form(&r, 1, 2);
            expect_transpose(&r, turns ? &T : &B, turns, kinds[k]);
            outcore_solver_destroy(&r.solver);
            outcore_matrix_destroy(&other);
            rig_close(&r);
        }
        expect_equal(form[0], form[1], kinds[k]);
    }
    csr_free(&T), csr_free(&B), csr_free(&A);
}

static void factors_saved_after_a_turn_serve_both_systems(void **state UNUSED)
{
    for (int is_complex = 0; is_complex < 2; is_complex++) {
        csr A = unsymmetric(20, is_complex), T = csr_transpose(&A);

        for (size_t k = FIRST_SAVED; k < LENGTH(kinds); k++) {
            rig made, loaded;

            rig_open(&made, &A, "%s method=gmres parts=2", kinds[k]);
            expect_transpose(&made, &A, false, kinds[k]);
            saved_file file = rig_save(&made);
            for (int transposed = 0; transposed < 2; transposed++) {
                rig_open(&loaded, &A, "factors=%s method=gmres transpose=%s", file.path,
                         transposed ? "yes" : "no");
                /* Multigrid saves only its aggregates, and builds the rest for the system at hand.
                 */
                if (!strstr(kinds[k], "amg"))
                    expect_equal(bilinear_form(&made, 1, 2),
                                 transposed ? bilinear_form(&loaded, 2, 1)
                                            : bilinear_form(&loaded, 1, 2),
                                 kinds[k]);
                expect_transpose(&loaded, transposed ? &T : &A, transposed, kinds[k]);
                rig_close(&loaded);
            }
            rig_close(&made);
            remove_saved(file);
        }
        csr_free(&T), csr_free(&A);
    }
}

/* The first matrix needs a shift. The second has an empty row, and its transpose has none. */
static void a_changed_diagonal_stays_as_it_is(void **state UNUSED)
{
    const double dense[][9] = {{1, 2, 0, 0.5, 1, 3, 0, 1, 1}, {2, 1, 0, 0, 0, 0, 1, 3, 4}};

    for (size_t k = 0; k < LENGTH(dense); k++) {
        csr A = from_dense(3, dense[k]);
        rig r;

        rig_open(&r, &A, "precond=ca-ilu0 method=gmres scale=none order=natural");
        double complex form = bilinear_form(&r, 1, 2);
        double shift = figure(&r, "shift");
        assert_true((shift > 0) == (k == 0));
        face(&r, true);
        expect_equal(form, bilinear_form(&r, 2, 1), "ca-ilu0");
        assert_true(figure(&r, "shift") == shift);
        rig_close(&r);
        csr_free(&A);
    }
}

int main(void)
{
    const struct CMUnitTest anywhere[] = {
        cmocka_unit_test(every_kind_turns_exactly),
        cmocka_unit_test(a_matching_turns_too),
        cmocka_unit_test(an_update_may_follow_a_turn),
        cmocka_unit_test(factors_saved_after_a_turn_serve_both_systems),
        cmocka_unit_test(a_changed_diagonal_stays_as_it_is),
    };
    const struct CMUnitTest alone[] = {cmocka_unit_test(a_turn_may_spill)};

    return run_in_world(anywhere, alone);
}
