#include <math.h>
#include <stdio.h>

#include "tests/context_fixture.h"

static void assert_column(const outcore_vectors *X, int64_t column, const double expected[4])
{
    double value[4];

    assert_ok(outcore_vectors_get(X, column, 0, 4, value));
    assert_memory_equal(value, expected, sizeof value);
}

static outcore_vectors *zeros(outcore_context *ctx, int64_t rows, int64_t columns)
{
    outcore_vectors *X;

    assert_ok(outcore_vectors_create(ctx, rows, columns, 0, &X));
    return X;
}

static void setting_changes_only_its_range(void **state)
{
    outcore_vectors *X = zeros(*state, 4, 2);
    int64_t rows, columns;

    outcore_vectors_size(X, &rows, &columns);
    assert_true(rows == 4 && columns == 2);
    assert_ok(outcore_vectors_set(X, 1, 1, 2, (double[]){7, 8}));
    assert_column(X, 0, (double[]){0, 0, 0, 0});
    assert_column(X, 1, (double[]){0, 7, 8, 0});
    outcore_vectors_destroy(&X);
    assert_null(X);
}

static void bad_ranges_and_values_change_nothing(void **state)
{
    outcore_vectors *X = zeros(*state, 4, 2);
    double value[] = {1, 2, NAN};

    assert_refused(*state, outcore_vectors_set(X, 2, 0, 1, value), "no column 2");
    assert_refused(*state, outcore_vectors_get(X, -1, 0, 1, value), "no column -1");
    assert_refused(*state, outcore_vectors_set(X, 0, 3, 2, value), "from row 3");
    assert_refused(*state, outcore_vectors_set(X, 1, -1, 2, value), "from row -1");
    assert_refused(*state, outcore_vectors_get(X, 0, INT64_MAX, INT64_MAX, value), "among 4");
    assert_refused(*state, outcore_vectors_set(X, 0, 1, 3, value), "row 3 of column 0");
    assert_refused(*state, outcore_vectors_get(X, 0, 0, 1, NULL), "value is NULL");
    assert_column(X, 0, (double[]){0, 0, 0, 0});
    outcore_vectors_destroy(&X);
    assert_refused(*state, outcore_vectors_create(*state, INT64_MAX, 2, 0, &X), "cannot have");
    assert_int_equal(outcore_vectors_set(X, 0, 0, 1, value), OUTCORE_EINVAL);
}

static void columns_may_exceed_the_budget(void **state)
{
    enum { PIECE = 1000, ROWS = 500 * PIECE, COLUMNS = 2 };
    outcore_context *ctx = context_with("2M", ".");
    outcore_vectors *X = zeros(ctx, ROWS, COLUMNS);
    double value[PIECE];

    (void)state;
    for (int at = 0; at < ROWS * COLUMNS; at += PIECE) {
        for (int k = 0; k < PIECE; k++)
            value[k] = at + k;
        assert_ok(outcore_vectors_set(X, at / ROWS, at % ROWS, PIECE, value));
    }
    for (int at = 0; at < ROWS * COLUMNS; at += PIECE) {
        assert_ok(outcore_vectors_get(X, at / ROWS, at % ROWS, PIECE, value));
        for (int k = 0; k < PIECE; k++)
            assert_true(value[k] == at + k);
    }
    assert_true(outcore_report_number(ctx, "memory.peak") <= 2 << 20);
    assert_true(outcore_report_number(ctx, "moved.write.disk.words_in") > 0);
    outcore_vectors_destroy(&X);
    close_context(ctx);
}

static void files_keep_every_bit(void **state)
{
    const char *paths[] = {"test_vectors.mtx", "test_vectors.h5"};
    const double value[] = {1.0 / 3, -1e-300, 0, 0x1.fffffffffffffp1023};
    outcore_vectors *X = zeros(*state, 4, 2), *back;

    assert_ok(outcore_vectors_set(X, 1, 0, 4, value));
    for (int k = 0; k < 2; k++) {
        assert_ok(outcore_vectors_write(X, paths[k]));
        assert_ok(outcore_vectors_read(*state, paths[k], &back));
        assert_column(back, 1, value);
        outcore_vectors_destroy(&back);
        assert_int_equal(remove(paths[k]), 0);
        assert_int_equal(outcore_vectors_read(*state, paths[k], &back), OUTCORE_EINPUT);
        assert_null(back);
    }
    outcore_vectors_destroy(&X);
}

static void products_check_their_operands(void **state)
{
    outcore_context *other = context_with("2M", ".");
    outcore_vectors *X = zeros(*state, 4, 2), *Y = zeros(*state, 4, 2);
    outcore_vectors *narrow = zeros(*state, 4, 1), *foreign = zeros(other, 4, 2);
    outcore_matrix *A;

    assert_ok(outcore_matrix_generate(*state, "poisson5", 2, &A));
    assert_refused(*state, outcore_matrix_multiply(A, X, X), "distinct");
    assert_refused(*state, outcore_matrix_multiply(A, X, narrow), "Y is 4 by 1");
    assert_refused(*state, outcore_matrix_multiply(A, foreign, Y), "one context");
    assert_refused(*state, outcore_matrix_multiply(A, X, NULL), "Y is NULL");
    assert_ok(outcore_vectors_set(X, 1, 0, 1, (double[]){1}));
    assert_ok(outcore_matrix_multiply(A, X, Y));
    assert_column(Y, 1, (double[]){4, -1, -1, 0});
    outcore_matrix_destroy(&A);
    outcore_vectors_destroy(&X);
    outcore_vectors_destroy(&Y);
    outcore_vectors_destroy(&narrow);
    outcore_vectors_destroy(&foreign);
    close_context(other);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        context_test(setting_changes_only_its_range),
        context_test(bad_ranges_and_values_change_nothing),
        cmocka_unit_test(columns_may_exceed_the_budget),
        context_test(files_keep_every_bit),
        context_test(products_check_their_operands),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
