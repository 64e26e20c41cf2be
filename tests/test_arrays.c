/* CSR, CSC and COO arrays in every form give one matrix, on any number of ranks, and it comes back
 * from outcore_matrix_get_rows(). */
#include <stdlib.h>

#include "tests/systems.h"

typedef enum { CSR, CSC, COO } storage;

/* A rank's arrays. `major` is `start`, or the rows of COO. */
typedef struct {
    storage layout;
    unsigned flags;
    int64_t n, lines, entries;
    void *major, *minor;
    double *value;
} arrays;

static void put(unsigned flags, void *array, int64_t k, int64_t index)
{
    index += flags & OUTCORE_BASE1 ? 1 : 0;
    if (flags & OUTCORE_INDEX64)
        ((int64_t *)array)[k] = index;
    else
        ((int32_t *)array)[k] = (int32_t)index;
}

static int64_t got(unsigned flags, const void *array, int64_t k)
{
    return (flags & OUTCORE_INDEX64 ? ((const int64_t *)array)[k] : ((const int32_t *)array)[k]) -
           (flags & OUTCORE_BASE1 ? 1 : 0);
}

/* Unequal, and empty for rank 1 of more than two. */
static int64_t share_start(int64_t n, int rank)
{
    const int ranks = world_size();

    rank -= ranks > 2 && rank == 2;
    return n * rank * rank / ranks / ranks;
}

/* With `is_messy`, each line comes backwards, and each entry as two halves. `side` keeps only one
 * triangle. */
static arrays spell(const csr *A, storage layout, unsigned flags, bool is_messy, int side)
{
    csr lines = layout == CSC ? csr_transpose(A) : *A;
    const int64_t first = share_start(A->n, world_rank()), room = 2 * A->start[A->n] + A->n + 1;
    arrays a = {layout,
                flags | (A->is_complex ? OUTCORE_COMPLEX : 0),
                A->n,
                share_start(A->n, world_rank() + 1) - first,
                0,
                zeroed(room, 8),
                zeroed(room, 8),
                zeroed(room, 16)};

    for (int64_t k = 0; k < a.lines; k++) {
        int64_t i = layout == COO && is_messy ? A->n - 1 - first - k : first + k;
        int64_t length = lines.start[i + 1] - lines.start[i];

        if (layout != COO) put(flags, a.major, k, a.entries);
        for (int64_t q = 0; q < length << is_messy; q++) {
            int64_t p = is_messy ? lines.start[i + 1] - 1 - q % length : lines.start[i] + q;

            if ((lines.column[p] - i) * side < 0) continue;
            if (layout == COO) put(flags, a.major, a.entries, i);
            put(flags, a.minor, a.entries, lines.column[p]);
            oc_set_number(a.value, a.entries++, A->is_complex,
                          csr_value(&lines, p) / (is_messy ? 2 : 1));
        }
    }
    if (layout != COO) put(flags, a.major, a.lines, a.entries);
    if (layout == CSC) csr_free(&lines);
    return a;
}

static void arrays_free(arrays *a)
{
    free(a->major), free(a->minor), free(a->value);
}

static outcore_status make(outcore_context *ctx, const arrays *a, outcore_matrix **out)
{
    if (a->layout == CSR)
        return outcore_matrix_from_csr(ctx, a->lines, a->n, a->major, a->minor, a->value, a->flags,
                                       out);
    if (a->layout == CSC)
        return outcore_matrix_from_csc(ctx, a->n, a->lines, a->major, a->minor, a->value, a->flags,
                                       out);
    return outcore_matrix_from_coo(ctx, a->n, a->n, a->entries, a->major, a->minor, a->value,
                                   a->flags, out);
}

