/* Complex systems, with every iterative method and every preconditioner. */
#include <lapacke.h>
#include <stdio.h>
#include <stdlib.h>

#include "lib/driver/solver.h"
#include "tests/systems.h"

typedef struct {
    const char *options;
    bool splits, is_hermitian, is_inverse;
} kind;

static const kind kinds[] = {
    {"precond=none", .is_hermitian = true},
    {"precond=jacobi", .is_hermitian = true},
    {"precond=ca-ilu0", .splits = true, .is_hermitian = true},
    {"precond=ilu level=1", .splits = true, .is_hermitian = true},
    {"precond=ilu drop=0.01", .splits = true},
    {"precond=spai spai-tol=0.3", .is_inverse = true},
    {"precond=psm", .is_inverse = true},
    {"precond=fsai", .splits = true, .is_inverse = true, .is_hermitian = true},
    {"precond=amg", .is_hermitian = true},
};

static csr general(int64_t side)
{
    return with_phases(grid(side, side - 3, 1, true, 0.8), 1);
}

static csr hermitian(int64_t side)
{
    return with_hermitian_phases(symmetrized(grid(side, side - 3, 1, false, 1)));
}

/* ---- Dense matrices, by columns ---- */

static double complex *dense_of(const csr *A)
{
    double complex *D = zeroed(A->n * A->n, sizeof *D);

    for (int64_t i = 0; i < A->n; i++)
        for (int64_t p = A->start[i]; p < A->start[i + 1]; p++)
            D[i + A->n * A->column[p]] = csr_value(A, p);
    return D;
}

/* Frees B. */
static double complex *product_with(const csr *A, double complex *B)
{
    double complex *C = zeroed(A->n * A->n, sizeof *C);

    for (int64_t j = 0; j < A->n; j++)
        multiply(A, (double *)(B + j * A->n), (double *)(C + j * A->n));
    free(B);
    return C;
}

/* ---- Solutions ---- */

typedef struct {
    csr A;
    double *b, *x;
} complex_system;

static complex_system solved_by_lapack(csr A)
{
    complex_system s = {A, random_vector(2 * A.n, 1), random_vector(2 * A.n, 1)};
    double complex *D = dense_of(&A);
    lapack_int n = (lapack_int)A.n, *pivot = zeroed(n, sizeof *pivot);

    assert_int_equal(LAPACKE_zgesv(LAPACK_COL_MAJOR, n, 1, D, n, pivot, (double complex *)s.x, n),
                     0);
    free(pivot), free(D);
    return s;
}

static complex_system made_from_x(csr A)
{
    complex_system s = {A, zeroed(2 * A.n, sizeof *s.b), random_vector(2 * A.n, 1)};

    multiply(&A, s.x, s.b);
    return s;
}

static void system_free(complex_system *s)
{
    free(s->x), free(s->b);
    csr_free(&s->A);
}

static void expect_x(const rig *r, const complex_system *s, const char *options)
{
    double *x = zeroed(2 * r->n, sizeof *x);

    if (rig_solve(r, s->b, x)) fail_msg("%s: %s", options, outcore_context_message(r->ctx));
    double error = relative_distance(2 * r->n, x, s->x);
    if (!(error < 1e-8)) fail_msg("%s: x is off by %g", options, error);
    assert_true(figure(r, "memory.peak") <= figure(r, "memory.budget"));
    free(x);
}

static void expect_solution(const complex_system *s, const kind *k, const char *options)
{
    char line[256];
    rig r;

    snprintf(line, sizeof line, "%s %s tol=1e-11", k->options, options);
    rig_open(&r, &s->A, "%s", line);
    expect_x(&r, s, line);
    rig_close(&r);
}

static void every_method_takes_every_kind_on_every_side(void **state UNUSED)
{
    const char *methods[] = {"ca-gmres", "gmres", "bicgstab"},
               *sides[] = {"right", "left", "split"};
    complex_system s = solved_by_lapack(general(22));

    for (const kind *k = kinds; k < kinds + LENGTH(kinds); k++)
        for (size_t m = 0; m < LENGTH(methods); m++)
            for (int side = 0; side < 2 + k->splits; side++) {
                char options[64];

                snprintf(options, sizeof options, "method=%s side=%s", methods[m], sides[side]);
                expect_solution(&s, k, options);
            }
    system_free(&s);
}

