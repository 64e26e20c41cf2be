/* Complex matrices and vectors, transposes and fingerprints, on any number of ranks. All values
 * are small integers, so every result is exact. */
#include <complex.h>
#include <math.h>
#include <stdio.h>
#include <unistd.h>

#include "tests/world.h"

/* Neither size divides evenly among the ranks, and a row is longer than any piece it is copied in.
 */
enum { ROWS = 61, COLUMNS = 1501, CELLS = ROWS * COLUMNS, WIDTH = 2 };

typedef double complex formula(int64_t i, int64_t j);

static double complex real_entry(int64_t i, int64_t j)
{
    return i == 5 || (i + 2 * j) % 7 == 0 ? 0 : (double)((3 * i + j) % 11 + 1);
}

static double complex complex_entry(int64_t i, int64_t j)
{
    return real_entry(i, j) * ((double)(j % 2) + (double)(2 * (j % 3) - 1) * I);
}

static formula *entry_of(unsigned field)
{
    return field ? complex_entry : real_entry;
}

static void put(double *array, int64_t k, unsigned field, double complex value)
{
    array[field ? 2 * k : k] = creal(value);
    if (field) array[2 * k + 1] = cimag(value);
}

static outcore_matrix *make_matrix(outcore_context *ctx, formula *entry, unsigned field,
                                   int64_t rows)
{
    static int32_t column[COLUMNS];
    static double value[2 * COLUMNS];
    oc_interval own = oc_share(ctx->core, rows);
    outcore_matrix *A;

    assert_ok(outcore_matrix_create(ctx, oc_length(own), COLUMNS, field, &A));
    for (int64_t i = own.first; i < own.end; i++) {
        int32_t length = 0;

        for (int32_t j = COLUMNS - 1; j >= 0; j--) {
            column[length] = j;
            if (entry(i, j) != 0) put(value, length++, field, entry(i, j));
        }
        assert_ok(outcore_matrix_append(A, 1, (int32_t[]){0, length}, column, value, field));
    }
    assert_ok(oc_matrix_require_whole(A));
    return A;
}

static outcore_vectors *make_vectors(outcore_context *ctx, unsigned field, int64_t rows)
{
    outcore_vectors *X;
    double value[2];

    assert_ok(outcore_vectors_create(ctx, rows, WIDTH, field, &X));
    for (int64_t k = 0; k < WIDTH; k++)
        for (int64_t i = X->own.first; i < X->own.end; i++) {
            put(value, 0, field, entry_of(field)(k, i));
            assert_ok(outcore_vectors_set(X, k, i, 1, value));
        }
    return X;
}

static double complex value_in(const outcore_vectors *X, int64_t i, int64_t k)
{
    double value[2] = {0};

    assert_ok(outcore_vectors_get(X, k, i, 1, value));
    return value[0] + value[1] * I;
}

typedef struct {
    uint64_t pattern, values;
} fingerprint;

static fingerprint fingerprint_of(const oc_matrix *A)
{
    fingerprint f;

    assert_ok(oc_matrix_fingerprint(A, &f.pattern, &f.values));
    return f;
}

static void assert_same(const oc_matrix *A, const oc_matrix *B)
{
    fingerprint a = fingerprint_of(A), b = fingerprint_of(B);

    assert_int_equal(a.pattern, b.pattern);
    assert_int_equal(a.values, b.values);
}

static int set_up_world(void **state)
{
    *state = world_context(NULL, false, 0);
    return 0;
}

static int tear_down_world(void **state)
{
    outcore_context *ctx = *state;

    outcore_context_destroy(&ctx);
    return 0;
}

#define world_test(test) cmocka_unit_test_setup_teardown(test, set_up_world, tear_down_world)

/* ---- On any number of ranks ---- */

static void sizes_count_whole_numbers(void **state)
{
    outcore_matrix *A = make_matrix(*state, complex_entry, OUTCORE_COMPLEX, ROWS);
    outcore_vectors *X = make_vectors(*state, OUTCORE_COMPLEX, ROWS);
    int64_t rows, columns, entries, first, count, nonzeros = 0;

    for (int64_t k = 0; k < CELLS; k++)
        nonzeros += complex_entry(k / COLUMNS, k % COLUMNS) != 0;
    outcore_matrix_size(A, &rows, &columns, &entries);
    assert_true(rows == ROWS && columns == COLUMNS && entries == nonzeros);
    outcore_vectors_size(X, &rows, &columns);
    assert_true(rows == ROWS && columns == WIDTH);
    outcore_vectors_share(X, &first, &count);
    assert_int_equal(count, oc_length(oc_share(X->ctx->core, ROWS)));
    assert_true(outcore_matrix_is_complex(A) && outcore_vectors_is_complex(X));
    outcore_vectors_destroy(&X);
    outcore_matrix_destroy(&A);
}

