/* The model problems, against the properties that define them. */
#include <math.h>

#include "lib/matrix/models.h"
#include "tests/formats_fixture.h"

static oc_matrix *generate(fixture *f, const char *kind, int64_t side)
{
    oc_matrix *A = NULL;

    expect_ok(f, oc_model_generate(f->core, kind, side, &A));
    return A;
}

static double entry(fixture *f, const oc_matrix *A, int64_t i, int64_t j)
{
    oc_cursor cursor = {.matrix = A, .content = OC_PATTERN_AND_VALUES};
    oc_row row;
    double value = 0;

    expect_ok(f, oc_cursor_row(&cursor, i, &row));
    for (int64_t p = 0; p < row.length; p++)
        if (row.column[p] == j) value = row.value[p];
    oc_cursor_close(&cursor);
    return value;
}

static void expect_near(double found, double wanted)
{
    if (!(fabs(found - wanted) <= 1e-10 * (1 + fabs(wanted))))
        fail_msg("found %.17g, wanted %.17g", found, wanted);
}

typedef struct {
    int64_t side;
    int dimensions;
    double eigenvalue;
} mode;

static double lowest_mode(const mode *m, int64_t i)
{
    double u = 1;

    for (int axis = 0; axis < m->dimensions; axis++, i /= m->side)
        u *= sin(M_PI * (double)(i % m->side + 1) / (double)(m->side + 1));
    return u;
}

static outcore_status check_mode(void *context, const oc_rows *rows)
{
    const mode *m = context;

    for (int64_t r = 0; r < rows->count; r++) {
        double sum = 0;
        for (int64_t p = rows->start[r]; p < rows->start[r + 1]; p++)
            sum += rows->value[p] * lowest_mode(m, rows->column[p]);
        expect_near(sum, m->eigenvalue * lowest_mode(m, rows->first + r));
    }
    return OUTCORE_OK;
}

/* With c = 2 cos(pi h), a star has the eigenvalue d (2 - c) and a box 3^d - (1 + c)^d. */
static void check_poisson(fixture *f, const char *kind, int d, bool box, int64_t side)
{
    oc_matrix *A = generate(f, kind, side);
    double n = (double)side, c = 2 * cos(M_PI / (n + 1));
    mode m = {side, d, box ? pow(3, d) - pow(1 + c, d) : d * (2 - c)};

    expect_near((double)A->rows, pow(n, d));
    expect_near((double)A->entries,
                box ? pow(3 * n - 2, d) : pow(n, d) + 2 * d * (n - 1) * pow(n, d - 1));
    expect_ok(f, oc_matrix_scan(A, OC_PATTERN_AND_VALUES, check_mode, &m));
    oc_matrix_destroy(&A);
}

static void poisson_has_its_eigenvector(void **state)
{
    for (int64_t side = 1; side <= 5; side++) {
        check_poisson(*state, "poisson5", 2, false, side);
        check_poisson(*state, "poisson9", 2, true, side);
        check_poisson(*state, "poisson7", 3, false, side);
        check_poisson(*state, "poisson27", 3, true, side);
    }
    check_poisson(*state, "poisson7", 3, false, 36);
    expect_spill_if_tight(*state);
}

/* -Laplace u - 2P u_x + 2P u_y is -2P for u = x and 2P for u = y. */
static void convection_is_upwind_and_exact_on_planes(void **state)
{
    enum { SIDE = 9, CENTRE = 40, P = 50 };
    fixture *f = *state;
    oc_matrix *A = generate(f, "convection", SIDE);
    double h = 1.0 / (SIDE + 1), on_one = 0, on_x = 0, on_y = 0;

    for (int y = 0; y < SIDE; y++)
        for (int x = 0; x < SIDE; x++) {
            double a = entry(f, A, CENTRE, x + SIDE * y);
            assert_true(x + SIDE * y == CENTRE ? a > 0 : a <= 0);
            on_one += a;
            on_x += a * x * h;
            on_y += a * y * h;
        }
    expect_near(on_one, 0);
    expect_near(on_x, -2 * P * h * h);
    expect_near(on_y, 2 * P * h * h);
    expect_near(entry(f, A, CENTRE, CENTRE - 1), -1);
    oc_matrix_destroy(&A);
}