static void cg_takes_hermitian_systems(void **state UNUSED)
{
    const char *options[] = {"method=cg", "method=ca-cg steps=4",
                             "method=cg scale=equilibrate parts=3",
                             "method=ca-cg order=amml parts=4 steps=3"};
    complex_system s = solved_by_lapack(hermitian(22));
    csr A = general(8);
    rig r;

    for (const kind *k = kinds; k < kinds + LENGTH(kinds); k++)
        for (size_t m = 0; k->is_hermitian && m < LENGTH(options); m++)
            expect_solution(&s, k, options[m]);
    outcore_status status = rig_try(&r, &A, "method=cg");
    assert_refused(r.ctx, status, "Hermitian");
    rig_close(&r);
    csr_free(&A);
    system_free(&s);
}

static void any_order_and_any_parts_serve(void **state UNUSED)
{
    const char *options[] = {"method=ca-gmres order=amml parts=5 steps=3",
                             "method=ca-gmres order=wavefront parts=3 steps=4 side=left",
                             "method=bicgstab order=colours parts=6 scale=equilibrate",
                             "method=gmres scale=match"};
    complex_system s = made_from_x(with_phases(shuffled(grid(12, 11, 10, false, 0.9), 1), 2));

    for (const kind *k = kinds; k < kinds + LENGTH(kinds); k++)
        for (size_t m = 0; m < LENGTH(options); m++)
            expect_solution(&s, k, options[m]);
    system_free(&s);
}

static void every_kernel_set_serves(void **state UNUSED)
{
    complex_system s = made_from_x(general(40)), h = made_from_x(hermitian(40));

    for (oc_isa isa = OC_KERNELS_PORTABLE; isa <= OC_KERNELS_AVX512; isa++) {
        char options[64];

        if (!oc_kernels_select(isa)) continue;
        for (const kind *k = kinds; k < kinds + LENGTH(kinds); k++) {
            snprintf(options, sizeof options, "method=ca-gmres kernels=%s",
                     oc_kernels_select(isa)->name);
            expect_solution(&s, k, options);
            snprintf(options, sizeof options, "method=ca-cg kernels=%s",
                     oc_kernels_select(isa)->name);
            if (k->is_hermitian) expect_solution(&h, k, options);
        }
    }
    system_free(&h), system_free(&s);
}

/* The inverses need the most room. Where rows are scattered, they are made from copies of them. */
static void the_disk_serves(void **state UNUSED)
{
    only_among_long_tests();
    complex_system s = made_from_x(with_phases(grid(170, 160, 1, false, 1), 2));
    complex_system far = made_from_x(with_phases(scattered(40000, 3, 1), 2));
    complex_system h = made_from_x(hermitian(120));
    const kind *ilu0 = &kinds[2];

    for (const kind *k = kinds; k < kinds + LENGTH(kinds); k++)
        expect_solution(&s, k,
                        k->is_inverse ? "method=ca-gmres restart=60 memory=20M threads=1"
                                      : "method=ca-gmres memory=8M");
    expect_solution(&far, &(kind){.options = "precond=psm power=1"},
                    "method=bicgstab order=natural memory=20M threads=1");
    expect_solution(&s, ilu0, "method=gmres memory=6M");
    expect_solution(&s, ilu0, "method=bicgstab memory=4M");
    expect_solution(&h, ilu0, "method=cg memory=4M");
    expect_solution(&h, ilu0, "method=ca-cg steps=8 memory=4M");
    system_free(&h), system_free(&far), system_free(&s);
}

