/* Ranks read, multiply and write in shares, and analyse once. Each compares what it gets with what
 * it gets alone. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>
#include <zlib.h>

#include "lib/direct/analysis.h"
#include "lib/order/matching.h"
#include "tests/h5_maker.h"
#include "tests/systems.h"

#define BANNER "%%MatrixMarket matrix "

typedef struct {
    outcore_context *together, *alone;
    char path[64];
} pair;

static outcore_context *open_context(bool alone)
{
    outcore_options *options;

    assert_ok(outcore_options_create(&options));
    assert_ok(outcore_options_set(options, "scratch", "."));
    assert_ok(outcore_options_set(options, "memory", "256M"));
    assert_ok(outcore_options_set(options, "threads", "1"));
    outcore_context *ctx = world_context(options, alone, 0);
    outcore_options_destroy(&options);
    return ctx;
}

static pair open_pair(const char *extension)
{
    pair p = {open_context(false), open_context(true), ""};

    snprintf(p.path, sizeof p.path, "shares-%d%s", world_agree(getpid()), extension);
    return p;
}

static void close_pair(const pair *p)
{
    world_agree(0);
    if (world_rank() == 0) remove(p->path);
    close_context(p->together);
    close_context(p->alone);
}

/* ---- Making files. Rank 0 does, once no rank reads the last. ---- */

static FILE *begin_file(const pair *p)
{
    world_agree(0);
    FILE *file = fopen(world_rank() == 0 ? p->path : "/dev/null", "w");
    assert_non_null(file);
    return file;
}

static void end_file(FILE *file)
{
    assert_int_equal(fclose(file), 0);
    world_agree(0);
}

static void save(const pair *p, const char *text)
{
    FILE *file = begin_file(p);

    fputs(text, file);
    end_file(file);
}

/* Sums of these depend on their order. */
static double rough(uint64_t *seed)
{
    double fraction = uniform(seed) - 0.5;

    return ldexp(fraction, (int)(40 * uniform(seed)));
}

static int64_t below(int64_t limit, uint64_t *seed)
{
    return (int64_t)(uniform(seed) * (double)limit);
}

static void save_entries(const pair *p, const char *kind, int64_t n, int64_t count, const char *end)
{
    FILE *file = begin_file(p);
    bool is_general = strstr(kind, "general") != NULL;
    uint64_t seed = 1;

    fprintf(file, "%scoordinate %s%s%ld %ld %ld", BANNER, kind, end, n, n, count);
    for (int64_t k = 0; k < count; k++) {
        int64_t i = 1 + below(n - 1, &seed), j = below(is_general ? n : i, &seed);

        if (k % 97 == 0) fprintf(file, "%s%% 1 1 1%s", end, end);
        fprintf(file, "%s%ld %ld %.17g", end, i + 1, j + 1, rough(&seed));
        if (strstr(kind, "complex")) fprintf(file, " %.17g", rough(&seed));
    }
    end_file(file);
}

static void save_array(const pair *p, const char *header, int64_t lines, int fields)
{
    FILE *file = begin_file(p);
    uint64_t seed = 2;

    fputs(header, file);
    for (int64_t k = 0; k < lines * fields; k++)
        fprintf(file, "%.17g%c", k % 7 ? rough(&seed) : -0.0, (k + 1) % fields ? ' ' : '\n');
    end_file(file);
}

/* ---- Comparing ---- */

static void assert_same_vectors(const outcore_vectors *shared, const outcore_vectors *whole)
{
    int64_t rows[2], columns[2], first, count;

    outcore_vectors_size(shared, &rows[0], &columns[0]);
    outcore_vectors_size(whole, &rows[1], &columns[1]);
    assert_int_equal(rows[0], rows[1]);
    assert_int_equal(columns[0], columns[1]);
    assert_int_equal(outcore_vectors_is_complex(shared), outcore_vectors_is_complex(whole));
    outcore_vectors_share(shared, &first, &count);

    double *x = zeroed(2 * count, sizeof *x), *y = zeroed(2 * count, sizeof *y);
    for (int64_t j = 0; j < columns[0]; j++) {
        assert_ok(outcore_vectors_get(shared, j, first, count, x));
        assert_ok(outcore_vectors_get(whole, j, first, count, y));
        assert_memory_equal(x, y, (size_t)(2 * count) * sizeof *x);
    }
    free(x);
    free(y);
}

