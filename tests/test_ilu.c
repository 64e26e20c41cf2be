/* ILU(k) and ILUT against their definitions on dense arrays, and what they share with CA-ILU0. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "tests/systems.h"

enum { FAR = 1 << 20 };

static factors factors_of(const csr *A, const char *options)
{
    rig r;

    rig_open(&r, A, "precond=ilu %s", options);
    factors f = saved_factors(&r);
    rig_close(&r);
    return f;
}

static int64_t part_of(const factors *f, int64_t i)
{
    return f->part[f->order[i]];
}

/* level(i, j) is the least of level(i, h) + level(h, j) + 1, by rows. */
static int *fill_levels(const csr *A, const factors *f, bool by_blocks)
{
    int64_t n = A->n;
    int *level = calloc((size_t)(n * n), sizeof *level);

    for (int64_t i = 0; i < n; i++) {
        for (int64_t j = 0; j < n; j++)
            level[i * n + j] =
                entry_of(A, i, j) && (!by_blocks || part_of(f, i) == part_of(f, j)) ? 0 : FAR;
        for (int64_t h = 0; h < i; h++)
            for (int64_t j = h + 1; level[i * n + h] < FAR && j < n; j++)
                level[i * n + j] =
                    (int)oc_min(level[i * n + j], level[i * n + h] + level[h * n + j] + 1);
    }
    return level;
}

/* L U is A wherever the factors have an entry, but for the shift of the diagonal. */
static void expect_product(const csr *A, const csr *LU, double shift)
{
    for (int64_t i = 0; i < A->n; i++)
        for (int64_t p = LU->start[i]; p < LU->start[i + 1]; p++) {
            int64_t j = LU->column[p];
            double sum = j >= i ? LU->value[p] : 0, *a = entry_of(A, i, j), *u;
            for (int64_t q = LU->start[i]; LU->column[q] < i && LU->column[q] <= j; q++)
                if ((u = entry_of(LU, LU->column[q], j))) sum += LU->value[q] * *u;
            assert_true(fabs(sum - (a ? *a : 0) * (i == j ? 1 + shift : 1)) < 1e-11);
        }
}

typedef struct {
    bool joined[16][16];
    bool *is_boundary;
} seams;

static seams seams_of(const csr *PA, const factors *f)
{
    seams s = {.is_boundary = calloc((size_t)PA->n, sizeof(bool))};

    for (int64_t i = 0; i < PA->n; i++)
        for (int64_t p = PA->start[i]; p < PA->start[i + 1]; p++) {
            int64_t j = PA->column[p], a = part_of(f, i), b = part_of(f, j);
            s.joined[a][b] = s.joined[b][a] = true;
            if (a != b) s.is_boundary[i] = s.is_boundary[j] = true;
        }
    return s;
}

static void expect_levels(const csr *A, const char *order, const char *coupling, int inner,
                          int outer)
{
    char options[128];

    snprintf(options, sizeof options, "%s coupling=%s level=%d boundary-level=%d", order, coupling,
             inner, outer);
    factors f = factors_of(A, options);
    csr PA = permuted(A, f.order);
    seams s = seams_of(&PA, &f);
    int *level = fill_levels(&PA, &f, *coupling == 'n');
    for (int64_t i = 0; i < A->n; i++)
        for (int64_t j = 0; j < A->n; j++) {
            bool is_allowed = *coupling != 'c' || s.joined[part_of(&f, i)][part_of(&f, j)];
            bool is_due =
                level[i * A->n + j] <= (s.is_boundary[i] && s.is_boundary[j] ? outer : inner);
            if ((is_allowed && is_due) != (entry_of(&f.LU, i, j) != NULL))
                fail_msg("%s: entry %d, %d", options, (int)i, (int)j);
        }
    expect_product(&PA, &f.LU, 0);
    free(level);
    free(s.is_boundary);
    csr_free(&PA);
    factors_free(&f);
}

