/* report_file.c: the file that --report names. It is opened before the work, to fail early. */
#include <errno.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "tools/user_files.h"

static bool is_behind(FILE *stream, const char *path)
{
    struct stat file, found;

    return fstat(fileno(stream), &file) == 0 && stat(path, &found) == 0 &&
           found.st_dev == file.st_dev && found.st_ino == file.st_ino;
}

/* Opening a named pipe waits for its reader, and a signal may interrupt that. */
static FILE *open_stream(const char *path, const char *mode)
{
    FILE *stream;

    do
        stream = fopen(path, mode);
    while (!stream && errno == EINTR);
    return stream;
}

static bool is_empty_or_json(const char *path)
{
    FILE *file = open_stream(path, "r");

    if (!file) return false;
    int first = fgetc(file);
    fclose(file);
    return first == EOF || first == '{';
}

/* In a mistaken command, such as "outcore solve --report A.mtx", the name may be the mistake. */
static bool may_write(job *j, const char *path)
{
    char message[sizeof j->message];
    struct stat file;
    outcore_status status = check_overwrites(j, REPORT, message, sizeof message);

    if (status) fail(j, status, "%s", message);
    if (stat(path, &file) || !S_ISREG(file.st_mode)) return !status;
    return !status && (j->failure != OUTCORE_EINVAL || is_empty_or_json(path));
}

FILE *open_report(job *j)
{
    const char *path = j->given[REPORT];

    if (!path) return NULL;
    /* Opening these anew would truncate a file that they are redirected to. */
    if (is_behind(stdout, path) && !pipes_result(j)) return stdout;
    if (is_behind(stderr, path)) return stderr;
    if (is_behind(stdout, path) && strcmp(path, "/dev/null") != 0) {
        fail(j, OUTCORE_EINVAL, "standard output holds the result; give the report another file");
        return NULL;
    }
    if (!may_write(j, path)) return NULL;
    FILE *report = open_stream(path, "w");
    if (!report) fail(j, OUTCORE_EIO, "cannot write the report %s: %s", path, strerror(errno));
    return report;
}

/* stdio drops what it holds when a signal interrupts a write. */
static bool put(FILE *report, const char *text)
{
    for (size_t left = strlen(text); left > 0;) {
        ssize_t bytes = TEMP_FAILURE_RETRY(write(fileno(report), text, left));

        if (bytes <= 0) return false;
        text += bytes;
        left -= (size_t)bytes;
    }
    return true;
}

bool finish_report(job *j, FILE *report)
{
    const char *json = outcore_report_json(j->ctx);
    bool written = json && fflush(report) == 0 && put(report, json) && put(report, "\n");

    if (report != stdout && report != stderr && fclose(report)) written = false;
    if (!written)
        fprintf(stderr, "outcore: cannot write the report %s: %s\n", j->given[REPORT],
                strerror(errno));
    return written;
}
