/* NumPy's and MATLAB's files: the budget, damage and lies. tests/test_scipy_files.sh has the
 * independent answers. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include <zip.h>
#include <zlib.h>

#include "tests/formats_fixture.h"
#include "tests/fuzz_readers.h"

/* Places in the MAT files that we write. */
enum { MAT_HEADER = 128, MAT_SIZE = 132, MAT_ROWS = 160, MAT_FIRST_ARRAY = 184 };

typedef struct {
    char *data;
    size_t size;
} bytes;

static bytes bytes_of(fixture *f, const char *name)
{
    bytes file;

    file.data = load(f, name, &file.size);
    return file;
}

static void put_word(char *at, uint32_t word)
{
    memcpy(at, &word, sizeof word);
}

/* As MATLAB's save -v7 would have it. */
static const char *save_deflated_mat(fixture *f, const char *name, bytes plain)
{
    uLongf size = compressBound(plain.size);
    char *file = malloc(MAT_HEADER + 8 + size);

    assert_int_equal(compress2((Bytef *)file + MAT_HEADER + 8, &size,
                               (Bytef *)plain.data + MAT_HEADER, plain.size - MAT_HEADER, 1),
                     Z_OK);
    memcpy(file, plain.data, MAT_HEADER);
    put_word(file + MAT_HEADER, 15);
    put_word(file + MAT_SIZE, (uint32_t)size);
    save(f, name, file, MAT_HEADER + 8 + size);
    free(file);
    return f->path;
}

static void deflate_mat(fixture *f, const char *name)
{
    bytes plain = bytes_of(f, name);

    save_deflated_mat(f, name, plain);
    free(plain.data);
}

static void deflate_zip(fixture *f, const char *name)
{
    zip_t *zip = zip_open(path_to(f, name), 0, NULL);

    for (zip_int64_t k = 0; k < zip_get_num_entries(zip, 0); k++)
        assert_int_equal(zip_set_file_compression(zip, (zip_uint64_t)k, ZIP_CM_DEFLATE, 1), 0);
    assert_int_equal(zip_close(zip), 0);
}

static void put_member(fixture *f, const char *name, const char *member, bytes content)
{
    zip_t *zip = zip_open(path_to(f, name), ZIP_CREATE, NULL);
    zip_source_t *source = zip_source_buffer(zip, content.data, content.size, 0);

    assert_true(zip_file_add(zip, member, source, ZIP_FL_OVERWRITE) >= 0);
    assert_int_equal(zip_close(zip), 0);
}

/* Valid until the next call. The elements are little-endian int32. */
static bytes npy(const char *descr, const char *shape, int count, const int32_t *element)
{
    static char file[512] = "\223NUMPY\1";
    int length =
        sprintf(file + 10, "{'descr': %s, 'fortran_order': False, 'shape': (%s)}\n", descr, shape);

    file[8] = (char)length;
    for (int k = 0; k < 4 * count; k++)
        file[10 + length + k] = (char)((uint32_t)element[k / 4] >> 8 * (k % 4));
    return (bytes){file, (size_t)(10 + length + 4 * count)};
}

static void write_small_matrix(fixture *f, const char *name)
{
    triplet entry[] = {{0, 1, 1.5, 0}, {1, 0, -2, 0}, {1, 1, 0.1, 0}};
    oc_matrix *A = triplets_assemble(f, &(triplets){2, 2, 3, 3, entry});

    expect_ok(f, oc_write_matrix(A, path_to(f, name)));
    oc_matrix_destroy(&A);
}

static void write_small_vector(fixture *f, const char *name)
{
    oc_dense *x = NULL;

    expect_ok(f, oc_dense_create(f->core, 3, 1, &x));
    expect_ok(f, oc_dense_set(x, 0, 0, 3, (double[]){1, 2, 3}));
    expect_ok(f, oc_write_dense(x, path_to(f, name)));
    oc_dense_destroy(&x);
}

/* ---- Round trips ---- */

static void expect_read(fixture *f, const char *name, const triplets *t)
{
    oc_matrix *A = NULL;

    expect_ok(f, oc_read_matrix(f->core, path_to(f, name), &A));
    expect_matrix(f, A, t);
}

