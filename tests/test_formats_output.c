/* Writing files: what is in them, and what is left when writing fails. */
#include <hdf5.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

#include "tests/formats_fixture.h"

static const char *const outputs[] = {"a.mtx", "a.mtx.gz", "a.h5", "a.HDF5:/deep/inside"};

/* [0 1.5; -2 0.1] */
static oc_matrix *small_matrix(fixture *f)
{
    triplet entry[] = {{0, 1, 1.5, 0}, {1, 0, -2, 0}, {1, 1, 0.1, 0}};

    return triplets_assemble(f, &(triplets){2, 2, 3, 3, entry});
}

static const double small_values[] = {0, 1.5, -2, 0.1};

static oc_dense *counting_columns(fixture *f, int64_t rows, int64_t columns)
{
    oc_dense *X = NULL;

    expect_ok(f, oc_dense_create(f->core, rows, columns, &X));
    for (int64_t k = 0; k < rows * columns; k++)
        expect_ok(f, oc_dense_set(X, k / rows, k % rows, 1, &(double){(double)k + 1}));
    return X;
}

static void expect_text(fixture *f, const char *name, const char *wanted)
{
    size_t bytes = 0;
    char *text = load(f, name, &bytes);

    assert_string_equal(text, wanted);
    free(text);
}

static void expect_label(hid_t file, const char *group, const char *name, const char *words)
{
    hid_t attribute = H5Aopen_by_name(file, group, name, H5P_DEFAULT, H5P_DEFAULT);
    hid_t type = H5Aget_type(attribute);
    char *text = NULL;

    assert_true(H5Aread(attribute, type, (void *)&text) >= 0);
    if (!strstr(text, words)) fail_msg("%s lacks %s", text, words);
    H5free_memory(text);
    H5Tclose(type);
    H5Aclose(attribute);
}

static void expect_dataset(hid_t file, const char *name, hid_t wanted_type, size_t length,
                           const double *wanted)
{
    hid_t dataset = H5Dopen2(file, name, H5P_DEFAULT), type = H5Dget_type(dataset);
    double found[8];

    assert_true(H5Tequal(type, wanted_type) > 0);
    assert_int_equal(H5Dget_storage_size(dataset), length * H5Tget_size(type));
    assert_true(H5Dread(dataset, H5T_NATIVE_DOUBLE, H5S_ALL, H5S_ALL, H5P_DEFAULT, found) >= 0);
    assert_memory_equal(found, wanted, length * sizeof *found);
    H5Tclose(type);
    H5Dclose(dataset);
}

static void market_text(void **state)
{
    fixture *f = *state;
    oc_matrix *A = small_matrix(f);
    oc_dense *X = counting_columns(f, 2, 2);

    expect_ok(f, oc_write_matrix(A, path_to(f, "a.mtx")));
    expect_text(f, "a.mtx",
                "%%MatrixMarket matrix coordinate real general\n2 2 3\n"
                "1 2 1.5\n2 1 -2\n2 2 0.10000000000000001\n");
    expect_ok(f, oc_write_dense(X, path_to(f, "x.mtx")));
    expect_text(f, "x.mtx", "%%MatrixMarket matrix array real general\n2 2\n1\n2\n3\n4\n");
    oc_matrix_destroy(&A);
    oc_dense_destroy(&X);
}