/* Heat leaves only through the walls y = 0 and y = 1. */
static void check_diffusion(fixture *f, const oc_matrix *A, int64_t side)
{
    oc_cursor cursor = {.matrix = A, .content = OC_PATTERN_AND_VALUES};

    for (int64_t i = 0; i < A->rows; i++) {
        int64_t y = i / side % side;
        double sum = 0;
        oc_row row;

        expect_ok(f, oc_cursor_row(&cursor, i, &row));
        for (int64_t p = 0; p < row.length; p++) {
            assert_true(row.value[p] == entry(f, A, row.column[p], i));
            sum += row.value[p];
        }
        assert_true(y == 0 || y == side - 1 ? sum > 1.999 : fabs(sum) < 1e-9);
    }
    oc_cursor_close(&cursor);
}

static void ring_has_its_jumps(void **state)
{
    fixture *f = *state;
    oc_matrix *A = generate(f, "ring", 20);

    check_diffusion(f, A, 20);
    expect_near(entry(f, A, 0, 0), 4);                 /* a corner, outside the ring */
    expect_near(entry(f, A, 210, 211), -1);            /* the middle */
    expect_near(entry(f, A, 201, 202), -1000);         /* both within the ring */
    expect_near(entry(f, A, 202, 203), -2000. / 1001); /* across its inner edge */
    oc_matrix_destroy(&A);
}

static void skyscrapers_have_their_heights(void **state)
{
    fixture *f = *state;
    oc_matrix *A = generate(f, "skyscraper", 20), *B = generate(f, "skyscraper3d", 10);

    check_diffusion(f, A, 20);
    check_diffusion(f, B, 10);
    expect_near(entry(f, A, 42, 43), -2000);
    expect_near(entry(f, A, 122, 123), -4000);
    expect_near(entry(f, A, 44, 45), -1);
    expect_near(entry(f, B, 131, 231), -8000. / 4001);
    expect_near(entry(f, B, 231, 232), -1);
    oc_matrix_destroy(&A);
    oc_matrix_destroy(&B);
}

static void the_reservoir_is_closed_but_for_its_well(void **state)
{
    fixture *f = *state;
    oc_matrix *A = generate(f, "reservoir", 9);

    for (int64_t i = 0; i < A->rows; i++) {
        double sum = 0;

        for (int64_t j = oc_max(i - 81, 0); j < oc_min(i + 82, A->rows); j++) {
            sum += entry(f, A, i, j);
            assert_true(entry(f, A, i, j) == entry(f, A, j, i));
        }
        assert_true((fabs(sum) > 1e-12 * entry(f, A, i, i)) == (i % 81 == 0));
    }
    oc_matrix_destroy(&A);
}

/* Under the strain u = (x, 0, 0) the stress along x is lambda + 2 mu, and it pulls on the free end
 * alone. */
static void the_beam_passes_the_patch_test(void **state)
{
    fixture *f = *state;
    oc_matrix *A = generate(f, "beam", 2), *X = generate(f, "beam-nodes", 2);
    double force_on_end = 0;

    assert_true(A->rows == 216 && X->rows == 72 && X->columns == 3);
    for (int64_t node = 0; node < X->rows; node++) {
        double force = 0;

        for (int64_t other = 0; other < X->rows; other++) {
            force += entry(f, A, 3 * node, 3 * other) * entry(f, X, other, 0);
            assert_true(entry(f, A, 3 * node, 3 * other + 1) ==
                        entry(f, A, 3 * other + 1, 3 * node));
        }
        if (entry(f, X, node, 0) == 8)
            force_on_end += force;
        else
            expect_near(force, 0);
    }
    expect_near(force_on_end, 4 * 0.7 / (1.3 * 0.4));
    oc_matrix_destroy(&X);
    oc_matrix_destroy(&A);
}

static void wrong_kinds_and_sizes(void **state)
{
    fixture *f = *state;
    oc_matrix *A = NULL;

    expect_failure(f, oc_model_generate(f->core, "poisson", 4, &A), OUTCORE_EINVAL,
                   "poisson5, poisson9");
    expect_failure(f, oc_model_generate(f->core, "ring", 0, &A), OUTCORE_EINVAL, "at least 1");
    expect_failure(f, oc_model_generate(f->core, "poisson7", 1 << 22, &A), OUTCORE_EINVAL, "rows");
    expect_failure(f, oc_model_generate(f->core, "poisson7", 100000, &A), OUTCORE_ENOMEM, "rows");
    assert_null(A);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        BOTH(poisson_has_its_eigenvector),
        ROOMY(convection_is_upwind_and_exact_on_planes),
        ROOMY(ring_has_its_jumps),
        ROOMY(skyscrapers_have_their_heights),
        ROOMY(the_reservoir_is_closed_but_for_its_well),
        ROOMY(the_beam_passes_the_patch_test),
        ROOMY(wrong_kinds_and_sizes),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
