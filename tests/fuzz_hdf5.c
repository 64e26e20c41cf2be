/* Fuzzes what we parse inside HDF5 files: headers, attributes and arrays. The bytes steer the
 * making of a well-formed file, since HDF5's parser of its own structure is not ours to mend. */
#include <lzf.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "lib/formats/formats.h"
#include "tests/h5_maker.h"

#define PICK(in, ...) pick(in, (const char *[]){__VA_ARGS__, NULL})

enum { MOST_EXTENT = 12, MOST_VALUES = 2 * MOST_EXTENT * MOST_EXTENT * MOST_EXTENT };

typedef struct {
    const uint8_t *next, *end;
} bytes;

/* Zero, which follows the last byte, is always the choice that keeps the file valid. */
static unsigned below(bytes *in, unsigned limit)
{
    return in->next < in->end && limit ? *in->next++ % limit : 0;
}

static bool rarely(bytes *in)
{
    return below(in, 16) == 15;
}

static const char *pick(bytes *in, const char *const *choice)
{
    unsigned count = 1;

    while (choice[count])
        count++;
    return choice[below(in, count)];
}

static int64_t or_absurd(bytes *in, int64_t count)
{
    const int64_t absurd[] = {-1, count + 1, OC_MOST_ROWS, OC_MOST_ROWS / 2, INT64_MAX, INT64_MIN};

    return rarely(in) ? absurd[below(in, 6)] : count;
}

static double or_odd(bytes *in, double value)
{
    const double odd[] = {value + 1, -1, 0, 0x1p31, 0x1p62, 1e308, INFINITY, NAN};

    return rarely(in) ? odd[below(in, 8)] : value;
}

static void choose_storage(bytes *in, dataset_plan *plan, bool is_index)
{
    const hid_t types[] = {H5T_STD_I32LE,  H5T_STD_U64BE,  H5T_STD_I64LE, H5T_STD_U8LE,
                           H5T_IEEE_F64LE, H5T_IEEE_F32BE, H5T_STD_B8LE,  H5T_C_S1};
    bool chunked = below(in, 2);

    plan->type = types[(below(in, 8) + (is_index ? 0 : 4)) % 8];
    if (rarely(in)) plan->rank = (int)below(in, 4);
    for (int k = 0; k < plan->rank; k++) {
        if (rarely(in)) plan->extent[k] = below(in, MOST_EXTENT);
        if (chunked) plan->chunk[k] = 1 + below(in, MOST_EXTENT);
    }
    if (rarely(in)) plan->filter = 32000;
    if (below(in, 4) < 3) return;
    plan->parts[0] = PICK(in, "real", "r", "x", "im");
    plan->parts[1] = PICK(in, "imag", "i", "re");
    plan->swapped = below(in, 2);
}

typedef enum { POINTERS, INDICES, VALUES } role;

static void add_dataset(bytes *in, hid_t group, const char *name, dataset_plan plan, role plays,
                        unsigned limit)
{
    static double data[MOST_VALUES];
    hsize_t count = 2;

    if (rarely(in)) return;
    choose_storage(in, &plan, plays != VALUES);
    for (int k = 0; k < plan.rank; k++)
        count *= plan.extent[k];
    if (count > MOST_VALUES) return;
    for (hsize_t k = 0; k < count; k++) {
        hsize_t steps = plan.extent[0] > 1 ? plan.extent[0] - 1 : 1, pointer = k * limit / steps;
        unsigned drawn = k / 2 < MOST_EXTENT ? below(in, limit) : 0;

        data[k] = plays == POINTERS ? (double)pointer : drawn;
        if (k < MOST_EXTENT) data[k] = or_odd(in, data[k]);
    }
    bool unwritten = rarely(in);
    if (unwritten && rarely(in)) plan.extent[0] = (hsize_t)1 << 40;
    make_dataset(group, name, plan, unwritten ? NULL : data);
}

static dataset_plan flat(unsigned length)
{
    return (dataset_plan){.rank = 1, .extent = {length}};
}

typedef struct {
    unsigned rows, columns, stored;
} sizes;

