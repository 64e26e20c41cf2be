/* Assembly, chunks and dense columns, against plain lists and arrays. */
#include <float.h>
#include <stdlib.h>
#include <string.h>

#include "tests/formats_fixture.h"

/* Each chunk is within the limits, and could not have taken the next row. */
static void expect_full_chunks(fixture *f, const oc_matrix *A)
{
    oc_cursor cursor = {.matrix = A, .content = OC_PATTERN};

    for (int64_t c = 0; c < A->chunks; c++) {
        const oc_chunk *chunk = &A->chunk[c];
        oc_row next;

        assert_in_range(chunk->count, 1, OC_CHUNK_ROWS);
        assert_true(chunk->entries <= OC_CHUNK_ENTRIES || chunk->count == 1);
        if (c + 1 == A->chunks || chunk->count == OC_CHUNK_ROWS) continue;
        expect_ok(f, oc_cursor_row(&cursor, chunk->first + chunk->count, &next));
        assert_true(chunk->entries + next.length > OC_CHUNK_ENTRIES);
    }
    oc_cursor_close(&cursor);
}

static void check_assembly(fixture *f, triplets *t)
{
    oc_matrix *A = triplets_assemble(f, t);

    triplets_tidy(t);
    expect_full_chunks(f, A);
    expect_matrix(f, A, t);
}

static void small_matrices_in_any_order(void **state)
{
    fixture *f = *state;

    for (int trial = 0; trial < 300; trial++) {
        int64_t rows = 1 + random_below(f, 40), columns = 1 + random_below(f, 200);
        triplets t = triplets_random(f, rows, columns, random_below(f, 2000) >> trial % 12);

        check_assembly(f, &t);
        check_assembly(f, &t); /* now in order */
        triplets_free(&t);
    }
    assert_true(oc_core_usage(f->core).peak < OC_MIB / 2);
}

static void large_matrix_in_any_order(void **state)
{
    fixture *f = *state;
    triplets t = triplets_random(f, 90000, 50, 400000);

    check_assembly(f, &t);
    check_assembly(f, &t);
    triplets_add(&t, 7, 3, 0.1); /* disorder at the last moment */
    check_assembly(f, &t);
    expect_spill_if_tight(f);
    triplets_free(&t);
}

static void entries_crowded_into_few_rows(void **state)
{
    fixture *f = *state;
    triplets t = triplets_random(f, 3000000, 900, 400000);

    for (int64_t k = 0; k < t.count; k++)
        if (k % 100) t.entry[k].row = 1234567 + (k % 3 ? 0 : t.entry[k].row % 40);
    check_assembly(f, &t);
    expect_spill_if_tight(f);
    triplets_free(&t);
}

static void row_longer_than_a_chunk(void **state)
{
    fixture *f = *state;
    triplets t = triplets_random(f, 6, 1000000, 100000);

    for (int64_t k = 10; k < t.count; k++)
        t.entry[k].row = 2;
    for (int64_t k = 0; k < 10; k++)
        t.entry[k].row = 5 * (k % 2);
    check_assembly(f, &t);
    check_assembly(f, &t);
    triplets_free(&t);
}

static void empty_matrices_and_stored_zeros(void **state)
{
    fixture *f = *state;
    const int64_t rows[] = {0, 1, OC_CHUNK_ROWS, 3 * OC_CHUNK_ROWS + 1};

    for (int k = 0; k < COUNT(rows); k++) {
        triplets t = {.rows = rows[k], .columns = 2};

        check_assembly(f, &t);
        if (t.rows) triplets_add(&t, t.rows - 1, 1, 0);
        check_assembly(f, &t);
        triplets_free(&t);
    }
}

