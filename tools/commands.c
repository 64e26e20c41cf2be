/* commands.c: what each command does. The job owns the objects, so any step may just return. */
#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "tools/user_files.h"

#define TRY(call)                                                                                  \
    do {                                                                                           \
        outcore_status tried = (call);                                                             \
        if (tried) return tried;                                                                   \
    } while (0)

enum { PIECE = 4096 }; /* rows that are copied at once */

/* ---- Inputs ---- */

static int64_t order_of(const job *j)
{
    int64_t rows;

    outcore_matrix_size(j->A, &rows, NULL, NULL);
    return rows;
}

static int64_t columns_of(const outcore_vectors *X)
{
    int64_t columns;

    outcore_vectors_size(X, NULL, &columns);
    return columns;
}

static bool has_complex_input(const job *j)
{
    return outcore_matrix_is_complex(j->A) || outcore_vectors_is_complex(j->in);
}

static outcore_status set_up_solver(job *j)
{
    return j->solver ? OUTCORE_OK : outcore_solver_create(j->A, j->options, &j->solver);
}

/* The solver may refuse a matrix of empty rows, and is asked before vectors of that length are
 * made. */
static outcore_status read_square_matrix(job *j)
{
    int64_t rows, columns, entries;

    TRY(outcore_matrix_read(j->ctx, j->operand[0], &j->A));
    outcore_matrix_size(j->A, &rows, &columns, &entries);
    if (rows == columns) return entries < rows / 2 ? set_up_solver(j) : OUTCORE_OK;
    return fail(j, OUTCORE_EINPUT,
                "%s: the matrix is %" PRId64 " by %" PRId64 ", but %s needs a square one",
                j->operand[0], rows, columns, j->command->name);
}

enum { ANY_COLUMNS = 0 };

static outcore_status read_vectors(job *j, const char *path, int64_t wanted, outcore_vectors **X)
{
    int64_t rows, columns;

    if (!strcmp(path, "-") && !strcmp(j->operand[0], "-"))
        return fail(j, OUTCORE_EINVAL, "standard input holds the matrix; give vectors in a file");
    TRY(outcore_vectors_read(j->ctx, path, X));
    outcore_vectors_size(*X, &rows, &columns);
    if (rows != order_of(j))
        return fail(j, OUTCORE_EINPUT, "%s has %" PRId64 " row%s, but the matrix has %" PRId64 "%s",
                    path, rows, rows == 1 ? "" : "s", order_of(j),
                    columns == order_of(j)    ? "; save each vector as a column"
                    : rows == order_of(j) + 1 ? "; if its first row is a heading, put # before it"
                                              : "");
    if (!columns) return fail(j, OUTCORE_EINPUT, "%s has no columns", path);
    if (wanted != ANY_COLUMNS && columns != wanted)
        return fail(j, OUTCORE_EINPUT, "%s has %" PRId64 " column%s, but needs %" PRId64, path,
                    columns, columns == 1 ? "" : "s", wanted);
    return OUTCORE_OK;
}

/* Zeros, which are complex if the matrix or the input is. */
static outcore_status make_result(job *j, int64_t columns, outcore_vectors **X)
{
    return outcore_vectors_create(j->ctx, order_of(j), columns,
                                  has_complex_input(j) ? OUTCORE_COMPLEX : 0, X);
}

/* Lets all ranks hear how calls ended that involve no other. */
static outcore_status agree(job *j, outcore_status status)
{
    return outcore_report_failure(j->ctx, status, outcore_context_message(j->ctx));
}

static outcore_status make_ones(job *j, outcore_vectors **X)
{
    double ones[PIECE];
    int64_t first, left;

    for (int k = 0; k < PIECE; k++)
        ones[k] = 1;
    TRY(outcore_vectors_create(j->ctx, order_of(j), 1, 0, X));
    outcore_status status = OUTCORE_OK;
    for (outcore_vectors_share(*X, &first, &left); !status && left > 0;
         first += PIECE, left -= PIECE)
        status = outcore_vectors_set(*X, 0, first, left < PIECE ? left : PIECE, ones);
    return agree(j, status);
}

static outcore_status make_row_sums(job *j, outcore_vectors **b)
{
    outcore_vectors *ones = NULL;
    outcore_status status = make_ones(j, &ones);

    if (!status) status = make_result(j, 1, b);
    if (!status)
        status = j->given[TRANSPOSE] ? outcore_matrix_multiply_transposed(j->A, ones, *b)
                                     : outcore_matrix_multiply(j->A, ones, *b);
    outcore_vectors_destroy(&ones);
    return status;
}

static outcore_status find_rhs(job *j)
{
    if (j->given[RHS]) return read_vectors(j, j->given[RHS], ANY_COLUMNS, &j->in);
    TRY(outcore_matrix_rhs(j->A, &j->in));
    j->has_own_rhs = j->in != NULL;
    return j->in ? OUTCORE_OK : make_row_sums(j, &j->in);
}

