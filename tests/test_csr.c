/* Matrices from the caller's arrays. Most cases spell this one:
 *
 *     1 0 2 0
 *     0 0 0 0
 *     0 3 4 5
 */
#include <math.h>

#include "tests/context_fixture.h"

static const int32_t START[] = {0, 2, 2, 5}, COLUMN[] = {0, 2, 1, 2, 3};
static const double VALUE[] = {1, 2, 3, 4, 5};

/* Destroys A. The digits of A (1, 10, 100, 1000)' are its entries. */
static void assert_is_the_matrix(outcore_context *ctx, outcore_matrix *A)
{
    const double x[] = {1, 10, 100, 1000}, expected[] = {201, 0, 5430};
    double y[3];
    outcore_vectors *X, *Y;
    int64_t rows, columns, entries;

    outcore_matrix_size(A, &rows, &columns, &entries);
    assert_true(rows == 3 && columns == 4 && entries == 5);
    assert_true(outcore_report_number(ctx, "entries") == 5);
    assert_ok(outcore_vectors_create(ctx, 4, 1, 0, &X));
    assert_ok(outcore_vectors_create(ctx, 3, 1, 0, &Y));
    assert_ok(outcore_vectors_set(X, 0, 0, 4, x));
    assert_ok(outcore_matrix_multiply(A, X, Y));
    assert_ok(outcore_vectors_get(Y, 0, 0, 3, y));
    assert_memory_equal(y, expected, sizeof y);
    outcore_vectors_destroy(&X);
    outcore_vectors_destroy(&Y);
    outcore_matrix_destroy(&A);
}

static void expect_the_matrix(outcore_context *ctx, const void *start, const void *column,
                              const double *value, unsigned flags)
{
    outcore_matrix *A;

    assert_ok(outcore_matrix_from_csr(ctx, 3, 4, start, column, value, flags, &A));
    assert_is_the_matrix(ctx, A);
}

static void expect_refusal(outcore_context *ctx, const void *start, const void *column,
                           const double *value, unsigned flags, const char *part)
{
    outcore_matrix *A = &(outcore_matrix){0};

    assert_refused(ctx, outcore_matrix_from_csr(ctx, 3, 4, start, column, value, flags, &A), part);
    assert_null(A);
}

static void either_width_and_either_base(void **state)
{
    expect_the_matrix(*state, START, COLUMN, VALUE, 0);
    expect_the_matrix(*state, (int32_t[]){1, 3, 3, 6}, (int32_t[]){1, 3, 2, 3, 4}, VALUE,
                      OUTCORE_BASE1);
    expect_the_matrix(*state, (int64_t[]){0, 2, 2, 5}, (int64_t[]){0, 2, 1, 2, 3}, VALUE,
                      OUTCORE_INDEX64);
    expect_the_matrix(*state, (int64_t[]){1, 3, 3, 6}, (int64_t[]){1, 3, 2, 3, 4}, VALUE,
                      OUTCORE_INDEX64 | OUTCORE_BASE1);
}

static void rows_are_sorted(void **state)
{
    expect_the_matrix(*state, START, (int32_t[]){2, 0, 3, 1, 2}, (double[]){2, 1, 5, 3, 4}, 0);
}

static void duplicates_are_summed(void **state)
{
    expect_the_matrix(*state, (int32_t[]){0, 3, 3, 7}, (int32_t[]){2, 0, 2, 1, 2, 3, 3},
                      (double[]){0.5, 1, 1.5, 3, 4, 6, -1}, 0);
}

static void long_rows_arrive_whole(void **state)
{
    enum { LENGTH = 3003 };
    int32_t column[LENGTH] = {0, 2};
    double value[LENGTH] = {1, 2};

    for (int p = 2; p < LENGTH; p++) {
        column[p] = COLUMN[2 + p % 3];
        value[p] = p >= LENGTH - 3 ? VALUE[2 + p % 3] : 0;
    }
    expect_the_matrix(*state, (int32_t[]){0, 2, 2, LENGTH}, column, value, 0);
}

static void batches_may_differ_in_form(void **state)
{
    outcore_matrix *A;

    assert_ok(outcore_matrix_create(*state, 3, 4, 0, &A));
    assert_ok(outcore_matrix_append(A, 1, (int64_t[]){1, 3}, (int64_t[]){1, 3}, VALUE,
                                    OUTCORE_INDEX64 | OUTCORE_BASE1));
    assert_ok(outcore_matrix_append(A, 0, NULL, NULL, NULL, 0));
    assert_ok(outcore_matrix_append(A, 1, (int32_t[]){0, 0}, NULL, NULL, 0));
    assert_ok(outcore_matrix_append(A, 1, START + 2, COLUMN, VALUE, 0));
    assert_is_the_matrix(*state, A);
}