static void fill_is_that_of_the_levels(void **state UNUSED)
{
    const char *orders[] = {"order=natural", "order=natural parts=5",
                            "order=wavefront period=2 parts=3", "parts=12",
                            "order=amml parts=4 steps=1"};
    const char *couplings[] = {"constrained", "unconstrained", "none"};
    csr matrices[] = {grid(17, 16, 1, false, 1), shuffled(grid(7, 6, 6, true, 0.25), 3)};

    for (size_t m = 0; m < LENGTH(matrices); m++) {
        for (size_t k = 0; k < 2 * LENGTH(orders) * 3; k++)
            expect_levels(&matrices[m], orders[k / 6], couplings[k % 3], (int)((k + m) % 4),
                          (int)((k + m) % 4));
        expect_levels(&matrices[m], "parts=9", "constrained", 3, 1);
        expect_levels(&matrices[m], "parts=9", "unconstrained", 0, 2);
        csr_free(&matrices[m]);
    }
}

/* Each part is in one piece with its boundary last, and no chain of parts is long. */
static void parts_go_by_colour_with_interiors_first(void **state UNUSED)
{
    csr A = grid(60, 60, 1, false, 1);
    factors f = factors_of(&A, "parts=16");
    csr PA = permuted(&A, f.order);
    seams s = seams_of(&PA, &f);
    int64_t depth[16] = {0};

    for (int64_t i = 0; i < A.n; i++) {
        int64_t part = part_of(&f, i), deepest = 0;
        if (i > 0 && part == part_of(&f, i - 1)) {
            assert_true(s.is_boundary[i] >= s.is_boundary[i - 1]);
            continue;
        }
        for (int other = 0; other < 16; other++)
            if (s.joined[part][other]) deepest = oc_max(deepest, depth[other]);
        assert_true(depth[part] == 0 && (depth[part] = deepest + 1) <= 5);
    }
    free(s.is_boundary);
    csr_free(&PA);
    factors_free(&f);
    csr_free(&A);
}

/* Leaves the `most` entries of w, from `first` up to `end`, whose sizes are largest. */
static void keep_largest(double *w, const double *size, int64_t first, int64_t end, int most)
{
    for (int64_t j = first; j < end; j++) {
        int larger = 0;
        for (int64_t k = first; w[j] != 0 && k < end; k++)
            larger += size[k] > size[j];
        if (larger >= most) w[j] = 0;
    }
}

static double *plain_ilut(const csr *A, double drop, int most)
{
    int64_t n = A->n;
    double *LU = calloc((size_t)(n * n + n), sizeof *LU), *size = LU + n * n;

    for (int64_t i = 0; i < n; i++) {
        double *w = LU + i * n, norm = 0;
        for (int64_t p = A->start[i]; p < A->start[i + 1]; p++)
            norm = hypot(norm, w[A->column[p]] = A->value[p]);
        for (int64_t k = 0; k < n; k++) {
            if (k != i && fabs(w[k]) < drop * norm) w[k] = 0;
            size[k] = fabs(w[k]);
            if (k >= i || w[k] == 0) continue;
            w[k] /= LU[k * n + k];
            for (int64_t j = k + 1; j < n; j++)
                w[j] -= w[k] * LU[k * n + j];
        }
        keep_largest(w, size, 0, i, most);
        keep_largest(w, size, i + 1, n, most);
    }
    return LU;
}

static void ilut_is_saads(void **state UNUSED)
{
    const char *orders[] = {"order=natural", "order=natural parts=4", "parts=7",
                            "order=wavefront parts=2 period=2"};
    csr A = grid(9, 8, 7, false, 0.9);

    for (size_t k = 0; k < 2 * LENGTH(orders); k++) {
        char options[128];
        int most = k % 2 ? 6 : 1000;

        snprintf(options, sizeof options, "%s drop=2e-3 fill=%d coupling=unconstrained",
                 orders[k / 2], most);
        factors f = factors_of(&A, options);
        csr PA = permuted(&A, f.order), T = mixed_with_transpose(&f.LU, 0, 1);
        double *expected = plain_ilut(&PA, 2e-3, most), *found = densified(&T);
        assert_true(relative_distance(A.n * A.n, found, expected) < 1e-13);
        assert_true(f.LU.start[A.n] > 3 * A.start[A.n] / 2);
        free(found);
        free(expected);
        csr_free(&T);
        csr_free(&PA);
        factors_free(&f);
    }
    csr_free(&A);
}

