/* The factors and the powers kernel against plain ILU0 and plain substitution. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "lib/kernels/kernels.h"
#include "tests/systems.h"

enum { STEPS = 3 };

static const char *const orders[] = {
    "order=natural",
    "order=natural parts=3",
    "order=wavefront",
    "order=wavefront period=2 parts=3",
    "order=amml parts=5",
    "order=amml parts=6 layers=recursive",
    "order=amml parts=5 partition=dissection",
    "order=amml parts=4 partition=dissection layers=recursive",
};

/* Each side's factors, in the order in which they are applied. */
static const struct {
    const char *name, *factors;
} sides[] = {{"right", "LUA"}, {"left", "ALU"}, {"split", "UAL"}};

/* x <- the factors applied to x, where x is in the user's order and PA and LU are permuted. */
static void apply_plainly(const csr *PA, const factors *f, const char *which, double *x)
{
    double *y = random_vector(PA->n, 0);

    for (int64_t i = 0; i < PA->n; i++)
        y[i] = x[f->order[i]];
    for (; *which; which++) {
        if (*which == 'L') solve_lower(&f->LU, y);
        if (*which == 'U') solve_upper(&f->LU, y);
        if (*which != 'A') continue;
        multiply(PA, y, x);
        memcpy(y, x, (size_t)PA->n * sizeof *x);
    }
    for (int64_t i = 0; i < PA->n; i++)
        x[f->order[i]] = y[i];
    free(y);
}

static void expect_ilu0(const csr *PA, const factors *f)
{
    int64_t entries = PA->start[PA->n];
    csr plain = *PA;

    plain.value = memcpy(random_vector(entries, 0), PA->value, (size_t)entries * sizeof(double));
    factor_ilu0(&plain);
    assert_memory_equal(f->LU.start, plain.start, (size_t)(PA->n + 1) * sizeof(int64_t));
    assert_memory_equal(f->LU.column, plain.column, (size_t)entries * sizeof(int64_t));
    for (int64_t p = 0; p < entries; p++)
        assert_true(fabs(f->LU.value[p] - plain.value[p]) <= 1e-12 * fabs(plain.value[p]));
    free(plain.value);
}

/* More steps than one sweep takes, so that a full sweep and a shorter one are both checked. */
static void expect_exact(const csr *A, const char *options, int side)
{
    double *v = random_vector(A->n, 3), *powers = random_vector(A->n * (STEPS + 2), 0);
    rig r;

    rig_open(&r, A, "%s side=%s steps=%d", options, sides[side].name, STEPS);
    factors f = saved_factors(&r);
    csr PA = permuted(A, f.order);
    expect_ilu0(&PA, &f);

    assert_succeeds(&r, rig_powers(&r, STEPS + 2, v, powers));
    for (int j = 0; j < STEPS + 2; j++) {
        apply_plainly(&PA, &f, sides[side].factors, v);
        if (!(relative_distance(A->n, powers + j * A->n, v) < 1e-11))
            fail_msg("%s, side %s: power %d differs", options, sides[side].name, j + 1);
    }
    assert_succeeds(&r, rig_precondition(&r, v, powers));
    apply_plainly(&PA, &f, "LU", v);
    assert_true(relative_distance(A->n, powers, v) < 1e-11);

    csr_free(&PA);
    factors_free(&f);
    rig_close(&r);
    free(powers);
    free(v);
}

static void expect_plain_powers(const csr *A, const char *options)
{
    double *v = random_vector(A->n, 3), *next = random_vector(A->n, 0);
    double *powers = random_vector(A->n * (STEPS + 2), 0);
    rig r;

    rig_open(&r, A, "%s precond=none steps=%d", options, STEPS);
    assert_succeeds(&r, rig_powers(&r, STEPS + 2, v, powers));
    for (int j = 0; j < STEPS + 2; j++) {
        multiply(A, v, next);
        memcpy(v, next, (size_t)A->n * sizeof *v);
        if (!(relative_distance(A->n, powers + j * A->n, v) < 1e-12))
            fail_msg("%s: power %d differs", options, j + 1);
    }
    rig_close(&r);
    free(powers);
    free(next);
    free(v);
}