static void add_lines(bytes *in, hid_t group, sizes s, const char *const name[3], unsigned values)
{
    add_dataset(in, group, name[0], flat(s.rows + 1), POINTERS, s.stored);
    add_dataset(in, group, name[1], flat(s.stored), INDICES, s.columns);
    add_dataset(in, group, name[2], flat(values), VALUES, 4);
}

static void add_binsparse(bytes *in, hid_t group, sizes s)
{
    char json[512], shape[48];
    const char *format =
        PICK(in, "CSR", "CSC", "DCSR", "DCSC", "COO", "COOC", "CVEC", "DVEC", "DMATR", "DMATC");
    const char *type = PICK(in, "float64", "complex[float64]", "iso[int8]", "iso[complex[f]]");
    const char *structure = PICK(in, "general", "symmetric_lower", "hermitian_upper",
                                 "skew_symmetric_lower", "symmetric_upper");
    bool is_vector = strstr(format, "VEC"), fill = below(in, 2);

    if (!strncmp(format, "DVEC", 4) || !strncmp(format, "DMAT", 4))
        s.stored = s.rows * (is_vector ? 1 : s.columns);
    int used = snprintf(shape, sizeof shape, "%lld", (long long)or_absurd(in, s.rows));
    if (!is_vector) snprintf(shape + used, 24, ", %lld", (long long)or_absurd(in, s.columns));
    unsigned length = (unsigned)snprintf(
        json, sizeof json,
        "{\"binsparse\": {\"version\": \"0.1\", \"format\": \"%s\", \"shape\": [%s], "
        "\"number_of_stored_values\": %lld, \"data_types\": {\"values\": \"%s\"}, "
        "\"structure\": \"%s\", \"fill\": %s}}",
        format, shape, (long long)or_absurd(in, s.stored), type, structure,
        fill ? "true" : "false");
    while (rarely(in))
        for (unsigned at = below(in, length), left = below(in, 32); left-- && at < length; at++)
            json[at] = (char)below(in, 256);
    make_text(group, ".", "binsparse", json, below(in, 2));

    unsigned parts = strstr(type, "complex") ? 2 : 1;
    add_lines(in, group, s, (const char *[]){"pointers_to_1", "indices_1", "values"},
              parts * (strstr(type, "iso") ? 1 : s.stored));
    add_dataset(in, group, "indices_0", flat(*format == 'D' ? s.rows : s.stored), INDICES, s.rows);
    if (fill) add_dataset(in, group, "fill_value", flat(parts), VALUES, 2);
}

static void add_scipy(bytes *in, hid_t group, sizes s)
{
    const char *key = PICK(in, "encoding-type", "format", "h5sparse_format", "other");
    const char *format = PICK(in, "csr_matrix", "csc", "csr_array", "coo", "", "\033[2J");
    const char *shape_key = PICK(in, "shape", "h5sparse_shape");
    int64_t shape[3] = {or_absurd(in, s.rows)};

    shape[1] = or_absurd(in, s.columns);
    make_text(group, ".", key, format, below(in, 2));
    make_counts(group, ".", shape_key, rarely(in) ? 3 : 2, shape);
    add_lines(in, group, s, (const char *[]){"indptr", "indices", "data"}, s.stored);
}

static void add_matlab_sparse(bytes *in, hid_t group, sizes s)
{
    make_counts(group, ".", "MATLAB_sparse", 1, (int64_t[]){or_absurd(in, s.columns)});
    add_lines(in, group, s, (const char *[]){"jc", "ir", "data"}, s.stored);
}

static void add_table(bytes *in, hid_t file, const char *path, sizes s)
{
    const char *class = PICK(in, "", "double", "logical", "char", "cell");

    add_dataset(in, file, path, (dataset_plan){.rank = 2, .extent = {s.rows, s.columns}}, VALUES,
                255);
    if (*class) make_text(file, path, "MATLAB_class", class, true);
    if (rarely(in)) make_counts(file, path, "MATLAB_empty", 1, (int64_t[]){1});
}