/* The last row of the arrow is too long for ILUT's first workspace. */
static void nothing_dropped_is_exact_lu(void **state UNUSED)
{
    csr matrices[] = {grid(40, 50, 1, false, 1), arrow(5000, 4999)};

    for (size_t m = 0; m < LENGTH(matrices); m++) {
        csr *A = &matrices[m];
        double *v = random_vector(A->n, 1), *z = random_vector(2 * A->n, 0);
        rig r;

        rig_open(&r, A,
                 "precond=ilu method=gmres drop=0 coupling=unconstrained order=natural parts=4");
        assert_true(rig_iterations(&r, A) == 1);
        rig_close(&r);

        rig_open(&r, A, "precond=ilu drop=0 coupling=none parts=6");
        factors f = saved_factors(&r);
        assert_succeeds(&r, rig_precondition(&r, v, z));
        for (int64_t i = 0; i < A->n; i++)
            for (int64_t p = A->start[i]; p < A->start[i + 1]; p++)
                A->value[p] *= f.part[i] == f.part[A->column[p]];
        multiply(A, z, z + A->n);
        assert_true(relative_distance(A->n, z + A->n, v) < 1e-11);
        factors_free(&f);
        rig_close(&r);
        free(z);
        free(v);
        csr_free(A);
    }
}

static void the_same_bits_in_any_store_and_on_any_ranks(void **state UNUSED)
{
    const char *kinds[] = {"level=2 parts=8 order=colours", "drop=5e-3 parts=8 order=colours",
                           "level=1 order=wavefront parts=4 side=left"};
    csr A = grid(30, 30, 32, false, 0.95);
    double *b = random_vector(A.n, 1), *x = random_vector(2 * A.n, 0);

    for (size_t k = 0; k < LENGTH(kinds); k++) {
        memset(x, 0, 2 * (size_t)A.n * sizeof *x);
        for (int tight = 0; tight < 2; tight++) {
            rig r;
            rig_open(&r, &A, "precond=ilu steps=3 restart=12 tol=1e-4 %s %s", kinds[k],
                     tight ? "memory=10M" : "alone=1 threads=1");
            assert_succeeds(&r, rig_solve(&r, b, x + tight * A.n));
            assert_true(world_size() > 1 || (disk_words(&r, "solve") > 0) == tight);
            assert_true(figure(&r, "redundant_flops") == 0);
            rig_close(&r);
        }
        assert_true(relative_residual(&A, b, x) <= 1e-4);
        assert_memory_equal(x, x + A.n, (size_t)A.n * sizeof *x);
    }
    free(x);
    free(b);
    csr_free(&A);
}

static void iterations_hardly_grow_with_the_parts(void **state UNUSED)
{
    const char *options[] = {"parts=1", "parts=64", "parts=64 coupling=none"};
    csr A = symmetrized(grid(20, 20, 20, false, 1));
    double iterations[3];

    for (size_t k = 0; k < LENGTH(options); k++) {
        rig r;
        rig_open(&r, &A, "method=cg precond=ilu level=2 %s", options[k]);
        iterations[k] = rig_iterations(&r, &A);
        rig_close(&r);
    }
    assert_true(iterations[1] <= 1.3 * iterations[0] && 1.5 * iterations[1] < iterations[2]);
    csr_free(&A);
}

static const char *const factorizations[] = {"precond=ca-ilu0 order=amml parts=3 steps=2",
                                             "precond=ilu level=1 parts=4",
                                             "precond=ilu drop=1e-2 parts=2"};

