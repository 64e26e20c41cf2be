/* Each allocation and each I/O call of a whole job fails in turn. The job then ends with the status
 * of exit code 3, or is right all the same; and no memory, descriptor or earlier output is lost. */
#include <dirent.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "tests/context_fixture.h"
#include "tests/faults.h"

#define EARLIER "an earlier result"

typedef struct {
    const char *input, *output; /* the output is x, unless it is named for the factors */
    const char *options[8][2];
} job;

typedef struct {
    outcore_options *options;
    outcore_context *ctx;
    outcore_matrix *A;
    outcore_vectors *ones, *b, *x;
    outcore_solver *solver;
} objects;

static int count_entries(const char *folder)
{
    DIR *listing = opendir(folder);
    int count = 0;

    while (listing && readdir(listing))
        count++;
    if (listing) closedir(listing);
    return count;
}

static bool saves_factors(const job *j)
{
    return j->output[0] == 'f';
}

static outcore_status work(const job *j, objects *o)
{
    int64_t n;

    OC_TRY(outcore_options_create(&o->options));
    assert_ok(outcore_options_set(o->options, "scratch", "."));
    assert_ok(outcore_options_set(o->options, "threads", "1"));
    assert_ok(outcore_options_set(o->options, "memory", "64M"));
    for (int k = 0; j->options[k][0]; k++)
        assert_ok(outcore_options_set(o->options, j->options[k][0], j->options[k][1]));
    OC_TRY(outcore_context_create(o->options, &o->ctx));
    OC_TRY(outcore_matrix_read(o->ctx, j->input, &o->A));
    OC_TRY(outcore_solver_create(o->A, o->options, &o->solver));
    if (saves_factors(j)) return outcore_solver_write(o->solver, j->output);
    outcore_matrix_size(o->A, &n, NULL, NULL);
    OC_TRY(outcore_vectors_create(o->ctx, n, 1, 0, &o->ones));
    OC_TRY(outcore_vectors_create(o->ctx, n, 1, 0, &o->b));
    OC_TRY(outcore_vectors_create(o->ctx, n, 1, 0, &o->x));
    for (int64_t i = 0; i < n; i++)
        OC_TRY(outcore_vectors_set(o->ones, 0, i, 1, &(double){1}));
    OC_TRY(outcore_matrix_multiply(o->A, o->ones, o->b));
    OC_TRY(outcore_solver_solve_vectors(o->solver, o->b, o->x));
    return outcore_vectors_write(o->x, j->output);
}

static void clear_away(objects *o)
{
    outcore_solver_destroy(&o->solver);
    outcore_vectors_destroy(&o->x);
    outcore_vectors_destroy(&o->b);
    outcore_vectors_destroy(&o->ones);
    outcore_matrix_destroy(&o->A);
    outcore_options_destroy(&o->options);
    if (!o->ctx) return;
    oc_free(o->ctx->core, o->ctx->facts.solve.history);
    o->ctx->facts.solve.history = NULL;
    close_context(o->ctx);
}

/* The run without a fault sets the solution that the others must give. */
static void compare_solution(const char *path, bool sets)
{
    static double expected[64 * 64];
    outcore_context *ctx = context_with("64M", ".");
    outcore_vectors *x;
    int64_t n;

    assert_ok(outcore_vectors_read(ctx, path, &x));
    outcore_vectors_size(x, &n, NULL);
    for (int64_t i = 0; i < n; i++) {
        double value;
        assert_ok(outcore_vectors_get(x, 0, i, 1, &value));
        if (sets) expected[i] = value;
        assert_true(fabs(value - expected[i]) < 1e-6);
    }
    outcore_vectors_destroy(&x);
    close_context(ctx);
}

static bool is_earlier(const char *path)
{
    char text[64] = "";
    FILE *file = fopen(path, "r");

    assert_non_null(file);
    (void)!fread(text, 1, sizeof text - 1, file);
    fclose(file);
    return !strcmp(text, EARLIER);
}