static void expect_same_outcome(const pair *p, outcore_status together, outcore_status alone,
                                const char *words)
{
    if (!words && together) fail_msg("%s", outcore_context_message(p->together));
    assert_int_equal(alone, words ? OUTCORE_EINPUT : OUTCORE_OK);
    assert_int_equal(together, alone);
    if (!words) return;
    assert_mentions(outcore_context_message(p->alone), words);
    assert_string_equal(outcore_context_message(p->together), outcore_context_message(p->alone));
}

/* With `words`, the file is to be refused. */
static void compare_vectors(const pair *p, const char *words)
{
    outcore_vectors *X, *Y;
    outcore_status status = outcore_vectors_read(p->together, p->path, &X);

    expect_same_outcome(p, status, outcore_vectors_read(p->alone, p->path, &Y), words);
    if (!words) assert_same_vectors(X, Y);
    outcore_vectors_destroy(&X);
    outcore_vectors_destroy(&Y);
}

static void compare_matrix(const pair *p, const char *words)
{
    outcore_matrix *A[2];
    outcore_vectors *b[2] = {NULL, NULL};
    uint64_t pattern[2] = {0}, values[2] = {0};
    outcore_status status = outcore_matrix_read(p->together, p->path, &A[0]);

    expect_same_outcome(p, status, outcore_matrix_read(p->alone, p->path, &A[1]), words);
    for (int k = 0; k < 2 && !words; k++) {
        assert_ok(oc_matrix_fingerprint(A[k]->matrix, &pattern[k], &values[k]));
        assert_ok(outcore_matrix_rhs(A[k], &b[k]));
    }
    assert_true(pattern[0] == pattern[1] && values[0] == values[1]);
    assert_same_vectors(b[0], b[1]);
    for (int k = 0; k < 2; k++) {
        outcore_vectors_destroy(&b[k]);
        outcore_matrix_destroy(&A[k]);
    }
}

static void compare(const pair *p, const char *words)
{
    compare_matrix(p, words);
    compare_vectors(p, words);
}

/* ---- Text ---- */

static void duplicates_are_summed_in_the_order_of_the_file(void **state UNUSED)
{
    const char *kinds[] = {"real general", "real symmetric", "complex hermitian",
                           "real skew-symmetric"};
    const char *ends[] = {"\n", "\r\n", "\r", " \n\n"};
    pair p = open_pair("");

    for (size_t k = 0; k < LENGTH(kinds); k++) {
        save_entries(&p, kinds[k], 20, 30000, ends[k]);
        compare(&p, NULL);
    }
    close_pair(&p);
}

/* The padding moves the cuts between the shares over every byte of a line and its end. */
static void a_cut_may_fall_anywhere_and_a_rank_may_get_no_line(void **state UNUSED)
{
    pair p = open_pair("");
    char text[256];

    for (int padding = 0; padding < 24; padding++) {
        snprintf(
            text, sizeof text,
            "\xEF\xBB\xBF%scoordinate real general\r\n3 3 3\r\n1 1 12\r\n%%\r\n3 2 34\r\n%*s2 3 5",
            BANNER, padding, "");
        save(&p, text);
        compare_matrix(&p, NULL);
    }
    save(&p, BANNER "coordinate pattern general\n1 1 1\n1 1");
    compare(&p, NULL);
    save(&p, BANNER "coordinate real general\n5 5 0");
    compare(&p, NULL);
    close_pair(&p);
}