static void expect_exact_in_every_order(csr A)
{
    for (size_t k = 0; k < LENGTH(orders); k++) {
        for (int side = 0; side < 3; side++)
            expect_exact(&A, orders[k], side);
        expect_plain_powers(&A, orders[k]);
    }
    csr_free(&A);
}

static void plane(void **state UNUSED)
{
    expect_exact_in_every_order(grid(61, 70, 1, false, 1));
}

static void cube_with_corners(void **state UNUSED)
{
    expect_exact_in_every_order(grid(11, 12, 19, true, 1));
}

static void unsymmetric_pattern_in_random_order(void **state UNUSED)
{
    expect_exact_in_every_order(shuffled(grid(50, 60, 1, true, 0.5), 7));
}

static void no_locality(void **state UNUSED)
{
    expect_exact_in_every_order(scattered(2500, 3, 5));
}

static void dense_row_and_column(void **state UNUSED)
{
    expect_exact_in_every_order(arrow(2100, 700));
}

static void fewer_rows_than_parts(void **state UNUSED)
{
    expect_exact_in_every_order(grid(1, 1, 1, false, 1));
    expect_exact_in_every_order(grid(3, 1, 1, false, 1));
    expect_exact_in_every_order(grid(40, 1, 1, false, 0));
}

static void random_shapes(void **state UNUSED)
{
    uint64_t seed = 11;

    for (size_t round = 0; round < 48; round++) {
        int64_t nx = 1 + (int64_t)(40 * uniform(&seed)), ny = 1 + (int64_t)(30 * uniform(&seed));
        csr A =
            grid(nx, ny, 1 + (int64_t)(5 * uniform(&seed)), round % 5 < 2, 0.3 + uniform(&seed));
        if (round % 7 == 0) A = shuffled(A, seed);
        expect_exact(&A, orders[round % LENGTH(orders)], (int)(round % 3));
        csr_free(&A);
    }
}

/* The arrow and the scattered matrix have halos beyond the reach of 16-bit indices. */
static void every_kernel_set_in_every_store(void **state UNUSED)
{
    const char *sets[] = {"auto", "portable", "avx2", "avx512"};
    csr matrices[] = {grid(30, 31, 45, true, 0.8), arrow(70000, 69000), scattered(100000, 14, 1)};
    const char *budgets[] = {"14M", "14M", "30M"};

    for (int isa = OC_KERNELS_PORTABLE; isa <= OC_KERNELS_AVX512; isa++)
        for (size_t m = 0; oc_kernels_select((oc_isa)isa) && m < LENGTH(matrices); m++) {
            char options[128];
            snprintf(options, sizeof options, "precond=ca-ilu0 kernels=%s order=%s memory=%s",
                     sets[isa], m ? "natural" : "wavefront",
                     ((size_t)isa + m) % 2 ? budgets[m] : "1G");
            expect_exact(&matrices[m], options, 0);
            expect_plain_powers(&matrices[m], options);
        }
    for (size_t m = 0; m < LENGTH(matrices); m++)
        csr_free(&matrices[m]);
}

/* Tridiagonal, and its first rows reach in runs into 400 stretches of 120 columns. */
static csr comb(void)
{
    enum { TEETH = 400, GAP = 120, ROWS = 16 };
    csr A = csr_with_room((int64_t)(TEETH + 1) * GAP, 4 * (int64_t)TEETH * GAP);
    uint64_t seed = 5;

    for (int64_t i = 0; i < A.n; i++) {
        csr_add(&A, i, i, 3);
        if (i > 0) csr_add(&A, i, i - 1, -uniform(&seed));
        if (i + 1 < A.n) csr_add(&A, i, i + 1, -uniform(&seed));
        for (int64_t k = 1 + i / (ROWS / 2); i < ROWS && k <= TEETH; k += 2)
            csr_add(&A, i, k * GAP + i, uniform(&seed) / TEETH);
    }
    return A;
}

/* So long a restart makes the tiles shorter than the comb's gaps. */
static void a_tile_has_more_sources_than_runs_can_name(void **state UNUSED)
{
    const char *options = "order=natural restart=10000";
    csr A = comb();
    rig r;

    rig_open(&r, &A, "%s precond=none", options);
    assert_true(figure(&r, "tile_rows") >= 16 && figure(&r, "tile_rows") <= 120);
    rig_close(&r);
    expect_plain_powers(&A, options);
    csr_free(&A);
}

