/* Reading Harwell-Boeing, PETSc and plain tables, and the right-hand sides that files carry. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <zlib.h>

#include "tests/formats_fixture.h"
#include "tests/fuzz_readers.h"

/* The pattern of [a 0; b c], to be followed by three values. */
#define LOWER(type, format)                                                                        \
    "Title\n3 1 1 1 0\n" type " 2 2 3 0\n(3I2) (3I1) " format "\n 1 3 4\n122\n"
#define WITH_RHS(rhs)                                                                              \
    "  A\033[2J\xE9 title                                                           KEY\n"         \
    "5 1 1 1 2\nRUA 2 2 3\n(3I2) (3I2) (3F4.1) (3F5.1)\n" rhs "\n 1 3 4\n 1 2 2\n 1.0 2.0 3.0\n"

/* Compares, and destroys X. */
static void expect_columns(fixture *f, oc_dense *X, int64_t rows, int64_t columns,
                           const double *by_columns)
{
    double found[16];

    assert_non_null(X);
    assert_int_equal(X->rows, rows);
    assert_int_equal(X->columns, columns);
    expect_ok(f, oc_dense_get(X, 0, 0, rows * columns, found));
    assert_memory_equal(found, by_columns, (size_t)(rows * columns) * sizeof *found);
    oc_dense_destroy(&X);
}

static void expect_vectors(fixture *f, const char *path, int64_t rows, int64_t columns,
                           const double *by_columns)
{
    oc_dense *X = NULL;

    expect_ok(f, oc_read_dense(f->core, path, &X));
    expect_columns(f, X, rows, columns, by_columns);
}

/* The matrix must be [1 0; 2 3]. */
static oc_description expect_system(fixture *f, const char *path, int64_t columns, const double *b)
{
    triplet entries[] = {{0, 0, 1, 0}, {1, 0, 2, 0}, {1, 1, 3, 0}};
    const triplets t = {2, 2, 3, 3, entries};
    oc_description description;
    oc_matrix *A = NULL;
    oc_dense *rhs = NULL;

    expect_ok(f, oc_read_system(f->core, path, &A, &rhs, &description));
    expect_matrix(f, A, &t);
    expect_columns(f, rhs, 2, columns, b);
    expect_ok(f, oc_read_matrix(f->core, path, &A));
    expect_matrix(f, A, &t);
    expect_vectors(f, path, 2, columns, b);
    return description;
}

/* ---- Harwell-Boeing ---- */

static void fortran_fields(void **state)
{
    static const struct {
        const char *text;
        double by_rows[4];
    } cases[] = {
        {LOWER("RUA", "(3D8.2)") "0.15D+01-.25d-010.30Q+02\n", {1.5, 0, -0.025, 30}},
        {LOWER("RUA", "(3E8.2)") "0.15+101-.25-1000.30E 02\n", {1.5e100, 0, -2.5e-101, 30}},
        {LOWER("RUA", "(1P,3E8.2)") "1.50E+00    25.0     300\n", {1.5, 0, 2.5, 0.3}},
        {LOWER("RUA", "(-2P3F4.1)") " 1.5  25   1\n", {150, 0, 250, 10}},
        {LOWER("rua", "( 2(1x, 1pes7.1e1) )") "  1.5E+0 -2.0E+0\n  3.0E+0", {1.5, 0, -2, 3}},
        {LOWER("RUA", "(2(1X,F3.1))") " 1.5 2.5\n 3.5", {1.5, 0, 2.5, 3.5}},
        {LOWER("RUA", "(2X,3G3.1)") "  1.52.53.5\n", {1.5, 0, 2.5, 3.5}},
        {LOWER("RUA", "(3E20.12)") "1.5\t2.5\r\n\r\n3.5\r\n\r\n", {1.5, 0, 2.5, 3.5}},
        {LOWER("RUA", "(3F4.1)") " 1.5-2.5 3.5                              "
                                 "                              CARD0007\n",
         {1.5, 0, -2.5, 3.5}},
        {LOWER("RUA", "(6F4.1)") " 1.5-2.5 3.5      57D 01\n", {1.5, 0, -2.5, 3.5}},
        {LOWER("isa", "(3I2)") " 1-210\n", {1, -2, -2, 10}},
        {LOWER("PSA", ""), {1, 1, 1, 1}},
        {"\n2 1 1 1\nrza 2 2 1 0\n(3I2) (1I2) (F4.1)\n 1 2 2\n 2\n 4.0\n", {0, -4, 4, 0}},
    };

    for (int k = 0; k < COUNT(cases); k++)
        expect_small_file(*state, save_text(*state, cases[k].text), 2, 2, cases[k].by_rows);
    expect_complex_file(*state, save_text(*state, LOWER("CHA", "(5F2.0)") "1.0.2.3.4.\n0.\n"), 2, 2,
                        (double[]){1, 0, 2, -3, 2, 3, 4, 0});
}