static void the_first_fault_is_told_with_its_line(void **state UNUSED)
{
#define GOOD "2 1 1\n3 1 1\n% note\n4 2 1\n4 3 1\n"
    const char *cases[][2] = {
        {BANNER "coordinate real general\n4 4 9\n" GOOD GOOD "5 1 1\n", "line 13: expected a row"},
        {BANNER "coordinate real general\n4 4 10\n" GOOD "1 1 x\n" GOOD "1 9 1\n", "line 8: exp"},
        {BANNER "coordinate real general\n4 4 9\n" GOOD GOOD, "ends after 8 of its 9"},
        {BANNER "coordinate real general\n4 4 7\n" GOOD GOOD "x\n", "line 12: the file goes on"},
        {BANNER "coordinate real general\n4 4 7\n" GOOD GOOD, "line 12: the file goes on"},
        {BANNER "coordinate real symmetric\n4 4 9\n" GOOD GOOD "1 2 1\n", "line 13: the file is"},
        {BANNER "coordinate real skew-symmetric\n4 4 9\n" GOOD GOOD "4 4 1", "line 13: a skew"},
        {BANNER "array real general\n6 1\n1\n2\n3\n4\n5\nnan\n", "line 8: expected a finite"},
        {BANNER "array real skew\n", "line 1: expected general"}};
    pair p = open_pair("");

    for (size_t k = 0; k < LENGTH(cases); k++) {
        save(&p, cases[k][0]);
        compare(&p, cases[k][1]);
    }
    save(&p, "1 2\n3 4\n5 6\n7 8\n9\n1\n2\n3\n4\n5\n6\n7\n");
    compare_vectors(&p, "line 5: the rows of a table");
    close_pair(&p);
}

static void arrays_and_tables_come_in_shares(void **state UNUSED)
{
    pair p = open_pair("");

    save_array(&p, BANNER "array real general\n20001 3\n", 60003, 1);
    compare(&p, NULL);
    save_array(&p, BANNER "array complex general\n5 4\n", 20, 2);
    compare(&p, NULL);
    save_array(&p, BANNER "array real general\n1 4\n", 4, 1);
    compare(&p, NULL);
    save_array(&p, BANNER "array real symmetric\n9 9\n", 45, 1);
    compare(&p, NULL);
    for (int columns = 1; columns <= 3; columns += 2) {
        save_array(&p, "# a table\n", 1001, columns);
        compare_vectors(&p, NULL);
    }
    close_pair(&p);
}

static void what_cannot_be_cut_is_read_by_all(void **state UNUSED)
{
#define BOEING(type, indices)                                                                      \
    "T\n4 1 1 1 1\n" type " 4 4 6\n(5I2) (6I2) (6I2) (4I2)\nF 1\n1 3 5 6 7\n" indices              \
    "\n1 2 3 4 5 6\n5 6 7 8\n"
    pair p = open_pair("");

    save(&p, BOEING("IUA", "1 4 1 3 2 4"));
    compare(&p, NULL);
    save(&p, BOEING("ISA", "1 4 2 3 4 4"));
    compare(&p, NULL);
    save(&p, BOEING("ISA", "1 2 2 2 3 3"));
    compare_matrix(&p, "both triangles");
    world_agree(0);
    if (world_rank() == 0) {
        gzFile file = gzopen(p.path, "w");
        gzputs(file, BANNER "array real general\n4 2\n1\n2\n3\n4\n5\n6\n7\n8\n");
        gzclose(file);
    }
    world_agree(0);
    compare(&p, NULL);
    close_pair(&p);
}

/* ---- PETSc ---- */

enum { PETSC_VECTOR = 1211214, PETSC_MATRIX = 1211216 };

static void put_integer(FILE *file, int64_t value, int bytes)
{
    while (bytes--)
        fputc((int)((uint64_t)value >> 8 * bytes & 0xFF), file);
}

