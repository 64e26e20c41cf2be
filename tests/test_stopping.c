/* test_stopping.c: a context's watcher stops a call at one poll after another. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "lib/driver/solver.h"
#include "ooc/watch.h"
#include "tests/direct.h"

typedef struct {
    int64_t polls, last;  /* it asks to stop once, at the last */
    const char *activity; /* if set, only its polls count */
    char heard[512];
} listener;

static int listen_until_last(void *user, const char *activity, double share)
{
    listener *l = user;
    size_t length = strlen(l->heard);

    assert_true(isnan(share) || (share >= 0 && share <= 1));
    if (!strstr(l->heard, activity))
        snprintf(l->heard + length, sizeof l->heard - length, "%s, ", activity);
    return (!l->activity || !strcmp(activity, l->activity)) && ++l->polls == l->last;
}

static void watch(const rig *r, listener *l)
{
    outcore_context_watch(r->ctx, l ? listen_until_last : NULL, l);
    oc_watch_set_interval(r->ctx->core, 0);
}

/* Each of the first polls, and then ever fewer. */
static int64_t poll_after(int64_t k)
{
    return k + 1 + k / (world_size() > 1 ? 4 : 100);
}

/* Rank 0 has work in any problem, so it always asks. The others take turns at asking sooner. */
static listener stopping_at(int64_t k)
{
    if (world_rank() == 0) return (listener){.last = k};
    return (listener){.last = k % world_size() == world_rank() ? k / 2 : 0};
}

static outcore_status same_everywhere(outcore_status status)
{
    assert_int_equal(world_agree((int)status), status);
    return status;
}

static void assert_stopped(const rig *r, outcore_status status)
{
    if (status != OUTCORE_ESTOPPED) assert_succeeds(r, status);
    assert_int_equal(status, OUTCORE_ESTOPPED);
    assert_mentions(outcore_context_message(r->ctx), "stopped on request while");
    assert_string_equal(outcore_report_text(r->ctx, "status"), "stopped");
}

static void stop_set_up(const csr *A, const char *line, const char *activities)
{
    rig r;
    listener l;
    int64_t stops = 0;

    rig_open(&r, A, "%s", line);
    outcore_options options = r.solver->asked;
    outcore_solver_destroy(&r.solver);
    for (int64_t k = 1; !r.solver; k = poll_after(k)) {
        l = stopping_at(k);
        watch(&r, &l);
        outcore_status status =
            same_everywhere(outcore_solver_create(r.matrix, &options, &r.solver));
        if (r.solver) {
            assert_true(!l.last || l.polls < l.last);
        } else {
            assert_stopped(&r, status);
            stops++;
        }
    }
    assert_true(stops > 0);
    if (world_size() == 1) assert_mentions(l.heard, activities);
    watch(&r, NULL);
    rig_iterations(&r, A);
    rig_close(&r);
}

static void set_up_stops_anywhere(UNUSED void **state)
{
    static const char *const cases[][2] = {
        {"method=ca-gmres", "ordering, laying out"},
        {"method=gmres order=amml parts=4 steps=2", "ordering, laying out"},
        {"method=gmres scale=match transpose=yes", "matching"},
        {"method=bicgstab precond=ilu level=1 order=colours parts=4", "finding the fill"},
        {"method=gmres precond=ilu drop=1e-2", "factoring"},
        {"method=gmres precond=spai", "approximating the inverse"},
        {"method=gmres precond=psm", "approximating the inverse"},
        {"method=gmres precond=fsai", "approximating the inverse"},
        {"method=gesp order=dissection", "ordering, counting the fill, analysing, factoring"},
        {"method=auto", "factoring"},
    };
    csr A = shuffled(symmetrized(grid(24, 20, 1, false, 1)), 1);

    for (size_t c = 0; c < LENGTH(cases); c++)
        stop_set_up(&A, cases[c][0], cases[c][1]);
    csr_free(&A);
}