static void boeing_right_hand_sides(void **state)
{
    fixture *f = *state;
    const double b[] = {4, 5, 6, 7};

    oc_description file =
        expect_system(f, save_text(f, WITH_RHS("F 2 0") "  4.0  5.0  6.0\n  7.0\n"), 2, b);
    assert_string_equal(file.format, "Harwell-Boeing");
    assert_string_equal(file.title, "A?[2J? title");
    expect_system(f, save_text(f, WITH_RHS("F 2") "  4.0  5.0\n  6.0  7.0\n"), 2, b);
    expect_system(f, save_text(f, WITH_RHS("FNX 1") "  4.0  5.0\n  1.0  1.0\n"), 1, b);
    expect_system(f, save_text(f, WITH_RHS("M 2 2") " 1 2 3\n 2 1\n  4.0  5.0\n"), 2,
                  (double[]){0, 4, 5, 0});
}

static void bad_boeing(void **state)
{
    static const char *const cases[][2] = {
        {LOWER("RSE", "(3F4.1)"), "elemental"},
        {LOWER("QUA", ""), "another file"},
        {LOWER("RUA", "(3A4)"), "line 4: expected a Fortran format"},
        {LOWER("RUA", "(0F4.1)"), "Fortran format"},
        {LOWER("RUA", "(3F4.1"), "Fortran format"},
        {LOWER("RUA", "(3F4.1)") " 1.0 2.0\n", "ends after 2 of its 3 values"},
        {LOWER("RUA", "(2E8.2)") "0.10E+010.20E+01\n0.30", "middle of a number"},
        {LOWER("RUA", "(3F4.1)") " 1.0 2,5 3.0\n", "columns 5 to 8, found ' 2,5'; write decimals"},
        {LOWER("RUA", "(3F4.1)") "-1.0    -2.0-3.0\n", "columns 5 to 8"},
        {LOWER("RUA", "(3F8.1)") "1 2 3\n", "line 7: expected one of the values"},
        {LOWER("RUA", "(3E6.1)") "1.+999   2.0   3.0\n", "finite"},
        {LOWER("RUA", "(3F4.1)") " 1.0 2.0 3.0 4.0\n", "more than the 3 values"},
        {LOWER("RUA", "(3F4.1)") " 1.0 2.0 3.0\n 4.0\n", "line 8: the file goes on"},
        {WITH_RHS("F 1") "  4.0\n", "1 of its 2 values of right-hand sides"},
        {WITH_RHS("F 99999999"), "can hold"},
        {"T\n1 1 1 1\nRUA 9 9 99999999999 0\n", "can hold"},
        {"T\n1 1 1 1\nPUA 2 2 2 0\n(3I2) (3I2)\n 0 1 2\n", "pointers, from 1 to 1, found 0"},
        {"T\n1 1 1 1\nPUA 2 2 2 0\n(3I2) (3I2)\n 1 2 2\n", "pointers, from 3 to 3, found 2"},
        {"T\n1 1 1 1\nPUA 2 2 2 0\n(3I2) (3I2)\n 1 2 3\n 1 3\n", "indices, from 1 to 2, found 3"},
        {"T\n1 1 1 1\nPSA 2 2 2 0\n(3I2) (3I2)\n 1 2 3\n 2 1\n", "both triangles"},
    };

    for (int k = 0; k < COUNT(cases); k++)
        expect_refusal(*state, save_text(*state, cases[k][0]), cases[k][1]);
}

/* ---- PETSc ---- */

enum { VECTOR = 1211214, MATRIX = 1211216 };

typedef struct {
    int integer_bytes;
    size_t size;
    unsigned char byte[512];
} image;

static void put_bits(image *m, uint64_t bits, int bytes)
{
    while (bytes--)
        m->byte[m->size++] = (unsigned char)(bits >> 8 * bytes);
}