/* False once the job has fewer than n calls of the kind. */
static bool strike(const job *j, fault kind, int64_t n, int *failures)
{
    FILE *earlier = fopen(j->output, "w");
    objects o = {0};

    assert_true(earlier && fputs(EARLIER, earlier) >= 0 && fclose(earlier) == 0);
    int descriptors = count_entries("/proc/self/fd"), files = count_entries(".");
    fault_arm(kind, n);
    outcore_status status = work(j, &o);
    const char *call = fault_disarm(),
               *message = o.ctx ? outcore_context_message(o.ctx) : "no context";

    if (status && (!call || kind == SHORT_IO ||
                   (status != OUTCORE_ENOMEM && status != OUTCORE_EIO) || !*message))
        fail_msg("%s to %s, call %d (%s): status %d, %s", j->input, j->output, (int)n,
                 call ? call : "none", status, message);
    if (status && kind == BAD_BIT) assert_mentions(message, "damaged");
    *failures += status != OUTCORE_OK;
    clear_away(&o);
    unlink("state.h5");
    assert_int_equal(is_earlier(j->output), status != OUTCORE_OK);
    if (!status && !saves_factors(j)) compare_solution(j->output, kind == NO_FAULT);
    assert_int_equal(count_entries("/proc/self/fd"), descriptors);
    assert_int_equal(count_entries("."), files);
    return call != NULL;
}

static void strike_each(const job *j, fault kind)
{
    int failures = 0;
    int64_t n = 1;

    strike(j, NO_FAULT, 0, &failures);
    while (strike(j, kind, n, &failures))
        n++;
    print_message("%s to %s: %d of %d faults ended the job\n", j->input, j->output, failures,
                  (int)n - 1);
    assert_true(n > 1 && (failures > 0) == (kind != SHORT_IO));
}

/* The later jobs read the factors that the earlier ones leave. */
static const job small_jobs[] = {
    {"small.mtx",
     "x.mtx",
     {{"steps", "3"}, {"order", "amml"}, {"parts", "2"}, {"scale", "equilibrate"}}},
    {"small.mtx.gz",
     "x.mtx.gz",
     {{"method", "gesp"}, {"order", "dissection"}, {"condition", "yes"}}},
    {"small.rua", "x.mtx", {{"method", "gmres"}, {"precond", "none"}}},
    {"small.petsc", "x.mtx", {{"method", "gmres"}, {"precond", "none"}}},
    {"small.h5",
     "x.h5",
     {{"method", "gmres"},
      {"precond", "spai"},
      {"restart", "6"},
      {"checkpoint", "state.h5"},
      {"checkpoint-every", "0"}}},
    {"small.h5", "x.h5", {{"method", "cg"}, {"precond", "fsai"}}},
    {"small.h5", "x.h5", {{"level", "4"}, {"parts", "2"}}},
    {"small.h5", "f-ilut.h5", {{"drop", "1e-4"}, {"scale", "match"}}},
    {"small.h5", "x.h5", {{"method", "bicgstab"}, {"factors", "f-ilut.h5"}, {"transpose", "yes"}}},
    {"levels.h5", "f-amg.h5", {{"precond", "amg"}, {"block-size", "2"}}},
    {"levels.h5", "x.h5", {{"factors", "f-amg.h5"}, {"tol", "0.5"}}},
    {"small.h5", "f-gesp.h5", {{NULL}}},
    {"small.h5", "x.h5", {{"factors", "f-gesp.h5"}}},
};

static const job spilling_job = {"large.h5",
                                 "x.h5",
                                 {{"memory", "1000K"},
                                  {"method", "ca-gmres"},
                                  {"precond", "ca-ilu0"},
                                  {"restart", "30"},
                                  {"tol", "0.05"}}};

static void strike_small_jobs(fault kind)
{
    for (size_t k = 0; k < sizeof small_jobs / sizeof *small_jobs; k++)
        strike_each(&small_jobs[k], kind);
}

static void failed_allocations(void **state UNUSED)
{
    strike_small_jobs(ALLOCATION);
    strike_each(&spilling_job, ALLOCATION);
}

static int double_it(void *user UNUSED, const double *x, double *y)
{
    y[0] = 2 * x[0];
    y[1] = 2 * x[1];
    return 0;
}

static outcore_status work_on_arrays(outcore_context *ctx, outcore_matrix *A[4],
                                     outcore_solver **solver, double x[2])
{
    const int32_t start[] = {0, 1, 2}, index[] = {0, 1};
    const double value[] = {1, 3};
    const unsigned flags = OUTCORE_KEEP_INDICES | OUTCORE_SYMMETRIC_TRIANGLE;

    OC_TRY(outcore_matrix_from_csc(ctx, 2, 2, start, index, value, flags, &A[0]));
    OC_TRY(outcore_matrix_from_values(A[0], value, &A[1]));
    OC_TRY(outcore_matrix_from_csr(ctx, 2, 2, start, index, value, 0, &A[2]));
    OC_TRY(outcore_matrix_from_values(A[2], value, &A[3]));
    OC_TRY(outcore_solver_create_matrix_free(ctx, 2, double_it, NULL, 0, NULL, NULL, solver));
    return outcore_solver_solve(*solver, value, x);
}

