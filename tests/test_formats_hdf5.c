/* The layouts of SciPy, MATLAB and plain datasets, and finding a matrix among other things. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "lib/formats/hdf5/h5_array.h"
#include "tests/formats_fixture.h"
#include "tests/h5_maker.h"

#define FLAT(length, ...) ((dataset_plan){.rank = 1, .extent = {length}, __VA_ARGS__})
#define TABLE(height, width, ...)                                                                  \
    ((dataset_plan){.rank = 2, .extent = {height, width}, __VA_ARGS__})
#define INDICES .type = H5T_STD_U64LE
#define REALS .type = H5T_IEEE_F64LE

static const double A[] = {1, 0, 2, 0, 3, 4}, A_BY_COLUMNS[] = {1, 0, 0, 3, 2, 4};

static hid_t create(fixture *f)
{
    return H5Fcreate(path_to(f, "input"), H5F_ACC_TRUNC, H5P_DEFAULT, H5P_DEFAULT);
}

/* With the block in which MATLAB writes its name. */
static hid_t create_mat(fixture *f)
{
    hid_t creation = H5Pcreate(H5P_FILE_CREATE);

    H5Pset_userblock(creation, 512);
    hid_t file = H5Fcreate(path_to(f, "input"), H5F_ACC_TRUNC, creation, H5P_DEFAULT);
    H5Pclose(creation);
    return file;
}

static const char *finish(fixture *f, hid_t file)
{
    assert_true(H5Fclose(file) >= 0);
    return path_to(f, "input");
}

/* A, with its second row unsorted. */
static void make_scipy_arrays(hid_t file, const char *path, bool by_columns)
{
    make_group(file, path);
    hid_t group = H5Gopen2(file, path, H5P_DEFAULT);

    make_dataset(group, "indptr", FLAT(3U + by_columns, INDICES),
                 by_columns ? (double[]){0, 1, 2, 4} : (double[]){0, 2, 4});
    make_dataset(group, "indices", FLAT(4, .type = H5T_STD_I32LE, .chunk = {3}),
                 by_columns ? (double[]){0, 1, 0, 1} : (double[]){0, 2, 2, 1});
    make_dataset(group, "data", FLAT(4, .type = H5T_IEEE_F32LE),
                 by_columns ? (double[]){1, 3, 2, 4} : (double[]){1, 2, 4, 3});
    H5Gclose(group);
}

static void make_anndata(hid_t file, const char *path)
{
    make_scipy_arrays(file, path, false);
    make_text(file, path, "encoding-type", "csr_matrix", false);
    make_counts(file, path, "shape", 2, (int64_t[]){2, 3});
}

static void make_variable(hid_t file, const char *path, const char *class, dataset_plan plan,
                          const double *data)
{
    make_dataset(file, path, plan, data);
    make_text(file, path, "MATLAB_class", class, true);
}

/* The pattern of A, with room for a fifth entry. Without values it has no entries. */
static void make_matlab_sparse(hid_t file, const char *path, dataset_plan plan, const double *value)
{
    make_group(file, path);
    hid_t group = H5Gopen2(file, path, H5P_DEFAULT);

    make_counts(group, ".", "MATLAB_sparse", 1, (int64_t[]){2});
    make_dataset(group, "jc", FLAT(4, INDICES), value ? (double[]){0, 1, 2, 4} : (double[4]){0});
    if (value) make_dataset(group, "ir", FLAT(5, INDICES), (double[]){0, 1, 0, 1, 9});
    if (value) make_dataset(group, "data", plan, value);
    H5Gclose(group);
}

static void scipy_groups(void **state)
{
    const struct {
        const char *path, *key, *format, *shape;
    } ways[] = {{"/", "encoding-type", "csr_matrix", "shape"},
                {"/obsp/near", "encoding-type", "csc_matrix", "shape"},
                {"/m", "h5sparse_format", "csc", "h5sparse_shape"},
                {"/m", "format", "csr", "shape"},
                {"/m", "format", "csc_array", "shape"}};

    for (int k = 0; k < 2 * COUNT(ways); k++) {
        hid_t file = create(*state);
        const char *path = ways[k / 2].path;

        make_scipy_arrays(file, path, ways[k / 2].format[2] == 'c');
        make_text(file, path, ways[k / 2].key, ways[k / 2].format, k % 2);
        make_counts(file, path, ways[k / 2].shape, 2, (int64_t[]){2, 3});
        expect_small_file(*state, finish(*state, file), 2, 3, A);
    }
}