/* Solves from zero, and checks what the status promises. */
static outcore_status solve_until(const rig *r, const csr *A, listener *l)
{
    double *b = random_vector(A->n, 1), *x = zeroed(A->n, sizeof *x);

    watch(r, l);
    outcore_status status = same_everywhere(rig_solve(r, b, x));
    double residual = relative_residual(A, b, x);
    watch(r, NULL);
    if (status == OUTCORE_CANCELLED) {
        assert_true(residual < 1 + 1e-12); /* CG's first steps may raise it */
        assert_true(*r->ctx->facts.setup.fallback || figure(r, "iterations") > 0);
    } else if (status) {
        assert_stopped(r, status);
        assert_true(fabs(residual - 1) < 1e-12 || residual <= 1.001e-8);
    } else {
        assert_true(residual <= 1.001e-8);
    }
    free(x);
    free(b);
    return status;
}

static void stop_solves(const csr *A, const char *line, outcore_status expected)
{
    outcore_status status = expected;
    int64_t stops = -1;
    rig r;

    rig_open(&r, A, "%s", line);
    for (int64_t k = 1; status; k += 1 + k / 2, stops++) {
        listener l = stopping_at(k);

        if ((status = solve_until(&r, A, &l))) assert_int_equal(status, expected);
    }
    assert_true(stops > 0);
    rig_close(&r);
}

static void a_stopped_solve_leaves_its_solver_usable(UNUSED void **state)
{
    csr A = symmetrized(grid(40, 30, 1, false, 1));

    stop_solves(&A, "method=ca-gmres", OUTCORE_CANCELLED);
    stop_solves(&A, "method=cg", OUTCORE_CANCELLED);
    stop_solves(&A, "method=gmres precond=ilu", OUTCORE_CANCELLED);
    stop_solves(&A, "method=gesp condition=yes transpose=yes", OUTCORE_ESTOPPED);
    csr_free(&A);
}

/* The ranks may have come to different points of a new scaling, a delay or a probe. */
static void a_stopped_update_can_be_repeated(UNUSED void **state)
{
    const char *lines[] = {"method=auto", "method=ldlt scale=none"};

    for (size_t c = 0; c < LENGTH(lines); c++) {
        csr A = c ? network_flow(14, 1) : symmetrized(grid(24, 20, 1, false, 1));
        outcore_status status = OUTCORE_ESTOPPED;

        for (int64_t k = 1; status; k += 1 + k / 16) {
            listener l = stopping_at(k);
            rig r;

            rig_open(&r, &A, "%s", lines[c]);
            watch(&r, &l);
            status = same_everywhere(outcore_solver_update(r.solver, r.matrix));
            watch(&r, NULL);
            if (status) assert_stopped(&r, status);
            assert_succeeds(&r, outcore_solver_update(r.solver, r.matrix));
            rig_iterations(&r, &A);
            assert_string_equal(outcore_report_text(r.ctx, "inertia_status"), "certain");
            rig_close(&r);
        }
        csr_free(&A);
    }
}

static void work_on_disk_stops(UNUSED void **state)
{
    csr A = grid(130, 130, 1, false, 1);
    rig r;

    rig_open(&r, &A, "method=ca-gmres memory=4M");
    assert_true(disk_words(&r, "setup") > 0 || world_size() > 1);
    outcore_status status = OUTCORE_ESTOPPED;
    for (int64_t k = 1; status; k += 1 + k / 2) {
        listener l = stopping_at(k);

        watch(&r, &l);
        if ((status = same_everywhere(outcore_solver_update(r.solver, r.matrix))))
            assert_stopped(&r, status);
    }
    listener l = {.last = 3};
    assert_int_equal(solve_until(&r, &A, &l), OUTCORE_CANCELLED);
    rig_close(&r);
    csr_free(&A);
}

static void a_cancelled_solve_writes_its_checkpoint(UNUSED void **state)
{
    csr A = grid(40, 30, 1, false, 1);
    listener l = {.last = world_rank() == world_size() - 1, .activity = "iterating"};
    char path[64];
    rig r;

    snprintf(path, sizeof path, "stopped-%d.h5", world_agree(getpid()));
    rig_open(&r, &A, "method=gmres checkpoint=%s", path);
    assert_int_equal(solve_until(&r, &A, &l), OUTCORE_CANCELLED);
    assert_int_equal(solve_until(&r, &A, NULL), OUTCORE_OK);
    assert_true(figure(&r, "resumed_at") > 0);
    rig_close(&r);
    csr_free(&A);
}

