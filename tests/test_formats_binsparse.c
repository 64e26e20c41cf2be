/* Reading Binsparse files that are made here by plain HDF5 calls. */
#include <hdf5.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "tests/formats_fixture.h"

/* Any numbers, which HDF5 converts to the type in the file. */
typedef struct {
    const double *data;
    int64_t length;
} numbers;

#define NUMBERS(...)                                                                               \
    {                                                                                              \
        (const double[]){__VA_ARGS__}, COUNT(((const double[]){__VA_ARGS__}))                      \
    }

typedef struct {
    const char *format, *shape;
    int64_t stored;
    numbers indices_0, pointers, indices_1, values, fill;
    const char *value_type; /* float64 by default */
    const char *more;       /* further members of the JSON object */
} content;

typedef struct {
    const char *group; /* the root by default */
    hid_t index_type, value_type;
    hsize_t chunk; /* deflated chunks of this length */
    bool fixed_string, unwritten;
} storage;

static void put_array(hid_t group, const char *name, numbers array, hid_t type, const storage *how)
{
    if (!array.data) return;

    hsize_t length = (hsize_t)array.length;
    hid_t space = H5Screate_simple(1, &length, &(hsize_t){how->chunk ? H5S_UNLIMITED : length});
    hid_t creation = H5Pcreate(H5P_DATASET_CREATE);

    if (how->chunk) {
        H5Pset_chunk(creation, 1, &how->chunk);
        H5Pset_deflate(creation, 1);
    }
    hid_t dataset = H5Dcreate2(group, name, type, space, H5P_DEFAULT, creation, H5P_DEFAULT);
    if (!how->unwritten)
        assert_true(
            H5Dwrite(dataset, H5T_NATIVE_DOUBLE, H5S_ALL, H5S_ALL, H5P_DEFAULT, array.data) >= 0);
    H5Dclose(dataset);
    H5Pclose(creation);
    H5Sclose(space);
}

static void put_header(hid_t group, const content *c, bool fixed)
{
    char json[512];
    const char *text = json;
    hid_t type = H5Tcopy(H5T_C_S1), space = H5Screate(H5S_SCALAR);

    snprintf(json, sizeof json,
             "{\"binsparse\": {\"version\": \"0.1\", \"format\": \"%s\", \"shape\": [%s], "
             "\"number_of_stored_values\": %lld, \"data_types\": {\"values\": \"%s\"}%s}}",
             c->format, c->shape, (long long)c->stored, c->value_type ? c->value_type : "float64",
             c->more ? c->more : "");
    H5Tset_size(type, fixed ? strlen(json) : H5T_VARIABLE);
    H5Tset_strpad(type, H5T_STR_NULLPAD);
    hid_t attribute = H5Acreate2(group, "binsparse", type, space, H5P_DEFAULT, H5P_DEFAULT);
    assert_true(H5Awrite(attribute, type, fixed ? (const void *)json : (const void *)&text) >= 0);
    H5Aclose(attribute);
    H5Sclose(space);
    H5Tclose(type);
}

static const char *save_group(fixture *f, const content *c, storage how)
{
    hid_t file = H5Fcreate(path_to(f, "input"), H5F_ACC_TRUNC, H5P_DEFAULT, H5P_DEFAULT);
    hid_t group = how.group ? H5Gcreate2(file, how.group, H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT)
                            : H5Gopen2(file, "/", H5P_DEFAULT);
    hid_t index_type = how.index_type ? how.index_type : H5T_STD_I32LE;
    hid_t value_type = how.value_type ? how.value_type : H5T_IEEE_F64LE;

    put_header(group, c, how.fixed_string);
    put_array(group, "indices_0", c->indices_0, index_type, &how);
    put_array(group, "pointers_to_1", c->pointers, index_type, &how);
    put_array(group, "indices_1", c->indices_1, index_type, &how);
    put_array(group, "values", c->values, value_type, &how);
    put_array(group, "fill_value", c->fill, value_type, &how);
    H5Gclose(group);
    H5Fclose(file);
    return f->path;
}

#define CSR "CSR", "3, 4", 4, .pointers = NUMBERS(0, 2, 2, 4)
#define ROWS_OF_A .indices_1 = NUMBERS(3, 0, 0, 2), .values = NUMBERS(2, 1, 3, 4)
#define COLUMNS_OF_A .indices_1 = NUMBERS(0, 2, 2, 0), .values = NUMBERS(1, 3, 4, 2)
static const double A[] = {1, 0, 0, 2, 0, 0, 0, 0, 3, 0, 4, 0};