static void matrices_return_exactly(void **state)
{
    const int64_t sizes[][3] = {{0, 0, 0}, {70000, 3, 0}, {9, 5, 30}, {40000, 50000, 200000}};
    fixture *f = *state;

    for (int k = 0; k < COUNT(sizes); k++) {
        triplets t = triplets_random(f, sizes[k][0], sizes[k][1], sizes[k][2]);

        triplets_tidy(&t);
        oc_matrix *A = triplets_assemble(f, &t);
        expect_ok(f, oc_write_matrix(A, path_to(f, "A.npz")));
        expect_ok(f, oc_write_matrix(A, path_to(f, "A.mat")));
        oc_matrix_destroy(&A);
        expect_read(f, "A.npz", &t);
        deflate_mat(f, "A.mat");
        expect_read(f, "A.mat", &t);
        triplets_free(&t);
    }
}

static void complex_columns_return_exactly(void **state)
{
    enum { ROWS = 70001, COLUMNS = 3, REALS = 2 * ROWS * COLUMNS };
    static const char *const names[] = {"x.npy", "x.npz", "x.mat"};
    fixture *f = *state;
    double *given = calloc(REALS, sizeof *given), *found = calloc(REALS, sizeof *found);
    oc_dense *X = NULL, *Y = NULL;

    for (int k = 0; k < REALS; k++)
        given[k] = 1 / (0.3 - (double)random_below(f, 1000));
    expect_ok(f, oc_dense_create_numbers(f->core, ROWS, COLUMNS, true, &X));
    expect_ok(f, oc_dense_set(X, 0, 0, REALS, given));
    for (int k = 0; k < COUNT(names); k++) {
        expect_ok(f, oc_write_dense(X, path_to(f, names[k])));
        expect_ok(f, oc_read_dense(f->core, f->path, &Y));
        assert_true(Y->is_complex && Y->rows == X->rows && Y->columns == COLUMNS);
        expect_ok(f, oc_dense_get(Y, 0, 0, REALS, found));
        assert_memory_equal(found, given, REALS * sizeof *found);
        oc_dense_destroy(&Y);
    }
    oc_dense_destroy(&X);
    free(given);
    free(found);
}

/* Ever more of the budget is left, until it suffices. The fixture finds any leak. */
static void convert_in_least_memory(fixture *f, const char *from, const char *to)
{
    char source[PATH_MAX];
    outcore_status status = OUTCORE_ENOMEM;

    snprintf(source, sizeof source, "%s", path_to(f, from));
    for (int64_t room = 0; status; room += 8 * OC_KIB + room / 64) {
        oc_usage usage = oc_core_usage(f->core);
        int64_t taken = usage.budget - usage.held - room;

        expect_ok(f, oc_charge(f->core, taken));
        status = oc_convert_file(f->core, source, path_to(f, to));
        oc_refund(f->core, taken);
        if (status) expect_failure(f, status, OUTCORE_ENOMEM, "budget");
    }
    expect_small_file(f, f->path, 2, 2, (double[]){0, 1.5, -2, 0.1});
}

static void memory_may_run_out_anywhere(void **state)
{
    fixture *f = *state;

    write_small_matrix(f, "A.npz");
    convert_in_least_memory(f, "A.npz", "A.mat");
    deflate_mat(f, "A.mat");
    convert_in_least_memory(f, "A.mat", "A.npz");
}

/* ---- Writing ---- */

/* The rows take several slabs, and the text several buffers. */
static void text_goes_by_rows(void **state)
{
    enum { ROWS = 9000, COLUMNS = 3 };
    fixture *f = *state;
    oc_dense *X = NULL;
    char wanted[64];

    expect_ok(f, oc_dense_create_numbers(f->core, ROWS, COLUMNS, true, &X));
    for (int64_t k = 0; k < (int64_t)ROWS * COLUMNS; k++)
        expect_ok(f, oc_dense_set(X, 0, 2 * k, 2, (double[]){(double)k, k < ROWS ? 0.5 : -0.0}));
    expect_ok(f, oc_write_dense(X, path_to(f, "x.csv")));
    oc_dense_destroy(&X);

    bytes file = bytes_of(f, "x.csv");
    size_t at = 0;
    for (int i = 0; i < ROWS; i++, at += strlen(wanted)) {
        sprintf(wanted, "%s%d+0.5j,%d-0j,%d-0j\n", i ? "" : "+", i, ROWS + i, 2 * ROWS + i);
        assert_true(!strncmp(file.data + at, wanted, strlen(wanted)));
    }
    assert_int_equal(at, file.size);
    free(file.data);
}

