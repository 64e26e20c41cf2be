/* Multigrid solves what it is for, in few iterations, and gives the right x. */
#include <math.h>
#include <stdlib.h>

#include "lib/driver/solver.h"
#include "tests/applications.h"

static double iterations_on(csr A, const char *options, double error)
{
    rig r;

    rig_open(&r, &A, "precond=amg tol=1e-11 parts=%d %s", world_size(), options);
    double iterations = solve_for_known_x(&r, &A, error);
    assert_true(figure(&r, "operator_complexity") < 2.5);
    rig_close(&r);
    csr_free(&A);
    return iterations;
}

static void iterations_hardly_grow_with_the_grid(void **state UNUSED)
{
    const struct {
        medium small, large;
        double most, error;
    } pair[] = {
        {{.size = {50, 50, 1}}, {.size = {250, 250, 1}}, 20, 1e-8},
        {{.size = {14, 14, 14}}, {.size = {40, 40, 40}}, 20, 1e-8},
        {{.size = {16, 16, 12}, .decades = 4, .flatness = 100},
         {.size = {40, 40, 30}, .decades = 4, .flatness = 100},
         40,
         1e-5},
        {{.size = {60, 60, 1}, .peclet = 40}, {.size = {200, 200, 1}, .peclet = 12}, 36, 1e-7},
        {{.size = {60, 60, 1}, .peclet = 1e4}, {.size = {200, 200, 1}, .peclet = 1e4}, 40, 1e-5},
    };

    for (size_t k = 0; k < LENGTH(pair); k++) {
        double few = iterations_on(diffusion(pair[k].small), "", pair[k].error);
        double more = iterations_on(diffusion(pair[k].large), "", pair[k].error);

        if (more > pair[k].most || more > 1.5 * few + 3)
            fail_msg("pair %zu: %g iterations, then %g", k, few, more);
    }
}

static void every_method_side_and_scale_serves(void **state UNUSED)
{
    const char *options[] = {"method=cg scale=equilibrate",
                             "method=gmres side=left",
                             "method=ca-gmres steps=4",
                             "method=bicgstab",
                             "method=gmres scale=match",
                             "degree=1",
                             "degree=8"};

    for (size_t k = 0; k < LENGTH(options); k++) {
        double iterations =
            iterations_on(diffusion((medium){.size = {18, 18, 18}}), options[k], 1e-8);

        if (iterations > 30) fail_msg("%s: %g iterations", options[k], iterations);
    }
}

static void signs_and_magnitudes_do_not_matter(void **state UNUSED)
{
    const double factor[] = {-1, 1e140, 1e-140};
    csr A = diffusion((medium){.size = {60, 60, 1}});

    for (size_t k = 0; k < LENGTH(factor); k++)
        assert_true(iterations_on(mixed_with_transpose(&A, factor[k], 0), "", 1e-8) <= 20);
    csr_free(&A);
}

static void a_random_numbering_is_mended(void **state UNUSED)
{
    csr A = shuffled(generated("poisson27", 36), 1);
    rig r;

    rig_open(&r, &A, "precond=amg tol=1e-11");
    assert_true(solve_for_known_x(&r, &A, 1e-8) <= 18);
    assert_string_equal(outcore_report_text(r.ctx, "order"), "wavefront");
    rig_close(&r);
    csr_free(&A);
}

/* One wall is held by a penalty, or by rows of the identity whose columns are still there. */
static void walls_are_left_to_the_smoother(void **state UNUSED)
{
    for (int by_identity = 0; by_identity < 2; by_identity++) {
        csr A = diffusion((medium){.size = {20, 20, 20}, .is_closed = true});

        for (int64_t i = 0; i < 400; i++)
            for (int64_t p = A.start[i]; p < A.start[i + 1]; p++)
                A.value[p] = by_identity ? A.column[p] == i : A.column[p] == i ? 1e30 : A.value[p];
        assert_true(iterations_on(A, "", 1e-7) <= 30);
    }
}

/* Closed cells, of which the first rows are cut into many small bodies, and two are empty. */
static csr floating_bodies(int64_t side)
{
    csr A = diffusion((medium){.size = {side, side, 1}, .is_closed = true});

    for (int64_t i = 0; i < A.n; i++)
        for (int64_t p = A.start[i]; p < A.start[i + 1]; p++) {
            int64_t j = A.column[p], least = oc_min(i, j);

            if (i == j || least >= 4 * side || (least >= 2 && i / 4 == j / 4)) continue;
            *entry_of(&A, i, i) += A.value[p];
            A.value[p] = 0;
        }
    *entry_of(&A, 0, 0) = *entry_of(&A, 1, 1) = 0;
    return A;
}

