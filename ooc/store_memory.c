#include "ooc/store_memory.h"

#include <sys/mman.h>
#include <unistd.h>

#include "ooc/workers.h"

/* AddressSanitizer cannot see the edges of what we carve from a mapping unless it is told. */
#ifdef __SANITIZE_ADDRESS__
#include <sanitizer/asan_interface.h>
#else
#define ASAN_POISON_MEMORY_REGION(address, size) ((void)(address), (void)(size))
#define ASAN_UNPOISON_MEMORY_REGION(address, size) ((void)(address), (void)(size))
#endif

enum { HUGE_PAGE = 2 << 20, LARGEST_SURPLUS = 64 << 20, LEAST_PREFAULT = 32 << 20 };

/* A huge page is cleared in about the time that it takes to fault in so many small ones. */
enum { WORTH_A_HUGE_PAGE = 256 << 10 };

static char *address_of(int64_t start)
{
    return (char *)(intptr_t)start; // NOLINT(performance-no-int-to-ptr)
}

int64_t oc_whole_pages(int64_t bytes)
{
    return oc_round_up(bytes, oc_max(OC_PAGE, getpagesize()));
}

static void unmap(oc_memory_store *store, int64_t start, int64_t length)
{
    oc_memory_rest(store);
    ASAN_UNPOISON_MEMORY_REGION(address_of(start), (size_t)length);
    munmap(address_of(start), (size_t)length);
    store->mapped -= length;
}

void oc_memory_shrink(oc_memory_store *store, int64_t limit)
{
    while (store->mapped > limit && store->idle.count > 0) {
        oc_extent range = oc_extents_shed(&store->idle, oc_whole_pages(store->mapped - limit));
        unmap(store, range.start, range.length);
    }
}

/* Maps `bytes` and, while the limit is far, a surplus that lets later requests share huge pages. */
static void *map(oc_memory_store *store, int64_t bytes, int64_t limit)
{
    int64_t length = oc_round_up(bytes + oc_min(store->mapped / 4, LARGEST_SURPLUS), HUGE_PAGE);
    char *pages;

    if (store->mapped + bytes < WORTH_A_HUGE_PAGE || store->mapped + length > limit) length = bytes;
    oc_memory_shrink(store, limit - length);
    pages = mmap(NULL, (size_t)length, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (pages == MAP_FAILED) return NULL;
    (void)madvise(pages, (size_t)length, MADV_HUGEPAGE);
    store->mapped += length;
    store->taken += length;
    if (length > bytes) oc_memory_give(store, pages + bytes, length - bytes);
    return pages;
}

void *oc_memory_take(oc_memory_store *store, int64_t bytes, int64_t limit)
{
    int64_t start;

    if (!oc_extents_take(&store->idle, bytes, &start)) return map(store, bytes, limit);
    store->taken += bytes;
    ASAN_UNPOISON_MEMORY_REGION(address_of(start), (size_t)bytes);
    return address_of(start);
}

void oc_memory_give(oc_memory_store *store, void *pages, int64_t bytes)
{
    store->taken -= bytes;
    ASAN_POISON_MEMORY_REGION(pages, (size_t)bytes);
    if (!oc_extents_give(&store->idle, (intptr_t)pages, bytes))
        unmap(store, (intptr_t)pages, bytes);
}

/* The contents stay as they are, so the pages may be in use already. */
static void *fault_pages_in(void *argument)
{
#ifdef MADV_POPULATE_WRITE
    const oc_prefaulter *p = argument;

    for (int64_t done = 0; done < p->range.length && !p->must_stop; done += HUGE_PAGE)
        if (madvise(address_of(p->range.start + done), HUGE_PAGE, MADV_POPULATE_WRITE)) break;
#endif
    return argument;
}

void oc_memory_prefault(oc_memory_store *store, int64_t bytes, int64_t limit)
{
    oc_prefaulter *p = &store->prefaulter;
    int64_t length = (bytes - (store->mapped - store->taken)) / HUGE_PAGE * HUGE_PAGE;
    char *pages;

    if (length < LEAST_PREFAULT || store->mapped + length > limit / 2) return;
    oc_memory_rest(store);
    if (!(pages = map(store, length, store->mapped + length))) return;
    p->range = (oc_extent){(intptr_t)pages, length};
    p->must_stop = false;
    p->is_started = !oc_thread_start(&p->thread, fault_pages_in, p);
    oc_memory_give(store, pages, length);
}

void oc_memory_rest(oc_memory_store *store)
{
    oc_prefaulter *p = &store->prefaulter;

    if (!p->is_started) return;
    p->must_stop = true;
    pthread_join(p->thread, NULL);
    p->is_started = false;
}

void oc_memory_close(oc_memory_store *store)
{
    oc_memory_shrink(store, 0);
    oc_extents_clear(&store->idle);
}
