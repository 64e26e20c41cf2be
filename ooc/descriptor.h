/* descriptor.h: calls on files that neither a signal nor a short transfer cuts off. */
#ifndef OC_DESCRIPTOR_H
#define OC_DESCRIPTOR_H

#include <errno.h>
#include <stddef.h>
#include <stdint.h>
#include <sys/types.h>
#include <unistd.h>

/* Repeats a system call, whose result is an int, while it fails with EINTR. */
#define OC_UNINTERRUPTED(call) ((int)TEMP_FAILURE_RETRY(call))

/* As openat(), with O_CLOEXEC. */
int oc_open(int folder, const char *path, int flags, mode_t mode);

/* Each returns 0 or an errno value. A file that ends too early gives what it has, and ENODATA. */
int oc_read_fully(int descriptor, void *data, size_t bytes, int64_t offset);
int oc_write_fully(int descriptor, const void *data, size_t bytes, int64_t offset);

#endif
