/* subprocess.c: the work runs in a child that shares our memory but has its own signal handlers,
 * like that of posix_spawn(). Unlike fork(), this copies no pages, runs no fork handlers of MPI or
 * BLAS, and sends the host no SIGCHLD. The child borrows the stack and the thread-local storage of
 * a thread that sleeps meanwhile, so it may use malloc().
 *
 * Killing the child could leave a lock of the C library taken. Instead we protect the pages of its
 * arrays, and it faults in its own code, where it holds none.
 */
#include "ooc/subprocess.h"

#include <fcntl.h>
#include <math.h>
#include <pthread.h>
#include <sched.h>
#include <semaphore.h>
#include <signal.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#include "ooc/watch.h"

enum {
    STACK_BYTES = 4 << 20,
    LENDERS_STACK_BYTES = 16 << 10, /* what the sleeping thread keeps for itself */
    NANOSECONDS_A_NAP = 20000000
};

typedef struct {
    const oc_subprocess *subprocess;
    pid_t parent;
    bool has_started, has_returned;
    sem_t is_over;
} mission;

/* ---- The child. All other signals stay blocked, since they are meant for the host. ---- */

static void leave(int number)
{
    _exit(128 + number);
}

static void abort_work(int number)
{
    (void)raise(SIGABRT);
    leave(number);
}

static void catch_signal(int number, void (*handler)(int))
{
    sigset_t set;

    sigaction(number, &(struct sigaction){.sa_handler = handler}, NULL);
    sigemptyset(&set);
    sigaddset(&set, number);
    pthread_sigmask(SIG_UNBLOCK, &set, NULL);
}

/* Copies would keep the host's pipes open. METIS complains on standard error. */
static void give_up_descriptors(void)
{
    int nowhere = open("/dev/null", O_WRONLY | O_CLOEXEC);

    if (nowhere >= 0) dup2(nowhere, STDERR_FILENO);
#ifdef SYS_close_range
    syscall(SYS_close_range, STDERR_FILENO + 1, ~0U, 0);
#endif
}

static int run_child(void *argument)
{
    mission *m = argument;

    prctl(PR_SET_PDEATHSIG, SIGKILL);
    if (getppid() != m->parent) return 0;
    give_up_descriptors();
    catch_signal(SIGABRT, leave);
    catch_signal(SIGSEGV, abort_work);
    m->has_started = true;
    m->subprocess->work(m->subprocess->context);
    m->has_returned = true;
    return 0;
}

/* ---- The thread that lends itself ---- */

static void *lend_thread(void *argument)
{
    mission *m = argument;
    char *stack = (char *)__builtin_frame_address(0) - LENDERS_STACK_BYTES;
    pid_t child = clone(run_child, stack - (uintptr_t)stack % 64, CLONE_VM | CLONE_VFORK, m);

    if (child > 0) waitpid(child, NULL, (int)__WCLONE);
    sem_post(&m->is_over);
    return NULL;
}

static bool start_thread(mission *m, pthread_t *thread)
{
    pthread_attr_t attributes;
    sigset_t all, before;
    int error;

    if (pthread_attr_init(&attributes)) return false;
    pthread_attr_setstacksize(&attributes, STACK_BYTES);
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    error = pthread_create(thread, &attributes, lend_thread, m);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    pthread_attr_destroy(&attributes);
    return !error;
}

/* ---- The coordinator ---- */

/* Only whole pages, so work on tiny arrays runs to its end. */
static void protect_arrays(const oc_subprocess *subprocess, int protection)
{
    int64_t page = sysconf(_SC_PAGESIZE);

    for (int k = 0; k < OC_MOST_SUBPROCESS_ARRAYS; k++) {
        char *data = subprocess->array[k].data;
        int64_t skipped = (int64_t)(-(uintptr_t)data % (uintptr_t)page);
        int64_t pages = (subprocess->array[k].bytes - skipped) / page;

        if (pages > 0) mprotect(data + skipped, (size_t)(pages * page), protection);
    }
}

static bool ends_soon(mission *m)
{
    struct timespec until;

    clock_gettime(CLOCK_REALTIME, &until);
    until.tv_nsec += NANOSECONDS_A_NAP;
    until.tv_sec += until.tv_nsec / 1000000000;
    until.tv_nsec %= 1000000000;
    return sem_timedwait(&m->is_over, &until) == 0;
}

static outcore_status supervise(oc_core *core, mission *m, pthread_t thread)
{
    const oc_subprocess *subprocess = m->subprocess;
    outcore_status status = OUTCORE_OK;

    while (!status && !ends_soon(m))
        if (oc_watch_is_due(core))
            status = oc_watch_poll(core, subprocess->share ? subprocess->share(subprocess->context)
                                                           : NAN);
    if (status) protect_arrays(subprocess, PROT_NONE);
    pthread_join(thread, NULL);
    if (status) protect_arrays(subprocess, PROT_READ | PROT_WRITE);
    return status;
}

/* Where no such child can be had, as at a limit on processes or under an emulator. SIGTERM waits,
 * unless another thread takes it. */
static void run_here(const oc_subprocess *subprocess)
{
    struct sigaction on_term, on_abort;
    sigset_t term, before;

    sigemptyset(&term);
    sigaddset(&term, SIGTERM);
    pthread_sigmask(SIG_BLOCK, &term, &before);
    sigaction(SIGTERM, NULL, &on_term);
    sigaction(SIGABRT, NULL, &on_abort);
    subprocess->work(subprocess->context);
    sigaction(SIGABRT, &on_abort, NULL);
    sigaction(SIGTERM, &on_term, NULL);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
}

outcore_status oc_subprocess_run(oc_core *core, const char *name, const oc_subprocess *subprocess)
{
    mission m = {.subprocess = subprocess, .parent = getpid()};
    pthread_t thread;
    outcore_status status = OUTCORE_OK;

    OC_TRY(oc_watch_poll(core, NAN));
    sem_init(&m.is_over, 0, 0);
    if (start_thread(&m, &thread)) status = supervise(core, &m, thread);
    sem_destroy(&m.is_over);
    if (status || m.has_returned) return status;
    if (m.has_started) return oc_fail(core, OUTCORE_ENOMEM, "%s crashed or was killed", name);
    run_here(subprocess);
    return OUTCORE_OK;
}