static void expect_x_from_vectors(const rig *r, const complex_system *s)
{
    outcore_vectors *B, *X;
    int64_t first, count;

    assert_ok(outcore_vectors_create(r->ctx, r->n, 1, OUTCORE_COMPLEX, &B));
    assert_ok(outcore_vectors_create(r->ctx, r->n, 1, OUTCORE_COMPLEX, &X));
    outcore_vectors_share(B, &first, &count);
    assert_ok(outcore_vectors_set(B, 0, first, count, s->b + 2 * first));
    assert_succeeds(r, outcore_solver_solve_vectors(r->solver, B, X));
    double *x = zeroed(2 * count, sizeof *x);
    assert_ok(outcore_vectors_get(X, 0, first, count, x));
    assert_true(relative_distance(2 * count, x, s->x + 2 * first) < 1e-8);
    free(x);
    outcore_vectors_destroy(&X), outcore_vectors_destroy(&B);
}

static void a_real_matrix_takes_a_complex_b(void **state UNUSED)
{
    const char *methods[] = {"ca-gmres", "gmres", "bicgstab", "cg", "ca-cg"};
    complex_system s = solved_by_lapack(symmetrized(grid(20, 17, 1, false, 1)));

    for (const kind *k = kinds; k < kinds + LENGTH(kinds); k++)
        for (size_t m = 0; m < (k->is_hermitian ? LENGTH(methods) : 3); m++) {
            rig r;

            rig_open(&r, &s.A, "%s method=%s tol=1e-11", k->options, methods[m]);
            expect_x_from_vectors(&r, &s);
            rig_close(&r);
        }
    system_free(&s);
}

typedef struct {
    const rig *rig;
    const double complex *dense;
} caller;

static int divide_by_diagonal(void *user, const double *r, double *z)
{
    const caller *c = user;

    for (int64_t k = 0, i = c->rig->first; k < c->rig->count; k++, i++)
        oc_set_number(z, k, true, oc_get_number(r, k, true) / c->dense[i * (c->rig->n + 1)]);
    return 0;
}

static void a_callback_gets_complex_vectors(void **state UNUSED)
{
    const char *options[] = {"method=ca-gmres", "method=gmres side=left", "method=bicgstab",
                             "method=cg", "method=ca-cg"};

    for (size_t m = 0; m < LENGTH(options); m++) {
        complex_system s = solved_by_lapack(m < 3 ? general(14) : hermitian(14));
        double complex *D = dense_of(&s.A);
        rig r;

        rig_open(&r, &s.A, "precond=none tol=1e-11 %s", options[m]);
        outcore_options asked = r.solver->asked;
        caller c = {&r, D};
        outcore_solver_destroy(&r.solver);
        assert_ok(outcore_options_set_preconditioner(&asked, divide_by_diagonal, &c,
                                                     m < 3 ? 0 : OUTCORE_SYMMETRIC));
        assert_succeeds(&r, outcore_solver_create(r.matrix, &asked, &r.solver));
        expect_x(&r, &s, options[m]);
        assert_string_equal(outcore_report_text(r.ctx, "preconditioner"), "callback");
        rig_close(&r);
        free(D);
        system_free(&s);
    }
}

/* ---- The preconditioners themselves ---- */

static double *preconditioned(const rig *r, uint64_t seed)
{
    double *z = random_vector(2 * r->n, seed);

    assert_succeeds(r, rig_precondition(r, z, z));
    return z;
}

/* Frees both. */
static void expect_close(int64_t n, double *x, double *exact, const char *options)
{
    double distance = relative_distance(2 * n, x, exact);

    if (!(distance < 1e-11)) fail_msg("%s: off by %g", options, distance);
    free(exact), free(x);
}

