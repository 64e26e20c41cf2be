/* faults.c: allocations are wrapped by the linker, so only the library's own are counted. The I/O
 * calls are defined here, so those of HDF5 and zlib come this way too. */
#include "tests/faults.h"

#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdio.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

static _Atomic(fault) armed;
static atomic_llong countdown;
static _Atomic(const char *) struck;

void fault_arm(fault kind, int64_t n)
{
    struck = NULL;
    countdown = n;
    armed = kind;
}

const char *fault_disarm(void)
{
    armed = NO_FAULT;
    return struck;
}

static bool strikes(fault kind, const char *call, int error)
{
    if (armed != kind || --countdown != 0) return false;
    struck = call;
    errno = error;
    return true;
}

// NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp,readability-redundant-declaration)
#define WRAP(type, name, parameters, arguments, failure)                                           \
    type __real_##name parameters;                                                                 \
    type __wrap_##name parameters;                                                                 \
    type __wrap_##name parameters                                                                  \
    {                                                                                              \
        return strikes(ALLOCATION, #name, ENOMEM) ? (failure) : __real_##name arguments;           \
    }

WRAP(void *, malloc, (size_t bytes), (bytes), NULL)
WRAP(void *, calloc, (size_t count, size_t size), (count, size), NULL)
WRAP(void *, realloc, (void *old, size_t bytes), (old, bytes), NULL)
WRAP(void *, aligned_alloc, (size_t alignment, size_t bytes), (alignment, bytes), NULL)
WRAP(void *, mmap, (void *at, size_t bytes, int protection, int flags, int file, off_t offset),
     (at, bytes, protection, flags, file, offset), MAP_FAILED)
WRAP(int, pthread_create,
     (pthread_t * thread, const pthread_attr_t *how, void *(*run)(void *), void *argument),
     (thread, how, run, argument), EAGAIN)
// NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp,readability-redundant-declaration)

#define EXPORTED __attribute__((visibility("default")))

/* Direct I/O moves whole pages. */
static ssize_t transfer(long call, const char *name, int error, int file, void *data, size_t bytes,
                        off_t offset)
{
    size_t half = fcntl(file, F_GETFL) & O_DIRECT ? bytes / 2 / 4096 * 4096 : bytes / 2;

    if (file > STDERR_FILENO && strikes(IO_ERROR, name, error)) return -1;
    if (file > STDERR_FILENO && half > 0 && strikes(SHORT_IO, name, 0)) bytes = half;
    return syscall(call, file, data, bytes, offset);
}

EXPORTED ssize_t read(int file, void *data, size_t bytes)
{
    return transfer(SYS_read, "read", EIO, file, data, bytes, 0);
}

EXPORTED ssize_t write(int file, const void *data, size_t bytes)
{
    return transfer(SYS_write, "write", ENOSPC, file, (void *)data, bytes, 0);
}

EXPORTED ssize_t pread(int file, void *data, size_t bytes, off_t offset)
{
    ssize_t got = transfer(SYS_pread64, "pread", EIO, file, data, bytes, offset);

    if (got > 0 && gettid() != getpid() && strikes(BAD_BIT, "pread", 0))
        ((char *)data)[got / 3] ^= 4;
    return got;
}

EXPORTED ssize_t pwrite(int file, const void *data, size_t bytes, off_t offset)
{
    return transfer(SYS_pwrite64, "pwrite", ENOSPC, file, (void *)data, bytes, offset);
}

/* HDF5 calls them by these names. */
EXPORTED ssize_t pread64(int file, void *data, size_t bytes, off_t offset)
{
    return pread(file, data, bytes, offset);
}

EXPORTED ssize_t pwrite64(int file, const void *data, size_t bytes, off_t offset)
{
    return pwrite(file, data, bytes, offset);
}

EXPORTED int fallocate(int file, int mode, off_t offset, off_t bytes)
{
    return strikes(IO_ERROR, "fallocate", ENOSPC)
               ? -1
               : (int)syscall(SYS_fallocate, file, mode, offset, bytes);
}

EXPORTED int ftruncate(int file, off_t bytes)
{
    return strikes(IO_ERROR, "ftruncate", ENOSPC) ? -1 : (int)syscall(SYS_ftruncate, file, bytes);
}

/* No power is cut in these tests, so they need not wait for the disk. */
EXPORTED int fsync(int file)
{
    return file < 0 || strikes(IO_ERROR, "fsync", EIO) ? -1 : 0;
}

EXPORTED int linkat(int from_folder, const char *from, int to_folder, const char *to, int flags)
{
    return strikes(IO_ERROR, "linkat", ENOSPC)
               ? -1
               : (int)syscall(SYS_linkat, from_folder, from, to_folder, to, flags);
}

EXPORTED int renameat(int from_folder, const char *from, int to_folder, const char *to)
{
    return strikes(IO_ERROR, "renameat", ENOSPC)
               ? -1
               : (int)syscall(SYS_renameat2, from_folder, from, to_folder, to, 0);
}
