/* address_limit.c: starting under ulimit -v or -d.
 *
 * As it loads, OpenBLAS maps 128 MiB for each core, and tries again for ever if that is refused.
 * Only the environment can stop it, and the C library has not yet taken that over when this runs.
 * So the program starts afresh with the setting in place.
 */
#include <cblas.h>
#include <malloc.h>
#include <stdbool.h>
#include <string.h>
#include <sys/auxv.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

enum { EXIT_NO_RESOURCES = 3, START_MIB = 8, BLAS_BUFFER_MIB = 129 };

/* The programs get OpenBLAS by way of the library. */
#pragma weak openblas_get_parallel

static bool is_limited(int resource)
{
    struct rlimit limit;

    return getrlimit(resource, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY;
}

static void *map(size_t bytes)
{
    void *pages = mmap(NULL, bytes, PROT_READ | PROT_WRITE,
                       MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);

    return pages == MAP_FAILED ? NULL : pages;
}

static bool has_room(long mebibytes)
{
    void *pages = map((size_t)mebibytes << 20);

    return pages && munmap(pages, (size_t)mebibytes << 20) == 0;
}

/* Returns only if `setting` is in place already, or if nothing can be done. */
static void restart_with(const char *setting, char **argument, char **environment)
{
    const char *program = (const char *)getauxval(AT_EXECFN); // NOLINT(performance-no-int-to-ptr)
    size_t count = 0, name = strcspn(setting, "=") + 1, kept = 0;
    const char **changed;

    for (; environment[count]; count++)
        if (strcmp(environment[count], setting) == 0) return;
    if (!program || !(changed = map((count + 2) * sizeof *changed))) return;
    for (size_t k = 0; k < count; k++)
        if (strncmp(environment[k], setting, name) != 0) changed[kept++] = environment[k];
    changed[kept] = setting;
    execve(program, argument, (char **)changed);
}

static void heed_address_limit(int arguments, char **argument, char **environment)
{
    static const char refusal[] =
        "outcore: the limit on address space (ulimit -v or -d) is too low to start; raise it\n";
    bool has_openmp = openblas_get_parallel && openblas_get_parallel() == OPENBLAS_OPENMP;

    (void)arguments;
    if (!is_limited(RLIMIT_AS) && !is_limited(RLIMIT_DATA)) return;
    if (!has_room(START_MIB + (has_openmp ? BLAS_BUFFER_MIB : 0))) {
        (void)!write(STDERR_FILENO, refusal, sizeof refusal - 1);
        _exit(EXIT_NO_RESOURCES);
    }
    /* Its OpenMP build heeds only the setting that is also ours, so that one is the last resort. */
    if (!has_openmp)
        restart_with("OPENBLAS_NUM_THREADS=1", argument, environment);
    else if (!has_room(4 * sysconf(_SC_NPROCESSORS_CONF) * BLAS_BUFFER_MIB))
        restart_with("OMP_NUM_THREADS=1", argument, environment);
#ifdef M_ARENA_MAX
    mallopt(M_ARENA_MAX, 1); /* each further arena would map 64 MiB */
#endif
}

/* A program's own .preinit_array runs before the constructors of its libraries. */
__attribute__((section(".preinit_array"),
               used)) static void (*const before_libraries)(int, char **,
                                                            char **) = heed_address_limit;
