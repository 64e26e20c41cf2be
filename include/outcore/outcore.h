/* outcore: sparse linear systems larger than memory.
 *
 * A context owns one memory budget, one scratch file and one report. Matrices, vectors and solvers
 * belong to the context that made them and are destroyed before it. A context and its objects serve
 * one thread at a time; separate contexts are independent.
 *
 * A call that fails returns a status, explains it in outcore_context_message(), and sets any handle
 * that it was to create to NULL. Destructors accept NULL and leave NULL. Sizes and indices are in
 * the caller's order and scale throughout.
 *
 * A complex number is two doubles, the real part first, as in C's double complex and C++'s
 * std::complex<double>. Sizes, indices and counts of entries take it as one number.
 */
#ifndef OUTCORE_OUTCORE_H
#define OUTCORE_OUTCORE_H

#include <stddef.h>
#include <stdint.h>

#if defined(__GNUC__)
#define OUTCORE_API __attribute__((visibility("default")))
#else
#define OUTCORE_API
#endif

#ifdef __cplusplus
extern "C" {
#endif

typedef enum outcore_status {
    OUTCORE_OK = 0,
    OUTCORE_UNCONVERGED = 1, /**< The tolerance was missed; x holds the best solution found. */
    OUTCORE_CANCELLED = 2,   /**< A callback asked a solve to stop; x as above. */
    OUTCORE_ESINGULAR = 3,   /**< The matrix is singular, or not definite, or a pivot zero. */
    OUTCORE_EINVAL = 4,      /**< A wrong argument or option. */
    OUTCORE_EINPUT = 5,      /**< A file that is missing, damaged or of an unknown kind. */
    OUTCORE_ENOMEM = 6,      /**< The budget is too small; see "memory.needed" in the report. */
    OUTCORE_EIO = 7,         /**< The scratch folder or an output could not be written or read. */
    OUTCORE_ESTOPPED = 8     /**< The context's watcher stopped the call before it had a result. */
} outcore_status;

typedef struct outcore_options outcore_options;
typedef struct outcore_context outcore_context;
typedef struct outcore_matrix outcore_matrix;
typedef struct outcore_vectors outcore_vectors;
typedef struct outcore_solver outcore_solver;

/** The release, such as "0.1.0". */
OUTCORE_API const char *outcore_version(void);

/** Writes the kernels that suit this processor and the libraries in use, as lines of "name: value".
 *  Like snprintf(), it fills at most `size` bytes and returns the length of the whole text. */
OUTCORE_API int outcore_describe_build(char *text, size_t size);

/* ---- Options: the command's names, without the leading dashes, and its values ---- */

/** Writes a line for each option, with tabs between its fields: the name, a word for the value
 * (none for a flag), the commands that take it, the default, and what it does. `size` and the
 * result are as above. */
OUTCORE_API int outcore_describe_options(char *text, size_t size);

OUTCORE_API outcore_status outcore_options_create(outcore_options **out);
OUTCORE_API void outcore_options_destroy(outcore_options **options);

/** Sets one option, as in ("memory", "200M"). A switch takes "yes" or "no". On failure the option
 *  keeps its value, and outcore_options_message() says why. */
OUTCORE_API outcore_status outcore_options_set(outcore_options *options, const char *name,
                                               const char *value);
OUTCORE_API const char *outcore_options_message(const outcore_options *options);

/** Sets z = M^-1 r for a fixed linear M near A, or near A' under "transpose". r and z have this
 * rank's rows of A. It runs on the calling thread of every rank, and must not use the solver's
 * context. Returning anything but 0 ends the call with OUTCORE_EINVAL. */
typedef int outcore_preconditioner(void *user, const double *r, double *z);

/** M is symmetric, or Hermitian, and positive definite, so that "cg" may use it. */
enum outcore_preconditioner_flags { OUTCORE_SYMMETRIC = 8 };

/** Takes the place of the option "precond". r and z are complex if, and only if, A is. `user` must
 *  outlive the solvers. */
OUTCORE_API outcore_status outcore_options_set_preconditioner(outcore_options *options,
                                                              outcore_preconditioner *function,
                                                              void *user, unsigned flags);

/** Gives "coordinates" or "near-null" as vectors in the place of a file, or takes them back with
 * NULL. X is borrowed: it belongs to the solvers' context, and must outlive them. */
OUTCORE_API outcore_status outcore_options_set_vectors(outcore_options *options, const char *name,
                                                       const outcore_vectors *X);

/* ---- Contexts ---- */

/** Takes "memory", "scratch", "threads" and "table" from options, which may be NULL and is not
 * kept. */
OUTCORE_API outcore_status outcore_context_create(const outcore_options *options,
                                                  outcore_context **out);
OUTCORE_API void outcore_context_destroy(outcore_context **ctx);

/** Why the latest call failed. Valid until the next call on the context or its objects. */
OUTCORE_API const char *outcore_context_message(const outcore_context *ctx);

/** Hears, on the calling thread and up to ten times a second, what a call is doing. It must not use
 *  the context or its objects.
 *
 * @param[in] activity  A few words for people, such as "factoring". They may change with a release.
 * @param[in] share     How much of the current pass of that work is done, from 0 to 1, or NaN.
 * @return 0 to go on. Anything else ends the call soon, on all ranks, with OUTCORE_ESTOPPED, or
 * with OUTCORE_CANCELLED if it is a solve that has an x. A call that is nearly done may finish.
 */
typedef int outcore_watcher(void *user, const char *activity, double share);
/** Sets the watcher of all later calls on the context and its objects. NULL removes it. */
OUTCORE_API void outcore_context_watch(outcore_context *ctx, outcore_watcher *watcher, void *user);

/* ---- The report: the latest set-up and solve, and all time and traffic since the last reset ----
 *
 * A name is a path into the JSON, such as "iterations" or "moved.solve.disk.words_in". Returned
 * text is valid until the next call on the context or its objects. */

/** The whole report, or NULL if memory ran out. */
OUTCORE_API const char *outcore_report_json(outcore_context *ctx);
/** One number, or NaN if the report has none of that name. */
OUTCORE_API double outcore_report_number(outcore_context *ctx, const char *name);
/** One string, or NULL if the report has none of that name. */
OUTCORE_API const char *outcore_report_text(outcore_context *ctx, const char *name);
/** Sets times, flops and traffic back to zero. */
OUTCORE_API void outcore_report_reset(outcore_context *ctx);
/** Records a failure of the caller's own as if a call had failed so, and returns `status`. Ranks
 * that have none pass OUTCORE_OK, and get the failure of any other. */
OUTCORE_API outcore_status outcore_report_failure(outcore_context *ctx, outcore_status status,
                                                  const char *message);

/* ---- Sparse matrices ---- */

/** How the caller's arrays are stored; combine with |. The default is int32_t indices from 0, real
 * values, and the whole matrix. Only the calls named outcore_matrix_from_... take the last three.
 */
enum outcore_flags {
    OUTCORE_INDEX64 = 1,
    OUTCORE_BASE1 = 2,
    OUTCORE_COMPLEX = 4,
    OUTCORE_SYMMETRIC_TRIANGLE = 16, /**< Either triangle, with the diagonal, of A = A'. */
    OUTCORE_HERMITIAN_TRIANGLE = 32, /**< The same, and the other triangle is its conjugate. */
    OUTCORE_KEEP_INDICES = 64        /**< For outcore_matrix_from_values(). */
};

/** Reads a file, whose format is told from its content. "FILE.h5:/group" names an HDF5 group, and
 * "FILE:name" a variable of a MAT or .npz file. */
OUTCORE_API outcore_status outcore_matrix_read(outcore_context *ctx, const char *path,
                                               outcore_matrix **out);

/** Copies the right-hand sides that the file of A held. *out is NULL if there were none.
 *  Fails with OUTCORE_EINPUT if their length did not fit A. */
OUTCORE_API outcore_status outcore_matrix_rhs(const outcore_matrix *A, outcore_vectors **out);

/** Copies CSR arrays. Rows need not be sorted, and duplicate entries are summed. */
OUTCORE_API outcore_status outcore_matrix_from_csr(outcore_context *ctx, int64_t rows,
                                                   int64_t columns, const void *start,
                                                   const void *column, const double *value,
                                                   unsigned flags, outcore_matrix **out);

/** The same for CSC arrays, where start has columns + 1 elements. */
OUTCORE_API outcore_status outcore_matrix_from_csc(outcore_context *ctx, int64_t rows,
                                                   int64_t columns, const void *start,
                                                   const void *row, const double *value,
                                                   unsigned flags, outcore_matrix **out);

/** The same for COO arrays, which list the entries in any order. */
OUTCORE_API outcore_status outcore_matrix_from_coo(outcore_context *ctx, int64_t rows,
                                                   int64_t columns, int64_t entries,
                                                   const void *row, const void *column,
                                                   const double *value, unsigned flags,
                                                   outcore_matrix **out);

/** Makes a matrix with the pattern and the field of `like`, for outcore_solver_update(). `value`
 * replaces the array of that name from which `like` was made. Unless that was CSR of the whole
 * matrix, with ascending columns in each row, `like` must have been made with OUTCORE_KEEP_INDICES.
 * If it was read or generated, the order is that of outcore_matrix_get_rows(). */
OUTCORE_API outcore_status outcore_matrix_from_values(const outcore_matrix *like,
                                                      const double *value, outcore_matrix **out);

/** Begins a matrix that outcore_matrix_append() fills. It is usable once all its rows are in.
 *  flags is 0 or OUTCORE_COMPLEX. */
OUTCORE_API outcore_status outcore_matrix_create(outcore_context *ctx, int64_t rows,
                                                 int64_t columns, unsigned flags,
                                                 outcore_matrix **out);

/** Copies the next `rows` rows, as outcore_matrix_from_csr() does. start has rows + 1 elements and
 *  indexes the column and value arrays of this call. A batch with bad input adds nothing.
 *  flags has OUTCORE_COMPLEX if, and only if, the matrix is complex. */
OUTCORE_API outcore_status outcore_matrix_append(outcore_matrix *A, int64_t rows, const void *start,
                                                 const void *column, const double *value,
                                                 unsigned flags);

/** Makes a model problem on a grid of `side` points each way; the manual lists the kinds. */
OUTCORE_API outcore_status outcore_matrix_generate(outcore_context *ctx, const char *kind,
                                                   int64_t side, outcore_matrix **out);

/** Writes the format that the extension names. The file appears whole or not at all. */
OUTCORE_API outcore_status outcore_matrix_write(const outcore_matrix *A, const char *path);

/** Any of the three results may be NULL. */
OUTCORE_API void outcore_matrix_size(const outcore_matrix *A, int64_t *rows, int64_t *columns,
                                     int64_t *entries);
/** 1 if it is, else 0. */
OUTCORE_API int outcore_matrix_is_complex(const outcore_matrix *A);

/** Puts the symmetry of A, its bandwidths, a picture of its pattern and more into the report, under
 *  "survey". */
OUTCORE_API outcore_status outcore_matrix_survey(const outcore_matrix *A);

/** The rows that this process holds: all of them, except under MPI (see mpi.h). */
OUTCORE_API void outcore_matrix_share(const outcore_matrix *A, int64_t *first, int64_t *count);

/** Copies rows first, ..., first + count - 1, counted from 0, into CSR arrays with ascending
 * columns. They must be among those that this process holds. start gets count + 1 elements. column
 * and value may be NULL, so that a first call tells their length. flags has OUTCORE_COMPLEX if, and
 * only if, the matrix is complex. */
OUTCORE_API outcore_status outcore_matrix_get_rows(const outcore_matrix *A, int64_t first,
                                                   int64_t count, void *start, void *column,
                                                   double *value, unsigned flags);

/** Y = A X. X and Y are distinct and have equally many columns. Y is complex if A or X is. */
OUTCORE_API outcore_status outcore_matrix_multiply(const outcore_matrix *A,
                                                   const outcore_vectors *X, outcore_vectors *Y);
/** The same with the transpose of A, not conjugated, of which it makes a passing copy. */
OUTCORE_API outcore_status outcore_matrix_multiply_transposed(const outcore_matrix *A,
                                                              const outcore_vectors *X,
                                                              outcore_vectors *Y);
OUTCORE_API void outcore_matrix_destroy(outcore_matrix **A);

/* ---- Dense columns that live within the budget, like everything else ---- */

/** All entries start as zero. flags is 0 or OUTCORE_COMPLEX. */
OUTCORE_API outcore_status outcore_vectors_create(outcore_context *ctx, int64_t rows,
                                                  int64_t columns, unsigned flags,
                                                  outcore_vectors **out);
OUTCORE_API outcore_status outcore_vectors_read(outcore_context *ctx, const char *path,
                                                outcore_vectors **out);
OUTCORE_API outcore_status outcore_vectors_write(const outcore_vectors *X, const char *path);

/** Either result may be NULL. */
OUTCORE_API void outcore_vectors_size(const outcore_vectors *X, int64_t *rows, int64_t *columns);
OUTCORE_API void outcore_vectors_share(const outcore_vectors *X, int64_t *first, int64_t *count);
/** 1 if they are, else 0. */
OUTCORE_API int outcore_vectors_is_complex(const outcore_vectors *X);

/** Copy rows first, ..., first + count - 1 of one column in and out. Indices count from 0. The rows
 * must be among those that this process holds. For complex vectors, value has 2 count doubles. */
OUTCORE_API outcore_status outcore_vectors_set(outcore_vectors *X, int64_t column, int64_t first,
                                               int64_t count, const double *value);
OUTCORE_API outcore_status outcore_vectors_get(const outcore_vectors *X, int64_t column,
                                               int64_t first, int64_t count, double *value);
OUTCORE_API void outcore_vectors_destroy(outcore_vectors **X);

/* ---- Files ---- */

/** Rewrites a file, sparse or dense, in the format that the extension of `to` names. */
OUTCORE_API outcore_status outcore_file_convert(outcore_context *ctx, const char *from,
                                                const char *to);

/** Fails now if an output could not be written to `path` later. Changes nothing. */
OUTCORE_API outcore_status outcore_file_check_output(outcore_context *ctx, const char *path);

/** What an input is read as. Saved factors count as a matrix. A guess is vectors that the output
 * may replace, as long as nothing else in their file is lost. */
typedef enum outcore_input {
    OUTCORE_INPUT_MATRIX,
    OUTCORE_INPUT_VECTORS,
    OUTCORE_INPUT_GUESS
} outcore_input;

/** Fails with OUTCORE_EINVAL if writing `output` would destroy `input`, under any spelling of their
 *  paths. Changes nothing, and involves no other rank. */
OUTCORE_API outcore_status outcore_file_check_overwrite(outcore_context *ctx, const char *output,
                                                        const char *input, outcore_input use);

/* ---- Solvers: set up once, use many times ---- */

/** Plans, orders and factors.
 *
 * @param[in]  A        Square. Borrowed; must outlive the solver.
 * @param[in]  options  Copied. NULL gives the defaults.
 * @param[out] out      Release with outcore_solver_destroy().
 */
OUTCORE_API outcore_status outcore_solver_create(const outcore_matrix *A,
                                                 const outcore_options *options,
                                                 outcore_solver **out);

/** Sets y = A x for a fixed linear A, or y = A' x under "transpose". It is called as an
 *  outcore_preconditioner is, and may be called as soon as its solver is being made. */
typedef int outcore_operator(void *user, const double *x, double *y);

/** Makes a solver whose Krylov method knows A only as a function.
 *
 * @param[in] user   For the function. It must outlive the solver.
 * @param[in] flags  OUTCORE_COMPLEX if x and y are, and OUTCORE_SYMMETRIC if A is symmetric, or
 *                   Hermitian, and positive definite.
 * @param[in] P      A matrix near A, of the same size and field, from which the preconditioner is
 *                   made, or NULL. Borrowed. outcore_solver_update() takes the next.
 */
OUTCORE_API outcore_status outcore_solver_create_matrix_free(
    outcore_context *ctx, int64_t rows, outcore_operator *function, void *user, unsigned flags,
    const outcore_matrix *P, const outcore_options *options, outcore_solver **out);
OUTCORE_API void outcore_solver_destroy(outcore_solver **solver);

/** Takes new values on the same pattern, keeping the order and the pattern of the factors, unless
 * they rule out a method that "auto" picked.
 *
 * @param[in] A  Replaces the borrowed matrix, and must outlive the solver in its turn.
 *
 * After a failure the solver can only be updated again or destroyed.
 */
OUTCORE_API outcore_status outcore_solver_update(outcore_solver *solver, const outcore_matrix *A);

/** Changes an option that needs no new set-up: "tol", "atol", "max-iterations", "repeat",
 *  "dry-run", "transpose", "condition", "refine", "fallback", "checkpoint" or "checkpoint-every".
 */
OUTCORE_API outcore_status outcore_solver_set(outcore_solver *solver, const char *name,
                                              const char *value);

/** Hears the estimated relative residual as a solve goes on, on the calling thread. It must not use
 *  the solver. Returning anything but 0 ends the solve with OUTCORE_CANCELLED. */
typedef int outcore_progress(void *user, int64_t iteration, double residual);
OUTCORE_API void outcore_solver_watch(outcore_solver *solver, outcore_progress *progress,
                                      void *user);

/** Solves A x = b, starting from the guess in x. OUTCORE_OK means that the residual, recomputed
 *  from A, meets "tol" or "atol", and is within 100 times that with the rows on a common scale. For
 *  a direct method it may also mean that the componentwise backward error is at most 1e-12; the
 *  report's "warning" then gives the likely error of x. After OUTCORE_ESINGULAR, x holds the best
 *  solution found if the report has a "residual". */
OUTCORE_API outcore_status outcore_solver_solve(outcore_solver *solver, const double *b, double *x);
/** The same for each column of B and X. Several columns share each read of A. */
OUTCORE_API outcore_status outcore_solver_solve_vectors(outcore_solver *solver,
                                                        const outcore_vectors *B,
                                                        outcore_vectors *X);

/** z = M^-1 r, for the preconditioner M. z may be r. */
OUTCORE_API outcore_status outcore_solver_precondition(outcore_solver *solver, const double *r,
                                                       double *z);

/** Stores K v, K^2 v, ..., K^steps v one after another in `powers`. K is A M^-1, M^-1 A or
 *  L^-1 A U^-1, as "side" says, where M includes any scaling; with neither, K is A. The vectors
 *  are complex if A is. */
OUTCORE_API outcore_status outcore_solver_powers(outcore_solver *solver, int64_t steps,
                                                 const double *v, double *powers);
/** The same from the single column of `v`, for as many steps as `powers` has columns. If that is
 * NULL, takes the solver's "steps" and keeps only the report. */
OUTCORE_API outcore_status outcore_solver_powers_vectors(outcore_solver *solver,
                                                         const outcore_vectors *v,
                                                         outcore_vectors *powers);

/** Saves the factors or the preconditioner as an HDF5 file, for the option "factors". */
OUTCORE_API outcore_status outcore_solver_write(outcore_solver *solver, const char *path);

#ifdef __cplusplus
}
#endif

#endif
