/* progress.c: watches a solve, to draw its progress and to stop it at Ctrl-C or SIGTERM. */
#include <inttypes.h>
#include <math.h>
#include <signal.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

#include "tools/job.h"

static const char FULL_BAR[] = "##############################";
enum { BAR_WIDTH = sizeof FULL_BAR - 1, FRAMES_A_SECOND = 10 };

typedef struct {
    bool visible;
    double tol;
    int64_t frame; /* the one last drawn */
} bar;

static volatile sig_atomic_t interrupted;

static void interrupt(int number)
{
    (void)number;
    interrupted = 1;
}

static int64_t current_frame(void)
{
    struct timespec now;

    clock_gettime(CLOCK_MONOTONIC, &now);
    return (int64_t)now.tv_sec * FRAMES_A_SECOND + now.tv_nsec / (1000000000 / FRAMES_A_SECOND);
}

/* The bar shows the share of the digits wanted that have been gained. */
static void draw(bar *b, int64_t iteration, double residual)
{
    double share = fmin(1, fmax(0, log(residual) / log(b->tol)));
    int64_t frame = current_frame();

    if (frame == b->frame) return;
    b->frame = frame;
    fprintf(stderr, "\r[%-*.*s] iteration %" PRId64 ", residual %.1e\033[K", BAR_WIDTH,
            (int)(share * BAR_WIDTH), FULL_BAR, iteration, residual);
}

static int watch(void *user, int64_t iteration, double residual)
{
    bar *b = user;

    if (b->visible) draw(b, iteration, residual);
    return interrupted;
}

outcore_status solve_watched(job *j)
{
    bar b = {.visible = j->speaks && isatty(STDERR_FILENO) && !j->given[QUIET],
             .tol = j->given[TOL] ? strtod(j->given[TOL], NULL) : 1e-8};
    /* A second signal ends the process at once. */
    struct sigaction once = {.sa_handler = interrupt, .sa_flags = (int)(SA_RESETHAND | SA_RESTART)};
    struct sigaction before[2];
    const int signals[] = {SIGINT, SIGTERM};

    for (int k = 0; k < 2; k++) {
        sigaction(signals[k], NULL, &before[k]);
        if (before[k].sa_handler != SIG_IGN) sigaction(signals[k], &once, NULL);
    }
    outcore_solver_watch(j->solver, watch, &b);
    outcore_status status = outcore_solver_solve_vectors(j->solver, j->in, j->out);
    outcore_solver_watch(j->solver, NULL, NULL);
    for (int k = 0; k < 2; k++)
        sigaction(signals[k], &before[k], NULL);
    if (b.frame) fputs("\r\033[K", stderr);
    return status;
}