static void archive_of_groups(void **state)
{
    fixture *f = *state;
    oc_matrix *A = small_matrix(f);
    oc_matrix *W =
        triplets_assemble(f, &(triplets){1, 1L << 40, 1, 1, &(triplet){0, 1L << 39, 1, 0}});
    oc_dense *x = counting_columns(f, 3, 1), *X = counting_columns(f, 2, 3);
    oc_archive *archive = NULL;

    expect_ok(f, oc_archive_create(f->core, path_to(f, "f.h5"), "factors", 3, &archive));
    expect_ok(f, oc_archive_matrix(archive, "A", A));
    expect_ok(f, oc_archive_matrix(archive, "W", W));
    expect_ok(f, oc_archive_dense(archive, "x", x));
    expect_ok(f, oc_archive_dense(archive, "X", X));
    expect_ok(f, oc_archive_indices(archive, "p", 2, (int64_t[]){1, 0}));
    assert_int_equal(access(f->path, F_OK), -1);
    expect_ok(f, oc_archive_commit(&archive));

    hid_t file = H5Fopen(f->path, H5F_ACC_RDONLY, H5P_DEFAULT);
    expect_label(file, "/", "kind", "factors");
    assert_true(H5Aexists(file, "format_version") > 0);
    expect_label(file, "A", "binsparse",
                 "\"CSR\", \"shape\": [2, 2], \"number_of_stored_values\": 3");
    expect_dataset(file, "A/pointers_to_1", H5T_STD_I64LE, 3, (double[]){0, 1, 3});
    expect_dataset(file, "A/indices_1", H5T_STD_I32LE, 3, (double[]){1, 0, 1});
    expect_dataset(file, "A/values", H5T_IEEE_F64LE, 3, small_values + 1);
    expect_dataset(file, "W/indices_1", H5T_STD_I64LE, 1, (double[]){0x1p39});
    expect_label(file, "x", "binsparse", "\"DVEC\", \"shape\": [3]");
    expect_label(file, "X", "binsparse", "\"DMATC\", \"shape\": [2, 3]");
    expect_dataset(file, "X/values", H5T_IEEE_F64LE, 6, (double[]){1, 2, 3, 4, 5, 6});
    expect_dataset(file, "p/values", H5T_STD_I64LE, 2, (double[]){1, 0});
    H5Fclose(file);
    expect_refusal(f, f->path, "several matrices");

    expect_ok(f, oc_archive_create(f->core, path_to(f, "abandoned.h5"), "factors", 3, &archive));
    expect_ok(f, oc_archive_matrix(archive, "A", A));
    oc_archive_destroy(&archive);
    assert_int_equal(count_files(f), 1);
    oc_matrix_destroy(&A);
    oc_matrix_destroy(&W);
    oc_dense_destroy(&x);
    oc_dense_destroy(&X);
}

static void matrices_return_exactly(void **state)
{
    const int64_t sizes[][3] = {{0, 0, 0}, {70000, 3, 0}, {9, 5, 30}, {80000, 70000, 200000}};
    fixture *f = *state;

    for (int k = 0; k < COUNT(sizes); k++) {
        triplets t = triplets_random(f, sizes[k][0], sizes[k][1], sizes[k][2]);

        triplets_tidy(&t);
        oc_matrix *A = triplets_assemble(f, &t);
        for (int o = 0; o < COUNT(outputs); o++) {
            expect_ok(f, oc_write_matrix(A, path_to(f, outputs[o])));
            expect_file(f, f->path, &t);
        }
        oc_matrix_destroy(&A);
        triplets_free(&t);
    }
    expect_spill_if_tight(f);
    assert_int_equal(count_files(f), COUNT(outputs));
}

static void conversion_keeps_arrays_dense(void **state)
{
    fixture *f = *state;
    oc_dense *X = counting_columns(f, 150001, 3);
    char from[PATH_MAX];
    size_t bytes = 0;

    expect_ok(f, oc_write_dense(X, path_to(f, "first.mtx")));
    oc_dense_destroy(&X);
    for (int o = COUNT(outputs) - 1; o >= 0; o--) {
        memcpy(from, f->path, sizeof from);
        expect_ok(f, oc_convert_file(f->core, from, path_to(f, outputs[o])));
    }
    char *first = load(f, "first.mtx", &bytes);
    expect_text(f, outputs[0], first);
    free(first);
    expect_spill_if_tight(f);
}

static void group_keeps_the_rest_of_its_file(void **state)
{
    fixture *f = *state;
    oc_matrix *A = small_matrix(f);
    oc_dense *x = counting_columns(f, 2, 1);

    expect_ok(f, oc_write_matrix(A, path_to(f, "a.h5")));
    expect_ok(f, oc_write_matrix(A, path_to(f, "a.h5:/run/inner")));
    expect_ok(f, oc_write_matrix(A, path_to(f, "a.h5:/run")));
    expect_ok(f, oc_write_dense(x, path_to(f, "a.h5:/run")));
    expect_failure(f, oc_write_dense(x, path_to(f, "a.h5:/values")), OUTCORE_EIO, "in the way");
    expect_small_file(f, path_to(f, "a.h5"), 2, 2, small_values);
    expect_small_file(f, path_to(f, "a.h5:/run/inner"), 2, 2, small_values);
    expect_small_file(f, path_to(f, "a.h5:/run"), 2, 1, (double[]){1, 2});

    save(f, "b.h5", "notes", 5);
    expect_failure(f, oc_write_dense(x, path_to(f, "b.h5:/x")), OUTCORE_EIO, "not HDF5");
    expect_text(f, "b.h5", "notes");
    oc_matrix_destroy(&A);
    oc_dense_destroy(&x);
}

