/* systems.h: seeded test matrices as plain CSR arrays, plain algorithms on them to compare with,
 * and solvers made from a line of options. */
#ifndef TESTS_SYSTEMS_H
#define TESTS_SYSTEMS_H

#include "tests/world.h"

#define LENGTH(array) (sizeof(array) / sizeof *(array))

typedef struct {
    int64_t n;
    int64_t *start, *column; /* ascending in each row */
    double *value;
    bool is_complex; /* then the values are pairs; only what says so takes such a matrix */
} csr;

/* ---- matrices.c ---- */

/* Never NULL. */
void *zeroed(int64_t count, size_t size);
/* In [0, 1). */
double uniform(uint64_t *seed);
double *random_vector(int64_t n, uint64_t seed);

csr csr_with_room(int64_t n, int64_t entries);
/* Adds to row i, which is the last so far, and keeps it sorted. */
void csr_add(csr *A, int64_t i, int64_t j, double value);

/* All are unsymmetric in their values, and weakly diagonally dominant. */

/* Each neighbour in the grid, across corners too if `full`, is there with the chance `kept`. */
csr grid(int64_t nx, int64_t ny, int64_t nz, bool full, double kept);
/* `per_row` entries in random columns. */
csr scattered(int64_t n, int per_row, uint64_t seed);
/* Tridiagonal, with one dense row and column at `hub`. */
csr arrow(int64_t n, int64_t hub);
csr from_dense(int64_t n, const double *by_rows);
/* Row i of the result is row order[i] of A, and likewise the columns. */
csr permuted(const csr *A, const int64_t *order);
/* By columns. */
double *densified(const csr *A);
/* alpha A + beta A', without the terms whose coefficient is zero. */
csr mixed_with_transpose(const csr *A, double alpha, double beta);
/* Positive definite. Frees A. */
csr symmetrized(csr A);
/* Frees A. */
csr shuffled(csr A, uint64_t seed);
void csr_free(csr *A);
/* The entry, or NULL. */
double *entry_of(const csr *A, int64_t i, int64_t j);
void assert_same_matrix(const csr *A, const csr *B);

/* These take either field. */

/* Turns each entry off the diagonal by an angle of its own, and the diagonal by less. Frees A. */
csr with_phases(csr A, uint64_t seed);
/* The same for a symmetric A, which becomes Hermitian. */
csr with_hermitian_phases(csr A);
/* Not conjugated. */
csr csr_transpose(const csr *A);

static inline double complex csr_value(const csr *A, int64_t p)
{
    return oc_get_number(A->value, p, A->is_complex);
}

/* The doubles in a vector of A's field. */
static inline int64_t csr_doubles(const csr *A)
{
    return A->n * oc_parts(A->is_complex);
}

/* ---- rig.c ---- */

typedef struct {
    outcore_context *ctx;
    outcore_matrix *matrix;
    outcore_solver *solver;
    int64_t n, first, count; /* all the rows, and this rank's */
    int64_t parts;
    bool alone;
    bool must_spill;    /* a budget is named for the sake of the disk, unless "spills=maybe" says
                           otherwise */
    bool may_fall_back; /* only if "auto" is spelt out, so that no other failure is mended unseen */
} rig;

/* The options are written as in "order=amml parts=4". Besides, "alone" and "longest" go to
 * world_context(). The ranks get unequal shares, and the second of four none. A failed set-up
 * leaves `solver` NULL. */
outcore_status rig_try(rig *r, const csr *A, const char *format, ...) OC_PRINTF(3, 4);
#define rig_open(r, ...) assert_succeeds(r, rig_try(r, __VA_ARGS__))
/* Another matrix in the rig's context, shared alike. */
outcore_status rig_matrix(const rig *r, const csr *A, outcore_matrix **out);
void rig_close(rig *r);
void assert_succeeds(const rig *r, outcore_status status);

/* The solver's calls on whole vectors, of which each rank passes its share. They are in the field
 * of the matrix. */
outcore_status rig_solve(const rig *r, const double *b, double *x);
outcore_status rig_precondition(const rig *r, const double *v, double *z);
outcore_status rig_powers(const rig *r, int64_t steps, const double *v, double *powers);

double figure(const rig *r, const char *name);
double disk_words(const rig *r, const char *phase);

/* Solves for a random b from zero, checks the residual itself, and returns the iterations. */
double rig_iterations(const rig *r, const csr *A);

/* ---- saved.c ---- */

/* Saves to a file of this run's own, and removes that on all ranks. */
typedef struct {
    char path[64];
    bool is_own; /* each rank has saved its own */
} saved_file;

saved_file rig_save(const rig *r);
void remove_saved(saved_file file);
/* One group of a saved file is replaced by a column of one number, and the refusal has `words`. */
typedef struct {
    const char *group;
    int64_t rows;
    double value;
    const char *words;
} file_fault;

void expect_refusals(const csr *A, const char *options, const file_fault *faults, size_t count);
/* One group of what the solver saves, in either field. */
csr saved_matrix(const rig *r, const char *group);

/* What outcore_solver_write() saves: L - I + U, the permutation and the parts. */
typedef struct {
    csr LU;
    int64_t *order, *part;
} factors;

factors saved_factors(const rig *r);
void factors_free(factors *f);

/* ---- reference.c ---- */

/* In the field of A. */
void multiply(const csr *A, const double *x, double *y);
double relative_residual(const csr *A, const double *b, const double *x);

double relative_distance(int64_t n, const double *x, const double *exact);

/* Overwrites A, whose diagonal is stored, with L - I + U. */
void factor_ilu0(csr *A);
void solve_lower(const csr *LU, double *x);
void solve_upper(const csr *LU, double *x);

/* Marks the rows, in the factors' order, that Algorithm 1 of Grigori and Moufawad says a part needs
 * for so many steps of M^-1 A, and returns the flops of their Algorithm 2. */
double algorithm_one(const factors *f, int64_t part, int steps, bool *needed);

#endif