/* Rows in another order, and of very different sizes. */
static csr without_diagonal(void)
{
    csr A = grid(24, 25, 1, false, 1), B = grid(24, 25, 1, false, 1);

    for (int64_t i = 0, at = 0; i < A.n; B.start[++i] = at)
        for (int64_t from = (i + 77) % A.n, p = A.start[from]; p < A.start[from + 1]; p++, at++) {
            B.column[at] = A.column[p];
            B.value[at] = A.value[p] * (double)(1 + i % 7 * 10);
        }
    csr_free(&A);
    return B;
}

static void a_missing_diagonal_is_met_by_matching(void **state UNUSED)
{
    csr A = without_diagonal();

    for (size_t k = 0; k < LENGTH(factorizations); k++) {
        rig r;
        rig_open(&r, &A, "%s", factorizations[k]);
        assert_string_equal(outcore_report_text(r.ctx, "scale"), "match");
        assert_true(rig_iterations(&r, &A) < 70 && figure(&r, "shift") == 0);
        rig_close(&r);
    }
    csr_free(&A);
}

static void a_breakdown_is_met_by_a_shift(void **state UNUSED)
{
    csr A = from_dense(4, (double[]){1, 1, 0, 0, 1, 1, 1, 0, 0, 1, 2, 1, 0, 0, 1, 3});
    csr kershaw = from_dense(4, (double[]){3, -2, 0, 2, -2, 3, -2, 0, 0, -2, 3, -2, 2, 0, -2, 3});
    const char *kinds[] = {"ca-ilu0", "ilu level=1", "ilu drop=1e-3"};
    rig r;

    for (size_t k = 0; k < LENGTH(kinds); k++) {
        assert_int_equal(
            rig_try(&r, &A, "method=gmres order=natural parts=2 shift=0 precond=%s", kinds[k]),
            OUTCORE_ESINGULAR);
        assert_mentions(outcore_context_message(r.ctx), "zero pivot in row 2");
        rig_close(&r);
        rig_open(&r, &A, "method=gmres order=natural parts=2 precond=%s", kinds[k]);
        factors f = saved_factors(&r);
        assert_true(figure(&r, "shift") > 0 && rig_iterations(&r, &A) <= 8);
        expect_product(&A, &f.LU, figure(&r, "shift"));
        factors_free(&f);
        rig_close(&r);
    }

    /* Positive definite, but the last pivot of its ILU0 is -5. */
    rig_open(&r, &kershaw, "method=cg precond=ca-ilu0");
    assert_true(figure(&r, "shift") > 0 && rig_iterations(&r, &kershaw) <= 5);
    rig_close(&r);
    csr_free(&kershaw);
    csr_free(&A);
}

static void new_values_keep_the_order_and_the_pattern(void **state UNUSED)
{
    for (size_t k = 0; k < LENGTH(factorizations); k++) {
        csr A = shuffled(grid(20, 21, 1, true, 0.7), 5);
        uint64_t seed = 3;
        outcore_matrix *B;
        rig r;

        rig_open(&r, &A, "%s", factorizations[k]);
        factors before = saved_factors(&r);
        for (int64_t i = 0; i < A.n; i++)
            for (int64_t p = A.start[i]; p < A.start[i + 1]; p++)
                A.value[p] *= A.column[p] == i ? 1 : uniform(&seed);
        assert_ok(rig_matrix(&r, &A, &B));
        assert_succeeds(&r, outcore_solver_update(r.solver, B));
        factors after = saved_factors(&r);
        csr PA = permuted(&A, after.order);
        assert_memory_equal(before.order, after.order, (size_t)A.n * sizeof(int64_t));
        assert_int_equal(before.LU.start[A.n], after.LU.start[A.n]);
        assert_memory_equal(before.LU.column, after.LU.column,
                            (size_t)after.LU.start[A.n] * sizeof(int64_t));
        expect_product(&PA, &after.LU, 0);
        rig_iterations(&r, &A);
        outcore_solver_destroy(&r.solver);
        outcore_matrix_destroy(&B);
        csr_free(&PA);
        factors_free(&after);
        factors_free(&before);
        rig_close(&r);
        csr_free(&A);
    }
}

