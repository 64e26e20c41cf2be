/* report_file.c: the file that --report names. It is opened before the work, to fail early. */
#include <errno.h>
#include <string.h>
#include <sys/stat.h>

#include "tools/job.h"

static bool leads_to(const char *path, const struct stat *file)
{
    struct stat found;

    return path && stat(path, &found) == 0 && found.st_dev == file->st_dev &&
           found.st_ino == file->st_ino;
}

bool same_file(const char *path, const char *other)
{
    struct stat file;

    return path && stat(path, &file) == 0 && leads_to(other, &file);
}

static bool is_behind(FILE *stream, const char *path)
{
    struct stat file;

    return fstat(fileno(stream), &file) == 0 && leads_to(path, &file);
}

static bool is_data_of(const job *j, const char *path)
{
    const char *data[] = {j->operand[0],     j->operand[1],       j->given[RHS],
                          j->given[START],   j->given[OUTPUT],    j->given[FACTORS],
                          j->given[PATTERN], j->given[CHECKPOINT]};

    for (size_t k = 0; k < sizeof data / sizeof *data; k++)
        if (same_file(path, data[k])) return true;
    return false;
}

static bool is_empty_or_json(const char *path)
{
    FILE *file = fopen(path, "r");

    if (!file) return false;
    int first = fgetc(file);
    fclose(file);
    return first == EOF || first == '{';
}

/* In a mistaken command, such as "outcore solve --report A.mtx", the name may be the mistake. */
static bool may_overwrite(job *j, const char *path)
{
    if (is_data_of(j, path)) fail(j, OUTCORE_EINVAL, "the report would overwrite %s", path);
    return j->failure != OUTCORE_EINVAL || is_empty_or_json(path);
}

FILE *open_report(job *j)
{
    const char *path = j->given[REPORT];
    struct stat file;

    if (!path) return NULL;
    /* Opening these anew would truncate a file that they are redirected to. */
    if (is_behind(stdout, path)) return stdout;
    if (is_behind(stderr, path)) return stderr;
    if (stat(path, &file) == 0 && S_ISREG(file.st_mode) && !may_overwrite(j, path)) return NULL;
    FILE *report = fopen(path, "w");
    if (!report) fail(j, OUTCORE_EIO, "cannot write the report %s: %s", path, strerror(errno));
    return report;
}

bool finish_report(job *j, FILE *report)
{
    const char *json = outcore_report_json(j->ctx);
    bool written = json && fprintf(report, "%s\n", json) >= 0;

    if (report == stdout || report == stderr ? fflush(report) : fclose(report)) written = false;
    if (!written)
        fprintf(stderr, "outcore: cannot write the report %s: %s\n", j->given[REPORT],
                strerror(errno));
    return written;
}