/* x = (L U)^-1 x, for the ILU(level) of A. */
static void solve_with_plain_ilu(const csr *A, int level, double complex *x)
{
    int64_t n = A->n, *depth = zeroed(n * n, sizeof *depth);
    double complex *F = dense_of(A);

    for (int64_t c = 0; c < n * n; c++)
        depth[c] = F[c] != 0 ? 0 : n;
    for (int64_t k = 0; k < n; k++)
        for (int64_t i = k + 1; i < n; i++)
            for (int64_t j = k + 1; depth[i + n * k] <= level && j < n; j++) {
                if (depth[k + n * j] > level) continue;
                F[i + n * j] -= F[i + n * k] / F[k + n * k] * F[k + n * j];
                depth[i + n * j] =
                    oc_min(depth[i + n * j], depth[i + n * k] + depth[k + n * j] + 1);
            }
    for (int64_t i = 0; i < n; i++)
        for (int64_t k = 0; k < i; k++)
            if (depth[i + n * k] <= level) x[i] -= F[i + n * k] / F[k + n * k] * x[k];
    for (int64_t i = n - 1; i >= 0; i--) {
        for (int64_t j = i + 1; j < n; j++)
            if (depth[i + n * j] <= level) x[i] -= F[i + n * j] * x[j];
        x[i] /= F[i + n * i];
    }
    free(F), free(depth);
}

static void incomplete_factors_are_the_plain_ones(void **state UNUSED)
{
    const struct {
        const char *options;
        int level;
    } cases[] = {{"precond=ca-ilu0", 0},
                 {"level=2 coupling=unconstrained", 2},
                 {"drop=0 coupling=unconstrained", 100}};
    csr A = general(14);

    for (size_t c = 0; c < LENGTH(cases); c++) {
        double *exact = random_vector(2 * A.n, 1);
        rig r;

        rig_open(&r, &A, "%s order=natural", cases[c].options);
        solve_with_plain_ilu(&A, cases[c].level, (double complex *)exact);
        expect_close(A.n, preconditioned(&r, 1), exact, cases[c].options);
        rig_close(&r);
    }
    csr_free(&A);
}

/* Column k of A M - I is orthogonal to the columns of A in the pattern of m_k. */
static void expect_least_squares(const rig *r, const csr *A, const csr *M)
{
    int64_t n = A->n;
    double complex *D = dense_of(A), *R = product_with(A, dense_of(M));
    double squares = 0;

    for (int64_t k = 0; k < n; k++)
        R[k + n * k] -= 1;
    for (int64_t j = 0; j < n; j++)
        for (int64_t p = M->start[j]; p < M->start[j + 1]; p++) {
            double complex product = 0;

            for (int64_t i = 0; i < n; i++)
                product += conj(D[i + n * j]) * R[i + n * M->column[p]];
            assert_true(cabs(product) < 1e-11);
        }
    for (int64_t c = 0; c < n * n; c++)
        squares += creal(R[c] * conj(R[c]));
    assert_true(fabs(figure(r, "frobenius_distance") - sqrt(squares)) < 1e-9);
    free(R), free(D);
}

static void inverses_solve_their_least_squares_problems(void **state UNUSED)
{
    const char *options[] = {"precond=spai spai-tol=0.15", "precond=psm power=2",
                             "precond=psm filter=0.05"};
    csr A = general(14);

    for (size_t k = 0; k < 2 * LENGTH(options); k++) {
        bool is_left = k % 2;
        rig r;

        rig_open(&r, &A, "%s side=%s scale=none", options[k / 2], is_left ? "left" : "right");
        csr M = saved_matrix(&r, "M"), At = csr_transpose(&A), Mt = csr_transpose(&M);
        assert_true(M.start[M.n] > 2 * M.n);
        expect_least_squares(&r, is_left ? &At : &A, is_left ? &Mt : &M);
        rig_close(&r);
        csr_free(&Mt), csr_free(&At), csr_free(&M);
    }
    csr_free(&A);
}

/* A phase on each row and column leaves the least-squares problems as they are, so also SPAI's
 * choices. */