static void add_lzf_vector(bytes *in, hid_t file, const char *path, unsigned length)
{
    double value[MOST_EXTENT];
    unsigned char stored[2 * sizeof value] = {0};

    for (unsigned k = 0; k < length; k++)
        value[k] = or_odd(in, below(in, 3));
    unsigned size = lzf_compress(value, length * (unsigned)sizeof *value, stored, sizeof stored);
    while (below(in, 2))
        stored[below(in, size)] = (unsigned char)below(in, 256);
    if (rarely(in)) size = 1 + below(in, sizeof stored);
    if (rarely(in)) length = 1U << below(in, 29);
    make_lzf_dataset(file, path, length, below(in, 2), stored, size);
}

static const char *any_path(bytes *in)
{
    return PICK(in, "/A", "/", "/b", "/title", "/Problem", "/Problem/A", "/Problem/b", "/X", "/A/b",
                "/#refs#/a", "/\033]0;\xff");
}

static void add_object(bytes *in, hid_t file)
{
    void (*const add[])(bytes *, hid_t, sizes) = {add_binsparse, add_scipy, add_matlab_sparse};
    const char *path = any_path(in);
    unsigned kind = below(in, 5);
    sizes s = {(3 + below(in, MOST_EXTENT)) % MOST_EXTENT, 0, 0};

    s.columns = (s.rows + below(in, MOST_EXTENT)) % MOST_EXTENT;
    s.stored = (4 + below(in, MOST_EXTENT)) % MOST_EXTENT;
    if (kind == 3) {
        add_table(in, file, path, s);
        return;
    }
    if (kind == 4) {
        add_lzf_vector(in, file, path, 1 + s.rows);
        return;
    }
    make_group(file, path);
    hid_t group = H5Gopen2(file, path, H5P_DEFAULT);
    add[kind](in, group, s);
    H5Gclose(group);
}

/* ---- What must hold, whatever the file ---- */

static void require(bool holds)
{
    if (!holds) abort();
}

static outcore_status check_rows(void *matrix, const oc_rows *rows)
{
    const oc_matrix *A = matrix;

    for (int64_t r = 0; r < rows->count; r++)
        for (int64_t p = rows->start[r], last = -1; p < rows->start[r + 1];
             last = rows->column[p++])
            require(rows->column[p] > last && rows->column[p] < A->columns);
    return OUTCORE_OK;
}

static void check_text(const char *text)
{
    for (; *text; text++)
        require(*text >= ' ' && *text <= '~');
}

static void read_back(const char *path, bool as_vectors, bool has_plain_name)
{
    oc_core *core = NULL;
    oc_matrix *A = NULL;
    oc_dense *X = NULL;
    oc_description file = {0};

    require(!oc_core_create(&(oc_core_settings){.budget = 4 * OC_MIB, .threads = 1}, &core));
    int64_t held = oc_core_usage(core).held;
    outcore_status status =
        as_vectors ? oc_read_dense(core, path, &X) : oc_read_system(core, path, &A, &X, &file);

    require(!status == (A || X) && !status == !*oc_failure_message(core));
    if (has_plain_name) check_text(oc_failure_message(core));
    check_text(file.title);
    if (A) oc_matrix_scan_rows(A, A->own, OC_PATTERN, check_rows, A);
    require(!A || !X || X->rows == A->rows * oc_parts(X->is_complex));
    oc_matrix_destroy(&A);
    oc_dense_destroy(&X);
    require(oc_core_usage(core).held == held && !H5Fget_obj_count(H5F_OBJ_ALL, H5F_OBJ_ALL));
    oc_core_destroy(&core);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    bytes in = {data, data + size};
    char name[32], path[64];
    bool as_vectors = below(&in, 2);
    const char *group = below(&in, 2) ? any_path(&in) : "";

    snprintf(name, sizeof name, "fuzz-%d.h5", (int)getpid());
    snprintf(path, sizeof path, "%s%s%s", name, *group ? ":" : "", group);
    H5Eset_auto2(H5E_DEFAULT, NULL, NULL);
    hid_t file = H5Fcreate(name, H5F_ACC_TRUNC, H5P_DEFAULT, H5P_DEFAULT);
    require(file >= 0);
    for (unsigned objects = 1 + below(&in, 3); objects; objects--)
        add_object(&in, file);
    H5Fclose(file);
    read_back(path, as_vectors, !strchr(group, '\033'));
    unlink(name);
    return 0;
}