static void faulty_scipy_groups(void **state)
{
    const struct {
        const char *format;
        int64_t shape[2];
        const char *words;
    } cases[] = {{NULL, {2, 3}, "rows or columns"},
                 {"bsr", {2, 3}, "format 'bsr'"},
                 {"csr", {2, -3}, "two integers"},
                 {"csr", {2, INT64_MAX}, "beyond the limits"},
                 {"csr", {1LL << 50, 3}, "dataset m/indptr: has 3 entries"},
                 {"csc", {2, 3}, "dataset m/indptr: has 3 entries"},
                 {"csr", {2, 2}, "dataset m/indices: element 1 is 2"}};

    for (int k = 0; k < COUNT(cases); k++) {
        hid_t file = create(*state);

        make_scipy_arrays(file, "/m", false);
        if (cases[k].format) make_text(file, "/m", "format", cases[k].format, false);
        make_counts(file, "/m", "shape", 2, cases[k].shape);
        expect_refusal(*state, finish(*state, file), cases[k].words);
    }
}

static void matlab_variables(void **state)
{
    const double complex_a[] = {1, 5, 0, 0, 2, 7, 0, 0, 3, 6, 4, 8};
    fixture *f = *state;
    hid_t file = create_mat(f);

    make_matlab_sparse(file, "/real", FLAT(5, REALS), (double[]){1, 3, 2, 4, NAN});
    make_matlab_sparse(file, "/complex", FLAT(5, .parts = {"real", "imag"}),
                       (double[]){1, 5, 3, 6, 2, 7, 4, 8, 0, 0});
    make_matlab_sparse(file, "/logical", FLAT(5, .type = H5T_STD_U8LE), (double[]){1, 1, 1, 1, 0});
    make_matlab_sparse(file, "/zero", FLAT(0, REALS), NULL);
    make_variable(file, "/dense", "double", TABLE(3, 2, REALS), A_BY_COLUMNS);
    make_variable(file, "/full", "double", TABLE(3, 2, .parts = {"real", "imag"}, .chunk = {2, 1}),
                  (double[]){1, 5, 0, 0, 0, 0, 3, 6, 2, 7, 4, 8});
    make_variable(file, "/text", "char", TABLE(3, 2, .type = H5T_STD_U16LE), A);
    make_variable(file, "/empty", "double", FLAT(2, INDICES), (double[]){0, 3});
    make_counts(file, "/empty", "MATLAB_empty", 1, (int64_t[]){1});
    finish(f, file);

    expect_small_file(f, path_to(f, "input:/real"), 2, 3, A);
    expect_complex_file(f, path_to(f, "input:/complex"), 2, 3, complex_a);
    expect_small_file(f, path_to(f, "input:/logical"), 2, 3, (double[]){1, 0, 1, 0, 1, 1});
    expect_small_file(f, path_to(f, "input:/zero"), 2, 3, (double[6]){0});
    expect_small_file(f, path_to(f, "input:/dense"), 2, 3, A);
    expect_complex_file(f, path_to(f, "input:/full"), 2, 3, complex_a);
    expect_refusal(f, path_to(f, "input:/text"), "class 'char'");
    expect_refusal(f, path_to(f, "input:/empty"), "is empty");
}

static const char *save_dataset(fixture *f, dataset_plan plan, const double *data)
{
    hid_t file = create(f);

    make_dataset(file, "/v", plan, data);
    finish(f, file);
    return path_to(f, "input:/v");
}

static void plain_datasets(void **state)
{
    fixture *f = *state;

    expect_small_file(f, save_dataset(f, FLAT(6, .type = H5T_STD_I16BE), A), 6, 1, A);
    expect_small_file(f, save_dataset(f, TABLE(2, 3, REALS), A), 2, 3, A);
    expect_small_file(f, save_dataset(f, TABLE(6, 1, .chunk = {4, 1}), A), 6, 1, A);
    expect_small_file(f, save_dataset(f, TABLE(1, 6, .chunk = {2, 4}), A), 1, 6, A);
    expect_small_file(f, save_dataset(f, (dataset_plan){0}, A), 1, 1, A);
    expect_complex_file(f, save_dataset(f, FLAT(3, .parts = {"r", "i"}, .swapped = true), A), 3, 1,
                        A);
}

static void faulty_datasets(void **state)
{
    fixture *f = *state;

    expect_refusal(f, save_dataset(f, FLAT(3, .parts = {"x", "y"}), A), "does not hold numbers");
    expect_refusal(f, save_dataset(f, FLAT(3, .parts = {"r", "re"}), A), "does not hold numbers");
    expect_refusal(f, save_dataset(f, (dataset_plan){.rank = 3, .extent = {1, 2, 3}}, A),
                   "one or two dimensions");
    expect_refusal(f, save_dataset(f, TABLE(2, 2, .chunk = {2, 1}), (double[]){1, 2, 3, NAN}),
                   "dataset v: element 3 is not a finite");
    expect_refusal(f, save_dataset(f, TABLE(1 << 25, 1 << 25, .chunk = {8, 8}), NULL),
                   "does not hold all");
    expect_refusal(f, save_dataset(f, FLAT(6, .chunk = {6}, .filter = 399), A), "filter 399");
}