static void spai_chooses_as_for_the_real_matrix(void **state UNUSED)
{
    csr A = grid(14, 11, 1, true, 0.8), B = with_phases(grid(14, 11, 1, true, 0.8), 1), M[2];

    for (int64_t i = 0; i < A.n; i++)
        for (int64_t p = A.start[i]; p < A.start[i + 1]; p++)
            oc_set_number(B.value, p, true, A.value[p] * cexp(I * (double)(2 * A.column[p] + i)));
    for (int k = 0; k < 2; k++) {
        rig r;

        rig_open(&r, k ? &B : &A, "precond=spai spai-tol=0.2 scale=none");
        M[k] = saved_matrix(&r, "M");
        rig_close(&r);
    }
    assert_memory_equal(M[0].start, M[1].start, (size_t)(A.n + 1) * sizeof *A.start);
    for (int64_t p = 0; p < M[0].start[A.n]; p++)
        assert_true(fabs(cabs(csr_value(&M[1], p)) - fabs(M[0].value[p])) < 1e-12);
    csr_free(&M[1]), csr_free(&M[0]), csr_free(&B), csr_free(&A);
}

static csr complex_symmetric(int64_t side)
{
    csr A = hermitian(side);

    for (int64_t i = 0; i < A.n; i++)
        for (int64_t p = A.start[i]; p < A.start[i + 1]; p++)
            A.value[2 * p + 1] = A.column[p] == i ? 1 : fabs(A.value[2 * p + 1]);
    return A;
}

/* G A and A H vanish on their factors' patterns, off the diagonal, and G A H has a unit one. */
static void fsai_meets_its_definition(void **state UNUSED)
{
    csr matrices[] = {hermitian(12), complex_symmetric(12), general(12)};

    for (csr *A = matrices; A < matrices + LENGTH(matrices); A++) {
        int64_t n = A->n;
        rig r;

        rig_open(&r, A, "precond=fsai method=gmres scale=none");
        csr G = saved_matrix(&r, "G"), H = saved_matrix(&r, "H");
        double complex *GA = product_with(&G, dense_of(A)), *AH = product_with(A, dense_of(&H));
        double complex *GAH = product_with(&G, product_with(A, dense_of(&H))), *h = dense_of(&H);
        assert_true(G.start[n] > 3 * n);
        for (int64_t i = 0; i < n; i++)
            for (int64_t p = G.start[i]; p < G.start[i + 1]; p++) {
                int64_t j = G.column[p];

                assert_true((i == j ? cabs(GAH[i + n * i] - 1)
                                    : cabs(GA[i + n * j]) + cabs(AH[j + n * i])) < 1e-12);
                if (A == matrices) assert_true(h[j + n * i] == conj(csr_value(&G, p)));
            }
        rig_close(&r);
        free(h), free(GAH), free(AH), free(GA);
        csr_free(&H), csr_free(&G), csr_free(A);
    }
}

/* y^H M^-1 x, for the random vectors of two seeds. */
static double complex inner_product(const rig *r, uint64_t y_seed, uint64_t x_seed)
{
    double *y = random_vector(2 * r->n, y_seed), *z = preconditioned(r, x_seed);
    double complex sum = 0;

    for (int64_t i = 0; i < r->n; i++)
        sum += conj(oc_get_number(y, i, true)) * oc_get_number(z, i, true);
    free(z), free(y);
    return sum;
}

static void cg_gets_hermitian_preconditioners(void **state UNUSED)
{
    csr A = hermitian(30);

    for (const kind *k = kinds; k < kinds + LENGTH(kinds); k++) {
        rig r;

        if (!k->is_hermitian) continue;
        rig_open(&r, &A, "%s method=cg parts=3", k->options);
        double complex form = inner_product(&r, 1, 2);
        assert_true(cabs(form - conj(inner_product(&r, 2, 1))) < 1e-12 * cabs(form));
        assert_true(creal(inner_product(&r, 1, 1)) > 0);
        rig_close(&r);
    }
    csr_free(&A);
}

/* The second pivot is 1 - |2i|^2, though 1 - (2i)^2 would be positive. */
static void cg_shifts_a_negative_pivot(void **state UNUSED)
{
    csr A = {2, (int64_t[]){0, 2, 4}, (int64_t[]){0, 1, 0, 1}, (double[]){1, 0, 0, 2, 0, -2, 1, 0},
             true};
    rig r;

    rig_open(&r, &A, "precond=ca-ilu0 method=cg");
    assert_true(figure(&r, "shift") > 1);
    rig_close(&r);
}