/* Batches repeat the row that the last one ended with, and now and then go back. */
static void rows_in_batches(void **state)
{
    enum { ROWS = 300, LONGEST = 6 };
    fixture *f = *state;

    for (int64_t back = 0; back <= 50; back += 50) {
        triplets t = {.rows = 100000, .columns = 400};
        oc_assembly *assembly = NULL;
        oc_matrix *A = NULL;

        expect_ok(f, oc_assembly_create(f->core, t.rows, t.columns, false, &assembly));
        for (int64_t first = 0; first + ROWS <= t.rows; first += ROWS - 1 - back) {
            int64_t start[ROWS + 1] = {3}, column[3 + ROWS * LONGEST];
            double value[3 + ROWS * LONGEST];

            for (int64_t r = 0; r < ROWS; r++) {
                start[r + 1] = start[r] + random_below(f, LONGEST + 1);
                for (int64_t p = start[r]; p < start[r + 1]; p++) {
                    column[p] = 10 * (p - start[r]) + random_below(f, 14);
                    value[p] = 1 / (double)(p + first);
                    triplets_add(&t, first + r, column[p], value[p]);
                }
            }
            expect_ok(f, oc_assembly_add_rows(
                             assembly, &(oc_rows){first, ROWS, start, column, value, false}));
        }
        expect_ok(f, oc_assembly_finish(&assembly, &A));
        triplets_tidy(&t);
        expect_full_chunks(f, A);
        expect_matrix(f, A, &t);
        triplets_free(&t);
    }
}

static void impossible_matrices(void **state)
{
    fixture *f = *state;
    oc_assembly *assembly = NULL;
    oc_matrix *A = NULL;
    oc_dense *X = NULL;

    expect_failure(f, oc_assembly_create(f->core, 1000000000000000, 1, false, &assembly),
                   OUTCORE_ENOMEM, "rows");
    expect_failure(f, oc_assembly_create(f->core, INT64_MAX, 1, false, &assembly), OUTCORE_EINVAL,
                   "rows");
    expect_failure(f, oc_dense_create(f->core, INT64_MAX / 2, 3, &X), OUTCORE_EINVAL, "rows");
    expect_ok(f, oc_assembly_create(f->core, 2, 2, false, &assembly));
    expect_ok(f, oc_assembly_add(assembly, 1, 2, (int64_t[]){0, 0}, (double[]){DBL_MAX, DBL_MAX}));
    expect_failure(f, oc_assembly_finish(&assembly, &A), OUTCORE_EINPUT, "row 2, column 1");
    assert_null(assembly);
    assert_null(A);
}

/* Whatever is left of the budget, an assembly succeeds or fails cleanly. */
static void assembly_without_room(void **state)
{
    fixture *f = *state;
    triplets t = triplets_random(f, 5000, 5000, 20000);
    int failures = 0, trials = 0;

    for (int64_t room = 0; room < 5 * OC_MIB / 2; room += 1000 + room / 4, trials++) {
        int64_t taken = oc_core_usage(f->core).budget - f->held - room;
        oc_assembly *assembly = NULL;
        oc_matrix *A = NULL;

        expect_ok(f, oc_charge(f->core, taken));
        outcore_status status = oc_assembly_create(f->core, t.rows, t.columns, false, &assembly);
        for (const triplet *e = t.entry; !status && e < t.entry + t.count; e++)
            status = oc_assembly_add(assembly, e->row, 1, &e->column, &e->value);
        status = oc_assembly_conclude(&assembly, status, &A);
        if (status) expect_failure(f, status, OUTCORE_ENOMEM, "budget");
        failures += status != OUTCORE_OK;
        oc_matrix_destroy(&A);
        oc_refund(f->core, taken);
    }
    assert_in_range(failures, 1, trials - 1);
    triplets_free(&t);
}

static void permutation(void **state)
{
    enum { N = 60000 };
    static int64_t position[N];
    fixture *f = *state;
    triplets t = triplets_random(f, N, N, 250000);
    oc_matrix *B = NULL;

    for (int64_t k = 0; k < 5000; k++)
        triplets_add(&t, 17, 3 * k, (double)k);
    for (int64_t i = 0; i < N; i++) {
        int64_t j = random_below(f, i + 1);
        position[i] = position[j];
        position[j] = i;
    }
    oc_matrix *A = triplets_assemble(f, &t);
    expect_ok(f, oc_matrix_permute(A, position, &B));
    for (triplet *e = t.entry; e < t.entry + t.count; e++)
        *e = (triplet){position[e->row], position[e->column], e->value, 0};
    triplets_tidy(&t);
    expect_matrix(f, B, &t);
    expect_spill_if_tight(f);
    oc_matrix_destroy(&A);
    triplets_free(&t);
}