static void put_values(FILE *file, int64_t count, uint64_t *seed)
{
    for (int64_t k = 0, bits; k < count; k++) {
        memcpy(&bits, &(double){rough(seed) / 3}, sizeof bits);
        put_integer(file, bits, 8);
    }
}

static void put_vector(FILE *file, int64_t n, int bytes, int parts, uint64_t *seed)
{
    put_integer(file, PETSC_VECTOR, bytes);
    put_integer(file, n, bytes);
    put_values(file, parts * n, seed);
}

/* A matrix and a vector. A `last_column` of -1 makes it dense. */
static void save_petsc(const pair *p, const csr *A, int bytes, int parts, int64_t last_column)
{
    FILE *file = begin_file(p);
    bool is_dense = last_column < 0;
    int64_t entries = A->start[A->n],
            header[] = {PETSC_MATRIX, A->n, A->n, is_dense ? -1 : entries};
    uint64_t seed = 3;

    for (size_t k = 0; k < LENGTH(header); k++)
        put_integer(file, header[k], bytes);
    for (int64_t i = 0; !is_dense && i < A->n; i++)
        put_integer(file, A->start[i + 1] - A->start[i], bytes);
    for (int64_t k = 0; !is_dense && k < entries; k++)
        put_integer(file, k + 1 < entries ? A->column[k] : last_column, bytes);
    put_values(file, parts * (is_dense ? A->n * A->n : entries), &seed);
    put_vector(file, A->n, bytes, parts, &seed);
    end_file(file);
}

static void petsc_files_come_in_shares(void **state UNUSED)
{
    pair p = open_pair("");
    uint64_t seed = 4;

    for (int parts = 1; parts <= 2; parts++) {
        csr A = parts == 1 ? grid(9, 7, 1, false, 0.7) : grid(2, 2, 1, false, 1);

        save_petsc(&p, &A, 4 * parts, parts, A.n - 1);
        compare(&p, NULL);
        save_petsc(&p, &A, 4, parts, -1);
        compare(&p, NULL);
        save_petsc(&p, &A, 4, parts, A.n);
        compare(&p, "expected a column index");

        FILE *file = begin_file(&p);
        put_vector(file, A.n, 4, parts, &seed);
        put_vector(file, A.n, 4, parts, &seed);
        end_file(file);
        compare(&p, NULL);
        world_agree(0);
        if (world_rank() == 0) assert_int_equal(truncate(p.path, 8 + 8 * A.n - 3), 0);
        world_agree(0);
        compare(&p, "the file ends before");
        csr_free(&A);
    }
    close_pair(&p);
}

/* ---- HDF5 ---- */

enum { ORDER = 30, A_LINE = 50, STORED = ORDER * A_LINE };

static void make_indices(hid_t file, const char *name, hsize_t count, const double *index)
{
    make_dataset(file, name, (dataset_plan){1, {count}, .type = H5T_STD_I32LE}, index);
}

/* With duplicates, in the upper triangle if lines are rows, and with b beside it. */
static void make_binsparse(const char *path, const char *format, const char *more, bool is_faulty)
{
    hid_t file = H5Fcreate(path, H5F_ACC_TRUNC, H5P_DEFAULT, H5P_DEFAULT);
    bool is_flat = !strcmp(format, "COO");
    double line[STORED], along[STORED], value[STORED], pointer[ORDER + 1];
    char header[512];
    uint64_t seed = 5;

    for (int k = 0; k < STORED; k++) {
        int64_t i = is_flat ? below(ORDER, &seed) : k / A_LINE;

        line[k] = (double)i;
        along[k] = (double)(i + below(ORDER - i, &seed));
        value[k] = rough(&seed);
    }
    for (int i = 0; i <= ORDER; i++)
        pointer[i] = i * A_LINE;
    if (is_faulty) along[STORED - 1] = ORDER;
    snprintf(header, sizeof header,
             "{\"binsparse\": {\"version\": \"0.1\", \"format\": \"%s\", \"shape\": [%d, %d], %s"
             "\"number_of_stored_values\": %d, \"data_types\": {\"values\": \"float64\"}}}",
             format, ORDER, ORDER, more, STORED);
    make_text(file, "/", "binsparse", header, false);
    if (is_flat) make_indices(file, "indices_0", STORED, line);
    if (!is_flat) make_indices(file, "pointers_to_1", ORDER + 1, pointer);
    make_indices(file, "indices_1", STORED, along);
    make_dataset(file, "values", (dataset_plan){1, .extent = {STORED}}, value);
    make_dataset(file, "b", (dataset_plan){2, .extent = {1, ORDER}}, value);
    H5Fclose(file);
}

