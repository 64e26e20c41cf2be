/* world.h: the ranks that a test runs on: those of the launcher, or else one process without MPI.
 */
#ifndef TESTS_WORLD_H
#define TESTS_WORLD_H

#include <stdlib.h>

#include "tests/context_fixture.h"

bool world_is_launched(void);
int world_rank(void);
int world_size(void);

/* Over all the ranks, or for this process alone. Messages are cut to `longest` bytes unless that is
 * 0. */
outcore_context *world_context(const outcore_options *options, bool alone, int longest);
/* Completes x, of which each rank has the rows from `first` on, `count` of them. */
void world_complete(double *x, int64_t first, int64_t count);
/* Rank 0's value, once all ranks are here. */
int world_agree(int value);

/* Skips a case that takes too long for every "make check". */
#define only_among_long_tests() (getenv("OUTCORE_TEST_LONG") ? (void)0 : skip())

void world_begin(void);
int world_end(int failures);

/* Runs the first tests on any number of ranks, and the second only without a launcher. */
#define run_in_world(anywhere, alone)                                                              \
    (world_begin(),                                                                                \
     world_end(cmocka_run_group_tests(anywhere, NULL, NULL) +                                      \
               (world_is_launched() ? 0 : cmocka_run_group_tests(alone, NULL, NULL))))

#endif
