/* faults.h: makes one of the library's allocations, or one of the process's I/O calls, fail. */
#ifndef TESTS_FAULTS_H
#define TESTS_FAULTS_H

#include <stdint.h>

typedef enum {
    NO_FAULT,
    ALLOCATION, /* or the start of a thread */
    IO_ERROR,   /* a full disk for writes, and EIO for reads */
    SHORT_IO,   /* half the bytes move, which is no failure at all */
    BAD_BIT     /* in what a thread reads from the scratch file */
} fault;

/* The n-th call of its kind from now on, counted from 1. */
void fault_arm(fault kind, int64_t n);
/* Returns the name of the call that was struck, or NULL if there were too few. */
const char *fault_disarm(void);

#endif