static void every_layout_and_type(void **state)
{
    const content layouts[] = {
        {CSR, ROWS_OF_A},
        {CSR, ROWS_OF_A, .fill = NUMBERS(0), .more = ", \"fill\": true"},
        {"CSC", "3, 4", 4, .pointers = NUMBERS(0, 2, 2, 3, 4), COLUMNS_OF_A},
        {"DCSR", "3, 4", 4, NUMBERS(0, 2), NUMBERS(0, 2, 4), ROWS_OF_A},
        {"DCSC", "3, 4", 4, NUMBERS(0, 2, 3), NUMBERS(0, 2, 3, 4), COLUMNS_OF_A},
        {"COO", "3, 4", 4, NUMBERS(0, 0, 2, 2), ROWS_OF_A},
        {"COOR", "3, 4", 4, NUMBERS(0, 0, 2, 2), ROWS_OF_A},
        {"COOC", "3, 4", 4, NUMBERS(0, 0, 2, 3), COLUMNS_OF_A},
        {"DMAT", "3, 4", 12, .values = {A, 12}},
        {"DMATR", "3, 4", 12, .values = {A, 12}},
        {"DMATC", "3, 4", 12, .values = NUMBERS(1, 0, 3, 0, 0, 0, 0, 0, 4, 2, 0, 0)},
    };
    const storage ways[] = {
        {0},
        {.index_type = H5T_STD_U64BE, .value_type = H5T_IEEE_F32BE, .fixed_string = true},
        {.group = "inner", .index_type = H5T_STD_U8LE, .value_type = H5T_STD_I16LE, .chunk = 3},
    };

    for (int k = 0; k < COUNT(layouts); k++)
        for (int way = 0; way < COUNT(ways); way++)
            expect_small_file(*state, save_group(*state, &layouts[k], ways[way]), 3, 4, A);
    expect_small_file(*state, path_to(*state, "input:/inner"), 3, 4, A);
    expect_refusal(*state, path_to(*state, "input:/outer"), "the file has /inner");
}

#define ONE_ENTRY(format, structure)                                                               \
    format, "2, 2", 1, NUMBERS(1), .indices_1 = NUMBERS(0), .values = NUMBERS(5),                  \
                                   .more = ", \"structure\": \"" structure "\""

static void vectors_iso_values_and_structure(void **state)
{
    const struct {
        content file;
        int64_t rows, columns;
        double by_rows[12];
    } cases[] = {
        {{"DVEC", "3", 3, .values = NUMBERS(1, 0, 3)}, 3, 1, {1, 0, 3}},
        {{"DVEC", "3", 3, .values = NUMBERS(2), .value_type = "iso[float64]"}, 3, 1, {2, 2, 2}},
        {{"CVEC", "3", 1, NUMBERS(1), .values = NUMBERS(7)}, 3, 1, {0, 7, 0}},
        {{CSR, .indices_1 = NUMBERS(0, 1, 2, 3), .values = NUMBERS(6), .value_type = "iso[int8]"},
         3,
         4,
         {6, 6, 0, 0, 0, 0, 0, 0, 0, 0, 6, 6}},
        {{"CSR", "1, 2", 0, .pointers = NUMBERS(0, 0), {A, 0}, {A, 0}}, 1, 2, {0}},
        {{ONE_ENTRY("COOR", "symmetric_lower")}, 2, 2, {0, 5, 5, 0}},
        {{ONE_ENTRY("COOC", "hermitian_upper")}, 2, 2, {0, 5, 5, 0}},
        {{ONE_ENTRY("COOR", "skew_symmetric_lower")}, 2, 2, {0, -5, 5, 0}},
        {{ONE_ENTRY("COOC", "skew_symmetric_upper")}, 2, 2, {0, 5, -5, 0}},
    };

    for (int k = 0; k < COUNT(cases); k++)
        expect_small_file(*state, save_group(*state, &cases[k].file, (storage){0}), cases[k].rows,
                          cases[k].columns, cases[k].by_rows);
}

#define COMPLEX .value_type = "complex[float64]"