/* Redundant over needed flops, once it is seen that the kernel does just what Algorithm 2 does. */
static double redundancy(const csr *A, const char *options, int parts, int steps)
{
    double *v = random_vector(A->n * (steps + 1), 1), expected = 0, flops, redundant;
    bool *needed = calloc((size_t)A->n, sizeof *needed);
    rig r;

    rig_open(&r, A, "side=left %s parts=%d steps=%d", options, parts, steps);
    factors f = saved_factors(&r);
    for (int part = 0; part < parts; part++)
        expected += algorithm_one(&f, part, steps, needed);
    outcore_report_reset(r.ctx);
    assert_succeeds(&r, rig_powers(&r, steps, v, v + A->n));
    flops = figure(&r, "flops");
    redundant = figure(&r, "redundant_flops");
    assert_true(flops == expected);
    factors_free(&f);
    rig_close(&r);
    free(needed);
    free(v);
    return redundant / (flops - redundant);
}

/* Section 6.2 of Grigori and Moufawad has about 1 and 4 for the first two on this grid. */
static void redundant_work_is_the_papers(void **state UNUSED)
{
    csr A = grid(200, 200, 1, false, 1);

    assert_true(redundancy(&A, "order=amml", 16, 10) < 1.3);
    assert_true(world_is_launched() || redundancy(&A, "order=amml", 64, 10) < 4.8);

    assert_true(redundancy(&A, "order=amml layers=recursive", 16, 5) < 0.9);
    assert_true(redundancy(&A, "order=amml partition=dissection", 16, 5) < 0.9);
    assert_true(redundancy(&A, "order=wavefront", 2, 5) < 0.08);
    assert_true(redundancy(&A, "order=wavefront", 1, 5) == 0);
    assert_true(redundancy(&A, "order=natural", 4, 2) > 2);
    csr_free(&A);
}

/* The graph is too large for METIS as it is, and is coarsened first. */
static void large_graph_in_random_order(void **state UNUSED)
{
    csr A = shuffled(grid(400, 300, 1, false, 0.98), 3);

    expect_exact(&A, "order=wavefront memory=24M", 0);
    assert_true(redundancy(&A, "order=amml memory=34M", 4, 2) < 0.08);
    csr_free(&A);
}

/* On one thread, since what set-up leaves in memory depends on how the threads interleave. */
static void a_sweep_reads_the_matrix_once_as_foretold(void **state UNUSED)
{
    enum { S = 8 };
    csr A = grid(200, 1000, 1, false, 1);
    double *v = random_vector(A.n * (S + 1), 1), moved[2], entries = (double)A.start[A.n];

    for (int real = 0; real < 2; real++) {
        rig r;
        rig_open(&r, &A, "steps=%d memory=24M threads=1 dry-run=%s", S, real ? "no" : "yes");
        assert_succeeds(&r, rig_powers(&r, S, v, v + A.n));
        moved[real] = disk_words(&r, "solve");
        assert_true(figure(&r, "moved.solve.disk.preconditioner.words_in") <= 1.02 * entries);
        assert_true(figure(&r, "memory.peak") <= 24 << 20);
        rig_close(&r);
    }
    assert_true(moved[1] > entries && fabs(moved[0] / moved[1] - 1) < 0.15);
    free(v);
    csr_free(&A);
}

int main(void)
{
    const struct CMUnitTest anywhere[] = {
        cmocka_unit_test(plane),
        cmocka_unit_test(cube_with_corners),
        cmocka_unit_test(unsymmetric_pattern_in_random_order),
        cmocka_unit_test(no_locality),
        cmocka_unit_test(dense_row_and_column),
        cmocka_unit_test(fewer_rows_than_parts),
        cmocka_unit_test(random_shapes),
        cmocka_unit_test(redundant_work_is_the_papers),
        cmocka_unit_test(large_graph_in_random_order),
    };
    const struct CMUnitTest alone[] = {
        cmocka_unit_test(every_kernel_set_in_every_store),
        cmocka_unit_test(a_tile_has_more_sources_than_runs_can_name),
        cmocka_unit_test(a_sweep_reads_the_matrix_once_as_foretold),
    };

    return run_in_world(anywhere, alone);
}