static void sparse_hdf5_comes_in_shares(void **state UNUSED)
{
    const char *formats[] = {"COO", "CSC", "CSR"};
    const char *more[] = {"", "\"structure\": \"symmetric_upper\", ", ""};
    pair p = open_pair("");

    for (size_t f = 0; f < LENGTH(formats); f++)
        for (size_t k = 0; k < LENGTH(more); k++) {
            if (f == 1 && k == 1) continue;
            world_agree(0);
            if (world_rank() == 0) make_binsparse(p.path, formats[f], more[k], k == 2);
            world_agree(0);
            compare_matrix(&p, k == 2 ? "element 1499 is 30" : NULL);
        }
    close_pair(&p);
}

static void dense_hdf5_comes_in_shares(void **state UNUSED)
{
    const dataset_plan plans[] = {{1, .extent = {50}},
                                  {2, .extent = {1, 50}},
                                  {2, .extent = {50, 3}},
                                  {2, {50, 6}, .chunk = {7, 4}},
                                  {2, {50, 3}, {7, 3}, .parts = {"r", "i"}}};
    double *value = random_vector(300, 6);
    pair p = open_pair("");

    for (size_t k = 0; k < 2 * LENGTH(plans); k++) {
        world_agree(0);
        if (world_rank() == 0) {
            hid_t file = H5Fcreate(p.path, H5F_ACC_TRUNC, H5P_DEFAULT, H5P_DEFAULT);
            dataset_plan plan = plans[k / 2];
            bool is_reversed = k % 2 && plan.rank == 2 && !plan.parts[0];

            make_dataset(file, "x", plan, value);
            if (is_reversed) make_text(file, "x", "MATLAB_class", "double", true);
            H5Fclose(file);
        }
        world_agree(0);
        compare(&p, NULL);
    }
    free(value);
    close_pair(&p);
}

/* ---- What a rank reads and holds ---- */

static int64_t bytes_read(void)
{
    FILE *file = fopen("/proc/self/io", "r");
    char line[64] = "";

    if (!file) return -1;
    assert_non_null(fgets(line, sizeof line, file));
    fclose(file);
    return strtoll(line + strlen("rchar:"), NULL, 10);
}

static void a_rank_reads_its_share_of_the_bytes(void **state UNUSED)
{
    pair p = open_pair("");
    outcore_matrix *A;
    int64_t bytes[2];

    save_entries(&p, "real general", 1000, 300000, "\n");
    for (int k = 0; k < 2; k++) {
        bytes[k] = -bytes_read();
        assert_ok(outcore_matrix_read(k ? p.alone : p.together, p.path, &A));
        bytes[k] += bytes_read();
        outcore_matrix_destroy(&A);
    }
    close_pair(&p);
    if (bytes_read() < 0) skip();
    assert_in_range(bytes[0], bytes[1] / world_size() / 2, bytes[1] / world_size() + OC_MIB / 2);
}

static outcore_vectors *random_columns(outcore_context *ctx, int64_t rows, int64_t columns,
                                       unsigned field)
{
    int parts = oc_parts(field);
    double *value = random_vector(parts * rows * columns, 7);
    outcore_vectors *X;
    int64_t first, count;

    assert_ok(outcore_vectors_create(ctx, rows, columns, field, &X));
    outcore_vectors_share(X, &first, &count);
    for (int64_t j = 0; j < columns; j++)
        assert_ok(outcore_vectors_set(X, j, first, count, value + parts * (j * rows + first)));
    free(value);
    return X;
}

