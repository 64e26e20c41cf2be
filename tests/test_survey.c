/* outcore_matrix_survey(), against figures that are known by construction, on any number of ranks.
 */
#include <math.h>
#include <stdio.h>

#include "tests/world.h"

static int set_up(void **state)
{
    outcore_options *options;

    assert_ok(outcore_options_create(&options));
    assert_ok(outcore_options_set(options, "memory", "6M"));
    assert_ok(outcore_options_set(options, "scratch", "."));
    *state = world_context(options, false, 0);
    outcore_options_destroy(&options);
    return 0;
}

static void expect_figure(outcore_context *ctx, const char *name, double expected)
{
    char path[64];

    snprintf(path, sizeof path, "survey.%s", name);
    double found = outcore_report_number(ctx, path);
    if (found != expected) fail_msg("%s is %g, not %g", name, found, expected);
}

/* Stores every entry that is not NaN. The last rank brings all the rows. */
static void survey_array(outcore_context *ctx, int rows, int columns, unsigned flags,
                         const double *by_rows)
{
    int32_t start[5] = {0}, column[16], count = 0;
    int parts = oc_parts(flags & OUTCORE_COMPLEX);
    double value[32], *next = value;
    outcore_matrix *A;

    for (int k = 0; k < rows * columns; k++, by_rows += parts) {
        if (!isnan(*by_rows)) {
            column[count++] = k % columns;
            next = mempcpy(next, by_rows, sizeof *value * (size_t)parts);
        }
        start[k / columns + 1] = count;
    }
    assert_ok(outcore_matrix_from_csr(ctx, world_rank() == world_size() - 1 ? rows : 0, columns,
                                      start, column, value, flags, &A));
    assert_ok(outcore_matrix_survey(A));
    outcore_matrix_destroy(&A);
}

static void symmetries(void **state)
{
    const struct {
        unsigned flags;
        double by_rows[8];
        const char *pattern, *values;
    } cases[] = {
        {0, {1, 2, 2, 3}, "symmetric", "symmetric"},
        {0, {1, 0, NAN, 3}, "unsymmetric", "symmetric"},
        {0, {1, 2, 2 + 0x1p-50, 3}, "symmetric", "nearly symmetric"},
        {0, {1, 2, 2.001, 3}, "symmetric", "unsymmetric"},
        {0, {0, 2, -2, NAN}, "symmetric", "skew-symmetric"},
        {0, {1, 2, -2, NAN}, "symmetric", "unsymmetric"},
        {OUTCORE_COMPLEX, {1, 1, 2, 3, 2, 3, 4, 0}, "symmetric", "symmetric"},
        {OUTCORE_COMPLEX, {1, 0, 2, 3, 2, -3, 4, 0}, "symmetric", "hermitian"},
        {OUTCORE_COMPLEX, {1, 1, 2, 3, 2, -3, 4, 0}, "symmetric", "unsymmetric"},
        {OUTCORE_COMPLEX, {0, 0, 2, 3, -2, -3, 0, 0}, "symmetric", "skew-symmetric"},
    };

    for (size_t k = 0; k < sizeof cases / sizeof *cases; k++) {
        survey_array(*state, 2, 2, cases[k].flags, cases[k].by_rows);
        assert_string_equal(outcore_report_text(*state, "survey.pattern"), cases[k].pattern);
        assert_string_equal(outcore_report_text(*state, "survey.values"), cases[k].values);
    }
}

static void a_complex_rectangle(void **state)
{
    outcore_context *ctx = *state;

    survey_array(ctx, 3, 2, OUTCORE_COMPLEX,
                 (double[]){0, 0, 3, 4, NAN, 0, NAN, 0, 0, -0.5, NAN, 0});
    expect_figure(ctx, "columns", 2);
    expect_figure(ctx, "entries", 3);
    expect_figure(ctx, "stored_zeros", 1);
    expect_figure(ctx, "diagonal_zeros", 2);
    expect_figure(ctx, "lower_bandwidth", 2);
    expect_figure(ctx, "upper_bandwidth", 1);
    expect_figure(ctx, "empty_rows", 1);
    expect_figure(ctx, "shortest_row", 0);
    expect_figure(ctx, "longest_row", 2);
    expect_figure(ctx, "smallest_magnitude", 0.5);
    expect_figure(ctx, "largest_magnitude", 5);
    assert_string_equal(outcore_report_text(ctx, "survey.picture.2"), "# ");
    assert_null(outcore_report_text(ctx, "survey.picture.3"));
}

static void no_entries(void **state)
{
    survey_array(*state, 1, 2, 0, (double[]){NAN, NAN});
    expect_figure(*state, "empty_rows", 1);
    assert_string_equal(outcore_report_text(*state, "survey.values"), "unsymmetric");
    assert_true(isnan(outcore_report_number(*state, "survey.largest_magnitude")));
}

static void a_grid_beyond_the_budget(void **state)
{
    outcore_context *ctx = *state;
    outcore_matrix *A;

    assert_ok(outcore_matrix_generate(ctx, "poisson5", 500, &A));
    assert_ok(outcore_matrix_survey(A));
    outcore_matrix_destroy(&A);
    assert_true(outcore_report_number(ctx, "memory.disk") > 0);
    assert_string_equal(outcore_report_text(ctx, "survey.values"), "symmetric");
    expect_figure(ctx, "entries", 5 * 500 * 500 - 4 * 500);
    expect_figure(ctx, "diagonal_zeros", 0);
    expect_figure(ctx, "lower_bandwidth", 500);
    expect_figure(ctx, "shortest_row", 3);
    expect_figure(ctx, "longest_row", 5);
    expect_figure(ctx, "smallest_magnitude", 1);
    expect_figure(ctx, "largest_magnitude", 4);
    assert_string_equal(outcore_report_text(ctx, "survey.picture.1"),
                        " :##:                                   ");
    assert_string_equal(outcore_report_text(ctx, "survey.picture.19"),
                        "                                     :##");
}

static void an_unfinished_matrix_is_refused(void **state)
{
    outcore_matrix *A;

    assert_ok(outcore_matrix_create(*state, 2, 2, 0, &A));
    assert_refused(*state, outcore_matrix_survey(A), "only 0 of its 2 rows");
    outcore_matrix_destroy(&A);
}

#define world_test(test) cmocka_unit_test_setup_teardown(test, set_up, tear_down_context)

int main(void)
{
    const struct CMUnitTest anywhere[] = {world_test(symmetries), world_test(a_complex_rectangle),
                                          world_test(no_entries),
                                          world_test(a_grid_beyond_the_budget)};
    const struct CMUnitTest alone[] = {context_test(an_unfinished_matrix_is_refused)};

    return run_in_world(anywhere, alone);
}
