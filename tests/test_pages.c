/* Systems with pages of 16 and 64 KiB, made by wrapping the library's calls for memory. */
#include <sys/mman.h>
#include <unistd.h>

#include "ooc/block.h"
#include "tests/context_fixture.h"

static size_t page;
static int64_t mapped, most_mapped;

// NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp)
void *__real_mmap(void *at, size_t bytes, int protection, int flags, int file, off_t offset);
void *__wrap_mmap(void *at, size_t bytes, int protection, int flags, int file, off_t offset);
int __real_munmap(void *pages, size_t bytes);
int __wrap_munmap(void *pages, size_t bytes);
int __wrap_getpagesize(void);

int __wrap_getpagesize(void)
{
    return (int)page;
}

void *__wrap_mmap(void *at, size_t bytes, int protection, int flags, int file, off_t offset)
{
    int64_t length = oc_round_up((int64_t)bytes, (int64_t)page);
    char *pages = __real_mmap(at, (size_t)length + page, protection, flags, file, offset);

    if (pages == MAP_FAILED) return pages;
    most_mapped = oc_max(most_mapped, mapped += length);
    return pages + -(uintptr_t)pages % page;
}

int __wrap_munmap(void *pages, size_t bytes)
{
    assert_int_equal((uintptr_t)pages % page, 0);
    mapped -= oc_round_up((int64_t)bytes, (int64_t)page);
    return __real_munmap(pages, bytes);
}
// NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp)

static void spill_blocks_of_many_sizes(size_t page_bytes)
{
    enum { BLOCKS = 200, BUDGET = 2 << 20 };
    oc_block *block[BLOCKS];
    oc_core *core;
    char *array;
    int *data;

    page = page_bytes;
    most_mapped = 0;
    assert_ok(oc_core_create(&(oc_core_settings){BUDGET, ".", 1, NULL}, &core));
    for (int k = 0; k < BLOCKS; k++) {
        assert_ok(oc_block_create(core, 100 + k * 7919 % 90000, OC_OTHER, &block[k]));
        assert_ok(oc_block_fetch(block[k], OC_WRITE, &data));
        *data = k;
        if (k % 3 == 0) oc_block_trim(block[k], 100);
        oc_block_release(block[k], OC_LATER);
        assert_ok(OC_NEW(core, array, 3001 * (int64_t)k));
        oc_free(core, array);
    }
    for (int k = 0; k < BLOCKS; k++) {
        assert_ok(oc_block_fetch(block[k], OC_READ, &data));
        assert_int_equal(*data, k);
        oc_block_release(block[k], OC_LATER);
        oc_block_destroy(&block[k]);
    }
    oc_core_destroy(&core);
    assert_in_range(most_mapped, BUDGET / 2, BUDGET);
    assert_int_equal(mapped, 0);
}

static void large_pages_keep_to_the_budget_and_are_all_returned(void **state UNUSED)
{
    for (size_t bytes = 16 << 10; bytes <= 64 << 10; bytes *= 4)
        if (bytes >= (size_t)sysconf(_SC_PAGESIZE)) spill_blocks_of_many_sizes(bytes);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(large_pages_keep_to_the_budget_and_are_all_returned),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