static void vectors_are_written_and_read_without_a_whole_one(void **state UNUSED)
{
    enum { ROWS = 2000003 };
    pair p = open_pair(".h5");
    outcore_vectors *X = random_columns(p.together, ROWS, 1, 0), *whole;

    assert_ok(outcore_vectors_write(X, p.path));
    assert_ok(outcore_vectors_read(p.alone, p.path, &whole));
    assert_same_vectors(X, whole);
    outcore_vectors_destroy(&X);
    outcore_vectors_destroy(&whole);
    compare_vectors(&p, NULL);
    assert_true(oc_core_usage(p.together->core).peak < 2 * 8 * ROWS / world_size() + 3 * OC_MIB);
    close_pair(&p);
}

static void columns_are_written_in_either_format(void **state UNUSED)
{
    for (int k = 0; k < 4; k++) {
        pair p = open_pair(k % 2 ? ".h5" : ".mtx");
        outcore_vectors *X = random_columns(p.together, k < 2 ? 2 : 9001, 3, OUTCORE_COMPLEX), *Y;

        assert_ok(outcore_vectors_write(X, p.path));
        assert_ok(outcore_vectors_read(p.alone, p.path, &Y));
        assert_same_vectors(X, Y);
        compare_vectors(&p, NULL);
        assert_int_equal(outcore_vectors_write(X, "missing/x.h5"), OUTCORE_EIO);
        outcore_vectors_destroy(&X);
        outcore_vectors_destroy(&Y);
        close_pair(&p);
    }
}

static void products_by_windows_have_the_same_bits(void **state UNUSED)
{
    pair p = open_pair("");

    for (int k = 0; k < 2; k++) {
        unsigned field = k ? OUTCORE_COMPLEX : 0;
        outcore_vectors *Y[2];

        save_entries(&p, k ? "complex general" : "real general", 3001, 20000, "\n");
        for (int alone = 0; alone < 2; alone++) {
            outcore_context *ctx = alone ? p.alone : p.together;
            outcore_vectors *X = random_columns(ctx, 3001, 2, field);
            outcore_matrix *A;

            Y[alone] = random_columns(ctx, 3001, 2, field);
            assert_ok(outcore_matrix_read(ctx, p.path, &A));
            assert_ok(outcore_matrix_multiply(A, X, Y[alone]));
            outcore_matrix_destroy(&A);
            outcore_vectors_destroy(&X);
        }
        assert_same_vectors(Y[0], Y[1]);
        outcore_vectors_destroy(&Y[0]);
        outcore_vectors_destroy(&Y[1]);
    }
    close_pair(&p);
}

/* ---- The analysis of a direct method ---- */

static void assert_same_analysis(const oc_analysis *a, const oc_analysis *b)
{
    assert_int_equal(a->fronts, b->fronts);
    assert_true(a->order == b->order && a->entries == b->entries && a->flops == b->flops);
    assert_memory_equal(a->position, b->position, (size_t)a->rows * sizeof *a->position);
    assert_memory_equal(a->front, b->front, (size_t)a->fronts * sizeof *a->front);
    for (int32_t f = 0; f < a->fronts; f++)
        for (oc_border_list which = 0; which < OC_BORDER_LISTS; which++) {
            int32_t *x, *y;

            assert_ok(oc_border_fetch(a, f, which, OC_READ, &x));
            assert_ok(oc_border_fetch(b, f, which, OC_READ, &y));
            assert_memory_equal(x, y, (size_t)a->front[f].border * sizeof *x);
            oc_border_release(a, f, which);
            oc_border_release(b, f, which);
        }
}