static void expect_product(const outcore_matrix *A, bool transposed, unsigned x_field,
                           unsigned y_field)
{
    formula *a = entry_of(A->is_complex), *x = entry_of(x_field);
    outcore_vectors *X = make_vectors(A->ctx, x_field, transposed ? ROWS : COLUMNS);
    outcore_vectors *Y = make_vectors(A->ctx, y_field, transposed ? COLUMNS : ROWS);

    assert_ok((transposed ? outcore_matrix_multiply_transposed : outcore_matrix_multiply)(A, X, Y));
    for (int64_t k = 0; k < WIDTH; k++)
        for (int64_t i = Y->own.first; i < Y->own.end; i++) {
            double complex sum = 0;

            for (int64_t j = 0; j < X->rows; j++)
                sum += (transposed ? a(j, i) : a(i, j)) * x(k, j);
            assert_true(value_in(Y, i, k) == sum);
        }
    outcore_vectors_destroy(&Y);
    outcore_vectors_destroy(&X);
}

static void products_take_any_mix(void **state)
{
    for (unsigned field = 0; field <= OUTCORE_COMPLEX; field += OUTCORE_COMPLEX) {
        outcore_matrix *A = make_matrix(*state, entry_of(field), field, ROWS);

        for (int transposed = 0; transposed < 2; transposed++) {
            if (!field) expect_product(A, transposed, 0, 0);
            expect_product(A, transposed, 0, OUTCORE_COMPLEX);
            expect_product(A, transposed, OUTCORE_COMPLEX, OUTCORE_COMPLEX);
        }
        outcore_matrix_destroy(&A);
    }
}

static void expect_matrix_back(const outcore_matrix *A, const char *path)
{
    outcore_matrix *B;

    assert_ok(outcore_matrix_write(A, path));
    assert_ok(outcore_matrix_read(A->ctx, path, &B));
    assert_string_equal(outcore_report_text(A->ctx, "field"), "complex");
    assert_true(outcore_report_number(A->ctx, "entries") == (double)A->matrix->entries);
    assert_same(A->matrix, B->matrix);
    outcore_matrix_destroy(&B);
}

/* The file holds complex_entry(), or its transpose. */
static void expect_vectors_in(outcore_context *ctx, const char *path, bool transposed)
{
    outcore_vectors *X;

    assert_ok(outcore_vectors_read(ctx, path, &X));
    assert_int_equal(X->rows, transposed ? COLUMNS : ROWS);
    assert_int_equal(X->dense->columns, transposed ? WIDTH : COLUMNS);
    for (int64_t k = 0; k < X->dense->columns; k++)
        for (int64_t i = X->own.first; i < X->own.end; i++)
            assert_true(value_in(X, i, k) ==
                        (transposed ? complex_entry(k, i) : complex_entry(i, k)));
    outcore_vectors_destroy(&X);
}

static void files_give_back_what_was_written(void **state)
{
    outcore_matrix *A = make_matrix(*state, complex_entry, OUTCORE_COMPLEX, ROWS);
    outcore_vectors *X = make_vectors(*state, OUTCORE_COMPLEX, COLUMNS);
    char path[64];

    for (int hdf5 = 0; hdf5 < 2; hdf5++) {
        snprintf(path, sizeof path, "complex-%d.%s", world_agree(getpid()), hdf5 ? "h5" : "mtx");
        expect_matrix_back(A, path);
        expect_vectors_in(*state, path, false);
        assert_ok(outcore_vectors_write(X, path));
        expect_vectors_in(*state, path, true);
        if (world_rank() == 0) remove(path);
    }
    outcore_vectors_destroy(&X);
    outcore_matrix_destroy(&A);
}

static double complex banded(int64_t i, int64_t j)
{
    return j - i >= -1 && j - i <= 2 ? complex_entry(i, j) : 0;
}

static double complex banded_backwards(int64_t i, int64_t j)
{
    return banded(COLUMNS - 1 - i, COLUMNS - 1 - j);
}

static void a_permutation_moves_whole_numbers(void **state)
{
    outcore_matrix *A = make_matrix(*state, banded, OUTCORE_COMPLEX, COLUMNS);
    outcore_matrix *B = make_matrix(*state, banded_backwards, OUTCORE_COMPLEX, COLUMNS);
    int64_t position[COLUMNS];
    oc_matrix *permuted;

    for (int64_t i = 0; i < COLUMNS; i++)
        position[i] = COLUMNS - 1 - i;
    assert_ok(oc_matrix_permute(A->matrix, position, &permuted));
    assert_same(permuted, B->matrix);
    oc_matrix_destroy(&permuted);
    outcore_matrix_destroy(&B);
    outcore_matrix_destroy(&A);
}

