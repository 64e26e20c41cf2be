/* Maps, multivectors and operators, and GMRES on them, against plain loops. There is no matrix
 * here. */
#include <complex.h>
#include <math.h>
#include <stdlib.h>

#include "lib/krylov/cycle.h"
#include "tests/systems.h"

enum { ROWS = 50001, WIDTH = 5, FRESH = 3 };

/* Uneven tiles in three parts, listed against the order of their rows. */
static void open_map(oc_map *map, oc_core *core, int64_t rows, const oc_kernels *kernels)
{
    oc_tiling tiling = {.core = core};

    for (int64_t end = rows, size = 1; end > 0; end -= size) {
        size = oc_min(end, 1 + size * 7 % 2003);
        assert_ok(oc_tiling_append(&tiling, (oc_range){.first = end - size,
                                                       .rows = (int32_t)size,
                                                       .part = (int32_t)((end - 1) * 3 / rows)}));
    }
    assert_ok(oc_map_init(map, &tiling, rows, kernels));
}

static outcore_context *open_context(const char *memory)
{
    outcore_options *options;

    assert_ok(outcore_options_create(&options));
    assert_ok(outcore_options_set(options, "memory", memory));
    assert_ok(outcore_options_set(options, "scratch", "."));
    outcore_context *ctx = world_context(options, false, 0);
    outcore_options_destroy(&options);
    return ctx;
}

static void get_whole(oc_column column, double *x)
{
    const oc_map *map = column.of->map;
    int parts = oc_parts(column.of->is_complex);

    assert_ok(oc_column_get(column, x, 0));
    assert_ok(oc_ranks_complete(
        map->core, x, map->rows * parts,
        (oc_interval){map->local_rows.first * parts, map->local_rows.end * parts}));
}

static double complex at(const double *x, int parts, int64_t i)
{
    return parts == 1 ? x[i] : x[2 * i] + x[2 * i + 1] * I;
}

static double complex dot(const double *x, const double *y, const double *divisor, int parts)
{
    double complex sum = 0;

    for (int64_t i = 0; i < ROWS; i++)
        sum += conj(at(x, parts, i)) * at(y, parts, i) / (divisor ? divisor[i] * divisor[i] : 1);
    return sum;
}

static void assert_near(double complex x, double complex exact, double scale)
{
    if (!(cabs(x - exact) <= 1e-12 * scale)) fail_msg("off by %g of %g", cabs(x - exact), scale);
}

static void check_pass(const oc_map *map, int parts, bool is_weighted)
{
    int64_t length = (int64_t)ROWS * parts;
    double *w = random_vector(WIDTH * length, 3), *C = random_vector(2L * WIDTH, 4),
           *y = zeroed(length, sizeof *y);
    double *d = is_weighted ? zeroed(ROWS, sizeof *d) : NULL, G[2 * WIDTH * FRESH],
           R[2 * FRESH * FRESH], norm;
    oc_multivector *W, *Y, *D = NULL;

    assert_ok(oc_multivector_create(map, WIDTH, parts == 2, OC_BASIS, &W));
    assert_ok(oc_multivector_like(W, 1, OC_OTHER, &Y));
    for (int j = 0; j < WIDTH; j++)
        assert_ok(oc_column_set((oc_column){W, j}, w + j * length, 0));
    for (int i = 0; d && i < ROWS; i++)
        d[i] = 1 + i % 7;
    if (d) assert_ok(oc_multivector_create(map, 1, false, OC_OTHER, &D));
    if (d) assert_ok(oc_column_set((oc_column){D, 0}, d, 0));
    assert_ok(oc_pass_run(&(oc_pass){.input = &(oc_column_range){W, WIDTH},
                                     .inputs = 1,
                                     .output = &(oc_column_range){Y, 1},
                                     .outputs = 1,
                                     .C = C,
                                     .fresh = FRESH,
                                     .G = G,
                                     .R = R,
                                     .divisor = D}));

    get_whole((oc_column){Y, 0}, y);
    for (int64_t i = 0; i < ROWS; i++) {
        double complex sum = 0;
        for (int j = 0; j < WIDTH; j++)
            sum += at(w + j * length, parts, i) * at(C, parts, j);
        assert_near(at(y, parts, i), sum, 1);
    }
    for (int j = 0, old = WIDTH - FRESH; j < FRESH; j++)
        for (int i = 0; i <= old + j; i++) {
            double complex exact = dot(w + i * length, w + (old + j) * length, d, parts),
                           from_R = 0;
            assert_near(at(G, parts, j * WIDTH + i), exact, ROWS);
            for (int k = 0; k <= i - old; k++)
                from_R += conj(at(R, parts, (i - old) * FRESH + k)) * at(R, parts, j * FRESH + k);
            if (i >= old) assert_near(from_R, exact, ROWS);
        }
    assert_ok(oc_norm(Y, D, &norm));
    assert_near(norm, csqrt(dot(y, y, d, parts)), norm);
    oc_multivector_destroy(&D);
    oc_multivector_destroy(&Y);
    oc_multivector_destroy(&W);
    free(d), free(y), free(C), free(w);
}