static void replacing_keeps_links_and_permissions(void **state)
{
    fixture *f = *state;
    oc_matrix *A = small_matrix(f);
    struct stat about;

    assert_int_equal(chmod(save(f, "real", "old", 3), 0600), 0);
    assert_int_equal(symlink("real", path_to(f, "link.mtx")), 0);
    expect_ok(f, oc_write_matrix(A, f->path));
    expect_small_file(f, path_to(f, "real"), 2, 2, small_values);
    assert_int_equal(stat(f->path, &about), 0);
    assert_int_equal(about.st_mode & 0777, 0600);
    oc_matrix_destroy(&A);
}

static void outputs_are_checked_beforehand(void **state)
{
    fixture *f = *state;

    assert_int_equal(mkdir(path_to(f, "folder.h5"), 0700), 0);
    assert_int_equal(mkdir(path_to(f, "colon:"), 0700), 0);
    expect_ok(f, oc_check_output(f->core, path_to(f, "x.h5:/x")));
    expect_ok(f, oc_check_output(f->core, path_to(f, "colon:/x.mtx")));
    expect_failure(f, oc_check_output(f->core, path_to(f, "x.xls")), OUTCORE_EINVAL, ".mtx.gz");
    expect_failure(f, oc_check_output(f->core, path_to(f, "x.mtx:/x")), OUTCORE_EINVAL, "groups");
    expect_failure(f, oc_check_output(f->core, path_to(f, "no/x.h5")), OUTCORE_EIO, "no/x.h5");
    expect_failure(f, oc_check_output(f->core, path_to(f, "folder.h5")), OUTCORE_EIO, "regular");
    assert_int_equal(count_files(f), 2);
}

static outcore_status write_within(const oc_matrix *A, const char *path, rlim_t bytes)
{
    struct rlimit before;

    signal(SIGXFSZ, SIG_IGN);
    getrlimit(RLIMIT_FSIZE, &before);
    setrlimit(RLIMIT_FSIZE, &(struct rlimit){bytes, before.rlim_max});
    outcore_status status = oc_write_matrix(A, path);
    setrlimit(RLIMIT_FSIZE, &before);
    return status;
}

/* The disk fills ever later, until the output fits. */
static void full_disk_spares_the_earlier_output(void **state)
{
    static const char *const names[] = {"a.mtx", "a.mtx.gz", "a.h5", "a.npz", "a.mat"};
    fixture *f = *state;
    triplets t = triplets_random(f, 500, 500, 8000);
    oc_matrix *earlier = small_matrix(f), *A = triplets_assemble(f, &t);

    triplets_tidy(&t);
    for (int o = 0; o < COUNT(names); o++) {
        outcore_status status = OUTCORE_OK;
        rlim_t bytes = 0;

        expect_ok(f, oc_write_matrix(earlier, path_to(f, names[o])));
        for (; (status = write_within(A, f->path, bytes)); bytes += 500 + bytes / 8) {
            expect_failure(f, status, OUTCORE_EIO, "too large");
            expect_small_file(f, f->path, 2, 2, small_values);
            assert_int_equal(count_files(f), o + 1);
        }
        assert_true(bytes > 0);
        expect_file(f, f->path, &t);
    }
    assert_int_equal(H5Fget_obj_count(H5F_OBJ_ALL, H5F_OBJ_ALL), 0);
    oc_matrix_destroy(&earlier);
    oc_matrix_destroy(&A);
    triplets_free(&t);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        ROOMY(market_text),
        ROOMY(archive_of_groups),
        BOTH(matrices_return_exactly),
        BOTH(conversion_keeps_arrays_dense),
        ROOMY(group_keeps_the_rest_of_its_file),
        ROOMY(replacing_keeps_links_and_permissions),
        ROOMY(outputs_are_checked_beforehand),
        ROOMY(full_disk_spares_the_earlier_output),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