static void expect_rows(const outcore_matrix *M, const csr *A, double factor, unsigned flags,
                        int64_t first, int64_t count)
{
    const int64_t before = A->start[first], entries = A->start[first + count] - before;
    void *start = zeroed(count + 1, 8), *column = zeroed(entries, 8);
    double *value = zeroed(entries, 16);

    flags &= OUTCORE_INDEX64 | OUTCORE_BASE1 | OUTCORE_COMPLEX;
    assert_ok(outcore_matrix_get_rows(M, first, count, start, NULL, NULL, flags));
    assert_int_equal(got(flags, start, count), entries);
    assert_ok(outcore_matrix_get_rows(M, first, count, start, column, value, flags));
    for (int64_t k = 0; k <= count; k++)
        assert_int_equal(got(flags, start, k), A->start[first + k] - before);
    for (int64_t p = 0; p < entries; p++)
        if (got(flags, column, p) != A->column[before + p] ||
            oc_get_number(value, p, A->is_complex) != factor * csr_value(A, before + p))
            fail_msg("entry %lld differs", (long long)(before + p));
    free(start), free(column), free(value);
}

static void expect_matrix(const outcore_matrix *M, const csr *A, double factor, const arrays *a)
{
    int64_t rows, columns, entries, first, count;

    outcore_matrix_size(M, &rows, &columns, &entries);
    assert_true(rows == A->n && columns == A->n && entries == A->start[A->n]);
    outcore_matrix_share(M, &first, &count);
    if (a->layout == CSR)
        assert_true(first == share_start(A->n, world_rank()) && count == a->lines);
    expect_rows(M, A, factor, a->flags, first, count);
    expect_rows(M, A, factor, a->flags, first + count / 3, count / 2);
}

/* New values are given twice, so that the second matrix is a pattern in its turn. */
static void expect_form(outcore_context *ctx, const csr *A, arrays a, bool takes_values)
{
    outcore_matrix *M, *next;

    assert_ok(make(ctx, &a, &M));
    expect_matrix(M, A, 1, &a);
    for (int factor = 2; factor <= 4 && takes_values; factor *= 2) {
        for (int64_t p = 0; p < a.entries * oc_parts(A->is_complex); p++)
            a.value[p] *= 2;
        assert_ok(outcore_matrix_from_values(M, a.value, &next));
        outcore_matrix_destroy(&M);
        expect_matrix(M = next, A, factor, &a);
    }
    if (!takes_values)
        assert_refused(ctx, outcore_matrix_from_values(M, a.value, &next), "OUTCORE_KEEP_INDICES");
    outcore_matrix_destroy(&M);
    arrays_free(&a);
}

static outcore_context *open_world(const char *memory)
{
    outcore_options *options;
    outcore_context *ctx;

    assert_ok(outcore_options_create(&options));
    assert_ok(outcore_options_set(options, "memory", memory));
    assert_ok(outcore_options_set(options, "scratch", "."));
    ctx = world_context(options, false, 0);
    outcore_options_destroy(&options);
    return ctx;
}

/* Frees A. */
static void expect_every_form(csr A, unsigned triangle)
{
    outcore_context *ctx = open_world("64M");
    uint64_t seed = 1;

    for (storage layout = CSR; layout <= COO; layout++)
        for (int form = 0; form < 4; form++) {
            const bool is_messy = form & 1, keeps = form & 2;
            const int side = !triangle ? 0 : uniform(&seed) < 0.5 ? 1 : -1;
            const unsigned flags =
                (unsigned)(4 * uniform(&seed)) | triangle | (keeps ? OUTCORE_KEEP_INDICES : 0);

            expect_form(ctx, &A, spell(&A, layout, flags, is_messy, side),
                        keeps || (layout == CSR && !is_messy && !triangle));
        }
    close_context(ctx);
    csr_free(&A);
}

static void whole_matrices_in_every_form(void **state UNUSED)
{
    expect_every_form(scattered(300, 4, 1), 0);
    expect_every_form(with_phases(arrow(1500, 7), 2), 0);
    expect_every_form(from_dense(4, (double[]){0, 0, 0, 0, 0, 1, 2, 0, 0, 0, 0, 0, 0, 0, 0, 0}), 0);
}