static void passes_agree_with_plain_loops_in_both_fields(void **state UNUSED)
{
    for (int spills = 0; spills <= (world_size() == 1); spills++) {
        outcore_context *ctx = open_context(spills ? "2M" : "1G");

        for (oc_isa isa = OC_KERNELS_PORTABLE; isa <= OC_KERNELS_AVX512; isa++) {
            oc_map map;

            if (!oc_kernels_select(isa)) continue;
            open_map(&map, ctx->core, ROWS, oc_kernels_select(isa));
            for (int k = 0; k < 4; k++)
                check_pass(&map, 1 + k % 2, k / 2);
            oc_map_clear(&map);
        }
        assert_int_equal(oc_core_usage(ctx->core).disk_peak > 0, spills);
        close_context(ctx);
    }
}

/* ---- Operators ---- */

typedef struct {
    oc_operator base;
    double (*entry)(int64_t i, const double *x,
                    int64_t length); /* of K x, for each part of a complex x */
} by_rows;

static outcore_status apply_by_rows(const oc_operator *K, oc_column x, oc_multivector *y)
{
    int64_t parts = oc_parts(y->is_complex), length = x.of->map->rows;
    double *in = zeroed(length * parts, sizeof *in), *part = zeroed(length, sizeof *part),
           *out = zeroed(K->map->rows * parts, sizeof *out);

    get_whole(x, in);
    for (int64_t k = 0; k < parts; k++) {
        for (int64_t i = 0; i < length; i++)
            part[i] = in[i * parts + k];
        for (int64_t i = 0; i < K->map->rows; i++)
            out[i * parts + k] = ((const by_rows *)K)->entry(i, part, length);
    }
    assert_ok(oc_column_set((oc_column){y, 0}, out, 0));
    free(out), free(part), free(in);
    return OUTCORE_OK;
}

static double restriction(int64_t i, const double *x, int64_t length UNUSED)
{
    return x[3 * i] + x[3 * i + 1] + x[3 * i + 2];
}

static double prolongation(int64_t i, const double *x, int64_t length UNUSED)
{
    return x[i / 3] / 3;
}