static void singular_systems_get_a_modest_solution(void **state UNUSED)
{
    csr all[] = {diffusion((medium){.size = {24, 24, 24}, .decades = 3, .is_closed = true}),
                 diffusion((medium){.size = {12, 12, 1}, .is_closed = true}), floating_bodies(100)};

    for (csr *A = all; A < all + LENGTH(all); A++) {
        rig r;

        rig_open(&r, A, "precond=amg tol=1e-10 parts=%d", world_size());
        assert_true(solve_for_known_x(&r, A, 2) <= 35);
        rig_close(&r);
        csr_free(A);
    }
}

/* Dominant rows, a dense row, a graph without locality, and sizes around that of a dense level. */
static void odd_matrices_are_solved_too(void **state UNUSED)
{
    csr heavy = diffusion((medium){.size = {30, 30, 1}});

    for (int64_t i = 0; i < heavy.n; i++)
        *entry_of(&heavy, i, i) *= 10;

    csr all[] = {heavy,
                 arrow(5000, 1234),
                 symmetrized(arrow(70000, 3)),
                 scattered(6000, 5, 1),
                 symmetrized(scattered(20000, 4, 2)),
                 diffusion((medium){.size = {2, 1, 1}}),
                 diffusion((medium){.size = {240, 1, 1}}),
                 diffusion((medium){.size = {241, 1, 1}})};
    for (csr *A = all; A < all + LENGTH(all); A++) {
        rig r;

        rig_open(&r, A, "precond=amg tol=1e-12 parts=%d", world_size());
        assert_true(solve_for_known_x(&r, A, 1e-7) <= 40);
        rig_close(&r);
        csr_free(A);
    }
}

/* ---- Elasticity ---- */

static outcore_vectors *vectors_of(const rig *r, int64_t rows, int64_t columns, const double *value)
{
    outcore_vectors *X;
    int64_t first, count;

    assert_ok(outcore_vectors_create(r->ctx, rows, columns, 0, &X));
    outcore_vectors_share(X, &first, &count);
    for (int64_t j = 0; j < columns; j++)
        assert_ok(outcore_vectors_set(X, j, first, count, value + j * rows + first));
    return X;
}

/* Replaces the rig's solver by one with the same options and these vectors. */
static outcore_status describe(rig *r, outcore_options options, const char *name,
                               const outcore_vectors *X)
{
    outcore_solver_destroy(&r->solver);
    assert_ok(outcore_options_set_vectors(&options, name, X));
    return outcore_solver_create(r->matrix, &options, &r->solver);
}

static double *rigid_motions(int64_t nodes, const double *x)
{
    double *B = zeroed(nodes * 3 * 6, sizeof *B);

    for (int64_t n = 0; n < nodes; n++)
        for (int k = 0, next = 1; k < 3; k++, next = (k + 1) % 3) {
            B[3 * (k * nodes + n) + k] = 1;
            B[3 * ((3 + k) * nodes + n) + k] = -x[next * nodes + n];
            B[3 * ((3 + k) * nodes + n) + next] = x[k * nodes + n];
        }
    return B;
}

static void rotations_speed_up_a_beam(void **state UNUSED)
{
    csr A = generated("beam", 7);
    double *x = beam_coordinates(7), *B = rigid_motions(A.n / 3, x);
    rig r;

    for (int64_t q = 0; q < A.n; q++)
        x[q] += 1e9, B[q] *= 1e200; /* neither a far origin nor a vector's size must matter */
    rig_open(&r, &A, "precond=amg tol=1e-11 parts=%d", world_size());
    const outcore_options options = r.solver->asked;
    outcore_vectors *X = vectors_of(&r, A.n / 3, 3, x), *V = vectors_of(&r, A.n, 6, B);
    double without = solve_for_known_x(&r, &A, 1e-6);
    assert_true(figure(&r, "block_size") == 3 && figure(&r, "near_null_vectors") == 3);

    assert_succeeds(&r, describe(&r, options, "coordinates", X));
    double with = solve_for_known_x(&r, &A, 1e-6);
    assert_true(figure(&r, "near_null_vectors") == 6 && with <= 22 && with < 0.6 * without);
    assert_succeeds(&r, describe(&r, options, "near-null", V));
    assert_true(fabs(solve_for_known_x(&r, &A, 1e-6) - with) <= 1);

    saved_file file = rig_save(&r);
    outcore_solver_destroy(&r.solver);
    outcore_vectors_destroy(&X), outcore_vectors_destroy(&V);
    rig_close(&r);
    rig_open(&r, &A, "factors=%s tol=1e-11", file.path);
    assert_true(fabs(solve_for_known_x(&r, &A, 1e-6) - with) <= 1);
    rig_close(&r);
    remove_saved(file);
    free(B), free(x);
    csr_free(&A);
}

