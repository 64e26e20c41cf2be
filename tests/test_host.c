/* The library inside a program that forks, traps floating-point faults, or has its own use for
 * OpenBLAS. */
#include <cblas.h>
#include <fenv.h>
#include <math.h>
#include <omp.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

#ifdef __SSE__
#include <xmmintrin.h>
#endif

#include "ooc/blas.h"
#include "tests/context_fixture.h"

enum { SIDE = 100, ROWS = SIDE * SIDE };

typedef struct {
    outcore_options *options;
    outcore_context *ctx;
    outcore_matrix *A;
    outcore_solver *solver;
} job;

static double b[ROWS], x[ROWS];

/* These make no assertions, which a child could not report, and do no arithmetic. */
static outcore_status open_job(job *j, const char *memory, const char *method)
{
    const char *option[][2] = {
        {"memory", memory}, {"method", method}, {"threads", "3"}, {"scratch", "."}, {"tol", "0.3"}};

    *j = (job){0};
    OC_TRY(outcore_options_create(&j->options));
    for (size_t k = 0; k < sizeof option / sizeof *option; k++)
        OC_TRY(outcore_options_set(j->options, option[k][0], option[k][1]));
    OC_TRY(outcore_context_create(j->options, &j->ctx));
    OC_TRY(outcore_matrix_generate(j->ctx, "poisson5", SIDE, &j->A));
    return outcore_solver_create(j->A, j->options, &j->solver);
}

static outcore_status solve(const job *j)
{
    for (int i = 0; i < ROWS; i++)
        b[i] = 1, x[i] = 0;
    return outcore_solver_solve(j->solver, b, x);
}

static void close_job(job *j)
{
    outcore_solver_destroy(&j->solver);
    outcore_matrix_destroy(&j->A);
    outcore_context_destroy(&j->ctx);
    outcore_options_destroy(&j->options);
}

/* ---- Forks ---- */

static void in_child(bool (*succeeds)(job *j), job *j)
{
    pid_t child = fork();
    int status;

    if (child == 0) {
        alarm(60);
        _exit(!succeeds(j));
    }
    assert_int_equal(waitpid(child, &status, 0), child);
    assert_int_equal(status, 0);
}

static bool solves_anew(job *inherited)
{
    job j;

    close_job(inherited);
    return !open_job(&j, "3M", "gesp") && !solve(&j);
}

static bool solves_on(job *j)
{
    return !solve(j) && solves_anew(j);
}

static bool is_refused(job *j)
{
    return solve(j) == OUTCORE_EINVAL && strstr(outcore_context_message(j->ctx), "forked child") &&
           outcore_solver_update(j->solver, j->A) == OUTCORE_EINVAL && solves_anew(j);
}

static void a_child_can_use_a_context_in_memory(void **state UNUSED)
{
    job j;

    assert_ok(open_job(&j, "64M", "gesp"));
    assert_ok(solve(&j));
    in_child(solves_on, &j);
    in_child(solves_anew, &j);
    assert_ok(solve(&j));
    close_job(&j);
}

static void a_child_leaves_the_scratch_file_alone(void **state UNUSED)
{
    job j;

    assert_ok(open_job(&j, "3M", "gesp"));
    assert_ok(solve(&j));
    assert_true(oc_core_usage(j.ctx->core).disk_peak > 0);
    in_child(is_refused, &j);
    in_child(solves_anew, &j);
    assert_ok(solve(&j));
    close_job(&j);
}

static int fork_once(void *child, int64_t iteration UNUSED, double residual UNUSED)
{
    if (*(pid_t *)child < 0 && (*(pid_t *)child = fork()) == 0) alarm(60);
    return 0;
}

static void a_child_cannot_finish_its_parents_call(void **state UNUSED)
{
    pid_t child = -1;
    int exit_status;
    job j;

    assert_ok(open_job(&j, "1.7M", "gmres"));
    outcore_solver_watch(j.solver, fork_once, &child);
    outcore_status status = solve(&j);
    close_job(&j);
    if (child == 0) _exit(status != OUTCORE_EINVAL);
    assert_ok(status);
    assert_int_equal(waitpid(child, &exit_status, 0), child);
    assert_int_equal(exit_status, 0);
}

/* ---- Floating point ---- */

typedef struct {
    int traps, flags, rounding;
    unsigned sse;
} mode;

static mode present_mode(void)
{
    mode m = {fegetexcept(), fetestexcept(FE_ALL_EXCEPT), fegetround(), 0};

#ifdef __SSE__
    m.sse = _mm_getcsr();
#endif
    return m;
}

