/* The fetch core on its own: blocks, plans, eviction, dry run and a failing disk. */
#include <signal.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <unistd.h>

#include "ooc/plan.h"
#include "tests/context_fixture.h"

enum { BLOCKS = 64, WORDS = 8192, BYTES = 8 * WORDS, MOST_USES = 4 };

typedef struct {
    char folder[32];
    oc_core *core;
    oc_block *block[BLOCKS];
} bench;

static void fill(const bench *b, int k)
{
    uint64_t *word;

    assert_ok(oc_block_fetch(b->block[k], OC_WRITE, &word));
    for (int i = 0; i < WORDS; i++)
        word[i] = (uint64_t)k + (uint64_t)i;
    oc_block_release(b->block[k], OC_LATER);
}

/* Word i of every block is always its first word plus i. */
static uint64_t content(const bench *b, int k)
{
    uint64_t *word, first;

    assert_ok(oc_block_fetch(b->block[k], OC_READ, &word));
    first = word[0];
    for (int i = 0; i < WORDS; i++)
        assert_true(word[i] == first + (uint64_t)i);
    oc_block_release(b->block[k], OC_SOON);
    return first;
}

static void open_empty(bench *b, int64_t room, int threads)
{
    *b = (bench){.folder = "scratch-XXXXXX"};
    assert_non_null(mkdtemp(b->folder));
    assert_ok(
        oc_core_create(&(oc_core_settings){room * BYTES, b->folder, threads, NULL}, &b->core));
    for (int k = 0; k < BLOCKS; k++)
        assert_ok(oc_block_create(b->core, BYTES, OC_MATRIX, &b->block[k]));
}

/* With a budget of `room` blocks. */
static void open_bench(bench *b, int64_t room, int threads)
{
    open_empty(b, room, threads);
    for (int k = 0; k < BLOCKS; k++)
        fill(b, k);
}

/* The folder can be removed while the scratch file is open, since that has no name. */
static void close_bench(bench *b)
{
    assert_int_equal(rmdir(b->folder), 0);
    for (int k = 0; k < BLOCKS; k++)
        oc_block_destroy(&b->block[k]);
    oc_usage usage = oc_core_usage(b->core);
    assert_true(usage.held == 0 && usage.blocks == 0 && usage.peak <= usage.budget);
    oc_core_destroy(&b->core);
}

static oc_traffic take_disk_traffic(const bench *b)
{
    oc_ledger *ledger = oc_core_ledger(b->core);
    oc_traffic moved = ledger->moved[OC_PHASE_READ][OC_STORE_DISK][OC_MATRIX];

    *ledger = (oc_ledger){0};
    return moved;
}

static void blocks_go_to_disk_only_when_they_must(void **state UNUSED)
{
    for (int64_t room = 8; room <= BLOCKS + 1; room += BLOCKS - 7) {
        bench b;
        open_bench(&b, room, 1);
        for (int k = 0; k < BLOCKS; k++) {
            oc_block_prefetch(b.block[(k + 2) % BLOCKS]);
            assert_int_equal(content(&b, k), k);
        }
        oc_traffic moved = take_disk_traffic(&b);
        assert_true(moved.words_out >= oc_max(BLOCKS - room, 0) * WORDS);
        assert_true(moved.words_out <= (room < BLOCKS ? BLOCKS * WORDS : 0));
        assert_int_equal(moved.messages * WORDS, moved.words_in + moved.words_out);
        close_bench(&b);
    }
}

static void allocations_displace_blocks_within_one_budget(void **state UNUSED)
{
    double *large, *more;
    bench b;

    open_bench(&b, BLOCKS + 1, 1);
    assert_ok(OC_NEW(b.core, large, 50L * WORDS));
    assert_true(large[0] == 0 && large[50L * WORDS - 1] == 0);
    assert_int_equal(OC_NEW(b.core, more, 20L * WORDS), OUTCORE_ENOMEM);
    assert_null(more);
    assert_true(oc_core_usage(b.core).needed >= 70L * BYTES);
    assert_int_equal(OC_NEW(b.core, more, INT64_MAX / 2), OUTCORE_ENOMEM);
    assert_int_equal(content(&b, 63), 63);
    oc_free(b.core, large);
    close_bench(&b);
}