/* Averaging is a projection P, so (P - s)^2 x = (1 - 2 s) P x + s^2 x. */
static void a_sweep_goes_through_a_coarser_map(void **state UNUSED)
{
    outcore_context *ctx = open_context("1G");
    oc_map fine, coarse;
    oc_multivector *x, *V;
    double *v = random_vector(2L * ROWS, 5), *y = zeroed(2L * ROWS, sizeof *y);

    open_map(&fine, ctx->core, ROWS, oc_kernels_select(OC_KERNELS_AUTO));
    assert_ok(oc_map_init_evenly(&coarse, ctx->core, ROWS / 3));
    by_rows down = {{.map = &coarse, .apply = apply_by_rows}, restriction},
            up = {{.map = &fine, .apply = apply_by_rows}, prolongation};
    oc_product P = oc_product_of(&down.base, &up.base);
    assert_ok(oc_multivector_create(&fine, 1, true, OC_OTHER, &x));
    assert_ok(oc_multivector_like(x, 2, OC_BASIS, &V));
    assert_ok(oc_column_set((oc_column){x, 0}, v, 0));
    oc_step step[] = {{.recurrence = {.scale = 1, .shift = 3}, .result = {V, 0}},
                      {.recurrence = {.scale = 2, .shift = 3, .coupling = 4}, .result = {V, 1}}};
    assert_ok(
        oc_sweep_run(&(oc_sweep){.K = &P.base, .start = {x, 0}, .steps = 2, .step = step}, 1));
    get_whole((oc_column){V, 1}, y);
    for (int64_t i = 0; i < ROWS; i++) {
        double complex mean =
            (at(v, 2, i / 3 * 3) + at(v, 2, i / 3 * 3 + 1) + at(v, 2, i / 3 * 3 + 2)) / 3;
        assert_near(at(y, 2, i), 2 * (-5 * mean + (9 + 4) * at(v, 2, i)), 30);
    }
    oc_multivector_destroy(&V);
    oc_multivector_destroy(&x);
    oc_map_clear(&coarse);
    oc_map_clear(&fine);
    close_context(ctx);
    free(y), free(v);
}

/* ---- GMRES ---- */

static double convection(int64_t i, const double *x, int64_t length)
{
    return 2.2 * x[i] - (i > 0 ? 1.3 * x[i - 1] : 0) - (i + 1 < length ? 0.8 * x[i + 1] : 0);
}

/* Its powers are dependent after a few steps. */
static double steep(int64_t i, const double *x, int64_t length)
{
    return pow(1e8, (double)i / (double)length) / 1e8 * x[i];
}

/* Not linear: it rounds to two digits. */
static double rough_inverse(int64_t i, const double *x, int64_t length UNUSED)
{
    return x[i] == 0 ? 0 : ldexp(round(ldexp(x[i], 6 - ilogb(x[i]))), ilogb(x[i]) - 6) / 2.2;
}

static outcore_status go_on(void *context UNUSED, double norm UNUSED, bool pause UNUSED)
{
    return OUTCORE_OK;
}

/* One cycle from the vector b, which is left with norm 1. */
static void run_cycle(oc_cycle *cycle, const oc_system *system, oc_cycle_shape shape, double *b)
{
    oc_multivector *r;
    double norm;

    assert_ok(oc_multivector_create(system->K->map, 1, false, OC_BASIS, &r));
    assert_ok(oc_column_set((oc_column){r, 0}, b, 0));
    assert_ok(oc_norm(r, NULL, &norm));
    assert_ok(oc_scal(1 / norm, r));
    get_whole((oc_column){r, 0}, b);
    assert_ok(oc_cycle_init(cycle, system, shape, false));
    assert_ok(oc_cycle_run(
        cycle, &r, 1,
        &(oc_cycle_goal){.target = 1e-30, .directions = shape.restart, .listen = go_on}));
}

/* The largest entry of Q' Q - I, with Q formed as GMRES would use it. */
static double loss_of_orthogonality(oc_basis *basis)
{
    int64_t size = basis->size;
    double *Q = zeroed(size * ROWS, sizeof *Q), *c = zeroed(basis->capacity, sizeof *c), loss = 0;
    oc_multivector *q;

    assert_ok(oc_multivector_like(basis->range[0].of, 1, OC_OTHER, &q));
    for (int64_t j = 0; j < size; j++) {
        for (int64_t i = 0; i < size; i++)
            c[i] = i == j;
        assert_ok(oc_basis_combine(basis, (oc_small){c, basis->capacity, false},
                                   &(oc_column_range){q, 1}, 1, NULL));
        get_whole((oc_column){q, 0}, Q + j * ROWS);
        for (int64_t i = 0; i <= j; i++)
            loss = fmax(loss, cabs(dot(Q + i * ROWS, Q + j * ROWS, NULL, 1) - (i == j)));
    }
    oc_multivector_destroy(&q);
    free(c), free(Q);
    return loss;
}

