/* Control groups of both versions, on made-up trees of /proc and /sys. */
#include <ftw.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>

#include "ooc/cgroup.h"
#include "tests/context_fixture.h"

static char root[32];

static void put(const char *name, const char *text)
{
    char path[PATH_MAX];
    FILE *file;

    snprintf(path, sizeof path, "%s/%s", root, name);
    for (char *slash = path; (slash = strchr(slash, '/')); *slash++ = '/') {
        *slash = '\0';
        mkdir(path, 0700);
    }
    assert_non_null(file = fopen(path, "w"));
    assert_true(fputs(text, file) >= 0 && fclose(file) == 0);
}

static void nested_groups_of_version_1(void **state UNUSED)
{
    put("proc/self/cgroup", "5:cpuset:/other\n"
                            "4:memory:/slurm/job_7/step_0\n"
                            "3:cpuacct,cpu:/slurm/job_7\n"
                            "0::/\n");
    put("proc/self/mountinfo", "22 1 8:1 / / rw shared:1 - ext4 /dev/sda1 rw\n"
                               "33 32 0:30 / /cg/cpuset rw - cgroup cgroup rw,cpuset\n"
                               "34 32 0:31 / /cg/cpu rw shared:9 - cgroup cgroup rw,cpuacct,cpu\n"
                               "36 32 0:33 / /cg/memory rw - cgroup cgroup rw,memory\n"
                               "42 32 0:39 / /cg/unified rw - cgroup2 cgroup2 rw\n");
    put("cg/memory/slurm/job_7/step_0/memory.limit_in_bytes", "9223372036854771712\n");
    put("cg/memory/slurm/job_7/memory.limit_in_bytes", "5000\n");
    put("cg/memory/slurm/job_7/memory.stat", "cache 700\nrss 1\ntotal_rss 1000\n");
    put("cg/memory/slurm/job_8/memory.limit_in_bytes", "10\n");
    put("cg/cpu/slurm/job_7/cpu.cfs_quota_us", "-1\n");
    put("cg/cpu/slurm/job_7/cpu.cfs_period_us", "100000\n");
    assert_int_equal(oc_cgroup_free_memory(root), 4000);
    assert_int_equal(oc_cgroup_cores(root), INT64_MAX);

    put("cg/cpu/slurm/cpu.cfs_quota_us", "250000\n");
    put("cg/cpu/slurm/cpu.cfs_period_us", "100000\n");
    assert_int_equal(oc_cgroup_cores(root), 3);
}

static void a_container_that_sees_only_its_own_group(void **state UNUSED)
{
    put("proc/self/cgroup", "4:memory:/docker/abc\n");
    put("proc/self/mountinfo", "35 32 0:33 /docker/ab /other rw - cgroup cgroup rw,memory\n"
                               "36 32 0:33 /docker/abc /my\\040cg rw - cgroup cgroup rw,memory\n");
    put("other/memory.limit_in_bytes", "10\n");
    put("my cg/memory.limit_in_bytes", "9000\n");
    assert_int_equal(oc_cgroup_free_memory(root), 9000);
    put("my cg/memory.stat", "hierarchical_memory_limit 6000\ntotal_rss 500\n");
    assert_int_equal(oc_cgroup_free_memory(root), 5500);
}

static void both_limits_of_version_2(void **state UNUSED)
{
    put("proc/self/cgroup", "0::/user/job\n");
    put("proc/self/mountinfo", "42 32 0:39 / /cg rw - cgroup2 cgroup2 rw,nsdelegate\n");
    put("cg/user/job/memory.max", "max\n");
    put("cg/user/job/memory.high", "max\n");
    put("cg/user/job/memory.stat", "anon 100\nfile 900\n");
    put("cg/user/job/cpu.max", "max 100000\n");
    assert_int_equal(oc_cgroup_free_memory(root), INT64_MAX);
    assert_int_equal(oc_cgroup_cores(root), INT64_MAX);

    put("cg/user/memory.max", "8000\n");
    put("cg/user/cpu.max", "200000 100000\n");
    assert_int_equal(oc_cgroup_free_memory(root), 8000);
    assert_int_equal(oc_cgroup_cores(root), 2);
    put("cg/user/job/memory.high", "3000\n");
    assert_int_equal(oc_cgroup_free_memory(root), 2900);
}

static void missing_or_odd_files_set_no_limit(void **state UNUSED)
{
    assert_int_equal(oc_cgroup_free_memory(root), INT64_MAX);
    put("proc/self/cgroup", "\n4\n4:memory\n0:\n");
    put("proc/self/mountinfo", "\n - \n1 2 - cgroup\n1 2 3 / /cg - cgroup\n1 2 3 / /cg - cgroup2 \n"
                               "1 2 3 / /cg\\04 - cgroup cgroup memory");
    assert_int_equal(oc_cgroup_free_memory(root), INT64_MAX);
}

static int make_root(void **state UNUSED)
{
    snprintf(root, sizeof root, "cgroup-XXXXXX");
    return !mkdtemp(root);
}

static int remove_entry(const char *path, const struct stat *about UNUSED, int kind UNUSED,
                        struct FTW *walk UNUSED)
{
    return remove(path);
}

static int remove_root(void **state UNUSED)
{
    return nftw(root, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
}

#define tree_test(test) cmocka_unit_test_setup_teardown(test, make_root, remove_root)

int main(void)
{
    const struct CMUnitTest tests[] = {
        tree_test(nested_groups_of_version_1),
        tree_test(a_container_that_sees_only_its_own_group),
        tree_test(both_limits_of_version_2),
        tree_test(missing_or_odd_files_set_no_limit),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
