/* test_subprocesss.c: METIS and AMD leave the host's signals alone, and can be stopped. */
#include <malloc.h>
#include <math.h>
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include "lib/order/graph.h"
#include "ooc/subprocess.h"
#include "ooc/watch.h"
#include "tests/systems.h"

enum { SIDE = 32, VERTICES = SIDE * SIDE * SIDE };

typedef struct {
    outcore_context *ctx;
    oc_graph graph;
    int32_t *order;
} fixture;

static int set_up(void **state)
{
    fixture *f = *state = zeroed(1, sizeof *f);
    oc_edges edges;

    f->ctx = context_with("256M", ".");
    f->order = zeroed(VERTICES, sizeof *f->order);
    assert_ok(oc_edges_open(f->ctx->core, (int64_t)3 * VERTICES, &edges));
    for (int32_t v = 0; v < VERTICES; v++)
        for (int32_t stride = 1; stride < VERTICES; stride *= SIDE)
            if (v / stride % SIDE) oc_edges_add(&edges, v, v - stride);
    assert_ok(oc_edges_to_graph(&edges, VERTICES, &f->graph));
    oc_edges_clear(&edges);
    return 0;
}

static int tear_down(void **state)
{
    fixture *f = *state;

    oc_graph_clear(&f->graph);
    close_context(f->ctx);
    free(f->order);
    free(f);
    return 0;
}

static void watch(const fixture *f, outcore_watcher *watcher, void *user)
{
    outcore_context_watch(f->ctx, watcher, user);
    oc_watch_set_interval(f->ctx->core, 0);
}

/* ---- The host's signals ---- */

static bool refuses_children;

// NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp): the linker's names
int __real_clone(int (*function)(void *), void *stack, int flags, void *argument);
int __wrap_clone(int (*function)(void *), void *stack, int flags, void *argument);

int __wrap_clone(int (*function)(void *), void *stack, int flags, void *argument)
{
    return refuses_children ? -1 : __real_clone(function, stack, flags, argument);
}
// NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp)

static atomic_int caught, sent;
static atomic_bool is_over;

static void count_signal(UNUSED int number, siginfo_t *info, UNUSED void *context)
{
    caught += info->si_pid == getpid();
}

static void *keep_signalling(UNUSED void *unused)
{
    for (; !is_over && caught == sent; usleep(1000)) {
        sent++;
        raise(SIGTERM);
    }
    return NULL;
}

static void the_host_keeps_its_handlers_and_its_signals(void **state)
{
    fixture *f = *state;
    const int signals[] = {SIGTERM, SIGABRT, SIGCHLD};
    struct sigaction action = {.sa_sigaction = count_signal, .sa_flags = SA_SIGINFO}, old[3], now;
    pthread_t thread;

    sigaddset(&action.sa_mask, SIGHUP);
    for (int k = 0; k < 3; k++)
        sigaction(signals[k], &action, &old[k]);
    assert_int_equal(pthread_create(&thread, NULL, keep_signalling, NULL), 0);
    outcore_status dissected = oc_graph_dissect_for_fill(&f->graph, f->order);
    outcore_status parted = oc_graph_partition(&f->graph, 8, false, f->order);
    is_over = true;
    pthread_join(thread, NULL);
    for (int k = 0; k < 3; k++) {
        sigaction(signals[k], &old[k], &now);
        assert_true(now.sa_sigaction == count_signal && now.sa_flags & SA_SIGINFO);
        assert_true(sigismember(&now.sa_mask, SIGHUP));
    }
    assert_ok(dissected);
    assert_ok(parted);
    assert_true(sent > 0);
    assert_int_equal(caught, sent);
    assert_int_equal(waitpid(-1, NULL, (int)__WALL | WNOHANG), -1);
}

static void without_a_child_the_order_is_the_same_and_the_handlers_return(void **state)
{
    fixture *f = *state;
    struct sigaction action = {.sa_sigaction = count_signal, .sa_flags = SA_SIGINFO}, old, now;
    int32_t *order = zeroed(VERTICES, sizeof *order);

    assert_ok(oc_graph_dissect(&f->graph, f->order));
    sigaction(SIGTERM, &action, &old);
    refuses_children = true;
    outcore_status status = oc_graph_dissect(&f->graph, order);
    refuses_children = false;
    sigaction(SIGTERM, &old, &now);
    assert_ok(status);
    assert_true(now.sa_sigaction == count_signal && now.sa_flags & SA_SIGINFO);
    assert_memory_equal(order, f->order, VERTICES * sizeof *order);
    free(order);
}

static int terminate_midway(UNUSED void *user, UNUSED const char *activity, double share)
{
    if (share > 0) kill(0, SIGTERM);
    return 0;
}