static void what_a_format_cannot_hold_is_refused(void **state)
{
    fixture *f = *state;
    oc_matrix *A = triplets_assemble(f, &(triplets){.rows = 1, .columns = (int64_t)1 << 31});
    oc_dense *X = NULL;

    expect_ok(f, oc_dense_create(f->core, 1 << 27, 2, &X));
    expect_failure(f, oc_write_dense(X, path_to(f, "x.mat")), OUTCORE_EINVAL, "2 GiB");
    expect_failure(f, oc_write_matrix(A, path_to(f, "A.mat")), OUTCORE_EINVAL, "2 GiB");
    expect_failure(f, oc_write_matrix(A, path_to(f, "A.npy")), OUTCORE_EINVAL, "name in .npz");
    assert_int_equal(count_files(f), 0);
    oc_matrix_destroy(&A);
    oc_dense_destroy(&X);
}

static void indices_widen_when_they_must(void **state)
{
    const int64_t far = ((int64_t)1 << 40) + 1;
    triplets t = {2, far + 1, 1, 1, &(triplet){1, far, 7, 0}};
    fixture *f = *state;
    oc_matrix *A = triplets_assemble(f, &t);

    expect_ok(f, oc_write_matrix(A, path_to(f, "A.npz")));
    oc_matrix_destroy(&A);
    expect_read(f, "A.npz", &t);
}

static outcore_status write_to_descriptor(const oc_dense *x, int descriptor)
{
    fflush(stdout);

    int saved = dup(STDOUT_FILENO);
    dup2(descriptor, STDOUT_FILENO);
    outcore_status status = oc_write_dense(x, "-");
    dup2(saved, STDOUT_FILENO);
    close(saved);
    return status;
}

static void standard_output_may_be_a_pipe(void **state)
{
    fixture *f = *state;
    oc_dense *x = NULL;
    char text[16] = "";
    int end[2];

    assert_int_equal(pipe(end), 0);
    expect_ok(f, oc_dense_create(f->core, 2, 2, &x));
    expect_ok(f, oc_dense_set(x, 0, 0, 4, (double[]){1, 2, 0.5, -4}));
    expect_ok(f, write_to_descriptor(x, end[1]));
    assert_true(read(end[0], text, sizeof text - 1) > 0);
    assert_string_equal(text, "+1 0.5\n2 -4\n");
    close(end[0]);
    expect_failure(f, write_to_descriptor(x, end[1]), OUTCORE_EIO, "standard output: cannot write");
    close(end[1]);
    oc_dense_destroy(&x);
}

/* ---- Bad input ---- */

static void faulty_arrays(void **state)
{
    static const char *const faults[][3] = {
        {"'<i4'", "1000000000000,", "promises more numbers"},
        {"'<i4'", "4294967296, 4294967296", "promises more numbers"},
        {"'<i4'", "1, 1, 2", "more than two dimensions"},
        {"'<i4'", "-2,", "header is damaged"},
        {"'<f4'", "2,", "element 1 of the array is not a finite"},
        {"'|O'", "2,", "Python objects"},
        {"'<f16'", "2,", "long doubles"},
        {"[('a', '<i4')]", "2,", "records"}};
    fixture *f = *state;

    for (int k = 0; k < COUNT(faults); k++) {
        bytes file = npy(faults[k][0], faults[k][1], 2, (int32_t[]){0, -1});

        expect_refusal(f, save(f, "input", file.data, file.size), faults[k][2]);
        put_member(f, "a.npz", "v.npy", file);
        expect_refusal(f, f->path, faults[k][2]);
    }
    put_member(f, "sheet.xlsx", "sheet.xml", (bytes){(char[]){'x'}, 1});
    expect_refusal(f, f->path, "save it as CSV");
}

