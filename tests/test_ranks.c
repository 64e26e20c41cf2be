/* What only several ranks can show. MPI's profiling interface counts the traffic independently. */
#include <math.h>
#include <mpi.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <time.h>
#include <unistd.h>

#include "lib/api/context.h"
#include "lib/order/search.h"
#include "lib/order/wavefront.h"
#include "ooc/shared_array.h"
#include "tests/systems.h"

enum { WORDS_OUT, WORDS_IN, MESSAGES, HALOS, COUNTS };

static double seen[COUNTS];
static int longest_seen;

/* The tags of plans follow those of the core's own messages. In a solve, only halos have them. */
int MPI_Isend(const void *data, int count, MPI_Datatype type, int to, int tag, MPI_Comm comm,
              MPI_Request *request)
{
    seen[WORDS_OUT] += (double)oc_ceil_div(count, 8);
    seen[MESSAGES]++;
    seen[HALOS] += tag >= 4;
    longest_seen = (int)oc_max(longest_seen, count);
    return PMPI_Isend(data, count, type, to, tag, comm, request);
}

int MPI_Irecv(void *data, int count, MPI_Datatype type, int from, int tag, MPI_Comm comm,
              MPI_Request *request)
{
    seen[WORDS_IN] += (double)oc_ceil_div(count, 8);
    return PMPI_Irecv(data, count, type, from, tag, comm, request);
}

static void start_counting(void)
{
    memset(seen, 0, sizeof seen);
    longest_seen = 0;
}

