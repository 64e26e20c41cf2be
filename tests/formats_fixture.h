/* formats_fixture.h: what the tests of matrices and files share: a core, a folder, and matrices as
 * plain lists of entries. */
#ifndef FORMATS_FIXTURE_H
#define FORMATS_FIXTURE_H

#include <limits.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "lib/formats/formats.h"
#include "lib/matrix/assembly.h"

#define COUNT(array) ((int64_t)(sizeof(array) / sizeof *(array)))

typedef struct {
    oc_core *core;
    bool tight; /* the budget is so small that a few megabytes spill */
    int64_t held;
    uint64_t seed;
    char folder[PATH_MAX / 2], path[PATH_MAX];
} fixture;

int set_up_roomy(void **state);
int set_up_tight(void **state);
/* The same small budget, for work that has no blocks to spill. */
int set_up_cramped(void **state);
/* Fails unless the core holds no more than at the start, and a tight budget has spilled. */
int tear_down(void **state);

#define ROOMY(test)                                                                                \
    {                                                                                              \
#test, test, set_up_roomy, tear_down, NULL                                                 \
    }
#define TIGHT(test)                                                                                \
    {                                                                                              \
#test "_on_disk", test, set_up_tight, tear_down, NULL                                      \
    }
#define CRAMPED(test) cmocka_unit_test_setup_teardown(test, set_up_cramped, tear_down)
#define BOTH(test) ROOMY(test), TIGHT(test)

void expect_ok(const fixture *f, outcore_status status);
/* The message must contain `words`. */
void expect_failure(const fixture *f, outcore_status status, outcore_status wanted,
                    const char *words);
/* Blocks went to disk if, and only if, the budget is tight. */
void expect_spill_if_tight(const fixture *f);

/* Valid until the next call. */
const char *path_to(fixture *f, const char *name);
const char *save(fixture *f, const char *name, const void *data, size_t bytes);
/* As the file "input". */
const char *save_text(fixture *f, const char *text);
/* Ends in a '\0' that is not counted; release with free(). */
char *load(fixture *f, const char *name, size_t *bytes);
int count_files(const fixture *f);

uint64_t random_bits(fixture *f);
int64_t random_below(fixture *f, int64_t limit);

typedef struct {
    int64_t row, column;
    double value;
    int64_t arrival;
} triplet;

typedef struct {
    int64_t rows, columns, count, capacity;
    triplet *entry;
} triplets;

void triplets_add(triplets *t, int64_t row, int64_t column, double value);
/* In random order, with duplicates, and with values whose sums depend on their order. */
triplets triplets_random(fixture *f, int64_t rows, int64_t columns, int64_t count);
/* By row, then column, with duplicates summed in the order of the list. */
void triplets_tidy(triplets *t);
void triplets_free(triplets *t);
oc_matrix *triplets_assemble(fixture *f, const triplets *t);

/* Compares bit for bit with a tidy list, and destroys A. */
void expect_matrix(fixture *f, oc_matrix *A, const triplets *t);
/* Read a file both as a matrix and as dense columns. */
void expect_file(fixture *f, const char *path, const triplets *t);
void expect_small_file(fixture *f, const char *path, int64_t rows, int64_t columns,
                       const double *by_rows);
/* Real and imaginary parts alternate. */
void expect_complex_file(fixture *f, const char *path, int64_t rows, int64_t columns,
                         const double *by_rows);
void expect_refusal(fixture *f, const char *path, const char *words);

#endif