static void faulty_sparse_matrices(void **state)
{
    static const struct {
        const char *member, *descr, *shape;
        int32_t count, element[3];
        const char *words;
    } faults[] = {
        {"indptr.npy", "'<i4'", "3,", 3, {1, 1, 3}, "first element of the array is 1"},
        {"indptr.npy", "'<i4'", "3,", 3, {0, 2, 1}, "indptr: element 2 of the array is less"},
        {"indptr.npy", "'<i4'", "3,", 3, {0, 1, 2}, "but there are 3 entries"},
        {"indptr.npy", "'<i4'", "3,", 3, {0, 1, 4}, "is 4, not a whole number from 0 to 3"},
        {"indices.npy", "'<i4'", "3,", 3, {1, 0, 2}, "is 2, not a whole number"},
        {"indices.npy", "'<i4'", "3,", 3, {1, -1, 1}, "is -1, not a whole number"},
        {"indices.npy", "'<f4'", "3,", 3, {0}, "must hold integers"},
        {"data.npy", "'<i4'", "2,", 2, {1, 1}, "has 3 elements where"},
        {"data.npy", "'<i4'", "3, 1", 3, {1}, "2 dimensions instead of 1"},
        {"shape.npy", "'<i4'", "2,", 2, {INT32_MAX, 2}, "imply 2147483648"},
        {"shape.npy", "'<i4'", "3,", 3, {2, 2, 2}, "has 3 dimensions"},
        {"format.npy", "'<U3'", "", 3, {'l', 'i', 'l'}, "format 'lil'"}};
    fixture *f = *state;

    for (int k = 0; k < COUNT(faults); k++) {
        write_small_matrix(f, "A.npz");
        put_member(f, "A.npz", faults[k].member,
                   npy(faults[k].descr, faults[k].shape, faults[k].count, faults[k].element));
        expect_refusal(f, f->path, faults[k].words);
    }
}

/* Both the array's header and the archive's directory promise so many numbers. */
static void expect_lying_member(fixture *f, uint32_t promised, int held, const char *words)
{
    enum { SIZE_IN_DIRECTORY = 24 };
    char shape[16];

    sprintf(shape, "%u,", promised);
    bytes array = npy("'<i4'", shape, held, (int32_t[8]){0});
    uint32_t size = (uint32_t)array.size + 4 * (promised - (uint32_t)held);
    put_member(f, "x.npz", "x.npy", array);

    bytes file = bytes_of(f, "x.npz");
    char *entry = memmem(file.data, file.size, "PK\1\2", 4);
    for (int k = 0; entry && k < 4; k++)
        entry[SIZE_IN_DIRECTORY + k] = (char)(size >> 8 * k);
    expect_refusal(f, save(f, "input", file.data, file.size), words);
    free(file.data);
}

static void archives_that_lie_about_sizes(void **state)
{
    expect_lying_member(*state, 1000000000, 8, "which the zip archive cannot hold");
    expect_lying_member(*state, 1000, 8, "fewer bytes than");
    expect_lying_member(*state, 4, 8, "more bytes than");
}

static void expect_lying_variable(fixture *f, uint32_t promised, const char *words)
{
    write_small_vector(f, "x.mat");

    bytes file = bytes_of(f, "x.mat");
    put_word(file.data + MAT_SIZE, MAT_FIRST_ARRAY - MAT_HEADER + 8 * promised);
    put_word(file.data + MAT_ROWS, promised);
    put_word(file.data + MAT_FIRST_ARRAY + 4, 8 * promised);
    expect_refusal(f, save_deflated_mat(f, "x.mat", file), words);
    free(file.data);
}

static void mat_files_that_lie_about_sizes(void **state)
{
    expect_lying_variable(*state, 500000000, "which the MAT file cannot hold");
    expect_lying_variable(*state, 1000, "variable x: the MAT file's data are cut short");
    expect_lying_variable(*state, 2, "more bytes than their header claims");
}

static void expect_checksum(fixture *f, const char *name, const char *words)
{
    bytes file = bytes_of(f, name);
    char *value = memmem(file.data, file.size, &(double){1.5}, sizeof(double));

    *(value ? value + 3 : file.data + file.size - 1) ^= 1;
    expect_refusal(f, save(f, name, file.data, file.size), words);
    free(file.data);
}

