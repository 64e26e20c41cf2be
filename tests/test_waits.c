/* Threads start only where they help, and nobody spins or waits without need. Starting a thread is
 * wrapped, so that threads can be counted and kept from running. */
#include <omp.h>
#include <sched.h>
#include <semaphore.h>
#include <unistd.h>

#include "ooc/backoff.h"
#include "ooc/internal.h"
#include "ooc/machine.h"
#include "tests/context_fixture.h"

enum { LONG_WAIT = OC_SECOND / 5 };

static int started;
static bool is_gated;
static sem_t gate;
static void *(*gated)(void *);

static void *pass_gate(void *argument)
{
    sem_wait(&gate);
    return gated(argument);
}

// NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp)
typedef int starter(pthread_t *thread, const pthread_attr_t *how, void *(*run)(void *), void *with);
starter __real_pthread_create, __wrap_pthread_create;

int __wrap_pthread_create(pthread_t *thread, const pthread_attr_t *how, void *(*run)(void *),
                          void *with)
{
    started++;
    if (is_gated) gated = run;
    return __real_pthread_create(thread, how, is_gated ? pass_gate : run, with);
}
// NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp)

static oc_core *core_with(int64_t budget, int threads, oc_transport *transport)
{
    oc_core *core;

    started = 0;
    assert_ok(oc_core_create(&(oc_core_settings){budget, ".", threads, transport}, &core));
    return core;
}

static outcore_status nap(const oc_task *task)
{
    if (task->item) nanosleep(&(struct timespec){.tv_nsec = task->item}, NULL);
    return OUTCORE_OK;
}

static void run_naps(oc_core *core, int tasks, int64_t nanoseconds)
{
    oc_plan *plan;

    assert_ok(oc_plan_create(core, &plan));
    for (int t = 0; t < tasks; t++)
        oc_plan_task(plan, nap, NULL, nanoseconds);
    assert_ok(oc_plan_finish(&plan));
}

static int64_t time_used(void)
{
    return (int64_t)clock() * (OC_SECOND / CLOCKS_PER_SEC);
}

static void a_worker_that_cannot_run_holds_nothing_up(void **state UNUSED)
{
    oc_core *core = core_with(64 * OC_MIB, 2, NULL);

    sem_init(&gate, 0, 0);
    is_gated = true;
    for (int k = 0; k < 10; k++)
        run_naps(core, 8, 0);
    is_gated = false;
    assert_int_equal(started, 1);
    sem_post(&gate);
    oc_core_destroy(&core);
}

static bool is_quiet(void)
{
    int64_t before = time_used();

    nanosleep(&(struct timespec){.tv_nsec = LONG_WAIT}, NULL);
    return time_used() - before < LONG_WAIT / 10;
}

static void workers_sleep_between_plans(void **state UNUSED)
{
    oc_core *core = core_with(64 * OC_MIB, 2, NULL);

    while (!is_quiet()) /* the threads of OpenBLAS spin for a while after it loads */
        continue;
    run_naps(core, 8, 1000000);
    assert_true(is_quiet());
    oc_core_destroy(&core);
}

/* A stall of the machine can make a short plan long, so the first part has several tries. */
static void a_small_problem_gets_threads_only_for_long_work(void **state UNUSED)
{
    oc_core *core = NULL;
    int tries = 0;

    if (oc_machine_threads(1) < 2) skip();
    do {
        oc_core_destroy(&core);
        run_naps(core = core_with(64 * OC_MIB, 0, NULL), 8, 0);
    } while (started > 0 && ++tries < 5);
    assert_int_equal(started, 0);
    run_naps(core, 8, 3000000);
    assert_true(started > 0);
    oc_core_destroy(&core);
}

static void the_default_heeds_openmp_and_the_affinity_mask(void **state UNUSED)
{
    int threads = omp_get_max_threads();
    cpu_set_t all, one;

    omp_set_num_threads(1);
    assert_int_equal(oc_machine_threads(1), 1);
    omp_set_num_threads(threads);
    if (omp_get_num_places() > 0 || sched_getaffinity(0, sizeof all, &all)) skip();
    CPU_ZERO(&one);
    CPU_SET((size_t)sched_getcpu(), &one);
    assert_int_equal(sched_setaffinity(0, sizeof one, &one), 0);
    threads = oc_machine_threads(1);
    assert_int_equal(sched_setaffinity(0, sizeof all, &all), 0);
    assert_int_equal(threads, 1);
}

static void a_small_budget_gets_fewer_threads(void **state UNUSED)
{
    oc_core *core = core_with(64 * OC_MIB, 512, NULL);

    run_naps(core, 512, 100000);
    assert_in_range(started, 1, 15);
    assert_true(oc_core_usage(core).peak > OC_MIB && oc_core_usage(core).held == 0);
    oc_core_destroy(&core);
}

/* ---- A rank whose only neighbour is slow ---- */

static int64_t due;

static int peek_when_due(oc_transport *t UNUSED, int from, int tag)
{
    return tag >= OC_TAG_COLLECTIVE && oc_nanoseconds() >= due ? from : OC_NO_RANK;
}

static void receive_zeros(oc_transport *t UNUSED, int from UNUSED, int tag UNUSED, void *data,
                          int64_t bytes)
{
    memset(data, 0, (size_t)bytes);
}

static void close_nothing(oc_transport *t UNUSED)
{
}

/* A rank that spun would use the processor all the time that it was not forced off it. */
static void waits_for_messages_sleep(void **state UNUSED)
{
    oc_transport slow = {.ranks = 2,
                         .ranks_on_node = 1,
                         .last_tag = 100,
                         .longest = 100,
                         .peek = peek_when_due,
                         .receive = receive_zeros,
                         .close = close_nothing};
    oc_core *core = core_with(64 * OC_MIB, 1, &slow);
    int64_t word, before = time_used();
    oc_block *block;
    oc_plan *plan;

    due = oc_nanoseconds() + LONG_WAIT;
    assert_ok(oc_ranks_trade(core, (oc_message){.rank = OC_NO_RANK},
                             (oc_message){1, &word, sizeof word}));
    assert_ok(oc_block_create(core, sizeof word, OC_OTHER, &block));
    assert_ok(oc_plan_create(core, &plan));
    oc_plan_receive(plan, block, 1);
    due = oc_nanoseconds() + LONG_WAIT;
    assert_ok(oc_plan_finish(&plan));
    assert_true(time_used() - before < LONG_WAIT / 2);
    oc_block_destroy(&block);
    oc_core_destroy(&core);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_worker_that_cannot_run_holds_nothing_up),
        cmocka_unit_test(a_small_problem_gets_threads_only_for_long_work),
        cmocka_unit_test(the_default_heeds_openmp_and_the_affinity_mask),
        cmocka_unit_test(a_small_budget_gets_fewer_threads),
        cmocka_unit_test(workers_sleep_between_plans),
        cmocka_unit_test(waits_for_messages_sleep),
    };

    alarm(120); /* a fault here is a hang */
    return cmocka_run_group_tests(tests, NULL, NULL);
}