/* A task mixes the blocks that it reads into the one that it names first. */
typedef struct {
    int uses, block[MOST_USES];
    oc_access access;
} recipe;

static uint64_t mix(const recipe *r, const uint64_t first[MOST_USES], int64_t item)
{
    uint64_t sum = (uint64_t)item;

    for (int u = r->access == OC_WRITE; u < r->uses; u++)
        sum = sum * 31 + first[u];
    return sum;
}

static outcore_status follow_recipe(const oc_task *task)
{
    const recipe *r = (recipe *)task->context + task->item;
    uint64_t first[MOST_USES] = {0}, *out = task->data[0], sum;

    for (int u = r->access == OC_WRITE; u < r->uses; u++)
        first[u] = ((uint64_t *)task->data[u])[WORDS - 1] - (WORDS - 1);
    sum = mix(r, first, task->item);
    for (int i = 0; i < WORDS; i++)
        out[i] = sum + (uint64_t)i;
    return OUTCORE_OK;
}

static void random_plans_act_as_if_run_in_order(void **state UNUSED)
{
    enum { TASKS = 400 };
    unsigned seed = 1;

    for (int round = 0; round < 12; round++) {
        recipe recipes[TASKS];
        uint64_t model[BLOCKS];
        oc_plan *plan;
        bench b;

        open_bench(&b, 10 + 8 * round, 1 + round % 4);
        assert_ok(oc_plan_create(b.core, &plan));
        for (int t = 0; t < TASKS; t++) {
            recipe *r = &recipes[t];
            *r = (recipe){1 + rand_r(&seed) % MOST_USES,
                          .access = rand_r(&seed) % 2 ? OC_WRITE : OC_UPDATE};
            oc_plan_task(plan, follow_recipe, recipes, t);
            for (int u = 0; u < r->uses; u++) {
                r->block[u] = rand_r(&seed) % BLOCKS;
                oc_plan_use(plan, b.block[r->block[u]], u ? OC_READ : r->access);
            }
        }
        for (int k = 0; k < BLOCKS; k++)
            model[k] = (uint64_t)k;
        for (int t = 0; t < 2 * TASKS; t++) {
            const recipe *r = &recipes[t % TASKS];
            uint64_t first[MOST_USES] = {0};
            for (int u = 0; u < r->uses; u++)
                first[u] = model[r->block[u]];
            model[r->block[0]] = mix(r, first, t % TASKS);
        }
        assert_ok(oc_plan_run(plan));
        assert_ok(oc_plan_finish(&plan));
        for (int k = 0; k < BLOCKS; k++)
            assert_true(content(&b, k) == model[k]);
        close_bench(&b);
    }
}

static outcore_status fail_at_forty(const oc_task *task)
{
    return task->context && task->item == 40
               ? oc_fail((oc_core *)task->context, OUTCORE_EINPUT, "forty")
               : OUTCORE_OK;
}

static oc_plan *plan_sweep(const bench *b, bool failing)
{
    oc_plan *plan;

    assert_ok(oc_plan_create(b->core, &plan));
    for (int k = 0; k < BLOCKS; k++) {
        oc_plan_task(plan, fail_at_forty, failing ? b->core : NULL, k);
        oc_plan_use(plan, b->block[k], OC_READ);
    }
    return plan;
}

/* Evicting the least recently used block would read all of them every time. */
static void a_cyclic_sweep_keeps_what_fits_as_foretold(void **state UNUSED)
{
    int64_t foretold, moved;
    oc_plan *plan;
    bench b;

    open_bench(&b, 48, 2);
    plan = plan_sweep(&b, false);
    assert_ok(oc_plan_run(plan));
    take_disk_traffic(&b);
    oc_dry_run_begin(b.core);
    for (int run = 0; run < 4; run++)
        assert_ok(oc_plan_run(plan));
    oc_dry_run_end(b.core);
    foretold = take_disk_traffic(&b).words_in / WORDS / 4;
    for (int run = 0; run < 4; run++)
        assert_ok(oc_plan_run(plan));
    moved = take_disk_traffic(&b).words_in / WORDS / 4;
    assert_in_range(moved, BLOCKS - 48, BLOCKS / 2);
    assert_in_range(foretold, moved - 6, moved + 6);
    oc_plan_destroy(&plan);
    for (int k = 0; k < BLOCKS; k++)
        assert_int_equal(content(&b, k), k);
    close_bench(&b);
}