static void complex_values(void **state)
{
    const struct {
        content file;
        double by_rows[8];
    } cases[] = {
        {{"CSR", "2, 2", 2, .pointers = NUMBERS(0, 1, 2), NUMBERS(1, 0), NUMBERS(1, 2, 0, 4),
          COMPLEX},
         {0, 0, 1, 2, 0, 4}},
        {{"DCSC", "2, 2", 2, NUMBERS(1), NUMBERS(0, 2), NUMBERS(0, 1), NUMBERS(1, 2, 3, 0),
          COMPLEX},
         {0, 0, 1, 2, 0, 0, 3, 0}},
        {{"COO", "2, 2", 2, NUMBERS(0, 1), .indices_1 = NUMBERS(0, 1), NUMBERS(1, 2),
          .value_type = "iso[complex[float64]]"},
         {1, 2, 0, 0, 0, 0, 1, 2}},
        {{"COO", "2, 2", 1, NUMBERS(1), .indices_1 = NUMBERS(0), NUMBERS(1, 2), NUMBERS(0, 0),
          COMPLEX, ", \"structure\": \"hermitian_lower\", \"fill\": true"},
         {0, 0, 1, -2, 1, 2}},
        {{"DMATR", "2, 2", 4, .values = NUMBERS(1, 2, 0, 3, 0, 0, 4, 0),
          .value_type = "complex[float32]"},
         {1, 2, 0, 3, 0, 0, 4, 0}},
    };

    for (int k = 0; k < COUNT(cases); k++) {
        const content *c = &cases[k].file;
        storage how = {.value_type = strstr(c->value_type, "32") ? H5T_IEEE_F32LE : H5T_IEEE_F64LE};

        expect_complex_file(*state, save_group(*state, c, how), 2, 2, cases[k].by_rows);
    }
}

static void booleans_as_bit_fields(void **state)
{
    const content c = {"DVEC", "3", 3, .value_type = "bint8"};
    hid_t file = H5Fopen(save_group(*state, &c, (storage){0}), H5F_ACC_RDWR, H5P_DEFAULT);
    hid_t space = H5Screate_simple(1, &(hsize_t){3}, NULL);
    hid_t dataset =
        H5Dcreate2(file, "values", H5T_STD_B8LE, space, H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT);

    H5Dwrite(dataset, H5T_NATIVE_B8, H5S_ALL, H5S_ALL, H5P_DEFAULT, (uint8_t[]){1, 0, 1});
    H5Dclose(dataset);
    H5Sclose(space);
    H5Fclose(file);
    expect_small_file(*state, path_to(*state, "input"), 3, 1, (double[]){1, 0, 1});
}

/* One line is longer than a slab, and many are empty. */
static void lines_across_slabs(void **state)
{
    enum { N = 100000, MOST = 300000 };
    static double pointer[N + 1], index[MOST], value[MOST];
    fixture *f = *state;
    triplets t = triplets_random(f, N / 2, N, MOST - 4000);

    for (int64_t k = 0; k < t.count; k++)
        t.entry[k].row += t.entry[k].row > 100 ? N / 2 : 0;
    for (int64_t j = 0; j < 4000; j++)
        triplets_add(&t, 50, 7 * j, 1);
    t.rows = N;
    triplets_tidy(&t);
    for (int64_t i = 0, p = 0; i < N; i++) {
        for (; p < t.count && t.entry[p].row == i; p++) {
            index[p] = (double)t.entry[p].column;
            value[p] = t.entry[p].value;
        }
        pointer[i + 1] = (double)p;
    }
    content c = {
        "CSR",           "100000, 100000", t.count, .pointers = {pointer, N + 1}, {index, t.count},
        {value, t.count}};
    expect_file(f, save_group(f, &c, (storage){0}), &t);

    c.format = "CSC";
    for (triplet *e = t.entry; e < t.entry + t.count; e++)
        *e = (triplet){e->column, e->row, e->value, 0};
    triplets_tidy(&t);
    expect_file(f, save_group(f, &c, (storage){.chunk = 5000}), &t);
    expect_spill_if_tight(f);
    triplets_free(&t);
}

static void tall_array_by_rows(void **state)
{
    enum { ROWS = 150001, COLUMNS = 3, CELLS = ROWS * COLUMNS };
    static double value[CELLS];
    const content c = {"DMATR", "150001, 3", CELLS, .values = {value, CELLS}};

    for (int k = 0; k < CELLS; k++)
        value[k] = k % 1001;
    expect_small_file(*state, save_group(*state, &c, (storage){0}), ROWS, COLUMNS, value);
    expect_spill_if_tight(*state);
}