static void only_the_root_fetches_rows_to_match_and_analyse(void **state UNUSED)
{
    enum { ROWS = 1500 };
    pair p = open_pair("");
    oc_matching m[2];
    oc_analysis a[2];

    save_entries(&p, "real general", ROWS, 6 * (int64_t)ROWS, "\n");
    for (int k = 0; k < 2; k++) {
        outcore_context *ctx = k ? p.alone : p.together;
        const oc_traffic *rows =
            &oc_core_ledger(ctx->core)->moved[OC_PHASE_SETUP][OC_STORE_NETWORK][OC_MATRIX];
        outcore_matrix *A;

        assert_ok(outcore_matrix_read(ctx, p.path, &A));
        oc_call_begin(ctx, OC_PHASE_SETUP);
        assert_ok(oc_matching_find(A->matrix, OC_MATCH, &m[k]));
        assert_ok(oc_analyse(&(oc_fill_problem){A->matrix, .column_of = m[k].column_of}, &a[k]));
        assert_ok(oc_call_end(ctx, OUTCORE_OK));
        /* The others hear only requests, of a word each. */
        if (world_rank() > 0) assert_int_equal(rows->words_in, rows->messages);
        outcore_matrix_destroy(&A);
    }
    assert_true(m[0].permutes && *m[0].defect);
    assert_string_equal(m[0].defect, m[1].defect);
    assert_memory_equal(m[0].column_of, m[1].column_of, ROWS * sizeof *m->column_of);
    assert_memory_equal(m[0].row_exponent, m[1].row_exponent, ROWS * sizeof *m->row_exponent);
    assert_memory_equal(m[0].column_exponent, m[1].column_exponent, ROWS * sizeof *m->row_exponent);
    assert_same_analysis(&a[0], &a[1]);
    for (int k = 0; k < 2; k++) {
        oc_analysis_clear(&a[k]);
        oc_matching_clear(&m[k]);
    }
    close_pair(&p);
}

static void all_hear_that_the_root_lacks_memory_to_order(void **state UNUSED)
{
    pair p = open_pair("");
    oc_core *core = p.together->core;
    outcore_matrix *A;
    oc_analysis a;

    assert_ok(outcore_matrix_generate(p.together, "poisson5", 300, &A));
    oc_usage usage = oc_core_usage(core);
    int64_t taken = world_rank() == 0 ? usage.budget - usage.held - 3 * OC_MIB : 0;
    oc_call_begin(p.together, OC_PHASE_SETUP);
    assert_ok(oc_charge(core, taken));
    outcore_status status = oc_analyse(&(oc_fill_problem){A->matrix, .order = OC_FILL_AMD}, &a);
    oc_analysis_clear(&a);
    assert_int_equal(oc_call_end(p.together, status), OUTCORE_ENOMEM);
    assert_mentions(outcore_context_message(p.together), "budget");
    oc_refund(core, taken);
    outcore_matrix_destroy(&A);
    close_pair(&p);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(duplicates_are_summed_in_the_order_of_the_file),
        cmocka_unit_test(a_cut_may_fall_anywhere_and_a_rank_may_get_no_line),
        cmocka_unit_test(the_first_fault_is_told_with_its_line),
        cmocka_unit_test(arrays_and_tables_come_in_shares),
        cmocka_unit_test(what_cannot_be_cut_is_read_by_all),
        cmocka_unit_test(petsc_files_come_in_shares),
        cmocka_unit_test(sparse_hdf5_comes_in_shares),
        cmocka_unit_test(dense_hdf5_comes_in_shares),
        cmocka_unit_test(a_rank_reads_its_share_of_the_bytes),
        cmocka_unit_test(vectors_are_written_and_read_without_a_whole_one),
        cmocka_unit_test(columns_are_written_in_either_format),
        cmocka_unit_test(products_by_windows_have_the_same_bits),
        cmocka_unit_test(only_the_root_fetches_rows_to_match_and_analyse),
        cmocka_unit_test(all_hear_that_the_root_lacks_memory_to_order)};

    world_begin();
    return world_end(cmocka_run_group_tests(tests, NULL, NULL));
}