static double dot(int64_t n, const double *x, const double *y)
{
    double sum = 0;

    for (int64_t i = 0; i < n; i++)
        sum += x[i] * y[i];
    return sum;
}

/* From the file comes the same M^-1, and for the transpose one with w' (M^-1 v) = (M^-T w)' v. */
static void expect_saved(const csr *A, const char *options)
{
    int64_t n = A->n;
    csr T = mixed_with_transpose(A, 0, 1);
    double *v = random_vector(5 * n, 1), *w = v + n, *z = w + n, *again = z + n, *y = again + n;
    rig made, loaded;

    rig_open(&made, A, "%s", options);
    saved_file file = rig_save(&made);
    rig_open(&loaded, A, "factors=%s", file.path);
    assert_succeeds(&made, rig_precondition(&made, v, z));
    assert_succeeds(&loaded, rig_precondition(&loaded, v, again));
    assert_true(relative_distance(n, again, z) < 1e-12);
    rig_iterations(&loaded, A);

    assert_ok(outcore_solver_set(loaded.solver, "transpose", "yes"));
    assert_succeeds(&loaded, rig_precondition(&loaded, w, y));
    assert_true(fabs(dot(n, w, z) / dot(n, y, v) - 1) < 1e-10);
    rig_iterations(&loaded, &T);
    assert_ok(outcore_solver_set(made.solver, "transpose", "yes"));
    rig_iterations(&made, &T);
    assert_int_equal(outcore_solver_write(made.solver, "never.h5"), OUTCORE_EINVAL);
    remove_saved(file);
    rig_close(&loaded);
    rig_close(&made);
    free(v);
    csr_free(&T);
}

static void saved_preconditioners_serve_both_systems(void **state UNUSED)
{
    const char *others[] = {"precond=ilu scale=equilibrate", "precond=psm", "precond=fsai"};
    csr matrices[] = {shuffled(grid(24, 25, 1, true, 0.7), 1), without_diagonal()};

    for (size_t m = 0; m < LENGTH(matrices); m++) {
        for (size_t k = 0; k < LENGTH(factorizations); k++)
            expect_saved(&matrices[m], factorizations[k]);
        for (size_t k = m; k < LENGTH(others); k++)
            expect_saved(&matrices[m], others[k]);
        csr_free(&matrices[m]);
    }
}

static void a_file_that_does_not_fit_is_refused(void **state UNUSED)
{
    const file_fault faults[] = {
        {"permutation", 100, 3, "not a permutation"}, {"permutation", 99, 3, "another size"},
        {"tiles", 2, 60, "does not cover"},           {"tiles", 1, -1, "does not cover"},
        {"scales", 200, 3, "powers of two"},          {"U", 100, 1, "another size"},
        {"checksums", 3, 1, "U is damaged"},          {"scales", 200, 2, "scales is damaged"}};
    csr A = grid(10, 10, 1, false, 1);

    expect_refusals(&A, "precond=ilu", faults, LENGTH(faults));
    csr_free(&A);
}

int main(void)
{
    const struct CMUnitTest anywhere[] = {
        cmocka_unit_test(fill_is_that_of_the_levels),
        cmocka_unit_test(parts_go_by_colour_with_interiors_first),
        cmocka_unit_test(ilut_is_saads),
        cmocka_unit_test(nothing_dropped_is_exact_lu),
        cmocka_unit_test(the_same_bits_in_any_store_and_on_any_ranks),
        cmocka_unit_test(iterations_hardly_grow_with_the_parts),
        cmocka_unit_test(a_missing_diagonal_is_met_by_matching),
        cmocka_unit_test(a_breakdown_is_met_by_a_shift),
        cmocka_unit_test(new_values_keep_the_order_and_the_pattern),
        cmocka_unit_test(saved_preconditioners_serve_both_systems),
    };
    const struct CMUnitTest alone[] = {cmocka_unit_test(a_file_that_does_not_fit_is_refused)};

    return run_in_world(anywhere, alone);
}
