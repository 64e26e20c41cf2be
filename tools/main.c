/* main.c: the outcore command, from its arguments to its exit code. */
#include <errno.h>
#include <signal.h>
#include <stdarg.h>
#include <string.h>
#include <unistd.h>

#include "tools/launch.h"
#include "tools/user_files.h"

enum { EXIT_DONE, EXIT_UNSOLVED, EXIT_BAD_INPUT, EXIT_NO_RESOURCES };

static int exit_code(outcore_status status)
{
    switch (status) {
    case OUTCORE_OK: return EXIT_DONE;
    case OUTCORE_UNCONVERGED:
    case OUTCORE_CANCELLED:
    case OUTCORE_ESTOPPED:
    case OUTCORE_ESINGULAR: return EXIT_UNSOLVED;
    case OUTCORE_EINVAL:
    case OUTCORE_EINPUT: return EXIT_BAD_INPUT;
    case OUTCORE_ENOMEM:
    case OUTCORE_EIO: break;
    }
    return EXIT_NO_RESOURCES;
}

outcore_status fail(job *j, outcore_status status, const char *format, ...)
{
    va_list arguments;

    if (j->failure) return status;
    j->failure = status;
    va_start(arguments, format);
    vsnprintf(j->message, sizeof j->message, format, arguments);
    va_end(arguments);
    return status;
}

static void print_complaints(const job *j, outcore_status status)
{
    const char *text = outcore_report_text(j->ctx, "warning");

    if (text) fprintf(stderr, "outcore: warning: %s\n", text);
    if (!status) return;
    text = outcore_report_text(j->ctx, "message");
    fputs("outcore: ", stderr);
    print_harmless(text ? text : outcore_context_message(j->ctx), stderr);
    putc('\n', stderr);
    if (j->failure == OUTCORE_EINVAL)
        fprintf(stderr, "Try 'outcore %s%s--help'.\n", j->command ? j->command->name : "",
                j->command ? " " : "");
}

static outcore_status out_of_memory(void)
{
    fputs("outcore: memory ran out\n", stderr);
    return OUTCORE_ENOMEM;
}

/* After a result on standard output, all that is printed goes to standard error. */
static void summarise(const job *j)
{
    if (!pipes_result(j) || (!fflush(stdout) && dup2(STDERR_FILENO, STDOUT_FILENO) >= 0))
        print_summary(j);
}

/* A job that failed on its arguments gets a context all the same, for the sake of its report. */
static outcore_status run(job *j)
{
    if (create_context(j->options, &j->ctx)) return out_of_memory();
    FILE *report = j->speaks ? open_report(j) : NULL;
    outcore_status status = outcore_report_failure(j->ctx, j->failure, j->message);

    begin_watching(j);
    if (!status && (status = j->command->run(j)) && j->failure)
        status = outcore_report_failure(j->ctx, j->failure, j->message);
    end_watching(j);
    release_objects(j);
    bool replaces_summary = report == (pipes_result(j) ? stderr : stdout);
    bool reported = !report || finish_report(j, report);
    if (j->speaks && has_result(j, status) && !j->given[QUIET] && !replaces_summary) summarise(j);
    fflush(stdout);
    if (j->speaks) print_complaints(j, status);
    outcore_context_destroy(&j->ctx);
    return !reported && has_result(j, status) ? OUTCORE_EIO : status;
}

static outcore_status run_command(char *const *argument)
{
    job j = {0};
    outcore_status status = OUTCORE_OK;

    if (outcore_options_create(&j.options)) return out_of_memory();
    parse_arguments(&j, argument);
    if (j.command && j.given[HELP]) {
        print_help(j.command, j.given[HELP]);
    } else {
        catch_signals();
        j.speaks = launch();
        status = run(&j);
        land();
    }
    outcore_options_destroy(&j.options);
    return status;
}

/* Anything but a command's name, or NULL, gets the overview. */
static void print_help_on(const char *name)
{
    const command *c = commands;

    while (c->name && !(name && !strcmp(c->name, name)))
        c++;
    if (c->name)
        print_help(c, "");
    else
        print_overview(stdout);
}

int main(int argc, char **argv)
{
    outcore_status status = OUTCORE_OK;

    /* A limit on file size then fails the write, which gets a message and a clean exit. */
    signal(SIGXFSZ, SIG_IGN);
    if (argc < 2) {
        print_overview(stderr);
        status = OUTCORE_EINVAL;
    } else if (!strcmp(argv[1], "--help") || !strcmp(argv[1], "-h") || !strcmp(argv[1], "help")) {
        print_help_on(argv[2]);
    } else if (!strcmp(argv[1], "--version")) {
        print_version();
    } else {
        status = run_command(argv + 1);
    }
    if (!status && (fflush(stdout) || ferror(stdout))) {
        fprintf(stderr, "outcore: cannot write to standard output: %s\n", strerror(errno));
        status = OUTCORE_EIO;
    }
    return exit_code(status);
}
