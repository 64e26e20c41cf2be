#include "ooc/machine.h"

#include <limits.h>
#include <linux/magic.h>
#include <omp.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/vfs.h>
#include <unistd.h>

enum { LINE = PATH_MAX };

/* What follows `label` on the first line of a file that starts with it, or NULL. */
static char *find_line(const char *folder, const char *name, const char *label, char line[LINE])
{
    char path[2 * LINE], *found = NULL;
    FILE *file;

    (void)snprintf(path, sizeof path, "%s/%s", folder, name);
    if (!(file = fopen(path, "re"))) return NULL;
    while (!found && fgets(line, LINE, file))
        if (strncmp(line, label, strlen(label)) == 0) found = line + strlen(label);
    (void)fclose(file);
    if (found) found[strcspn(found, "\n")] = '\0';
    return found;
}

/* The number after `label`, or 0 if there is none, as in a limit of "max". */
static int64_t find_number(const char *folder, const char *name, const char *label)
{
    char line[LINE];
    const char *text = find_line(folder, name, label, line);

    return text ? strtoll(text, NULL, 10) : 0;
}

/* The least that `allowance` finds in our control group or any group above it. */
static int64_t least_in_groups(int64_t (*allowance)(const char *folder))
{
    static const char root[] = "/sys/fs/cgroup";
    char line[LINE], folder[LINE + sizeof root];
    const char *group = find_line("/proc/self", "cgroup", "0::", line);
    int64_t least = INT64_MAX;

    (void)snprintf(folder, sizeof folder, "%s%s", root, group ? group : "");
    for (; strlen(folder) >= strlen(root); *strrchr(folder, '/') = '\0')
        least = oc_min(least, allowance(folder));
    return least;
}

/* Cached files do not count as used, since the kernel drops them on demand. */
static int64_t group_free_memory(const char *folder)
{
    int64_t limit = find_number(folder, "memory.max", "");

    if (limit > 0) return limit - find_number(folder, "memory.stat", "anon ");
    limit = find_number(folder, "memory/memory.limit_in_bytes", ""); /* version 1 */
    if (limit > 0) return limit - find_number(folder, "memory/memory.stat", "total_rss ");
    return INT64_MAX;
}

static int64_t group_cores(const char *folder)
{
    char line[LINE], *text = find_line(folder, "cpu.max", "", line);
    int64_t quota = text ? strtoll(text, &text, 10) : 0;
    int64_t period = quota > 0 ? strtoll(text, NULL, 10) : 0;

    return period > 0 ? oc_ceil_div(quota, period) : INT64_MAX;
}

int64_t oc_machine_free_memory(void)
{
    int64_t available = OC_KIB * find_number("/proc", "meminfo", "MemAvailable:");

    if (available <= 0) available = sysconf(_SC_AVPHYS_PAGES) * sysconf(_SC_PAGESIZE);
    return oc_max(0, oc_min(available, least_in_groups(group_free_memory)));
}

/* OpenMP's figure heeds both OMP_NUM_THREADS and the cores to which a launcher has bound us. */
int oc_machine_cores(int processes)
{
    int64_t share = oc_min(sysconf(_SC_NPROCESSORS_ONLN), least_in_groups(group_cores)) / processes;

    return (int)oc_min(omp_get_max_threads(), oc_max(share, 1));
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