static void powers_are_products_one_by_one(void **state UNUSED)
{
    enum { STEPS = 5 };
    const char *options[] = {"order=natural", "order=amml parts=4 steps=3",
                             "order=wavefront parts=2 steps=5"};
    csr A = general(30);
    int64_t n = 2 * A.n;
    double *powers = zeroed(STEPS * n, sizeof *powers), *z = zeroed(n, sizeof *z);

    for (const kind *k = kinds; k < kinds + LENGTH(kinds); k++)
        for (size_t m = 0; m < LENGTH(options); m++) {
            double *v = random_vector(n, 1);
            rig r;

            rig_open(&r, &A, "%s %s side=right scale=none", k->options, options[m]);
            assert_succeeds(&r, rig_powers(&r, STEPS, v, powers));
            for (int j = 0; j < STEPS; j++) {
                assert_succeeds(&r, rig_precondition(&r, v, z));
                multiply(&A, z, v);
                assert_true(relative_distance(n, powers + j * n, v) < 1e-12);
            }
            rig_close(&r);
            free(v);
        }
    free(z), free(powers);
    csr_free(&A);
}

/* ---- New values, and files ---- */

/* Multiplying A by a number divides M^-1 by it. ILUT's updates are all ILU0 on its pattern. */
static void an_update_takes_new_values(void **state UNUSED)
{
    const double complex factor = 2 * I;
    csr A = general(20), B = general(20);

    for (int64_t p = 0; p < B.start[B.n]; p++)
        oc_set_number(B.value, p, true, factor * csr_value(&A, p));
    for (const kind *k = kinds + 1; k < kinds + LENGTH(kinds); k++) {
        outcore_matrix *other;
        rig r;

        rig_open(&r, &A, "%s method=gmres parts=2", k->options);
        assert_succeeds(&r, outcore_solver_update(r.solver, r.matrix));
        double *before = preconditioned(&r, 1);
        for (int64_t i = 0; i < A.n; i++)
            oc_set_number(before, i, true, oc_get_number(before, i, true) / factor);
        assert_ok(rig_matrix(&r, &B, &other));
        assert_succeeds(&r, outcore_solver_update(r.solver, other));
        rig_iterations(&r, &B);
        expect_close(A.n, preconditioned(&r, 1), before, k->options);
        outcore_solver_destroy(&r.solver);
        outcore_matrix_destroy(&other);
        rig_close(&r);
    }
    csr_free(&B), csr_free(&A);
}

static void real_factors_serve_a_complex_matrix_but_not_the_reverse(void **state UNUSED)
{
    csr real = grid(20, 17, 1, true, 0.8), A = general(20);

    for (const kind *k = kinds + 1; !strstr(k->options, "amg"); k++)
        for (int is_complex = 0; is_complex < 2; is_complex++) {
            rig made, loaded;

            rig_open(&made, is_complex ? &A : &real, "%s method=gmres", k->options);
            saved_file file = rig_save(&made);
            outcore_status status =
                rig_try(&loaded, is_complex ? &real : &A, "factors=%s", file.path);
            assert_int_equal(status, is_complex ? OUTCORE_EINPUT : OUTCORE_OK);
            if (status)
                assert_mentions(outcore_context_message(loaded.ctx), "the factors are complex");
            else
                rig_iterations(&loaded, &A);
            rig_close(&loaded), rig_close(&made);
            remove_saved(file);
        }
    csr_free(&A), csr_free(&real);
}

static void a_pattern_may_be_of_either_field(void **state UNUSED)
{
    csr matrices[] = {grid(14, 11, 1, true, 0.8), general(14)};

    for (int from = 0; from < 2; from++) {
        rig first, second;

        rig_open(&first, &matrices[from], "precond=spai spai-tol=0.2 scale=none");
        saved_file file = rig_save(&first);
        rig_open(&second, &matrices[!from], "precond=psm pattern=%s scale=none", file.path);
        remove_saved(file);
        csr given = saved_matrix(&first, "M"), M = saved_matrix(&second, "M");
        assert_memory_equal(M.start, given.start, (size_t)(M.n + 1) * sizeof *M.start);
        assert_memory_equal(M.column, given.column, (size_t)M.start[M.n] * sizeof *M.column);
        if (M.is_complex) expect_least_squares(&second, &matrices[1], &M);
        rig_close(&second), rig_close(&first);
        csr_free(&M), csr_free(&given);
    }
    csr_free(&matrices[1]), csr_free(&matrices[0]);
}