static void a_fingerprint_does_not_depend_on_ranks(void **state)
{
    outcore_context *alone = world_context(NULL, true, 0);
    outcore_matrix *A = make_matrix(*state, complex_entry, OUTCORE_COMPLEX, ROWS);
    outcore_matrix *B = make_matrix(alone, complex_entry, OUTCORE_COMPLEX, ROWS);

    assert_same(A->matrix, B->matrix);
    outcore_matrix_destroy(&B);
    outcore_matrix_destroy(&A);
    close_context(alone);
}

static void ranks_must_agree_on_the_field(void **state)
{
    outcore_matrix *A;
    outcore_status status =
        outcore_matrix_from_csr(*state, 1, 1, (int32_t[]){0, 1}, (int32_t[]){0}, (double[]){1, 2},
                                world_rank() ? 0 : OUTCORE_COMPLEX, &A);

    assert_int_equal(status, world_size() > 1 ? OUTCORE_EINVAL : OUTCORE_OK);
    if (status) assert_mentions(outcore_context_message(*state), "complex on some ranks");
    outcore_matrix_destroy(&A);
}

/* ---- Alone ---- */

static fingerprint fingerprint_of_row(outcore_context *ctx, int64_t columns,
                                      const int32_t column[2], const double value[2])
{
    outcore_matrix *A;

    assert_ok(outcore_matrix_from_csr(ctx, 1, columns, (int32_t[]){0, 2}, column, value, 0, &A));
    fingerprint f = fingerprint_of(A->matrix);
    outcore_matrix_destroy(&A);
    return f;
}

static void a_fingerprint_tells_pattern_from_values(void **state)
{
    const int32_t column[] = {0, 1};
    const double value[] = {0, 3};
    fingerprint f = fingerprint_of_row(*state, 3, column, value);
    fingerprint swapped = fingerprint_of_row(*state, 3, column, (double[]){3, 0});

    assert_int_equal(swapped.pattern, f.pattern);
    assert_int_not_equal(swapped.values, f.values);
    assert_int_equal(fingerprint_of_row(*state, 3, column, (double[]){-0.0, 3}).values, f.values);
    assert_int_not_equal(fingerprint_of_row(*state, 4, column, value).pattern, f.pattern);
    assert_int_not_equal(fingerprint_of_row(*state, 3, (int32_t[]){0, 2}, value).pattern,
                         f.pattern);
}

static void misuse_is_refused(void **state)
{
    outcore_context *ctx = *state;
    const int32_t start[] = {0, 1}, column[] = {0};
    const double bad[] = {1, NAN};
    outcore_matrix *A;
    outcore_vectors *X, *Y;

    assert_refused(ctx, outcore_matrix_create(ctx, 1, 1, OUTCORE_BASE1, &A), "flags");
    assert_refused(ctx, outcore_matrix_create(ctx, 1, -1, OUTCORE_COMPLEX, &A), "1 by -1");
    assert_refused(ctx, outcore_vectors_create(ctx, 1, 1, OUTCORE_BASE1, &X), "flags");
    assert_refused(ctx, outcore_vectors_create(ctx, INT64_MAX, 0, OUTCORE_COMPLEX, &X), "rows");
    assert_ok(outcore_matrix_create(ctx, 1, 1, OUTCORE_COMPLEX, &A));
    assert_refused(ctx, outcore_matrix_append(A, 1, start, column, bad, 0), "flags lack");
    assert_refused(ctx, outcore_matrix_append(A, 1, start, column, bad, OUTCORE_COMPLEX), "finite");
    assert_ok(outcore_matrix_append(A, 1, start, column, (double[]){1, 2}, OUTCORE_COMPLEX));
    assert_ok(outcore_vectors_create(ctx, 1, 1, OUTCORE_COMPLEX, &X));
    assert_ok(outcore_vectors_create(ctx, 1, 1, 0, &Y));
    assert_refused(ctx, outcore_vectors_set(X, 0, 0, 1, bad), "row 0 of column 0");
    assert_refused(ctx, outcore_vectors_set(X, 0, 0, 2, bad), "among 1");
    assert_refused(ctx, outcore_matrix_multiply(A, X, Y), "Y must be complex");
    outcore_vectors_destroy(&Y);
    outcore_vectors_destroy(&X);
    outcore_matrix_destroy(&A);
}

int main(void)
{
    const struct CMUnitTest anywhere[] = {
        world_test(sizes_count_whole_numbers),
        world_test(products_take_any_mix),
        world_test(files_give_back_what_was_written),
        world_test(a_permutation_moves_whole_numbers),
        world_test(a_fingerprint_does_not_depend_on_ranks),
        world_test(ranks_must_agree_on_the_field),
    };
    const struct CMUnitTest alone[] = {
        context_test(a_fingerprint_tells_pattern_from_values),
        context_test(misuse_is_refused),
    };

    return run_in_world(anywhere, alone);
}