static void cursor_finds_any_row(void **state)
{
    fixture *f = *state;
    triplets t = {.rows = 200000, .columns = 200003};

    for (int64_t i = 0; i < t.rows; i++)
        for (int64_t k = 0; k < i % 4; k++)
            triplets_add(&t, i, i + k, (double)(i - k));
    oc_matrix *A = triplets_assemble(f, &t);
    oc_cursor cursor = {.matrix = A, .content = OC_PATTERN_AND_VALUES};
    for (int64_t step = 0; step < t.rows + 50; step++) {
        int64_t i = step < t.rows ? step : random_below(f, t.rows);
        oc_row row;

        expect_ok(f, oc_cursor_row(&cursor, i, &row));
        assert_int_equal(row.length, i % 4);
        for (int64_t k = 0; k < row.length; k++)
            assert_true(row.column[k] == i + k && row.value[k] == (double)(i - k));
    }
    oc_cursor_close(&cursor);
    expect_spill_if_tight(f);
    oc_matrix_destroy(&A);
    triplets_free(&t);
}

static void dense_ranges(void **state)
{
    enum { ROWS = 100003, COLUMNS = 7 };
    static double wanted[COLUMNS][ROWS], found[ROWS];
    fixture *f = *state;
    oc_dense *X = NULL;

    memset(wanted, 0, sizeof wanted);
    expect_ok(f, oc_dense_create(f->core, ROWS, COLUMNS, &X));
    for (int trial = 0; trial < 100; trial++) {
        int64_t j = random_below(f, COLUMNS), first = random_below(f, ROWS);
        int64_t count = random_below(f, ROWS - first + 1);

        for (int64_t i = first; i < first + count; i++)
            wanted[j][i] = (double)(i + trial);
        expect_ok(f, oc_dense_set(X, j, first, count, &wanted[j][first]));
        j = random_below(f, COLUMNS);
        expect_ok(f, oc_dense_get(X, j, first / 2, ROWS - first / 2, found));
        assert_memory_equal(found, &wanted[j][first / 2],
                            (size_t)(ROWS - first / 2) * sizeof *found);
    }
    expect_spill_if_tight(f);
    oc_dense_destroy(&X);
}

static void product(void **state)
{
    enum { ROWS = 70000, COLUMNS = 900 };
    static double x[2][COLUMNS], wanted[ROWS], found[ROWS];
    fixture *f = *state;
    triplets t = triplets_random(f, ROWS, COLUMNS, 250000);
    oc_dense *X = NULL, *Y = NULL;

    triplets_tidy(&t);
    oc_matrix *A = triplets_assemble(f, &t);
    expect_ok(f, oc_dense_create(f->core, COLUMNS, 2, &X));
    expect_ok(f, oc_dense_create(f->core, ROWS, 2, &Y));
    for (int j = 0; j < 2; j++) {
        for (int i = 0; i < COLUMNS; i++)
            x[j][i] = (double)(1 << random_below(f, 9)); /* so that products are exact */
        expect_ok(f, oc_dense_set(X, j, 0, COLUMNS, x[j]));
    }
    expect_ok(f, oc_matrix_multiply(A, X, Y));
    for (int j = 0; j < 2; j++) {
        memset(wanted, 0, sizeof wanted);
        for (const triplet *e = t.entry; e < t.entry + t.count; e++)
            wanted[e->row] += e->value * x[j][e->column];
        expect_ok(f, oc_dense_get(Y, j, 0, ROWS, found));
        assert_memory_equal(found, wanted, sizeof wanted);
    }
    expect_spill_if_tight(f);
    oc_dense_destroy(&X);
    oc_dense_destroy(&Y);
    oc_matrix_destroy(&A);
    triplets_free(&t);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        ROOMY(small_matrices_in_any_order),
        BOTH(large_matrix_in_any_order),
        BOTH(entries_crowded_into_few_rows),
        ROOMY(row_longer_than_a_chunk),
        ROOMY(empty_matrices_and_stored_zeros),
        BOTH(rows_in_batches),
        ROOMY(impossible_matrices),
        TIGHT(assembly_without_room),
        BOTH(permutation),
        BOTH(cursor_finds_any_row),
        BOTH(dense_ranges),
        BOTH(product),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