static void triangles_in_every_form(void **state UNUSED)
{
    csr A = symmetrized(scattered(200, 3, 3));
    csr Z = with_hermitian_phases(symmetrized(scattered(200, 3, 3)));

    /* Z becomes symmetric, and not Hermitian. */
    for (int64_t p = 0; p < A.start[A.n]; p++)
        oc_set_number(Z.value, p, true, A.value[p] * (1 + 2 * I));
    expect_every_form(Z, OUTCORE_SYMMETRIC_TRIANGLE);
    expect_every_form(A, OUTCORE_SYMMETRIC_TRIANGLE);
    expect_every_form(symmetrized(grid(9, 8, 1, true, 0.8)), OUTCORE_HERMITIAN_TRIANGLE);
    expect_every_form(with_hermitian_phases(symmetrized(scattered(200, 3, 6))),
                      OUTCORE_HERMITIAN_TRIANGLE);
}

static void many_entries_go_through_the_disk(void **state UNUSED)
{
    outcore_context *ctx = open_world("24M");
    csr A = scattered(70000, 5, 7);

    expect_form(ctx, &A, spell(&A, COO, OUTCORE_KEEP_INDICES, true, 0), true);
    expect_form(ctx, &A, spell(&A, CSR, 0, false, 0), true);
    if (world_size() == 1) assert_true(outcore_report_number(ctx, "moved.read.disk.words_out") > 0);
    close_context(ctx);
    csr_free(&A);
}

static void both_triangles_are_refused_on_every_rank(void **state UNUSED)
{
    outcore_context *ctx = open_world("64M");
    const int32_t row[] = {0, 1}, column[] = {1, 0};
    const int last = world_size() - 1, me = world_rank();
    outcore_matrix *M;

    assert_refused(ctx,
                   outcore_matrix_from_coo(ctx, 2, 2, (me == 0) + (me == last), row + (me > 0),
                                           column + (me > 0), (double[]){1, 1},
                                           OUTCORE_SYMMETRIC_TRIANGLE, &M),
                   "both sides");
    if (last)
        assert_refused(ctx, outcore_matrix_from_coo(ctx, 2 + me, 2, 0, NULL, NULL, NULL, 0, &M),
                       "the ranks give the matrix 2 to");
    close_context(ctx);
}

static void ranks_must_agree_on_the_field(void **state UNUSED)
{
    const int32_t n = world_size(), me = world_rank(), start[] = {0, 1};
    const unsigned field = me ? OUTCORE_COMPLEX : 0, triangle = field | OUTCORE_SYMMETRIC_TRIANGLE;
    const char *const why = "complex on some ranks and real on others";
    const double one[] = {1, 0};
    outcore_context *ctx;
    outcore_matrix *M;

    if (n == 1) return;
    ctx = open_world("64M");
    assert_refused(ctx, outcore_matrix_from_coo(ctx, n, n, 1, &me, &me, one, field, &M), why);
    assert_refused(ctx, outcore_matrix_from_csc(ctx, n, 1, start, &me, one, field, &M), why);
    assert_refused(ctx, outcore_matrix_from_csr(ctx, 1, n, start, &me, one, field, &M), why);
    assert_refused(ctx, outcore_matrix_from_csr(ctx, 1, n, start, &me, one, triangle, &M), why);
    close_context(ctx);
}