static void a_bad_batch_adds_nothing(void **state)
{
    outcore_matrix *A;

    assert_ok(outcore_matrix_create(*state, 3, 4, 0, &A));
    assert_ok(outcore_matrix_append(A, 1, START, COLUMN, VALUE, 0));
    assert_refused(*state,
                   outcore_matrix_append(A, 2, (int32_t[]){0, 1, 2}, (int32_t[]){0, 9}, VALUE, 0),
                   "row 2 has an entry in column 9");
    assert_refused(*state, outcore_matrix_append(A, 3, START, COLUMN, VALUE, 0), "1 of its 3");
    assert_refused(*state, outcore_matrix_write(A, "half.mtx"), "only 1 of its 3 rows");
    assert_ok(outcore_matrix_append(A, 2, START + 1, COLUMN, VALUE, 0));
    assert_refused(*state, outcore_matrix_append(A, 1, START, COLUMN, VALUE, 0), "3 of its 3");
    assert_is_the_matrix(*state, A);
}

static void bad_indices_name_their_row(void **state)
{
    expect_refusal(*state, (int32_t[]){0, 2, 1, 5}, COLUMN, VALUE, 0, "row 1 starts at 2 but ends");
    expect_refusal(*state, START, (int32_t[]){0, -1, 1, 2, 3}, VALUE, 0, "row 0 has an entry");
    expect_refusal(*state, START, (int32_t[]){0, 2, 1, 2, 4}, VALUE, 0,
                   "row 2 has an entry in column 4, outside 0 to 3");
    expect_refusal(*state, (int32_t[]){1, 3, 3, 6}, (int32_t[]){1, 3, 0, 3, 4}, VALUE,
                   OUTCORE_BASE1, "row 3 has an entry in column 0, outside 1 to 4");
    expect_refusal(*state, (int64_t[]){0, 1, 1, 1}, (int64_t[]){INT64_C(1) << 32}, VALUE,
                   OUTCORE_INDEX64, "column 4294967296");
}

static void a_wrong_base_is_noticed(void **state)
{
    expect_refusal(*state, START, COLUMN, VALUE, OUTCORE_BASE1, "indices count from 1");
    expect_refusal(*state, (int32_t[]){1, 3, 3, 6}, COLUMN, VALUE, 0, "indices count from 0");
    expect_refusal(*state, START, COLUMN, VALUE, 8, "flags");
}

static void values_must_be_finite(void **state)
{
    expect_refusal(*state, START, COLUMN, (double[]){1, NAN, 3, 4, 5}, 0, "row 0 has a value");
    expect_refusal(*state, START, COLUMN, (double[]){1, 2, 3, 4, -INFINITY}, 0,
                   "row 2 has a value");
}

static void null_arguments_are_refused(void **state)
{
    outcore_matrix *A;

    expect_refusal(*state, NULL, COLUMN, VALUE, 0, "start is NULL");
    expect_refusal(*state, START, NULL, VALUE, 0, "column is NULL");
    expect_refusal(*state, START, COLUMN, NULL, 0, "value is NULL");
    assert_refused(*state, outcore_matrix_create(*state, 1, 1, 0, NULL), "out is NULL");
    assert_refused(*state, outcore_matrix_create(*state, -1, 1, 0, &A), "-1 by 1");
    assert_refused(*state, outcore_matrix_read(*state, NULL, &A), "path is NULL");
    assert_refused(*state, outcore_matrix_generate(*state, NULL, 3, &A), "kind is NULL");
    assert_refused(*state, outcore_file_convert(*state, "A.mtx", NULL), "to is NULL");
    assert_int_equal(outcore_matrix_create(NULL, 1, 1, 0, &A), OUTCORE_EINVAL);
    assert_null(A);
    assert_int_equal(outcore_matrix_append(NULL, 3, START, COLUMN, VALUE, 0), OUTCORE_EINVAL);
}

static void a_matrix_that_lost_rows_stays_unusable(void **state)
{
    enum { LENGTH = 20000 };
    static int32_t column[LENGTH];
    static const double value[LENGTH];
    outcore_context *ctx = context_with("64K", ".");
    outcore_matrix *A;

    (void)state;
    for (int32_t p = 0; p < LENGTH; p++)
        column[p] = p;
    assert_ok(outcore_matrix_create(ctx, 3, LENGTH, 0, &A));
    assert_int_equal(outcore_matrix_append(A, 1, (int32_t[]){0, LENGTH}, column, value, 0),
                     OUTCORE_ENOMEM);
    assert_refused(ctx, outcore_matrix_append(A, 3, START, COLUMN, VALUE, 0), "earlier failure");
    outcore_matrix_destroy(&A);
    close_context(ctx);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        context_test(either_width_and_either_base),
        context_test(rows_are_sorted),
        context_test(duplicates_are_summed),
        context_test(long_rows_arrive_whole),
        context_test(batches_may_differ_in_form),
        context_test(a_bad_batch_adds_nothing),
        context_test(bad_indices_name_their_row),
        context_test(a_wrong_base_is_noticed),
        context_test(values_must_be_finite),
        context_test(null_arguments_are_refused),
        cmocka_unit_test(a_matrix_that_lost_rows_stays_unusable),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
