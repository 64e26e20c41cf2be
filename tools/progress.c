/* progress.c: watches a job, to draw its progress and to stop it at a signal. */
#include <inttypes.h>
#include <math.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "tools/job.h"

static const char FULL_BAR[] = "##############################";
enum { BAR_WIDTH = sizeof FULL_BAR - 1, FRAMES_A_SECOND = 10 };

/* Counts from 1. Safe in a signal handler. */
static int current_frame(void)
{
    struct timespec now;

    clock_gettime(CLOCK_MONOTONIC, &now);
    return 1 + (int)(now.tv_sec % (INT_MAX / FRAMES_A_SECOND)) * FRAMES_A_SECOND +
           (int)(now.tv_nsec / (1000000000 / FRAMES_A_SECOND));
}

/* ---- Signals ---- */

static atomic_int frame_of_request; /* 0 until a signal has come */

/* A second signal ends the process, unless it is only a warning, or an echo of the first:
 * timeout(1), for one, signals both the process and its group. */
static void request_stop(int number)
{
    int first = 0, now = current_frame();

    if (atomic_compare_exchange_strong(&frame_of_request, &first, now)) return;
    if (number == SIGUSR1 || abs(now - first) <= 1) return;
    signal(number, SIG_DFL);
    raise(number);
}

void catch_signals(void)
{
    const int signals[] = {SIGINT, SIGTERM, SIGUSR1};
    struct sigaction action = {.sa_handler = request_stop, .sa_flags = SA_RESTART}, before;

    for (size_t k = 0; k < sizeof signals / sizeof *signals; k++)
        if (!sigaction(signals[k], NULL, &before) && before.sa_handler != SIG_IGN)
            sigaction(signals[k], &action, NULL);
}

static bool is_to_stop(const job *j)
{
    return frame_of_request && !j->has_solution;
}

/* ---- The bar ---- */

static void draw(job *j, double share, const char *text)
{
    int frame = current_frame();

    if (!j->bar.is_visible || frame == j->bar.frame) return;
    j->bar.frame = frame;
    fprintf(stderr, "\r[%-*.*s] %s%s\033[K", BAR_WIDTH, (int)(fmin(1, fmax(0, share)) * BAR_WIDTH),
            FULL_BAR, text, is_to_stop(j) ? ", stopping" : "");
}

/* The bar shows the share of the digits wanted that have been gained. */
static void draw_iteration(job *j)
{
    char text[64];

    snprintf(text, sizeof text, "iteration %" PRId64 ", residual %.1e", j->bar.iteration,
             j->bar.residual);
    draw(j, log(j->bar.residual) / log(j->bar.tol), text);
}

static int watch_iteration(void *user, int64_t iteration, double residual)
{
    job *j = user;

    j->bar.iteration = iteration;
    j->bar.residual = residual;
    if (j->bar.is_visible) draw_iteration(j);
    return is_to_stop(j);
}

static int watch_activity(void *user, const char *activity, double share)
{
    job *j = user;

    if (strcmp(activity, "iterating") != 0) j->bar.iteration = 0;
    if (j->bar.iteration)
        draw_iteration(j);
    else
        draw(j, share, activity);
    return is_to_stop(j);
}

void begin_watching(job *j)
{
    j->bar = (progress_bar){.is_visible = j->speaks && isatty(STDERR_FILENO) && !j->given[QUIET],
                            .tol = j->given[TOL] ? strtod(j->given[TOL], NULL) : 1e-8};
    outcore_context_watch(j->ctx, watch_activity, j);
}

void end_watching(job *j)
{
    outcore_context_watch(j->ctx, NULL, NULL);
    if (j->bar.frame) fputs("\r\033[K", stderr);
}

outcore_status solve_watched(job *j)
{
    /* A request that came as the set-up ended must not replace an earlier x by the first step's. */
    outcore_status status = outcore_report_failure(
        j->ctx, is_to_stop(j) ? OUTCORE_ESTOPPED : OUTCORE_OK, "stopped on request before solving");

    if (status) return status;
    outcore_solver_watch(j->solver, watch_iteration, j);
    status = outcore_solver_solve_vectors(j->solver, j->in, j->out);
    j->has_solution = status == OUTCORE_ESINGULAR
                          ? !isnan(outcore_report_number(j->ctx, "residual"))
                          : has_result(j, status);
    return status;
}
