/* bandwidth.c: the bytes a second that all cores copy in memory, and that go to and from the disk
 * under the current folder. It prints the two numbers. */
#include <fcntl.h>
#include <omp.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { PIECE = 1 << 20, PIECES = 1024, TRIES = 5, MOVERS = 4 };

static double copy_rate(char *data)
{
    double start = omp_get_wtime();

#pragma omp parallel
    {
        int64_t share = (int64_t)PIECES / 2 / omp_get_num_threads() * PIECE;
        char *own = data + 2 * share * omp_get_thread_num();
        memcpy(own + share, own, (size_t)share);
    }
    return (double)PIECES * PIECE / (omp_get_wtime() - start);
}

/* Zero if the file system has no direct I/O. */
static double disk_rate(char *data)
{
    int file = open(".", O_TMPFILE | O_RDWR | O_DIRECT, 0600), failures = 0;
    double start, seconds;

    if (file < 0) return 0;
    (void)fallocate(file, 0, 0, (int64_t)PIECES * PIECE);
    start = omp_get_wtime();
    for (int reading = 0; reading < 2; reading++) {
#pragma omp parallel for num_threads(MOVERS) reduction(+ : failures)
        for (int64_t at = 0; at < (int64_t)PIECES * PIECE; at += PIECE)
            failures += (reading ? pread(file, data + at, PIECE, at)
                                 : pwrite(file, data + at, PIECE, at)) != PIECE;
    }
    seconds = omp_get_wtime() - start;
    close(file);
    return failures ? 0 : 2.0 * PIECES * PIECE / seconds;
}

int main(void)
{
    char *data = aligned_alloc(PIECE, (size_t)PIECES * PIECE);
    double memory = 0, disk = 0;

    if (!data) return EXIT_FAILURE;
    memset(data, 1, (size_t)PIECES * PIECE);
    for (int k = 0; k < TRIES; k++) {
        double copied = copy_rate(data), moved = disk_rate(data);
        if (copied > memory) memory = copied;
        if (moved > disk) disk = moved;
    }
    printf("%.0f %.0f\n", memory, disk);
    free(data);
    return EXIT_SUCCESS;
}
