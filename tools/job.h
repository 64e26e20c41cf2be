/* job.h: one run of the outcore command. It uses only the public interface. */
#ifndef TOOLS_JOB_H
#define TOOLS_JOB_H

#include <limits.h>
#include <stdbool.h>
#include <stdio.h>

#include "tools/syntax.h"

typedef struct {
    bool is_visible;
    int frame; /* the one last drawn */
    double tol;
    int64_t iteration; /* 0 before the first */
    double residual;
} progress_bar;

struct job {
    const command *command;
    const char *operand[MOST_OPERANDS];
    const char *given[SLOTS]; /* NULL for an option that was not */
    outcore_options *options;
    bool speaks; /* of several ranks, only the first prints and writes the report */

    outcore_context *ctx;
    outcore_matrix *A;
    outcore_vectors *in, *out;
    outcore_solver *solver;
    bool has_own_rhs; /* b came from the matrix's file */
    progress_bar bar;
    bool has_solution;

    /* The first failure that the command found itself. The library's are in the report. */
    outcore_status failure;
    char message[2 * PATH_MAX];
};

/* Keeps the first failure, and returns `status`. */
__attribute__((format(printf, 3, 4))) outcore_status fail(job *j, outcore_status status,
                                                          const char *format, ...);

/* Whether a run that ended so has a result to write and to show. */
static inline bool has_result(const job *j, outcore_status status)
{
    return status == OUTCORE_OK || status == OUTCORE_UNCONVERGED || status == OUTCORE_CANCELLED ||
           (status == OUTCORE_ESINGULAR && j->has_solution);
}

/* arguments.c. It reads on after a mistake, so that --report is heeded wherever it stands. */
void parse_arguments(job *j, char *const *argument);

/* commands.c */
outcore_status run_solve(job *j);
outcore_status run_factor(job *j);
outcore_status run_powers(job *j);
outcore_status run_convert(job *j);
outcore_status run_generate(job *j);
void release_objects(job *j);

/* info.c */
outcore_status run_info(job *j);
void print_info(const job *j);

/* help.c */
void print_overview(FILE *stream);
bool is_help_topic(const command *c, const char *name);
/* `name` is that of a topic, "all", or "" for the short help. */
void print_help(const command *c, const char *name);
void print_version(void);

/* progress.c */
/* From now on SIGINT, SIGTERM and SIGUSR1 ask the work to stop. */
void catch_signals(void);
/* Between these, the job's context shows a bar on a terminal, and heeds such a request. */
void begin_watching(job *j);
void end_watching(job *j);
/* Once this has given an x, no request stops the job, so that x is written. */
outcore_status solve_watched(job *j);

/* report_file.c */
/* Opening gives NULL if there is to be no report. */
FILE *open_report(job *j);
bool finish_report(job *j, FILE *report);

/* summary.c */
void print_summary(const job *j);
/* Begins a line of it. */
void label(const char *text);
void print_line(const char *name, const char *text);
/* For text with names in it, which must not be able to drive a terminal. */
void print_harmless(const char *text, FILE *stream);

#endif