static void failed_allocations_for_arrays_and_functions(void **state UNUSED)
{
    bool has_struck = true;

    for (int64_t n = 1; has_struck; n++) {
        objects o = {.ctx = context_with("64M", ".")};
        outcore_matrix *A[4] = {NULL};
        double x[2] = {0};

        fault_arm(ALLOCATION, n);
        outcore_status status = work_on_arrays(o.ctx, A, &o.solver, x);
        has_struck = fault_disarm() != NULL;
        assert_true(status ? has_struck && status == OUTCORE_ENOMEM : fabs(x[1] - 1.5) < 1e-12);
        assert_true(has_struck || n > 10);
        for (int k = 0; k < 4; k++)
            outcore_matrix_destroy(&A[k]);
        clear_away(&o);
    }
}

static void failed_reads_and_writes(void **state UNUSED)
{
    strike_small_jobs(IO_ERROR);
    strike_each(&spilling_job, IO_ERROR);
}

static void partial_reads_and_writes(void **state UNUSED)
{
    strike_small_jobs(SHORT_IO);
    strike_each(&spilling_job, SHORT_IO);
}

static void damaged_blocks(void **state UNUSED)
{
    strike_each(&spilling_job, BAD_BIT);
}

static void make_input(const char *path, int64_t side)
{
    outcore_context *ctx = context_with("64M", ".");
    outcore_matrix *A;

    assert_ok(outcore_matrix_generate(ctx, "poisson5", side, &A));
    assert_ok(outcore_matrix_write(A, path));
    outcore_matrix_destroy(&A);
    close_context(ctx);
}

/* Each is the system 2 x = 2. */
static void make_inputs_with_rhs(void)
{
    static const char boeing[] =
        "T\n4 1 1 1 1\nIUA 1 1 1\n(2I2) (I2) (I2) (I2)\nF 1\n1 2\n1\n2\n2\n";
    static const uint32_t petsc[] = {1211216, 1, 1, 1, 1, 0, 1 << 30, 0, 1211214, 1, 1 << 30, 0};
    FILE *text = fopen("small.rua", "w"), *binary = fopen("small.petsc", "w");

    assert_true(text && binary && fputs(boeing, text) >= 0);
    for (size_t k = 0; k < sizeof petsc; k++)
        fputc((int)(petsc[k / 4] >> 8 * (3 - k % 4) & 0xFF), binary);
    assert_true(fclose(text) == 0 && fclose(binary) == 0);
}

/* HDF5 1.10 leaks when a read of its own metadata fails. */
// NOLINTNEXTLINE(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp)
__attribute__((visibility("default"))) const char *__lsan_default_suppressions(void);
const char *__lsan_default_suppressions(void)
{
    return "leak:libhdf5";
}

/* In memory if that can be had, since every run replaces a file. */
static char in_memory[] = "/dev/shm/outcore-faults-XXXXXX", here[] = "faults-XXXXXX", *folder;

static int enter_folder(void **state UNUSED)
{
    if (!(folder = mkdtemp(in_memory))) folder = mkdtemp(here);
    if (!folder || chdir(folder)) return -1;
    make_input("small.mtx", 4);
    make_input("small.mtx.gz", 4);
    make_input("small.h5", 4);
    make_input("levels.h5", 16);
    make_inputs_with_rhs();
    make_input("large.h5", 64);
    return 0;
}

static int leave_folder(void **state UNUSED)
{
    DIR *listing = opendir(".");

    for (const struct dirent *entry; listing && (entry = readdir(listing));)
        unlink(entry->d_name);
    return !listing || closedir(listing) || chdir("..") || rmdir(folder);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(failed_allocations),
        cmocka_unit_test(failed_allocations_for_arrays_and_functions),
        cmocka_unit_test(failed_reads_and_writes),
        cmocka_unit_test(partial_reads_and_writes),
        cmocka_unit_test(damaged_blocks),
    };

    if (!getenv("OUTCORE_TEST_LONG")) return 77; /* skipped */
    return cmocka_run_group_tests(tests, enter_folder, leave_folder);
}
