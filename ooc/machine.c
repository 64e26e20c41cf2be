#include "ooc/machine.h"

#include <linux/magic.h>
#include <omp.h>
#include <sched.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/vfs.h>
#include <unistd.h>

#include "ooc/cgroup.h"
#include "ooc/system_file.h"

int64_t oc_machine_free_memory(void)
{
    int64_t available = OC_KIB * oc_system_number("/proc", "meminfo", "MemAvailable:", 0);

    if (available <= 0) available = sysconf(_SC_AVPHYS_PAGES) * sysconf(_SC_PAGESIZE);
    return oc_max(0, oc_min(available, oc_cgroup_free_memory("")));
}

/* ---- Address space ---- */

static int64_t limit_on(int resource)
{
    struct rlimit limit;

    if (getrlimit(resource, &limit) || limit.rlim_cur > INT64_MAX) return INT64_MAX;
    return (int64_t)limit.rlim_cur;
}

static int64_t left_of(int resource, const char *label)
{
    int64_t limit = limit_on(resource);

    if (limit == INT64_MAX) return limit;
    return oc_max(0, limit - OC_KIB * oc_system_number("/proc/self", "status", label, 0));
}

bool oc_machine_limits_addresses(void)
{
    return oc_min(limit_on(RLIMIT_AS), limit_on(RLIMIT_DATA)) < INT64_MAX;
}

int64_t oc_machine_free_addresses(void)
{
    return oc_min(left_of(RLIMIT_AS, "VmSize:"), left_of(RLIMIT_DATA, "VmData:"));
}

bool oc_machine_can_map(int64_t bytes)
{
    void *pages = mmap(NULL, (size_t)bytes, PROT_READ | PROT_WRITE,
                       MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);

    return pages != MAP_FAILED && munmap(pages, (size_t)bytes) == 0;
}

/* ---- Processors ---- */

/* Under OMP_PROC_BIND or OMP_PLACES, OpenMP has bound the calling thread to one of its places, and
 * the process may use all of them. False if there are none. */
static bool find_places(cpu_set_t *cores)
{
    int id[CPU_SETSIZE];

    CPU_ZERO(cores);
    for (int place = 0; place < omp_get_num_places(); place++) {
        int count = omp_get_place_num_procs(place);
        if (count > CPU_SETSIZE) return false;
        omp_get_place_proc_ids(place, id);
        for (int k = 0; k < count; k++)
            CPU_SET((size_t)id[k], cores);
    }
    return CPU_COUNT(cores) > 0;
}

void oc_machine_unbind_thread(void)
{
    cpu_set_t cores;

    if (find_places(&cores)) (void)sched_setaffinity(0, sizeof cores, &cores);
}

int oc_machine_cores(int processes)
{
    int64_t share = oc_min(sysconf(_SC_NPROCESSORS_ONLN), oc_cgroup_cores("")) / processes;
    cpu_set_t cores;

    if (find_places(&cores) || sched_getaffinity(0, sizeof cores, &cores) == 0)
        share = oc_min(share, CPU_COUNT(&cores));
    return (int)oc_max(share, 1);
}

/* No more than a parallel region would get here, which heeds OMP_NUM_THREADS. */
int oc_machine_threads(int processes)
{
    if (omp_get_active_level() >= omp_get_max_active_levels()) return 1;
    return (int)oc_min(oc_min(omp_get_max_threads(), omp_get_thread_limit()),
                       oc_machine_cores(processes));
}

/* A virtual machine reports its host's whole last-level cache, so believe only a share of it. */
int64_t oc_machine_cache(int threads)
{
    int64_t private = 0, shared = 0;

#ifdef _SC_LEVEL3_CACHE_SIZE
    private = sysconf(_SC_LEVEL2_CACHE_SIZE);
    shared = sysconf(_SC_LEVEL3_CACHE_SIZE);
#endif
    return oc_max(threads * oc_max(private, OC_MIB / 2), oc_min(shared, 12 * OC_MIB * threads));
}

/* ---- Folders ---- */

bool oc_folder_in_ram(const char *folder)
{
    struct statfs about;

    if (statfs(folder, &about)) return false;
    return about.f_type == TMPFS_MAGIC || (unsigned long)about.f_type == RAMFS_MAGIC;
}

const char *oc_machine_scratch(void)
{
    const char *named = getenv("OUTCORE_SCRATCH");

    if (!named || !*named) named = getenv("TMPDIR");
    if (named && *named) return named;
    return oc_folder_in_ram("/tmp") && access("/var/tmp", W_OK) == 0 ? "/var/tmp" : "/tmp";
}