/* ---- With no options ---- */

/* The Laplacian of a square, less k^2 (1 + i damping). */
static csr helmholtz(int64_t side, double damping)
{
    csr A = with_phases(grid(side, side, 1, false, 1), 1);

    for (int64_t i = 0; i < A.n; i++)
        for (int64_t p = A.start[i]; p < A.start[i + 1]; p++) {
            A.value[2 * p] = A.column[p] == i ? 3.5 : -1;
            A.value[2 * p + 1] = A.column[p] == i ? -0.5 * damping : 0;
        }
    return A;
}

/* Both take over 2e9 flops to factor. */
static void waves_are_factored_unless_the_diagonal_dominates(void **state UNUSED)
{
    for (int is_dominant = 0; is_dominant < 2; is_dominant++) {
        complex_system s = made_from_x(helmholtz(400, is_dominant ? 12 : 1e-2));
        rig r;

        rig_open(&r, &s.A, "method=auto tol=1e-11");
        expect_x(&r, &s, "");
        assert_string_equal(outcore_report_text(r.ctx, "method"),
                            is_dominant ? "ca-gmres" : "ldlt");
        assert_null(outcore_report_text(r.ctx, "fallback"));
        rig_close(&r);
        system_free(&s);
    }
}

/* With parts given, auto begins with ILU0, which fails here. */
static void waves_get_a_fallback_when_saved_or_solved_in_place(void **state UNUSED)
{
    complex_system s = made_from_x(helmholtz(60, 1e-4));
    saved_file file;
    rig r;

    rig_open(&r, &s.A, "method=auto parts=1 tol=1e-11");
    file = rig_save(&r);
    rig_close(&r);
    rig_open(&r, &s.A, "factors=%s tol=1e-11", file.path);
    expect_x(&r, &s, "saved");
    rig_close(&r);
    remove_saved(file);

    rig_open(&r, &s.A, "method=auto parts=1 tol=1e-11");
    assert_succeeds(&r, rig_solve(&r, s.b, s.b));
    assert_true(relative_distance(2 * r.n, s.b, s.x) < 1e-8);
    rig_close(&r);
    system_free(&s);
}

int main(void)
{
    const struct CMUnitTest anywhere[] = {
        cmocka_unit_test(every_method_takes_every_kind_on_every_side),
        cmocka_unit_test(cg_takes_hermitian_systems),
        cmocka_unit_test(any_order_and_any_parts_serve),
        cmocka_unit_test(a_real_matrix_takes_a_complex_b),
        cmocka_unit_test(a_callback_gets_complex_vectors),
        cmocka_unit_test(incomplete_factors_are_the_plain_ones),
        cmocka_unit_test(inverses_solve_their_least_squares_problems),
        cmocka_unit_test(spai_chooses_as_for_the_real_matrix),
        cmocka_unit_test(fsai_meets_its_definition),
        cmocka_unit_test(cg_gets_hermitian_preconditioners),
        cmocka_unit_test(cg_shifts_a_negative_pivot),
        cmocka_unit_test(powers_are_products_one_by_one),
        cmocka_unit_test(an_update_takes_new_values),
        cmocka_unit_test(real_factors_serve_a_complex_matrix_but_not_the_reverse),
        cmocka_unit_test(a_pattern_may_be_of_either_field),
        cmocka_unit_test(waves_are_factored_unless_the_diagonal_dominates),
        cmocka_unit_test(waves_get_a_fallback_when_saved_or_solved_in_place),
    };
    const struct CMUnitTest alone[] = {cmocka_unit_test(every_kernel_set_serves),
                                       cmocka_unit_test(the_disk_serves)};

    return run_in_world(anywhere, alone);
}