/* The nodes are shuffled, and are put in order again with their three rows together. */
static void a_shuffled_beam_keeps_its_nodes(void **state UNUSED)
{
    csr beam = generated("beam", 11);
    int64_t nodes = beam.n / 3, *order = zeroed(beam.n, sizeof *order);
    double *x = beam_coordinates(11), *moved = zeroed(beam.n, sizeof *moved);
    rig r;

    for (int64_t i = 0; i < beam.n; i++) {
        order[i] = i / 3 * 1009 % nodes * 3 + i % 3;
        moved[i % 3 * nodes + i / 3] = x[i % 3 * nodes + order[i] / 3];
    }
    csr A = permuted(&beam, order);
    rig_open(&r, &A, "precond=amg tol=1e-11");
    outcore_vectors *X = vectors_of(&r, nodes, 3, moved);
    assert_succeeds(&r, describe(&r, r.solver->asked, "coordinates", X));
    assert_string_equal(outcore_report_text(r.ctx, "order"), "wavefront");
    assert_true(solve_for_known_x(&r, &A, 1e-6) <= 27);
    outcore_solver_destroy(&r.solver);
    outcore_vectors_destroy(&X);
    rig_close(&r);
    free(moved), free(x), free(order);
    csr_free(&A), csr_free(&beam);
}

static void wrong_descriptions_are_refused(void **state UNUSED)
{
    csr A = generated("beam", 2);
    double *value = zeroed(13 * A.n, sizeof *value);
    const struct {
        const char *name;
        int64_t rows, columns;
        const char *words;
    } wrong[] = {
        {"coordinates", A.n / 3, 4, "2 or 3"},      {"coordinates", A.n / 3 - 1, 3, "does not fit"},
        {"coordinates", A.n, 3, "does not fit"},    {"coordinates", A.n / 6, 3, "block-size is 3"},
        {"near-null", A.n - 1, 2, "need 216 rows"}, {"near-null", A.n, 2, "vector 1 is zero"},
        {"near-null", A.n, 13, "1 to 12 columns"}};
    rig r;

    assert_int_equal(rig_try(&r, &A, "precond=amg block-size=5"), OUTCORE_EINVAL);
    rig_close(&r);
    rig_open(&r, &A, "precond=amg block-size=3");
    outcore_options options = r.solver->asked;
    assert_int_equal(outcore_options_set_vectors(&options, "rhs", NULL), OUTCORE_EINVAL);
    for (size_t k = 0; k < LENGTH(wrong); k++) {
        outcore_vectors *X = vectors_of(&r, wrong[k].rows, wrong[k].columns, value);

        assert_refused(r.ctx, describe(&r, options, wrong[k].name, X), wrong[k].words);
        outcore_vectors_destroy(&X);
    }
    rig_close(&r);
    free(value);
    csr_free(&A);
}

/* ---- What "auto" does with it ---- */

static void expect_choice(csr A, const char *options, const char *first, const char *last)
{
    double *x = random_vector(A.n, 1), *b = zeroed(A.n, sizeof *b);
    rig r;

    multiply(&A, x, b);
    for (int64_t i = 0; i < A.n; i++)
        x[i] = 0;
    rig_open(&r, &A, "precond=auto %s", options);
    assert_string_equal(outcore_report_text(r.ctx, "preconditioner"), first);
    assert_succeeds(&r, rig_solve(&r, b, x));
    assert_true(relative_residual(&A, b, x) <= 1.001e-8);
    free(b), free(x);
    assert_string_equal(outcore_report_text(r.ctx, "preconditioner"), last);
    rig_close(&r);
    csr_free(&A);
}

static csr with_diagonal_times(csr A, double factor)
{
    for (int64_t i = 0; i < A.n; i++)
        *entry_of(&A, i, i) *= factor;
    return A;
}