static void checksums_are_tested(void **state)
{
    fixture *f = *state;

    write_small_matrix(f, "A.npz");
    expect_checksum(f, "A.npz", "CRC");
    write_small_matrix(f, "A.mat");
    deflate_mat(f, "A.mat");
    expect_checksum(f, "A.mat", "incorrect data check");
}

/* A file that is cut short is refused, and any damage is survived. */
static void damage(fixture *f, const char *format, const char *name)
{
    bytes file = bytes_of(f, name);

    assert_int_equal(fuzz_reader(f->core, format, file.data, file.size), OUTCORE_OK);
    for (int trial = 0; trial < 60; trial++) {
        size_t at = (size_t)random_below(f, (int64_t)file.size);
        char flip = (char)(1 << random_below(f, 4));

        assert_int_equal(fuzz_reader(f->core, format, file.data, at), OUTCORE_EINPUT);
        file.data[at] = (char)(file.data[at] ^ flip);
        (void)fuzz_reader(f->core, format, file.data, file.size);
        file.data[at] = (char)(file.data[at] ^ flip);
    }
    free(file.data);
}

static void damaged_files(void **state)
{
    static const char version_4[] = {50, [4] = 2, [8] = 1, [16] = 2, [20] = 'v', 0, 7, 8};
    fixture *f = *state;

    write_small_vector(f, "x.npy");
    damage(f, "npy", "x.npy");
    write_small_matrix(f, "A.npz");
    deflate_zip(f, "A.npz");
    damage(f, "npz", "A.npz");
    write_small_matrix(f, "A.mat");
    damage(f, "mat5", "A.mat");
    deflate_mat(f, "A.mat");
    damage(f, "mat5", "A.mat");
    save(f, "old.mat", version_4, sizeof version_4);
    damage(f, "mat4", "old.mat");
}

/* ---- Paths ---- */

static void gzip_in_place(fixture *f, const char *name)
{
    bytes file = bytes_of(f, name);
    gzFile packed = gzopen(f->path, "wb");

    assert_int_equal(gzwrite(packed, file.data, (unsigned)file.size), file.size);
    gzclose(packed);
    free(file.data);
}

static void only_a_plain_array_may_be_gzipped(void **state)
{
    fixture *f = *state;

    write_small_vector(f, "x.npy");
    gzip_in_place(f, "x.npy");
    expect_small_file(f, f->path, 3, 1, (double[]){1, 2, 3});
    write_small_vector(f, "x.mat");
    gzip_in_place(f, "x.mat");
    expect_refusal(f, f->path, "give the plain file");
}

static void a_file_of_the_whole_name_comes_first(void **state)
{
    fixture *f = *state;

    write_small_matrix(f, "12:30.mat");
    expect_small_file(f, path_to(f, "12:30.mat:A"), 2, 2, (double[]){0, 1.5, -2, 0.1});
    write_small_vector(f, "12:30.mat:A.npy");
    expect_small_file(f, f->path, 3, 1, (double[]){1, 2, 3});
    expect_refusal(f, path_to(f, "12:30.mat:B"), "the file has A");
    write_small_vector(f, "x.npy");
    expect_refusal(f, path_to(f, "x.npy:x"), "have groups or variables");
}

int main(void)
{
    const struct CMUnitTest tests[] = {TIGHT(matrices_return_exactly),
                                       TIGHT(complex_columns_return_exactly),
                                       CRAMPED(memory_may_run_out_anywhere),
                                       CRAMPED(text_goes_by_rows),
                                       ROOMY(what_a_format_cannot_hold_is_refused),
                                       ROOMY(indices_widen_when_they_must),
                                       ROOMY(standard_output_may_be_a_pipe),
                                       ROOMY(faulty_arrays),
                                       ROOMY(faulty_sparse_matrices),
                                       CRAMPED(archives_that_lie_about_sizes),
                                       CRAMPED(mat_files_that_lie_about_sizes),
                                       ROOMY(checksums_are_tested),
                                       ROOMY(damaged_files),
                                       ROOMY(only_a_plain_array_may_be_gzipped),
                                       ROOMY(a_file_of_the_whole_name_comes_first)};

    return cmocka_run_group_tests(tests, NULL, NULL);
}