static void bad_content(void **state)
{
    const struct {
        content file;
        const char *words;
    } cases[] = {
        {{"BSR", "3, 4", 4, ROWS_OF_A}, "format 'BSR'"},
        {{"CSR", "3", 4, ROWS_OF_A}, "shape"},
        {{"CSR", "3, -4", 4, ROWS_OF_A}, "shape"},
        {{"CSR", "3, 4]", 4, ROWS_OF_A}, "not JSON"},
        {{"CSR", "3, 4", 4, ROWS_OF_A}, "dataset pointers_to_1: is missing"},
        {{"CSR", "1000000000000000, 4", 4, .pointers = NUMBERS(0, 4), ROWS_OF_A}, "has 2 entries"},
        {{"CSR", "3, 4", 4, .pointers = NUMBERS(1, 2, 2, 4), ROWS_OF_A}, "begins with 1"},
        {{"CSR", "3, 4", 4, .pointers = NUMBERS(0, 3, 2, 4), ROWS_OF_A}, "decreases"},
        {{"CSR", "3, 4", 4, .pointers = NUMBERS(0, 2, 2, 3), ROWS_OF_A}, "ends with 3"},
        {{"CSR", "3, 4", 4, .pointers = NUMBERS(0, 2, 2, 5), ROWS_OF_A}, "outside the range"},
        {{"COO", "3, 3", 4, NUMBERS(0, 0, 2, 2), ROWS_OF_A}, "indices_1: element 0 is 3"},
        {{"COO", "3, 4", 4, NUMBERS(0, -1, 2, 2), ROWS_OF_A}, "indices_0: element 1 is -1"},
        {{"DVEC", "2", 2, .values = NUMBERS(1, INFINITY)}, "values: element 1 is not a finite"},
        {{"DVEC", "3", 2, .values = NUMBERS(1, 2)}, "number_of_stored_values"},
        {{CSR, ROWS_OF_A, COMPLEX}, "where the header implies"},
        {{CSR, ROWS_OF_A, .fill = NUMBERS(1), .more = ", \"fill\": true"}, "fill value"},
        {{ONE_ENTRY("COOR", "symmetric_upper")}, "outside the triangle"},
        {{ONE_ENTRY("COOR", "banded")}, "structure 'banded'"},
    };

    for (int k = 0; k < COUNT(cases); k++)
        expect_refusal(*state, save_group(*state, &cases[k].file, (storage){0}), cases[k].words);
}

static herr_t count_report(hid_t stack, void *count)
{
    (void)stack;
    return ++*(int *)count;
}

static void bad_storage_is_refused_quietly(void **state)
{
    const content c = {CSR, ROWS_OF_A};
    fixture *f = *state;
    size_t bytes = 0;
    int reports = 0;

    H5Eset_auto2(H5E_DEFAULT, count_report, &reports);
    expect_refusal(f, save_group(f, &c, (storage){.unwritten = true}), "does not hold all");
    expect_refusal(f, save_group(f, &c, (storage){.unwritten = true, .chunk = 2}),
                   "does not hold all");
    expect_refusal(f, save_group(f, &c, (storage){.index_type = H5T_IEEE_F64LE}), "integers");
    char *data = load(f, "input", &bytes);
    expect_refusal(f, save(f, "input", data, bytes - 8), "truncated");
    free(data);
    assert_int_equal(H5Fget_obj_count(H5F_OBJ_ALL, H5F_OBJ_ALL), 0);
    assert_int_equal(reports, 0);
    assert_true(H5Fclose(H5I_INVALID_HID) < 0);
    assert_int_equal(reports, 1);
    H5Eset_auto2(H5E_DEFAULT, NULL, NULL);
}

static void huge_compressed_chunk_is_charged(void **state)
{
    const content c = {"DVEC", "1", 1, .values = NUMBERS(1)};
    fixture *f = *state;
    oc_dense *X = NULL;

    save_group(f, &c, (storage){.chunk = 1 << 19});
    expect_failure(f, oc_read_dense(f->core, f->path, &X), OUTCORE_ENOMEM, "suffices");
    expect_failure(f, oc_read_dense(f->core, f->path, &X), OUTCORE_ENOMEM, "chunks of 4 MiB");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        ROOMY(every_layout_and_type),
        ROOMY(vectors_iso_values_and_structure),
        ROOMY(booleans_as_bit_fields),
        BOTH(lines_across_slabs),
        BOTH(tall_array_by_rows),
        ROOMY(complex_values),
        ROOMY(bad_content),
        ROOMY(bad_storage_is_refused_quietly),
        CRAMPED(huge_compressed_chunk_is_charged),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