static void auto_takes_it_where_ilu0_is_slow(void **state UNUSED)
{
    const medium plane = {.size = {160, 160, 1}}, cube = {.size = {38, 38, 38}};

    expect_choice(diffusion(plane), "method=cg", "amg", "amg");
    expect_choice(diffusion((medium){.size = {160, 160, 1}, .peclet = 20}), "max-iterations=99",
                  "amg", "amg");
    expect_choice(generated("reservoir", 38), "", "amg", "amg");
    expect_choice(diffusion(cube), "", "ca-ilu0", "ca-ilu0");
    expect_choice(with_diagonal_times(diffusion(plane), 1.05), "method=cg", "ca-ilu0", "ca-ilu0");
    expect_choice(diffusion(plane), "method=ca-gmres", "ca-ilu0", "ca-ilu0");
    expect_choice(diffusion((medium){.size = {1000, 19, 1}, .decades = 7}), "method=cg", "ca-ilu0",
                  "amg");
}

/* Multigrid takes a constant for smooth, which it is not once the unknowns are scaled. ILU0 does
 * not mind. */
static csr unevenly_scaled(void)
{
    csr A = diffusion((medium){.size = {36, 36, 36}});
    double *scale = random_vector(A.n, 4);

    for (int64_t i = 0; i < A.n; i++)
        for (int64_t p = A.start[i]; p < A.start[i + 1]; p++)
            A.value[p] *= pow(1e8, scale[i] + scale[A.column[p]]);
    free(scale);
    return A;
}

static void what_ilu0_solves_is_still_solved(void **state UNUSED)
{
    csr A = unevenly_scaled();
    rig r;

    expect_choice(with_diagonal_times(diffusion((medium){.size = {30000, 1, 1}}), 1.0001),
                  "method=cg", "ca-ilu0", "ca-ilu0");
    expect_choice(unevenly_scaled(), "method=cg fallback=no", "amg", "ca-ilu0");
    expect_choice(unevenly_scaled(), "max-iterations=100", "amg", "ca-ilu0");
    rig_open(&r, &A, "precond=auto method=cg");
    remove_saved(rig_save(&r));
    assert_string_equal(outcore_report_text(r.ctx, "preconditioner"), "ca-ilu0");
    rig_close(&r);
    csr_free(&A);
}

static void a_hint_outweighs_the_options_of_sweeps(void **state UNUSED)
{
    expect_choice(generated("beam", 4), "block-size=3 steps=4 parts=2", "amg", "amg");
}

static int count_iterations(void *count, int64_t iteration, double residual UNUSED)
{
    int64_t *before_fallback = count;

    if (iteration == *before_fallback + 1) *before_fallback = iteration;
    return iteration < *before_fallback;
}

/* The watcher stops the solve when the next strategy begins. x is b here, which must not hinder it.
 */
static void auto_soon_gives_up_on_waves(void **state UNUSED)
{
    for (int peclet = 0; peclet < 2; peclet++) {
        csr A =
            with_diagonal_times(diffusion((medium){.size = {160, 160, 1}, .peclet = peclet}), 0.93);
        double *x = random_vector(A.n, 1);
        int64_t iterations = 0;
        rig r;

        rig_open(&r, &A, "precond=auto max-iterations=5000");
        assert_string_equal(outcore_report_text(r.ctx, "preconditioner"), "amg");
        outcore_solver_watch(r.solver, count_iterations, &iterations);
        outcore_solver_solve(r.solver, x + r.first, x + r.first);
        assert_mentions(outcore_report_text(r.ctx, "fallback"), "with amg");
        assert_true(iterations <= 24);
        rig_close(&r);
        free(x);
        csr_free(&A);
    }
}

int main(void)
{
    const struct CMUnitTest anywhere[] = {
        cmocka_unit_test(iterations_hardly_grow_with_the_grid),
        cmocka_unit_test(every_method_side_and_scale_serves),
        cmocka_unit_test(a_random_numbering_is_mended),
        cmocka_unit_test(walls_are_left_to_the_smoother),
        cmocka_unit_test(singular_systems_get_a_modest_solution),
        cmocka_unit_test(odd_matrices_are_solved_too),
        cmocka_unit_test(rotations_speed_up_a_beam),
        cmocka_unit_test(wrong_descriptions_are_refused),
        cmocka_unit_test(what_ilu0_solves_is_still_solved),
        cmocka_unit_test(a_hint_outweighs_the_options_of_sweeps),
        cmocka_unit_test(auto_soon_gives_up_on_waves),
    };
    const struct CMUnitTest alone[] = {
        cmocka_unit_test(signs_and_magnitudes_do_not_matter),
        cmocka_unit_test(a_shuffled_beam_keeps_its_nodes),
        cmocka_unit_test(auto_takes_it_where_ilu0_is_slow),
    };

    return run_in_world(anywhere, alone);
}