/* Traps even inexact results, so that no arithmetic goes unnoticed. One flag is raised instead. */
static mode enter_strict_mode(void)
{
    feclearexcept(FE_ALL_EXCEPT);
    feraiseexcept(FE_UNDERFLOW);
    fesetround(FE_UPWARD);
    feenableexcept(FE_ALL_EXCEPT & ~FE_UNDERFLOW);
#ifdef __SSE__
    _MM_SET_FLUSH_ZERO_MODE(_MM_FLUSH_ZERO_ON);
#endif
    return present_mode();
}

static bool is_present(mode m)
{
    mode now = present_mode();

    return memcmp(&m, &now, sizeof m) == 0;
}

typedef struct {
    outcore_context *ctx;
    mode expected;
    int watched, progressed, wrong;
} listener;

static int watch(void *user, const char *activity UNUSED, double share UNUSED)
{
    listener *l = user;

    l->watched++;
    l->wrong += !is_present(l->expected);
    return 0;
}

static int progress(void *user, int64_t iteration UNUSED, double residual UNUSED)
{
    listener *l = user;

    l->progressed++;
    l->wrong += !is_present(l->expected);
    outcore_report_number(l->ctx, "iterations");
    return 0;
}

static bool keeps_strict_mode(job *j)
{
    listener l = {.expected = enter_strict_mode()};

    if (outcore_describe_build(NULL, 0) <= 0 || open_job(j, "1.7M", "gmres")) return false;
    outcore_context_watch(l.ctx = j->ctx, watch, &l);
    outcore_solver_watch(j->solver, progress, &l);
    if (outcore_solver_set(j->solver, "tol", "0.1") || solve(j) || outcore_matrix_survey(j->A) ||
        !outcore_options_set(j->options, "memory", "1e999") || !outcore_report_json(j->ctx) ||
        !outcore_report_text(j->ctx, "status") || !outcore_solver_solve(j->solver, NULL, x) ||
        !outcore_report_failure(j->ctx, OUTCORE_EIO, NULL))
        return false;
    outcore_report_reset(j->ctx);
    close_job(j);
    return is_present(l.expected) && l.watched && l.progressed && !l.wrong;
}

static void no_call_traps_or_changes_the_mode(void **state UNUSED)
{
    in_child(keeps_strict_mode, &(job){0});
}

static void the_hosts_rounding_does_not_change_x(void **state UNUSED)
{
    static double expected[ROWS];
    job j;

    for (int k = 0; k < 2; k++) {
        memcpy(expected, x, sizeof x);
        fesetround(k ? FE_DOWNWARD : FE_TONEAREST);
        outcore_status status = open_job(&j, "64M", "gesp");
        if (!status) status = solve(&j);
        fesetround(FE_TONEAREST);
        assert_ok(status);
        close_job(&j);
    }
    assert_memory_equal(x, expected, sizeof x);
}

/* ---- OpenBLAS ---- */

static void the_last_context_restores_the_threads_of_blas(void **state UNUSED)
{
    outcore_context *first = context_with("64M", "."), *second = context_with("64M", ".");

    if (openblas_get_parallel() == OPENBLAS_THREAD) {
        openblas_set_num_threads(2);
        assert_ok(oc_blas_begin(first->core));
        assert_ok(oc_blas_begin(second->core));
        oc_blas_end(first->core);
        assert_int_equal(openblas_get_num_threads(), 1);
        oc_blas_end(second->core);
        assert_int_equal(openblas_get_num_threads(), 2);
    }
    close_context(first);
    close_context(second);
}

static int note_threads(void *threads, int64_t iteration UNUSED, double residual UNUSED)
{
    *(int *)threads = omp_get_max_threads();
    return 0;
}

/* Only the OpenMP build of OpenBLAS puts this at risk. */
static void the_host_keeps_its_openmp_threads(void **state UNUSED)
{
    int in_callback = 0;
    job j;

    omp_set_num_threads(5);
    assert_ok(open_job(&j, "64M", "gmres"));
    outcore_solver_watch(j.solver, note_threads, &in_callback);
    assert_ok(solve(&j));
    close_job(&j);
    assert_int_equal(in_callback, 5);
    assert_int_equal(omp_get_max_threads(), 5);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(
            no_call_traps_or_changes_the_mode), /* first, while HDF5 has yet to start */
        cmocka_unit_test(the_hosts_rounding_does_not_change_x),
        cmocka_unit_test(a_child_can_use_a_context_in_memory),
        cmocka_unit_test(a_child_leaves_the_scratch_file_alone),
        cmocka_unit_test(a_child_cannot_finish_its_parents_call),
        cmocka_unit_test(the_last_context_restores_the_threads_of_blas),
        cmocka_unit_test(the_host_keeps_its_openmp_threads),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