static void put_integers(image *m, int count, const int64_t *integer)
{
    for (int k = 0; k < count; k++)
        put_bits(m, (uint64_t)integer[k], m->integer_bytes);
}

static void put_reals(image *m, int count, const double *real, bool single)
{
    for (int k = 0; k < count; k++) {
        union {
            double real;
            uint64_t bits;
        } wide = {real[k]};
        union {
            float real;
            uint32_t bits;
        } narrow = {(float)real[k]};

        put_bits(m, single ? narrow.bits : wide.bits, single ? 4 : 8);
    }
}

/* With the pattern of [a 0; b c]. */
static image petsc_matrix(int integer_bytes, int reals, const double *real, bool single)
{
    image m = {.integer_bytes = integer_bytes};

    put_integers(&m, 9, (int64_t[]){MATRIX, 2, 2, 3, 1, 2, 0, 0, 1});
    put_reals(&m, reals, real, single);
    return m;
}

static void put_vector(image *m, int length, const double *real)
{
    put_integers(m, 2, (int64_t[]){VECTOR, length});
    put_reals(m, length, real, false);
}

static const char *save_image(fixture *f, image m)
{
    return save(f, "input", m.byte, m.size);
}

static const double counting[] = {1, 2, 3, 4, 5, 6, 7};

static void petsc_objects(void **state)
{
    fixture *f = *state;

    for (int bytes = 4; bytes <= 8; bytes += 4) {
        image m = petsc_matrix(bytes, 3, counting, false);

        expect_small_file(f, save_image(f, m), 2, 2, (double[]){1, 0, 2, 3});
        put_vector(&m, 2, counting + 3);
        put_vector(&m, 2, counting + 5);
        assert_string_equal(expect_system(f, save_image(f, m), 1, counting + 3).format,
                            "PETSc binary");
        expect_complex_file(f, save_image(f, petsc_matrix(bytes, 6, counting, false)), 2, 2,
                            (double[]){1, 2, 0, 0, 3, 4, 5, 6});
        m.size = 0;
        put_vector(&m, 3, counting);
        put_vector(&m, 3, counting + 3);
        expect_vectors(f, save_image(f, m), 3, 2, counting);
        m.size = 0;
        put_integers(&m, 4, (int64_t[]){MATRIX, 2, 3, -1});
        put_reals(&m, 6, counting, false);
        expect_small_file(f, save_image(f, m), 2, 3, counting);
    }
}

static void a_petsc_vector_that_does_not_fit_is_remembered(void **state)
{
    fixture *f = *state;
    image m = petsc_matrix(4, 3, counting, false);
    oc_description description;
    oc_matrix *A = NULL;
    oc_dense *rhs = NULL;

    put_vector(&m, 3, counting);
    expect_ok(f, oc_read_system(f->core, save_image(f, m), &A, &rhs, &description));
    assert_null(rhs);
    expect_failure(f, oc_check_rhs(A, &description), OUTCORE_EINPUT, "is 3 by 1");
    oc_matrix_destroy(&A);
}

static void bad_petsc(void **state)
{
    static const struct {
        int64_t integer[8];
        const char *words;
    } cases[] = {{{MATRIX, -1}, "the number of rows"},
                 {{MATRIX, 2, 2, 2000000000}, "can hold"},
                 {{MATRIX, 2, 2, 1, 2}, "a row's length from 0 to 1, found 2"},
                 {{MATRIX, 2, 2, 1}, "hold 0 of the 1"},
                 {{MATRIX, 1, 2, 1, 1, 2}, "a column index from 0 to 1, found 2"},
                 {{VECTOR, 1, 0x7FF80000, 0, VECTOR}, "finite"},
                 {{VECTOR, 0, VECTOR, 2}, "differ in length"},
                 {{MATRIX + 2}, "neither a matrix nor a vector"}};
    fixture *f = *state;

    for (int k = 0; k < COUNT(cases); k++) {
        image m = {.integer_bytes = 4};

        put_integers(&m, 8, cases[k].integer);
        expect_refusal(f, save_image(f, m), cases[k].words);
    }
    expect_refusal(f, save_image(f, petsc_matrix(4, 3, counting, true)), "single precision");
    expect_refusal(f, save_image(f, petsc_matrix(8, 6, counting, true)), "complex in single");
    expect_refusal(f, save_image(f, petsc_matrix(4, 4, counting, false)), "ends before");
    expect_refusal(f, save_image(f, petsc_matrix(4, 7, counting, false)), "neither real nor");
}