static const char *save_lzf(fixture *f, hsize_t length, const void *stored, size_t bytes)
{
    hid_t file = H5Fcreate(path_to(f, "lzf.h5"), H5F_ACC_TRUNC, H5P_DEFAULT, H5P_DEFAULT);

    make_lzf_dataset(file, "v", length, false, stored, bytes);
    H5Fclose(file);
    return f->path;
}

static void lzf_needs_no_filter_and_is_not_trusted(void **state)
{
    /* Eight bytes as they are, and then 7 + 7 + 2 more from eight before. */
    unsigned char stored[40] = {7, [9] = 7 << 5, 7, 7};
    fixture *f = *state;

    memcpy(stored + 1, &(double){2.5}, sizeof(double));
    expect_small_file(f, save_lzf(f, 3, stored, 12), 3, 1, (double[]){2.5, 2.5, 2.5});
    assert_int_equal(H5Zfilter_avail(32000), 0);
    expect_refusal(f, save_lzf(f, 2, stored, 12), "lzf is damaged");
    expect_refusal(f, save_lzf(f, 4, stored, 12), "lzf is damaged");
    expect_refusal(f, save_lzf(f, 3, stored, sizeof stored), "lzf is damaged");
    expect_refusal(f, save_lzf(f, 1 << 27, stored, 12), "does not hold all");
}

/* All the chunks that one row of the dataset touches would not fit in a tight budget. */
static void tables_in_chunks_of_any_shape(void **state)
{
    enum { HEIGHT = 101, WIDTH = 4001 };
    static double value[HEIGHT * WIDTH];
    const hsize_t chunks[][2] = {{0, 0}, {1, 3500}, {4, 3500}, {HEIGHT, 100}};

    for (int k = 0; k < HEIGHT * WIDTH; k++)
        value[k] = k % 1001;
    for (int k = 0; k < COUNT(chunks); k++) {
        dataset_plan plan = TABLE(HEIGHT, WIDTH, .chunk = {chunks[k][0], chunks[k][1]});

        expect_small_file(*state, save_dataset(*state, plan, value), HEIGHT, WIDTH, value);
    }
    expect_spill_if_tight(*state);
}

/* One read of 30000 chunks would take 200 MB, unseen by the budget. */
static void tiny_chunks_are_read_a_few_at_a_time(void **state)
{
    static double value[500] = {1, [499] = 2};
    fixture *f = *state;
    oc_h5_array array;
    hid_t file = create(f);

    make_dataset(file, "/v", FLAT(500, .chunk = {1}), value);
    expect_ok(f, oc_h5_array_open(&array, &(oc_origin){.core = f->core, .path = ""}, file, "v"));
    assert_in_range(oc_h5_slab(f->core, &array, 1, 500), 1, 100);
    oc_h5_array_close(&array);
    expect_small_file(f, finish(f, file), 500, 1, value);
}

/* ---- Finding things ---- */

/* The matrix is A, and b is NULL or its two rows. */
static void expect_system(fixture *f, const char *name, const char *title, const double *b)
{
    triplets t = {.rows = 2, .columns = 3};
    oc_description file;
    oc_matrix *matrix = NULL;
    oc_dense *rhs = NULL;
    double found[2];

    for (int k = 0; k < 6; k++)
        if (A[k] != 0) triplets_add(&t, k / 3, k % 3, A[k]);
    expect_ok(f, oc_read_system(f->core, path_to(f, name), &matrix, &rhs, &file));
    expect_matrix(f, matrix, &t);
    triplets_free(&t);
    assert_string_equal(file.title, title);
    assert_int_equal(rhs != NULL, b != NULL);
    if (!rhs || !b) return;
    assert_true(rhs->rows == 2 && rhs->columns == 1);
    expect_ok(f, oc_dense_get(rhs, 0, 0, 2, found));
    assert_memory_equal(found, b, sizeof found);
    oc_dense_destroy(&rhs);
}

static const double b[] = {7, 8};

static void a_problem_of_the_suitesparse_collection(void **state)
{
    fixture *f = *state;
    hid_t file = create_mat(f);

    make_matlab_sparse(file, "/Problem/A", FLAT(5, REALS), (double[]){1, 3, 2, 4, 0});
    make_matlab_sparse(file, "/Problem/Zeros", FLAT(0, REALS), NULL);
    make_variable(file, "/Problem/b", "double", TABLE(1, 2, REALS), b);
    make_variable(file, "/Problem/id", "double", TABLE(1, 1, REALS), A);
    make_variable(file, "/#refs#/a", "double", TABLE(1, 2, REALS), A);
    make_variable(file, "/Problem/title", "char", TABLE(4, 1, .type = H5T_STD_U16LE),
                  (double[]){'a', 033, 0x19B, 'z'});
    finish(f, file);
    expect_system(f, "input", "a??z", b);
    expect_system(f, "input:/Problem/", "a??z", b);

    oc_dense *X = NULL;
    expect_ok(f, oc_read_dense(f->core, path_to(f, "input"), &X));
    assert_true(X->rows == 2 && X->columns == 1);
    oc_dense_destroy(&X);
}