static double counted(int which)
{
    double sum;

    MPI_Allreduce(&seen[which], &sum, 1, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
    return sum;
}

static double in_all_phases(const rig *r, const char *name)
{
    const char *phases[] = {"read", "setup", "solve", "write"};
    double sum = 0;

    for (size_t p = 0; p < LENGTH(phases); p++) {
        char path[64];
        snprintf(path, sizeof path, "moved.%s.network.%s", phases[p], name);
        sum += figure(r, path);
    }
    return sum;
}

/* With pieces of 1024 bytes standing in for those of 2^30. */
static void the_ledger_agrees_with_mpi_and_long_messages_are_split(void **state UNUSED)
{
    csr A = shuffled(grid(150, 150, 1, false, 1), 1);
    double *b = random_vector(A.n, 1), *x = calloc((size_t)A.n, sizeof *x);

    for (int longest = 0; longest <= 1024; longest += 1024) {
        rig r;
        start_counting();
        rig_open(&r, &A, "order=amml parts=8 steps=4 longest=%d", longest);
        assert_succeeds(&r, rig_solve(&r, b, x));
        assert_true(relative_residual(&A, b, x) <= 1e-8);
        assert_true(in_all_phases(&r, "words_out") == counted(WORDS_OUT));
        assert_true(in_all_phases(&r, "words_in") == counted(WORDS_IN));
        assert_true(in_all_phases(&r, "messages") == counted(MESSAGES));
        assert_true(longest ? longest_seen == longest : longest_seen > 1024);
        rig_close(&r);
    }
    free(x);
    free(b);
    csr_free(&A);
}

/* A part's ghosts come from the parts that Algorithm 1 reaches, in one message from each. */
static void s_steps_cost_one_message_a_neighbour(void **state UNUSED)
{
    int ranks = world_size();
    csr A = grid(120, 120, 1, false, 1);
    double *v = random_vector(7 * A.n, 1);

    for (int steps = 1; steps <= 6; steps += 5) {
        double neighbours = 0, ghosts = 0;
        rig r;

        rig_open(&r, &A, "order=amml side=left parts=%d steps=%d", ranks, steps);
        factors f = saved_factors(&r);
        for (int part = 0; part < ranks; part++) {
            bool *needed = calloc((size_t)A.n, sizeof *needed);
            uint64_t suppliers = 0;
            algorithm_one(&f, part, steps, needed);
            for (int64_t i = 0; i < A.n; i++)
                if (needed[i] && f.part[f.order[i]] != part) {
                    suppliers |= (uint64_t)1 << f.part[f.order[i]];
                    ghosts++;
                }
            /* Table 3 of Grigori and Moufawad: four across the sides, four across the corners. */
            assert_in_range(__builtin_popcountll(suppliers), 1, 8);
            neighbours += __builtin_popcountll(suppliers);
            free(needed);
        }
        start_counting();
        assert_succeeds(&r, rig_powers(&r, steps, v, v + A.n));
        assert_true(counted(HALOS) == neighbours);
        assert_true(figure(&r, "moved.solve.network.basis.messages") == neighbours);
        assert_true(figure(&r, "moved.solve.network.basis.words_out") == ghosts);
        assert_true(figure(&r, "moved.solve.network.matrix.words_out") == 0);
        factors_free(&f);
        rig_close(&r);
    }
    free(v);
    csr_free(&A);
}

static double reductions_for(const csr *A, int iterations)
{
    double *b = random_vector(A->n, 1), *x = calloc((size_t)A->n, sizeof *x), reductions;
    rig r;

    rig_open(&r, A, "order=wavefront precond=none steps=10 restart=30 max-iterations=%d",
             iterations);
    assert_int_equal(rig_solve(&r, b, x), OUTCORE_UNCONVERGED);
    reductions = figure(&r, "moved.solve.network.reductions");
    rig_close(&r);
    free(x);
    free(b);
    return reductions;
}

static void a_block_costs_at_most_three_reductions(void **state UNUSED)
{
    csr A = grid(100, 200, 1, false, 1);

    assert_in_range((int)(reductions_for(&A, 90) - reductions_for(&A, 30)), 6, 6 * 3);
    csr_free(&A);
}

static void the_bits_are_those_of_one_process(void **state UNUSED)
{
    const char *options[] = {
        "order=amml parts=6 steps=4", "order=wavefront parts=4 steps=5 side=split",
        "order=amml parts=3 steps=2 partition=dissection scale=equilibrate",
        "order=natural parts=1 method=gmres", "order=wavefront parts=4 steps=3 memory=12M"};
    csr A = shuffled(grid(330, 300, 1, false, 0.99), 1);
    double *b = random_vector(A.n, 1), *x = random_vector(2 * A.n, 0);

    for (size_t k = 0; k < LENGTH(options); k++) {
        for (int alone = 0; alone < 2; alone++) {
            rig r;
            memset(x + alone * A.n, 0, (size_t)A.n * sizeof *x);
            rig_open(&r, &A, "%s restart=30 tol=1e-4 alone=%d %s", options[k], alone,
                     alone ? "memory=1G" : "");
            assert_succeeds(&r, rig_solve(&r, b, x + alone * A.n));
            assert_true((disk_words(&r, "solve") > 0) == (!alone && strstr(options[k], "memory")));
            rig_close(&r);
        }
        assert_memory_equal(x, x + A.n, (size_t)A.n * sizeof *x);
    }
    free(x);
    free(b);
    csr_free(&A);
}

static void expect_failure_of(const rig *r, outcore_status status, outcore_status wanted, int rank,
                              const char *cause)
{
    char name[32];

    snprintf(name, sizeof name, "rank %d: ", rank);
    assert_int_equal(status, wanted);
    assert_mentions(outcore_context_message(r->ctx), cause);
    if (rank > 0) assert_mentions(outcore_context_message(r->ctx), name);
}

static void bad_input_on_one_rank_fails_all_and_spoils_nothing(void **state UNUSED)
{
    int last = world_size() - 1;
    csr A = grid(50, 60, 1, false, 1);
    double *b = random_vector(A.n, 1), *x = calloc((size_t)A.n, sizeof *x);
    rig r;

    rig_open(&r, &A, "order=amml");
    b[A.n - 1] = NAN;
    expect_failure_of(&r, rig_solve(&r, b, x), OUTCORE_EINVAL, last, "not a finite number");
    b[A.n - 1] = 1;
    assert_succeeds(&r, rig_solve(&r, b, x));
    assert_true(relative_residual(&A, b, x) <= 1e-8);
    rig_close(&r);

    A.column[A.start[A.n] - 1] = A.n;
    expect_failure_of(&r, rig_try(&r, &A, "order=amml"), OUTCORE_EINVAL, last, "column");
    rig_close(&r);
    free(x);
    free(b);
    csr_free(&A);
}

/* The budget of one rank runs out at every stage in turn, and then its disk is full. */
static void one_rank_running_out_fails_all(void **state UNUSED)
{
    csr A = shuffled(grid(110, 100, 1, false, 1), 1);
    double *b = random_vector(A.n, 1), *x = random_vector(A.n, 0);
    struct rlimit before;
    int outcomes[OUTCORE_EIO + 1] = {0};

    signal(SIGXFSZ, SIG_IGN);
    getrlimit(RLIMIT_FSIZE, &before);
    for (int k = 0; k < 2 * 36; k++) {
        int victim = k / 2 % world_size();
        bool is_victim = world_rank() == victim, full = k % 2;
        rig r;

        if (is_victim && full)
            setrlimit(RLIMIT_FSIZE, &(struct rlimit){OC_MIB / 4, before.rlim_max});
        outcore_status status = rig_try(&r, &A, "order=%s parts=4 steps=3 tol=1e-2 memory=%.0f",
                                        k % 6 < 2    ? "wavefront"
                                        : k % 12 < 6 ? "amml"
                                                     : "auto scale=equilibrate",
                                        is_victim ? 60e3 * pow(1.08, k) : 1e9);
        memset(x, 0, (size_t)A.n * sizeof *x);
        if (!status) status = rig_solve(&r, b, x);
        setrlimit(RLIMIT_FSIZE, &before);
        assert_int_equal(status, world_agree((int)status));
        if (status == OUTCORE_EIO)
            expect_failure_of(&r, status, full ? OUTCORE_EIO : OUTCORE_OK, victim,
                              "scratch folder");
        if (status == OUTCORE_ENOMEM)
            expect_failure_of(&r, status, OUTCORE_ENOMEM, victim, "too small");
        if (status == OUTCORE_OK) assert_true(relative_residual(&A, b, x) <= 1e-2);
        outcomes[status]++;
        rig_close(&r);
    }
    assert_true(outcomes[OUTCORE_OK] && outcomes[OUTCORE_ENOMEM] && outcomes[OUTCORE_EIO]);
    assert_int_equal(outcomes[OUTCORE_OK] + outcomes[OUTCORE_ENOMEM] + outcomes[OUTCORE_EIO],
                     2 * 36);
    free(x);
    free(b);
    csr_free(&A);
}

static int stop_at_once(void *user UNUSED, int64_t iteration UNUSED, double residual UNUSED)
{
    return 1;
}

static void one_rank_can_cancel_for_all(void **state UNUSED)
{
    csr A = grid(80, 80, 1, false, 1);
    double *b = random_vector(A.n, 1), *x = calloc((size_t)A.n, sizeof *x);
    rig r;

    rig_open(&r, &A, "order=amml steps=3");
    if (world_rank() == world_size() - 1) outcore_solver_watch(r.solver, stop_at_once, NULL);
    assert_int_equal(rig_solve(&r, b, x), OUTCORE_CANCELLED);
    assert_true(figure(&r, "iterations") == 6 && relative_residual(&A, b, x) < 1);
    rig_close(&r);
    free(x);
    free(b);
    csr_free(&A);
}

/* Ranks that share a core would still use it all between them, if they spun. */
static void ranks_sleep_while_one_is_late(void **state UNUSED)
{
    outcore_context *ctx = world_context(NULL, false, 0);
    clock_t before = clock();

    if (world_rank() == 0) usleep(500000);
    assert_ok(outcore_report_failure(ctx, OUTCORE_OK, NULL));
    assert_true(clock() - before < CLOCKS_PER_SEC / 8);
    outcore_context_destroy(&ctx);
}

static void no_rank_holds_the_whole(void **state UNUSED)
{
    csr A = grid(400, 500, 1, false, 1);
    double *b = random_vector(A.n, 1), *x = random_vector(A.n, 0), peak[2];

    for (int alone = 0; alone < 2; alone++) {
        rig r;
        rig_open(&r, &A, "restart=30 max-iterations=30 tol=1e-14 threads=1 parts=%d alone=%d",
                 world_size(), alone);
        assert_int_equal(rig_solve(&r, b, x), OUTCORE_UNCONVERGED);
        peak[alone] = figure(&r, "memory.peak");
        rig_close(&r);
    }
    assert_true(peak[0] < 1.6 * peak[1] / world_size());
    free(x);
    free(b);
    csr_free(&A);
}

/* Scattered rows are searched, permuted and scaled, each rank its own. */
static void the_peak_falls_with_the_ranks(void **state UNUSED)
{
    const char *options[] = {"method=ca-gmres precond=ca-ilu0 restart=30 scale=equilibrate",
                             "precond=amg"};
    csr A = shuffled(grid(60, 60, 60, false, 1), 1);
    double *b = random_vector(A.n, 1), *x = zeroed(A.n, sizeof *x), peak[2];

    for (size_t k = 0; k < LENGTH(options); k++) {
        for (int alone = 0; alone < 2; alone++) {
            rig r;
            memset(x, 0, (size_t)A.n * sizeof *x);
            rig_open(&r, &A, "%s max-iterations=30 tol=1e-30 threads=1 alone=%d", options[k],
                     alone);
            assert_int_equal(rig_solve(&r, b, x), OUTCORE_UNCONVERGED);
            assert_true(relative_residual(&A, b, x) < 0.1);
            peak[alone] = figure(&r, "memory.peak");
            rig_close(&r);
        }
        assert_true(peak[0] < 1.9 * peak[1] / world_size());
    }
    free(x);
    free(b);
    csr_free(&A);
}

static void ranks_with_few_levels_do_without_ghosts(void **state UNUSED)
{
    csr A = grid(40, 40, 32, true, 1);

    for (int steps = 0; steps < 2; steps++) {
        rig r;
        rig_open(&r, &A, "method=ca-gmres precond=ca-ilu0 %s", steps ? "steps=1" : "");
        assert_true(figure(&r, "parts") >= world_size());
        assert_true((figure(&r, "ghost_rows") > 0) == steps);
        assert_true(rig_iterations(&r, &A) > 0);
        rig_close(&r);
    }
    csr_free(&A);
}

/* Each rank raises every word, and reads more of them than make a batch. */
static void any_rank_raises_and_reads_a_shared_array(void **state UNUSED)
{
    csr A = grid(20, 20, 1, false, 1);
    int64_t count = 1 + world_rank() * (int64_t)OC_SHARED_BATCH,
            *index = zeroed(count, sizeof *index);
    int64_t *word = zeroed(A.n, sizeof *word);
    oc_shared_array array;
    rig r;

    rig_open(&r, &A, "precond=none");
    assert_succeeds(
        &r, oc_shared_open(r.ctx->core, (oc_interval){r.first, r.first + r.count}, word, &array));
    for (int64_t i = 0; i < A.n; i++)
        assert_succeeds(&r,
                        oc_shared_raise(&array, i, 100 * i + (i + world_rank()) % world_size()));
    assert_succeeds(&r, oc_shared_settle(&array));
    for (int64_t k = 0; k < count; k++)
        index[k] = 7 * k % A.n;
    assert_succeeds(&r, oc_shared_translate(&array, count, index));
    for (int64_t k = 0; k < count; k++)
        assert_int_equal(index[k], 100 * (7 * k % A.n) + world_size() - 1);
    oc_shared_close(&array);
    rig_close(&r);
    free(word);
    free(index);
    csr_free(&A);
}

/* Returns the width of the levels, having checked that they are levels of a permutation. */
static int64_t search_and_cut(const csr *A, bool alone, bool is_shared)
{
    int64_t *position, *all = zeroed(A->n, sizeof *all), *level = zeroed(A->n, sizeof *level),
                       width;
    bool *is_taken = zeroed(A->n, sizeof *is_taken);
    oc_levels levels;
    rig r;

    rig_open(&r, A, "precond=none order=natural alone=%d", alone);
    const oc_matrix *M = r.matrix->matrix;
    assert_succeeds(&r, oc_search_rows(M, INT64_MAX, &position));
    assert_int_equal(position != NULL, is_shared);
    oc_free(M->core, position);
    assert_succeeds(&r, oc_order_breadth_first(M, INT64_MAX, &position));
    assert_succeeds(&r, oc_levels_find(M, position, &levels));
    memcpy(all + r.first, position, (size_t)r.count * sizeof *all);
    assert_succeeds(&r, oc_ranks_sum(M->core, all, A->n));
    assert_int_equal(levels.first[levels.count], A->n);
    for (int64_t l = 0; l < levels.count; l++)
        for (int64_t p = levels.first[l]; p < levels.first[l + 1]; p++)
            level[p] = l;
    for (int64_t i = 0; i < A->n; i++) {
        assert_in_range(all[i], 0, A->n - 1);
        assert_false(is_taken[all[i]]);
        is_taken[all[i]] = true;
        for (int64_t p = A->start[i]; p < A->start[i + 1]; p++)
            assert_true(llabs(level[all[i]] - level[all[A->column[p]]]) <= 1);
    }
    width = levels.width;
    oc_levels_clear(M->core, &levels);
    oc_free(M->core, position);
    rig_close(&r);
    free(is_taken);
    free(level);
    free(all);
    return width;
}

/* The second pattern is unsymmetric, with isolated rows and small components. A path has too many
 * levels for messages. */
static void ranks_share_a_search_that_is_as_good_as_one_process(void **state UNUSED)
{
    csr A[] = {shuffled(grid(30, 30, 30, false, 1), 1), shuffled(grid(36, 36, 36, false, 0.5), 2),
               shuffled(grid(5000, 1, 1, false, 1), 3)};

    for (size_t k = 0; k < LENGTH(A); k++) {
        assert_true(5 * search_and_cut(&A[k], false, k < 2) <=
                    6 * search_and_cut(&A[k], true, true));
        csr_free(&A[k]);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_ledger_agrees_with_mpi_and_long_messages_are_split),
        cmocka_unit_test(s_steps_cost_one_message_a_neighbour),
        cmocka_unit_test(a_block_costs_at_most_three_reductions),
        cmocka_unit_test(the_bits_are_those_of_one_process),
        cmocka_unit_test(bad_input_on_one_rank_fails_all_and_spoils_nothing),
        cmocka_unit_test(one_rank_running_out_fails_all),
        cmocka_unit_test(one_rank_can_cancel_for_all),
        cmocka_unit_test(no_rank_holds_the_whole),
        cmocka_unit_test(the_peak_falls_with_the_ranks),
        cmocka_unit_test(ranks_with_few_levels_do_without_ghosts),
        cmocka_unit_test(any_rank_raises_and_reads_a_shared_array),
        cmocka_unit_test(ranks_share_a_search_that_is_as_good_as_one_process),
        cmocka_unit_test(ranks_sleep_while_one_is_late),
    };

    world_begin();
    return world_end(cmocka_run_group_tests(tests, NULL, NULL));
}