/* ---- Tables, and other files ---- */

static void a_table_in_utf16_without_a_mark(void **state)
{
    static const char wide[] = {'7', 0, '\n', 0, '8', 0};

    expect_vectors(*state, save(*state, "input", wide, sizeof wide), 2, 1, (double[]){7, 8});
}

static void foreign_files(void **state)
{
    static const char tar[512] = {'A', [257] = 'u', 's', 't', 'a', 'r'};
    fixture *f = *state;

    expect_refusal(f, save(f, "input", tar, sizeof tar), "unpack it");
    expect_refusal(f, save_text(f, " \r\n"), "empty");
}

/* ---- Streams ---- */

/* Too large to serve as vectors, and for a tight budget. Column j has j in rows j and N + 1 - j. */
static void large_gzipped_system_on_standard_input(void **state)
{
    enum { N = 100000 };
    fixture *f = *state;
    triplets t = {.rows = N, .columns = N};
    gzFile file = gzopen(path_to(f, "input"), "wb1");
    oc_description description;
    oc_matrix *A = NULL;
    oc_dense *b[2] = {NULL};

    gzprintf(file, "T\n1 1 1 1 1\nIUA %d %d %d\n(I6) (2I6) (2I6) (I6)\nF 1\n", N, N, 2 * N);
    for (int j = 0; j <= N; j++)
        gzprintf(file, "%6d\n", 2 * j + 1);
    for (int j = 1; j <= N; j++)
        gzprintf(file, "%6d%6d\n", j, N + 1 - j);
    for (int j = 1; j <= N; j++) {
        gzprintf(file, "%6d%6d\n", j, j);
        triplets_add(&t, j - 1, j - 1, j);
        triplets_add(&t, N - j, j - 1, j);
    }
    for (int i = 0; i < N; i++)
        gzprintf(file, "%6d\n", i);
    assert_int_equal(gzclose(file), Z_OK);
    triplets_tidy(&t);

    assert_non_null(freopen(f->path, "r", stdin));
    expect_ok(f, oc_read_system(f->core, "-", &A, &b[0], &description));
    expect_matrix(f, A, &t);
    expect_spill_if_tight(f);
    expect_ok(f, oc_read_dense(f->core, f->path, &b[1]));
    for (int k = 0; k < 2; k++) {
        double last = 0;

        expect_ok(f, oc_dense_get(b[k], 0, N - 1, 1, &last));
        assert_true(b[k]->columns == 1 && last == N - 1);
        oc_dense_destroy(&b[k]);
    }
    triplets_free(&t);
}

/* Each sample is sound, and spoilt by the loss of its last bytes. No cut may break a reader. */
static void fuzz_targets_survive_every_cut(void **state)
{
    static const char market[] = "%%MatrixMarket matrix array complex general\n1 1\n1 2\n";
    static const char boeing[] = LOWER("RUA", "(3I2)") " 1 2 3\n", table[] = "1 2\n3 4\n";
    const image petsc = petsc_matrix(4, 3, counting, false);
    const struct {
        const char *format;
        const void *data;
        size_t size;
    } samples[] = {{"market", market, sizeof market - 1},
                   {"boeing", boeing, sizeof boeing - 1},
                   {"petsc", petsc.byte, petsc.size},
                   {"table", table, sizeof table - 1}};

    fixture *f = *state;

    for (int k = 0; k < COUNT(samples); k++)
        for (size_t lost = 0; lost <= samples[k].size; lost++) {
            outcore_status status =
                fuzz_reader(f->core, samples[k].format, samples[k].data, samples[k].size - lost);
            if (lost == 0 || lost == 2)
                assert_int_equal(status, lost ? OUTCORE_EINPUT : OUTCORE_OK);
        }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        ROOMY(fortran_fields),
        ROOMY(boeing_right_hand_sides),
        ROOMY(bad_boeing),
        ROOMY(petsc_objects),
        ROOMY(a_petsc_vector_that_does_not_fit_is_remembered),
        ROOMY(bad_petsc),
        ROOMY(a_table_in_utf16_without_a_mark),
        ROOMY(foreign_files),
        BOTH(large_gzipped_system_on_standard_input),
        ROOMY(fuzz_targets_survive_every_cut),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