static void only_a_b_that_fits_is_a_right_hand_side(void **state)
{
    fixture *f = *state;
    hid_t file = create(f);
    oc_matrix *matrix = NULL;
    oc_dense *rhs = NULL;

    make_anndata(file, "/column/m");
    make_dataset(file, "/column/b", FLAT(2, REALS), b);
    make_dataset(file, "/column/points", TABLE(2, 3, REALS), A);
    make_anndata(file, "/row/m");
    make_dataset(file, "/row/b", TABLE(1, 2, REALS), b);
    make_anndata(file, "/long/m");
    make_dataset(file, "/long/b", FLAT(3, REALS), A);
    make_anndata(file, "/faulty/m");
    make_scipy_arrays(file, "/faulty/b", false);
    finish(f, file);
    expect_system(f, "input:/column", "/column/m", b);
    expect_system(f, "input:/row/m", "", b);
    expect_system(f, "input:/long/m", "", NULL);
    expect_failure(
        f,
        oc_read_system(f->core, path_to(f, "input:/faulty/m"), &matrix, &rhs, &(oc_description){0}),
        OUTCORE_EINPUT, "dataset b: ");

    file = create(f);
    make_anndata(file, "/");
    make_dataset(file, "/b", FLAT(2, REALS), b);
    finish(f, file);
    expect_system(f, "input", "", b);
}

static void a_b_that_does_not_fit_is_remembered(void **state)
{
    fixture *f = *state;

    for (hsize_t length = 1; length <= 3; length++) {
        hid_t file = create(f);
        oc_description description;
        oc_matrix *matrix = NULL;
        oc_dense *rhs = NULL;
        char words[128];

        make_anndata(file, "/m");
        make_dataset(file, "/b", FLAT(length, REALS), A);
        expect_ok(f, oc_read_system(f->core, finish(f, file), &matrix, &rhs, &description));
        snprintf(words, sizeof words, "2 rows, but the right-hand side in its file is %d by 1",
                 (int)length);
        if (length == 2)
            expect_ok(f, oc_check_rhs(matrix, &description));
        else
            expect_failure(f, oc_check_rhs(matrix, &description), OUTCORE_EINPUT, words);
        oc_dense_destroy(&rhs);
        oc_matrix_destroy(&matrix);
    }
}

static void several_matrices_are_listed_harmlessly(void **state)
{
    fixture *f = *state;
    hid_t file = create(f);
    char name[32];

    expect_refusal(f, finish(f, file), "has no matrix");
    file = create(f);
    make_anndata(file, "/\033[2J");
    make_dataset(file, "/square", TABLE(2, 2, REALS), A);
    expect_refusal(f, finish(f, file), "FILE:/group: /?[2J, /square");
    expect_refusal(f, path_to(f, "input:/round"), "the file has /?[2J, /square");

    file = create(f);
    for (int k = 100; k < 200; k++) {
        snprintf(name, sizeof name, "/m%d", k);
        make_dataset(file, name, FLAT(2, REALS), b);
    }
    expect_refusal(f, finish(f, file), "/m144 and 55 more");
}

/* Reading a folder fails in the system, as reading a bad disk would. */
static void a_failed_read_is_told_from_an_absence(void **state)
{
    fixture *f = *state;
    hid_t file = create(f);
    oc_h5_reading reading = {0};

    oc_h5_resume(&reading);
    assert_true(H5Oopen(file, "/absent", H5P_DEFAULT) < 0 && !reading.has_failed);
    finish(f, file);
    assert_true(H5Fopen(f->folder, H5F_ACC_RDONLY, H5P_DEFAULT) < 0 && reading.has_failed);
    oc_h5_pause(&reading);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        ROOMY(scipy_groups),
        ROOMY(faulty_scipy_groups),
        ROOMY(matlab_variables),
        ROOMY(plain_datasets),
        ROOMY(faulty_datasets),
        CRAMPED(lzf_needs_no_filter_and_is_not_trusted),
        TIGHT(tables_in_chunks_of_any_shape),
        ROOMY(tiny_chunks_are_read_a_few_at_a_time),
        ROOMY(a_problem_of_the_suitesparse_collection),
        ROOMY(only_a_b_that_fits_is_a_right_hand_side),
        ROOMY(a_b_that_does_not_fit_is_remembered),
        ROOMY(several_matrices_are_listed_harmlessly),
        ROOMY(a_failed_read_is_told_from_an_absence),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