static outcore_status do_nothing(const oc_task *task UNUSED)
{
    return OUTCORE_OK;
}

static void touch(const bench *b, int first, int end, oc_access access)
{
    oc_plan *plan;

    assert_ok(oc_plan_create(b->core, &plan));
    for (int k = first; k < end; k++) {
        oc_plan_task(plan, do_nothing, NULL, k);
        oc_plan_use(plan, b->block[k], access);
    }
    assert_ok(oc_plan_finish(&plan));
}

/* Eight blocks are updated between sweeps through the others, as a solver's vectors are. */
static void a_stream_does_not_push_out_what_is_written(void **state UNUSED)
{
    for (int streams = 0; streams < 2; streams++) {
        oc_traffic moved = {0};
        bench b;

        open_bench(&b, 24, 1);
        for (int round = 0; round < 3; round++) {
            touch(&b, 0, 8, OC_UPDATE);
            touch(&b, 8, BLOCKS, streams ? OC_READ_STREAM : OC_READ);
            moved = take_disk_traffic(&b);
        }
        assert_true(moved.words_in > 0 && (moved.words_out < 8 * (int64_t)WORDS) == streams);
        close_bench(&b);
    }
}

static void a_block_that_is_fitted_keeps_its_front(void **state UNUSED)
{
    uint64_t *word;
    bench b;

    open_bench(&b, 100, 1);
    assert_ok(oc_block_fetch(b.block[5], OC_UPDATE, &word));
    word = oc_block_refit(b.block[5], BYTES / 2, BYTES / 4);
    assert_true(word[0] == 5 && word[WORDS / 4 - 1] == 4 + WORDS / 4);
    oc_block_release(b.block[5], OC_SOON);
    assert_true(oc_core_usage(b.core).blocks == BLOCKS * BYTES - BYTES / 2);
    close_bench(&b);
}

static void dead_temporaries_are_never_written(void **state UNUSED)
{
    enum { LINKS = 500 };
    recipe links[LINKS];
    oc_block *last = NULL;
    oc_plan *plan;
    bench b;

    open_empty(&b, 12, 2);
    assert_ok(oc_plan_create(b.core, &plan));
    for (int t = 0; t < LINKS; t++) {
        oc_block *next = t < LINKS - 1 ? oc_plan_temporary(plan, BYTES, OC_MATRIX) : b.block[0];
        links[t] = (recipe){last ? 2 : 1, .access = OC_WRITE};
        oc_plan_task(plan, follow_recipe, links, t);
        oc_plan_use(plan, next, OC_WRITE);
        oc_plan_use(plan, last, OC_READ);
        last = next;
    }
    assert_ok(oc_plan_finish(&plan));
    assert_int_equal(content(&b, 0), 31 * LINKS * (LINKS - 1) / 2);
    assert_int_equal(take_disk_traffic(&b).messages, 0);
    close_bench(&b);
}

static void a_failed_plan_leaves_the_blocks_usable(void **state UNUSED)
{
    oc_plan *plan;
    bench b;

    open_bench(&b, 16, 3);
    plan = plan_sweep(&b, true);
    assert_int_equal(oc_plan_finish(&plan), OUTCORE_EINPUT);
    assert_string_equal(oc_failure_message(b.core), "forty");

    oc_failure_clear(b.core);
    plan = plan_sweep(&b, false);
    for (int k = 0; k < 20; k++)
        oc_plan_use(plan, b.block[k], OC_READ);
    assert_int_equal(oc_plan_finish(&plan), OUTCORE_ENOMEM);
    for (int k = 0; k < BLOCKS; k++)
        assert_int_equal(content(&b, k), k);
    close_bench(&b);
}