static int stop_at_once(UNUSED void *user, int64_t iteration, UNUSED double residual)
{
    return iteration > 0;
}

static void a_rank_without_rows_can_cancel(UNUSED void **state)
{
    csr A = grid(60, 60, 1, false, 1);
    rig r;

    rig_open(&r, &A, "method=gmres precond=none parts=1");
    if (world_rank() == world_size() - 1) outcore_solver_watch(r.solver, stop_at_once, NULL);
    assert_int_equal(solve_until(&r, &A, NULL), OUTCORE_CANCELLED);
    assert_true(figure(&r, "iterations") < 20);
    rig_close(&r);
    csr_free(&A);
}

/* No iteration meets a tolerance of 0, so the matrix is factored after all. */
static void a_stop_in_a_fallback_keeps_the_earlier_x(UNUSED void **state)
{
    csr A = grid(20, 20, 1, false, 1);
    listener l = {.last = world_rank() == 0, .activity = "factoring"};
    rig r;

    rig_open(&r, &A, "method=auto restart=20 tol=0");
    assert_int_equal(solve_until(&r, &A, &l), OUTCORE_CANCELLED);
    assert_succeeds(&r, outcore_solver_update(r.solver, r.matrix));
    assert_succeeds(&r, outcore_solver_set(r.solver, "tol", "1e-8"));
    rig_iterations(&r, &A);
    rig_close(&r);
    csr_free(&A);
}

static void powers_stop(UNUSED void **state)
{
    csr A = grid(30, 30, 1, false, 1);
    double *v = random_vector(A.n, 1), *powers = zeroed(3 * A.n, sizeof *powers);
    outcore_status status = OUTCORE_ESTOPPED;
    int64_t k = 1;
    rig r;

    rig_open(&r, &A, "method=ca-gmres steps=3");
    for (; status; k = poll_after(k)) {
        listener l = stopping_at(k);

        watch(&r, &l);
        if ((status = same_everywhere(rig_powers(&r, 3, v, powers)))) assert_stopped(&r, status);
    }
    assert_true(k > 2);
    rig_close(&r);
    free(powers);
    free(v);
    csr_free(&A);
}

/* Its searches fetch nothing, so they poll by themselves. */
static void a_matching_stops_anywhere(UNUSED void **state)
{
    csr A = scattered(3000, 6, 1);
    uint64_t seed = 1;
    outcore_status status = OUTCORE_ESTOPPED;
    rig r;

    rig_open(&r, &A, "method=gmres precond=none");
    outcore_solver_destroy(&r.solver);
    outcore_matrix_destroy(&r.matrix);
    for (int64_t p = 0; p < A.start[A.n]; p++)
        A.value[p] = exp2(200 * uniform(&seed));
    assert_succeeds(&r, rig_matrix(&r, &A, &r.matrix));
    assert_succeeds(&r, oc_matrix_require_whole(r.matrix));
    int64_t k = 1;
    for (; status; k++) {
        listener l = {.last = k};
        oc_matching matching;

        watch(&r, &l);
        status = oc_matching_find(r.matrix->matrix, OC_MATCH, &matching);
        assert_int_equal(status, l.polls == k ? OUTCORE_ESTOPPED : OUTCORE_OK);
        oc_matching_clear(&matching);
    }
    assert_true(k > 25);
    rig_close(&r);
    csr_free(&A);
}

int main(void)
{
    const struct CMUnitTest anywhere[] = {
        cmocka_unit_test(set_up_stops_anywhere),
        cmocka_unit_test(a_stopped_solve_leaves_its_solver_usable),
        cmocka_unit_test(a_stopped_update_can_be_repeated),
        cmocka_unit_test(work_on_disk_stops),
        cmocka_unit_test(a_rank_without_rows_can_cancel),
        cmocka_unit_test(a_cancelled_solve_writes_its_checkpoint),
        cmocka_unit_test(a_stop_in_a_fallback_keeps_the_earlier_x),
        cmocka_unit_test(powers_stop),
    };
    const struct CMUnitTest alone[] = {cmocka_unit_test(a_matching_stops_anywhere)};

    return run_in_world(anywhere, alone);
}