static void the_basis_is_orthonormal(void **state UNUSED)
{
    outcore_context *ctx = open_context("1G");
    double *b = random_vector(ROWS, 6);
    oc_map map;

    open_map(&map, ctx->core, ROWS, oc_kernels_select(OC_KERNELS_AUTO));
    for (int k = 0; k < 6; k++) {
        by_rows K = {{.map = &map, .apply = apply_by_rows}, k % 2 ? steep : convection};
        oc_system system = {.K = &K.base, .A = &K.base, .size_of_K = 1};
        oc_cycle_shape shape = {.classical = k < 2,
                                .steps = k < 2   ? 1
                                         : k < 4 ? 5
                                                 : 15,
                                .restart = 30};
        oc_cycle cycle;

        run_cycle(&cycle, &system, shape, b);
        assert_int_equal(cycle.basis.size, shape.restart + 1);
        double loss = loss_of_orthogonality(&cycle.basis);
        if (!(loss <= (shape.classical ? 1e-12 : 1e-8))) fail_msg("case %d loses %g", k, loss);
        oc_cycle_clear(&cycle);
    }
    oc_map_clear(&map);
    close_context(ctx);
    free(b);
}

static void flexible_gmres_takes_a_preconditioner_that_is_not_linear(void **state UNUSED)
{
    outcore_context *ctx = open_context("1G");
    double *b = random_vector(ROWS, 7), *x = zeroed(ROWS, sizeof *x), *y = zeroed(ROWS, sizeof *y),
           error = 0;
    oc_multivector *u = NULL, *r = NULL;
    oc_map map;
    oc_cycle cycle;

    open_map(&map, ctx->core, ROWS, oc_kernels_select(OC_KERNELS_AUTO));
    by_rows A = {{.map = &map, .apply = apply_by_rows}, convection},
            M = {{.map = &map, .apply = apply_by_rows}, rough_inverse};
    oc_product K = oc_product_of(&M.base, &A.base);
    oc_system system = {.K = &K.base, .A = &A.base, .right = &M.base, .size_of_K = 1};
    run_cycle(&cycle, &system,
              (oc_cycle_shape){.classical = true, .flexible = true, .steps = 1, .restart = 30}, b);
    double norm = oc_projection_residual_norm(&cycle.projection);
    assert_ok(oc_cycle_finish(&cycle, &u, &r));
    get_whole((oc_column){u, 0}, x);
    get_whole((oc_column){r, 0}, y);
    for (int64_t i = 0; i < ROWS; i++)
        error = hypot(error, b[i] - convection(i, x, ROWS) - norm * y[i]);
    assert_true(norm < 0.02 && error < 1e-13);
    oc_multivector_destroy(&r);
    oc_multivector_destroy(&u);
    oc_cycle_clear(&cycle);
    oc_map_clear(&map);
    close_context(ctx);
    free(y), free(x), free(b);
}

int main(void)
{
    const struct CMUnitTest anywhere[] = {
        cmocka_unit_test(passes_agree_with_plain_loops_in_both_fields),
        cmocka_unit_test(a_sweep_goes_through_a_coarser_map),
        cmocka_unit_test(flexible_gmres_takes_a_preconditioner_that_is_not_linear),
    };
    const struct CMUnitTest alone[] = {cmocka_unit_test(the_basis_is_orthonormal)};

    return run_in_world(anywhere, alone);
}