/* The limit on file size stands for a disk that fills before, or after, the file has its space. */
static void a_full_disk_loses_nothing(void **state UNUSED)
{
    struct rlimit before;

    signal(SIGXFSZ, SIG_IGN);
    assert_int_equal(getrlimit(RLIMIT_FSIZE, &before), 0);
    for (int already = 0; already <= 20; already += 20) {
        outcore_status status = OUTCORE_OK, required;
        int filled = 0;
        bench b;

        open_empty(&b, 8, 1);
        while (filled < already)
            fill(&b, filled++);
        setrlimit(RLIMIT_FSIZE, &(struct rlimit){2 * OC_MIB, before.rlim_max});
        for (void *data;
             filled < BLOCKS && !(status = oc_block_fetch(b.block[filled], OC_READ, &data));) {
            oc_block_release(b.block[filled], OC_SOON);
            fill(&b, filled++);
        }
        required = oc_scratch_require(b.core, 100 * OC_MIB);
        setrlimit(RLIMIT_FSIZE, &before);
        assert_int_equal(status, OUTCORE_EIO);
        assert_int_equal(required, OUTCORE_EIO);
        assert_mentions(oc_failure_message(b.core), b.folder);
        assert_mentions(oc_failure_message(b.core), "too large");
        for (int k = 0; k < filled; k++)
            assert_int_equal(content(&b, k), k);
        close_bench(&b);
    }
}

static outcore_status fill_number(const oc_task *task)
{
    for (int k = 0; k < 600; k++)
        ((int64_t *)task->data[0])[k] = task->item + k;
    return OUTCORE_OK;
}

static outcore_status add_number(const oc_task *task)
{
    uint64_t *total = task->data[0];

    *total = 3 * *total + ((const uint64_t *)task->data[1])[599];
    return OUTCORE_OK;
}

/* The sum depends on the order of its terms, which come from all lanes through reused pages. */
static void lanes_keep_the_order_of_a_plan(void **state)
{
    (void)state;
    for (int threads = 1; threads <= 4; threads++) {
        uint64_t expected = 0, *total;
        oc_core *core;
        oc_block *sum;
        oc_plan *plan;

        assert_int_equal(
            oc_core_create(&(oc_core_settings){64 * OC_MIB, ".", threads, NULL}, &core), 0);
        assert_int_equal(oc_block_create(core, 8, OC_OTHER, &sum), 0);
        assert_int_equal(oc_plan_create(core, &plan), 0);
        for (int t = 0; t < 2000; t++) {
            oc_block *numbers = oc_plan_temporary(plan, 4800 + t % 2 * 4096, OC_OTHER);
            oc_plan_affinity(plan, t % 3);
            oc_plan_task(plan, fill_number, NULL, t);
            oc_plan_use(plan, numbers, OC_WRITE);
            oc_plan_affinity(plan, t / 7 % 3);
            oc_plan_task(plan, add_number, NULL, t);
            oc_plan_use(plan, sum, OC_UPDATE);
            oc_plan_use(plan, numbers, OC_READ);
            expected = 3 * expected + (uint64_t)t + 599;
        }
        assert_int_equal(oc_plan_finish(&plan), 0);
        assert_int_equal(oc_block_fetch(sum, OC_READ, &total), 0);
        assert_int_equal(*total, expected);
        oc_block_destroy(&sum);
        assert_int_equal(oc_core_usage(core).held, 0);
        oc_core_destroy(&core);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(lanes_keep_the_order_of_a_plan),
        cmocka_unit_test(blocks_go_to_disk_only_when_they_must),
        cmocka_unit_test(allocations_displace_blocks_within_one_budget),
        cmocka_unit_test(random_plans_act_as_if_run_in_order),
        cmocka_unit_test(a_cyclic_sweep_keeps_what_fits_as_foretold),
        cmocka_unit_test(a_stream_does_not_push_out_what_is_written),
        cmocka_unit_test(a_block_that_is_fitted_keeps_its_front),
        cmocka_unit_test(dead_temporaries_are_never_written),
        cmocka_unit_test(a_failed_plan_leaves_the_blocks_usable),
        cmocka_unit_test(a_full_disk_loses_nothing),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
