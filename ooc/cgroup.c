#include "ooc/cgroup.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>

#include "ooc/system_file.h"

/* What one group allows. A group has the files of one version, and those of the other are missing.
 */
typedef int64_t allowance(const char *folder);

static int64_t limit_in(const char *folder, const char *name, const char *label)
{
    int64_t limit = oc_system_number(folder, name, label, 0);

    return limit < 0 ? INT64_MAX : limit;
}

/* Cached files do not count as used, since the kernel drops them on demand. Version 1 also tells of
 * the limits of groups that a container cannot see. */
static int64_t free_memory(const char *folder)
{
    int64_t limit = oc_min(limit_in(folder, "memory.max", ""), limit_in(folder, "memory.high", ""));
    int64_t used = oc_max(oc_system_number(folder, "memory.stat", "anon ", 0),
                          oc_system_number(folder, "memory.stat", "total_rss ", 0));

    limit = oc_min(limit, limit_in(folder, "memory.limit_in_bytes", ""));
    limit = oc_min(limit, limit_in(folder, "memory.stat", "hierarchical_memory_limit "));
    return limit == INT64_MAX ? limit : oc_max(limit - oc_max(used, 0), 0);
}

static int64_t cores(const char *folder)
{
    int64_t quota = oc_max(oc_system_number(folder, "cpu.max", "", 0),
                           oc_system_number(folder, "cpu.cfs_quota_us", "", 0));
    int64_t period = oc_max(oc_system_number(folder, "cpu.max", "", 1),
                            oc_system_number(folder, "cpu.cfs_period_us", "", 0));

    return quota > 0 && period > 0 ? oc_ceil_div(quota, period) : INT64_MAX;
}

/* `list` is cut up at its commas. */
static bool has_item(char *list, const char *item)
{
    while (list)
        if (strcmp(strsep(&list, ","), item) == 0) return true;
    return false;
}

/* From lines of "number:controllers:group". Version 2 has the controller "". */
static bool find_group(const char *root, const char *controller, char group[PATH_MAX])
{
    FILE *file = oc_system_open(root, "proc/self/cgroup");
    char line[PATH_MAX];
    bool found = false;

    if (!file) return false;
    while (!found && fgets(line, sizeof line, file)) {
        char *rest = line;
        strsep(&rest, ":");
        found = has_item(strsep(&rest, ":"), controller) && rest;
        if (found) (void)snprintf(group, PATH_MAX, "%s", strsep(&rest, "\n"));
    }
    (void)fclose(file);
    return found;
}

/* The kernel writes a space in a path as \040. */
static char *unescape(char *path)
{
    char *to = path;

    for (const char *from = path; *from; to++)
        if (from[0] == '\\' && strspn(from + 1, "01234567") >= 3) {
            *to = (char)((from[1] - '0') * 64 + (from[2] - '0') * 8 + (from[3] - '0'));
            from += 4;
        } else {
            *to = *from++;
        }
    *to = '\0';
    return path;
}

typedef struct {
    const char *top; /* the group that appears at the mount point */
    const char *point;
    const char *controller; /* as find_group() takes it */
} mount;

/* From "id parent device top point options... - type source controllers". */
static bool parse_mount(char *line, const char *controller, mount *out)
{
    enum { TOP = 3, POINT, FIELDS };
    char *field[FIELDS], *rest = strstr(line, " - "), *type;

    if (!rest) return false;
    *rest = '\0';
    rest += strlen(" - ");
    for (int k = 0; k < FIELDS; k++)
        if (!(field[k] = strsep(&line, " "))) return false;
    *out = (mount){unescape(field[TOP]), unescape(field[POINT]), ""};
    type = strsep(&rest, " ");
    if (strcmp(type, "cgroup2") == 0) return true;
    out->controller = controller;
    strsep(&rest, " ");
    return strcmp(type, "cgroup") == 0 && has_item(strsep(&rest, "\n"), controller);
}

/* The path from `top` down to `group`, or NULL if there is none. */
static const char *path_below(const char *top, const char *group)
{
    size_t length = strcmp(top, "/") == 0 ? 0 : strlen(top);

    if (strncmp(group, top, length) != 0) return NULL;
    return group[length] == '/' || group[length] == '\0' ? group + length : NULL;
}

static int64_t least_in_mount(const char *root, const mount *m, allowance *allowed)
{
    char group[PATH_MAX], folder[PATH_MAX];
    const char *below;
    int64_t least = INT64_MAX;

    if (!find_group(root, m->controller, group) || !(below = path_below(m->top, group)) ||
        snprintf(folder, sizeof folder, "%s%s%s", root, m->point, below) >= (int)sizeof folder)
        return least;
    for (char *start = folder + strlen(root) + strlen(m->point), *slash;; *slash = '\0') {
        least = oc_min(least, allowed(folder));
        if (!(slash = strrchr(start, '/'))) return least;
    }
}

static int64_t least_allowed(const char *root, const char *controller, allowance *allowed)
{
    FILE *file = oc_system_open(root, "proc/self/mountinfo");
    char *line = NULL;
    size_t capacity = 0;
    int64_t least = INT64_MAX;
    mount m;

    if (!file) return least;
    while (getline(&line, &capacity, file) > 0)
        if (parse_mount(line, controller, &m))
            least = oc_min(least, least_in_mount(root, &m, allowed));
    free(line);
    (void)fclose(file);
    return least;
}

int64_t oc_cgroup_free_memory(const char *root)
{
    return least_allowed(root, "memory", free_memory);
}

int64_t oc_cgroup_cores(const char *root)
{
    return least_allowed(root, "cpu", cores);
}