static void bad_arrays_are_named(void **state)
{
    const int32_t zero[] = {0}, two[] = {2}, start[] = {0, 1};
    const double one[] = {1, 1};
    outcore_context *ctx = *state;
    outcore_matrix *M;

    assert_refused(ctx, outcore_matrix_from_coo(ctx, 2, 3, 1, two, zero, one, 0, &M),
                   "entry 0 is in row 2, outside 0 to 1");
    assert_refused(ctx, outcore_matrix_from_coo(ctx, 2, 3, 1, two, zero, one, OUTCORE_BASE1, &M),
                   "entry 1 is in column 0, outside 1 to 3");
    assert_refused(ctx, outcore_matrix_from_coo(ctx, 3, 3, 1, two, zero, &(double){NAN}, 0, &M),
                   "row 2 and column 0 is not finite");
    assert_refused(ctx, outcore_matrix_from_coo(ctx, 3, 3, 1, two, NULL, one, 0, &M),
                   "column is NULL");
    assert_refused(ctx, outcore_matrix_from_coo(ctx, 3, 3, -1, two, two, one, 0, &M), "-1 entries");
    assert_refused(ctx, outcore_matrix_from_coo(ctx, 3, -3, 0, two, two, one, 0, &M), "3 by -3");
    assert_refused(ctx, outcore_matrix_from_csc(ctx, 2, 1, start, two, one, 0, &M),
                   "column 0 has an entry in row 2, outside 0 to 1");
    assert_refused(ctx, outcore_matrix_from_csc(ctx, 2, -1, start, two, one, 0, &M), "2 by -1");
    assert_refused(
        ctx, outcore_matrix_from_csc(ctx, 3, 1, start, two, one, OUTCORE_SYMMETRIC_TRIANGLE, &M),
        "must be square");
    assert_refused(ctx,
                   outcore_matrix_from_csr(ctx, 1, 1, start, zero, one,
                                           OUTCORE_HERMITIAN_TRIANGLE | OUTCORE_COMPLEX, &M),
                   "is not real");
    assert_refused(ctx,
                   outcore_matrix_from_csr(ctx, 1, 1, start, zero, one,
                                           OUTCORE_HERMITIAN_TRIANGLE | OUTCORE_SYMMETRIC_TRIANGLE,
                                           &M),
                   "both symmetric and Hermitian");
    assert_null(M);
    assert_int_equal(outcore_matrix_from_values(NULL, one, &M), OUTCORE_EINVAL);
}

static void rows_and_values_are_checked(void **state)
{
    const int64_t far = INT64_C(1) << 31;
    outcore_context *ctx = *state;
    outcore_matrix *M, *next;
    int32_t start[3], column[1];

    assert_ok(outcore_matrix_create(ctx, 2, far + 1, 0, &M));
    assert_refused(ctx, outcore_matrix_get_rows(M, 0, 1, start, NULL, NULL, 0), "0 of its 2 rows");
    assert_refused(ctx,
                   outcore_matrix_append(M, 1, (int32_t[]){0, 0}, NULL, NULL, OUTCORE_KEEP_INDICES),
                   "flags");
    assert_ok(
        outcore_matrix_append(M, 2, (int64_t[]){0, 0, 1}, &far, &(double){1}, OUTCORE_INDEX64));
    assert_refused(ctx, outcore_matrix_get_rows(M, 0, 2, start, column, NULL, 0), "INDEX64");
    assert_refused(ctx, outcore_matrix_get_rows(M, 1, 2, start, NULL, NULL, 0), "holds 2 from");
    assert_refused(ctx, outcore_matrix_get_rows(M, -1, 1, start, NULL, NULL, 0), "holds 2 from");
    assert_refused(ctx, outcore_matrix_get_rows(M, 0, 1, NULL, NULL, NULL, 0), "start is NULL");
    assert_refused(ctx, outcore_matrix_get_rows(M, 0, 1, start, NULL, NULL, OUTCORE_COMPLEX),
                   "is real");
    assert_refused(ctx, outcore_matrix_from_values(M, NULL, &next), "value is NULL");
    assert_refused(ctx, outcore_matrix_from_values(M, &(double){INFINITY}, &next), "row 1 and");
    outcore_matrix_destroy(&M);
}

int main(void)
{
    const struct CMUnitTest anywhere[] = {
        cmocka_unit_test(whole_matrices_in_every_form),
        cmocka_unit_test(triangles_in_every_form),
        cmocka_unit_test(many_entries_go_through_the_disk),
        cmocka_unit_test(both_triangles_are_refused_on_every_rank),
        cmocka_unit_test(ranks_must_agree_on_the_field),
    };
    const struct CMUnitTest alone[] = {
        context_test(bad_arrays_are_named),
        context_test(rows_and_values_are_checked),
    };

    return run_in_world(anywhere, alone);
}