static void sigterm_still_ends_a_host_without_a_handler(void **state)
{
    fixture *f = *state;
    pid_t host = fork();
    int status;

    if (host == 0) {
        if (setpgid(0, 0)) _exit(1);
        watch(f, terminate_midway, NULL);
        _exit((int)oc_graph_dissect_for_fill(&f->graph, f->order));
    }
    assert_int_equal(waitpid(host, &status, 0), host);
    assert_true(WIFSIGNALED(status) && WTERMSIG(status) == SIGTERM);
}

/* ---- Stopping ---- */

static int stop_midway(UNUSED void *user, UNUSED const char *activity, double share)
{
    return share > 0;
}

static void metis_stops_midway_and_frees_its_memory(void **state)
{
    fixture *f = *state;
    size_t before = 0;

    for (int round = 0; round < 3; round++) {
        struct mallinfo2 heap = mallinfo2();

        if (round == 1) before = heap.uordblks + heap.hblkhd;
        if (round == 2) assert_true(heap.uordblks + heap.hblkhd < before + 64 * OC_KIB);
        watch(f, stop_midway, NULL);
        assert_int_equal(oc_graph_dissect_for_fill(&f->graph, f->order), OUTCORE_ESTOPPED);
    }
    /* METIS writes the order last of all. */
    assert_true(f->order[0] == 0 && f->order[1] == 0);
    watch(f, NULL, NULL);
    assert_ok(oc_graph_dissect_for_fill(&f->graph, f->order));
}

static int stop_at_second_poll(void *polls, UNUSED const char *activity, UNUSED double share)
{
    return ++*(int *)polls == 2;
}

static void count_for_ever(void *array)
{
    for (volatile unsigned *counter = array;;)
        counter[OC_MIB / 8]++;
}

static void endless_work_that_owns_nothing_stops(void **state)
{
    fixture *f = *state;
    unsigned *array = zeroed(OC_MIB, 1);
    oc_subprocess subprocess = {
        .work = count_for_ever, .context = array, .array = {{array, OC_MIB}}};

    watch(f, stop_at_second_poll, &(int){0});
    assert_int_equal(oc_subprocess_run(f->ctx->core, "counting", &subprocess), OUTCORE_ESTOPPED);
    memset(array, 0, OC_MIB);
    free(array);
}

static void the_other_orders_stop(void **state)
{
    fixture *f = *state;

    watch(f, stop_midway, NULL);
    assert_int_equal(oc_graph_dissect_by_levels(&f->graph, f->order), OUTCORE_ESTOPPED);
    watch(f, stop_at_second_poll, &(int){1});
    assert_int_equal(oc_graph_minimum_degree(&f->graph, f->order), OUTCORE_ESTOPPED);
}

/* ---- Failures ---- */

static void give_up(UNUSED void *context)
{
    raise(SIGABRT);
}

static void a_crash_is_an_error(void **state)
{
    fixture *f = *state;

    assert_int_equal(oc_subprocess_run(f->ctx->core, "the work", &(oc_subprocess){.work = give_up}),
                     OUTCORE_ENOMEM);
    assert_mentions(outcore_context_message(f->ctx), "the work crashed");
}

/* The graph has one edge, and too many vertices for any memory that the process has to spare. */
static void a_lack_of_memory_in_metis_is_an_error(UNUSED void **state)
{
#ifdef __SANITIZE_ADDRESS__
    skip(); /* its allocator needs more address space than any limit leaves */
#endif
    enum { MANY = 1 << 25 };
    outcore_context *ctx = context_with("64G", ".");
    oc_graph graph = {ctx->core, MANY, .start = zeroed(MANY + 1, sizeof(int32_t)),
                      .neighbour = (int32_t[]){MANY - 1, MANY - 2}};
    int32_t *part = zeroed(MANY, sizeof *part);
    struct rlimit before;

    graph.start[MANY - 1] = 1;
    graph.start[MANY] = 2;
    getrlimit(RLIMIT_DATA, &before);
    setrlimit(RLIMIT_DATA, &(struct rlimit){1, before.rlim_max});
    outcore_status status = oc_graph_partition(&graph, 2, false, part);
    setrlimit(RLIMIT_DATA, &before);
    assert_int_equal(status, OUTCORE_ENOMEM);
    assert_mentions(outcore_context_message(ctx), "METIS ran out of memory");
    free(part);
    free(graph.start);
    close_context(ctx);
}

#define graph_test(test) cmocka_unit_test_setup_teardown(test, set_up, tear_down)

int main(void)
{
    const struct CMUnitTest tests[] = {
        graph_test(the_host_keeps_its_handlers_and_its_signals),
        graph_test(without_a_child_the_order_is_the_same_and_the_handlers_return),
        graph_test(sigterm_still_ends_a_host_without_a_handler),
        graph_test(metis_stops_midway_and_frees_its_memory),
        graph_test(endless_work_that_owns_nothing_stops),
        graph_test(the_other_orders_stop),
        graph_test(a_crash_is_an_error),
        cmocka_unit_test(a_lack_of_memory_in_metis_is_an_error),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