static outcore_status copy_real_parts(const outcore_vectors *from, int64_t column,
                                      outcore_vectors *to)
{
    double real[PIECE], pair[2 * PIECE] = {0};
    int64_t first, left;

    for (outcore_vectors_share(from, &first, &left); left > 0; first += PIECE, left -= PIECE) {
        int64_t count = left < PIECE ? left : PIECE;

        TRY(outcore_vectors_get(from, column, first, count, real));
        for (int64_t k = 0; k < count; k++)
            pair[2 * k] = real[k];
        TRY(outcore_vectors_set(to, column, first, count, pair));
    }
    return OUTCORE_OK;
}

/* A real guess for a complex system is made complex. */
static outcore_status read_guess(job *j, const char *path)
{
    TRY(read_vectors(j, path, columns_of(j->in), &j->out));
    if (!has_complex_input(j) || outcore_vectors_is_complex(j->out)) return OUTCORE_OK;

    outcore_vectors *real = j->out;
    outcore_status status = make_result(j, columns_of(real), &j->out);
    for (int64_t k = 0; !status && k < columns_of(real); k++)
        status = agree(j, copy_real_parts(real, k, j->out));
    outcore_vectors_destroy(&real);
    return status;
}

/* ---- Outputs ---- */

/* The first rank writes the files, so it judges them. */
static outcore_status protect_files(job *j)
{
    char message[sizeof j->message] = "";
    outcore_status status = OUTCORE_OK;

    if (j->speaks) status = check_overwrites(j, OUTPUT, message, sizeof message);
    if (j->speaks && !status) status = check_overwrites(j, CHECKPOINT, message, sizeof message);
    return outcore_report_failure(j->ctx, status, message);
}

/* Finds a mistake in an output's name before the work, rather than after it. */
static outcore_status check_output(job *j)
{
    const char *path = j->given[OUTPUT];

    TRY(protect_files(j));
    if (!path) return OUTCORE_OK;
    if (j->command->id == FACTOR && !strcasestr(path, ".h5") && !strcasestr(path, ".hdf5"))
        return fail(j, OUTCORE_EINVAL, "%s: factors need an HDF5 file, ending in .h5", path);
    return outcore_file_check_output(j->ctx, path);
}

static void release_inputs(job *j)
{
    outcore_solver_destroy(&j->solver);
    outcore_matrix_destroy(&j->A);
    outcore_vectors_destroy(&j->in);
}

void release_objects(job *j)
{
    release_inputs(j);
    outcore_vectors_destroy(&j->out);
}

/* Writes the result of a computation that ended with `outcome`, if it has one. */
static outcore_status write_vectors(job *j, outcore_status outcome)
{
    if (!has_result(j, outcome) || !j->given[OUTPUT] || j->given[DRY_RUN]) return outcome;
    release_inputs(j);
    TRY(outcore_vectors_write(j->out, j->given[OUTPUT]));
    return outcome;
}

/* ---- The commands ---- */

outcore_status run_solve(job *j)
{
    const char *start = j->given[START];

    TRY(check_output(j));
    TRY(read_square_matrix(j));
    TRY(find_rhs(j));
    TRY(start ? read_guess(j, start) : make_result(j, columns_of(j->in), &j->out));
    TRY(set_up_solver(j));
    return write_vectors(j, solve_watched(j));
}

outcore_status run_factor(job *j)
{
    TRY(check_output(j));
    TRY(read_square_matrix(j));
    TRY(set_up_solver(j));
    return j->given[DRY_RUN] ? OUTCORE_OK : outcore_solver_write(j->solver, j->given[OUTPUT]);
}

outcore_status run_powers(job *j)
{
    const char *start = j->given[START];
    int64_t steps = (int64_t)strtod(j->given[STEPS], NULL); /* the library has checked it */

    TRY(check_output(j));
    TRY(read_square_matrix(j));
    TRY(start ? read_vectors(j, start, 1, &j->in) : make_ones(j, &j->in));
    if (j->given[OUTPUT]) TRY(make_result(j, steps, &j->out));
    TRY(set_up_solver(j));
    return write_vectors(j, outcore_solver_powers_vectors(j->solver, j->in, j->out));
}

outcore_status run_convert(job *j)
{
    j->given[OUTPUT] = j->operand[1]; /* for the summary */
    return outcore_file_convert(j->ctx, j->operand[0], j->given[OUTPUT]);
}

outcore_status run_generate(job *j)
{
    char *rest;

    errno = 0;
    int64_t side = strtoll(j->operand[1], &rest, 10);
    if (errno || *rest || side < 1)
        return fail(j, OUTCORE_EINVAL, "SIZE is '%s'; need a whole number of at least 1",
                    j->operand[1]);
    TRY(check_output(j));
    TRY(outcore_matrix_generate(j->ctx, j->operand[0], side, &j->A));
    return outcore_matrix_write(j->A, j->given[OUTPUT]);
}
