#include "lib/formats/standard_output.h"

#include <fcntl.h>
#include <limits.h>
#include <math.h>
#include <poll.h>
#include <signal.h>

#include "ooc/descriptor.h"
#include "ooc/watch.h"

enum { PATIENCE_MILLISECONDS = 100 };

int oc_standard_output_open(void)
{
    int flags = fcntl(STDOUT_FILENO, F_GETFL);

    /* If the host has closed it, the number may have gone to a file of its own or of ours. Ours
     * are told by closing on exec. */
    if (flags >= 0 && (flags & O_ACCMODE) != O_RDONLY && !fcntl(STDOUT_FILENO, F_GETFD))
        return fcntl(STDOUT_FILENO, F_DUPFD_CLOEXEC, 0);
    errno = EBADF;
    return -1;
}

/* SIGPIPE would end the host. It goes to the thread that writes, which holds it back and takes it.
 */
static ssize_t write_without_signal(int descriptor, const char *data, size_t bytes)
{
    sigset_t broken_pipe, before;

    sigemptyset(&broken_pipe);
    sigaddset(&broken_pipe, SIGPIPE);
    pthread_sigmask(SIG_BLOCK, &broken_pipe, &before);

    ssize_t written = write(descriptor, data, bytes);
    int error = errno;
    if (written < 0 && error == EPIPE && !sigismember(&before, SIGPIPE))
        (void)OC_UNINTERRUPTED(sigtimedwait(&broken_pipe, NULL, &(struct timespec){0}));
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    errno = error;
    return written;
}

/* A pipe that is ready takes PIPE_BUF bytes without blocking, so the watcher is always heard. */
outcore_status oc_standard_output_write(oc_core *core, int descriptor, const char *data,
                                        int64_t bytes, int *error)
{
    struct pollfd target = {.fd = descriptor, .events = POLLOUT};

    *error = 0;
    for (int64_t done = 0; done < bytes && !*error;) {
        OC_TRY(oc_watch_poll(core, NAN));

        ssize_t written = poll(&target, 1, PATIENCE_MILLISECONDS);
        if (written > 0)
            written = write_without_signal(descriptor, data + done,
                                           (size_t)oc_min(bytes - done, PIPE_BUF));
        if (written >= 0)
            done += written;
        else if (errno != EINTR && errno != EAGAIN)
            *error = errno;
    }
    return OUTCORE_OK;
}
