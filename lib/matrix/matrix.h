/* matrix.h: a sparse matrix as chunks of consecutive rows, each chunk a pair of blocks. */
#ifndef OC_MATRIX_H
#define OC_MATRIX_H

#include <complex.h>
#include <math.h>

#include "ooc/ranks.h"

/* Rows first, ..., first + count - 1 in CSR form. Row first + r has the entries from start[r] up to
 * start[r + 1]. In a matrix, a row's columns ascend and are distinct. A complex value is a pair of
 * doubles, so what reads only the pattern need not know the field. */
typedef struct {
    int64_t first, count;
    const int64_t *start;
    const int64_t *column;
    const double *value; /* NULL when only the pattern was asked for */
    bool is_complex;
} oc_rows;

/* Keeps sizes in bytes far from overflow. It also bounds the entries of a dense array. */
#define OC_MOST_ROWS ((int64_t)1 << 52)

/* A chunk ends before it would pass either limit, unless a single row is longer. */
enum { OC_CHUNK_ROWS = 32768, OC_CHUNK_ENTRIES = 65536 };

typedef struct {
    int64_t first, count, entries;
    oc_block *pattern; /* int64_t start[count + 1] from 0, then int64_t column[entries] */
    oc_block *values;  /* value[entries], in the field of the matrix */
    bool is_complex;
} oc_chunk;

typedef struct {
    oc_core *core;
    int64_t rows, columns, entries;
    int64_t chunks, chunk_capacity;
    oc_chunk *chunk;
    oc_interval own; /* the rows that this rank holds: all, until it is joined (shares.h) */
    bool joined;
    bool is_complex;
} oc_matrix;

/* How many reals make one number. */
static inline int oc_parts(bool is_complex)
{
    return is_complex ? 2 : 1;
}

static inline int oc_parts_of(const oc_matrix *A)
{
    return oc_parts(A->is_complex);
}

static inline double complex oc_get_number(const double *x, int64_t k, bool is_complex)
{
    return is_complex ? __builtin_complex(x[2 * k], x[2 * k + 1]) : x[k];
}

/* A real array takes the real part. */
static inline void oc_set_number(double *x, int64_t k, bool is_complex, double complex z)
{
    x[k << is_complex] = creal(z);
    if (is_complex) x[2 * k + 1] = cimag(z);
}

/* The magnitude of the number at x. hypot() is slow, and needed only near the ends of the range. */
static inline double oc_modulus(const double *x, int parts)
{
    double squares;

    if (parts == 1) return fabs(*x);
    squares = x[0] * x[0] + x[1] * x[1];
    return isnormal(squares) ? sqrt(squares) : hypot(x[0], x[1]);
}

/* Spreads the bits of a number; the multiplier is 2^64 over the golden ratio. Saved preconditioners
 * and checkpoints hold sums of these. */
static inline uint64_t oc_scramble(uint64_t x)
{
    x *= UINT64_C(0x9e3779b97f4a7c15);
    x = (x ^ x >> 32) * UINT64_C(0x9e3779b97f4a7c15);
    return x ^ x >> 32;
}

typedef enum { OC_PATTERN, OC_PATTERN_AND_VALUES } oc_content;

void oc_matrix_destroy(oc_matrix **A);
void oc_chunk_destroy(oc_chunk *chunk);

/* The memory in which every streamed algorithm on so many rows must work. */
static inline int64_t oc_budget_floor(int64_t rows)
{
    return 32 * OC_MIB + 16 * rows;
}

/* A row is in memory whole, in several copies and with all that it refers to. So one that overfills
 * a chunk adds so many bytes for each entry. */
enum { OC_LONG_ROW_BYTES = 96 };

static inline int64_t oc_budget_with_row(int64_t rows, int64_t length)
{
    return oc_budget_floor(rows) + (length > OC_CHUNK_ENTRIES ? OC_LONG_ROW_BYTES * length : 0);
}

/* The index of the chunk that holds `row`. */
int64_t oc_matrix_find(const oc_matrix *A, int64_t row);

/* The rows of a chunk, given the data of its blocks; `values` may be NULL. */
oc_rows oc_chunk_rows(const oc_chunk *chunk, const void *pattern, const void *values);

/* Holds a chunk in memory until it is released. */
outcore_status oc_chunk_fetch(const oc_chunk *chunk, oc_content content, oc_rows *rows);
void oc_chunk_release(const oc_chunk *chunk, oc_content content, oc_outlook outlook);
/* Starts reading the `count` chunks after chunk c. */
void oc_matrix_prefetch(const oc_matrix *A, int64_t c, int64_t count, oc_content content);

/* Shows the chunks to `visit` in order, reading ahead. The visitor may use the core. */
typedef outcore_status oc_rows_visitor(void *context, const oc_rows *rows);
outcore_status oc_matrix_scan(const oc_matrix *A, oc_content content, oc_rows_visitor *visit,
                              void *context);

/* The same for some of the rows, such as A->own. rows->start need not begin at 0, and chunks
 * without entries are passed over. */
outcore_status oc_matrix_scan_rows(const oc_matrix *A, oc_interval wanted, oc_content content,
                                   oc_rows_visitor *visit, void *context);

/* The same for A->own, with no chunk passed over. */
outcore_status oc_matrix_scan_own(const oc_matrix *A, oc_content content, oc_rows_visitor *visit,
                                  void *context);

/* Hashes of the shape, the field and the places of the entries, and of those with the values. They
 * do not depend on chunks or ranks. Collective. */
outcore_status oc_matrix_fingerprint(const oc_matrix *A, uint64_t *pattern, uint64_t *values);

/* What decides which methods suit a square matrix. A row's size is its largest magnitude, and
 * a row of size zero is empty. */
typedef struct {
    int64_t zeros, negatives; /* on the diagonal, by its real part, in rows that are not empty */
    int64_t empty_rows, first_empty_row;
    int64_t dominant, weakly_dominant; /* rows whose diagonal is; traits.c has the margins */
    int64_t longest_row;
    double bandwidth;       /* half the distance between a row's first and last entry, on average */
    double lesser_triangle; /* its share of the magnitudes off the diagonal, with the rows on one
                               scale */
    double off_diagonal;    /* the sum of the magnitudes there, over that on the diagonal */
    double spread;          /* the largest size of those rows over the least */
    bool sums_vanish;       /* A times ones is zero but for rounding, so A is singular */

    /* To about 12 digits of the entries off the diagonal. For a real A the two are one. */
    bool is_symmetric, is_hermitian;
} oc_traits;

/* Each is one pass. The second is quicker, and leaves out symmetry. Collective. */
outcore_status oc_matrix_traits(const oc_matrix *A, oc_traits *traits);
outcore_status oc_matrix_row_traits(const oc_matrix *A, oc_traits *traits);

/* Random access to rows. It is cheap for rows in ascending order, and for rows near recent ones.
 * Start with {.matrix, .content} and the rest zero. */
typedef struct {
    const oc_matrix *matrix;
    oc_content content;
    const oc_chunk *held;
    oc_rows rows;
} oc_cursor;

typedef struct {
    int64_t length;
    const int64_t *column;
    const double *value;
    bool is_complex;
} oc_row;

/* Those of the rows that are wanted, of which there must be some. */
static inline oc_rows oc_rows_within(oc_rows rows, oc_interval wanted)
{
    wanted = oc_overlap(wanted, (oc_interval){rows.first, rows.first + rows.count});
    return (oc_rows){wanted.first, oc_length(wanted), rows.start + (wanted.first - rows.first),
                     rows.column,  rows.value,        rows.is_complex};
}

/* The column of entry p, where 32 bits are known to hold it. */
static inline int32_t oc_column_at(const oc_rows *rows, int64_t p)
{
    return (int32_t)rows->column[p];
}

/* Tells analysers of a row that was fetched with its values. */
static inline oc_row oc_with_values(oc_row row)
{
    if (!row.value) __builtin_unreachable();
    return row;
}

/* Row rows->first + r. */
static inline oc_row oc_rows_at(const oc_rows *rows, int64_t r)
{
    int64_t p = rows->start[r];

    return (oc_row){rows->start[r + 1] - p, rows->column + p,
                    rows->value ? rows->value + p * oc_parts(rows->is_complex) : NULL,
                    rows->is_complex};
}

/* So many of a row's entries, from the p-th on. */
static inline oc_row oc_row_piece(oc_row row, int64_t p, int64_t length)
{
    return (oc_row){length, row.column + p, row.value + p * oc_parts(row.is_complex),
                    row.is_complex};
}

static inline double complex oc_row_value(oc_row row, int64_t p)
{
    return oc_get_number(oc_with_values(row).value, p, row.is_complex);
}

/* The largest magnitude of a real or an imaginary part. */
static inline double oc_row_size(oc_row row)
{
    const double *value = oc_with_values(row).value;
    double size = 0;

    for (int64_t p = 0; p < row.length * oc_parts(row.is_complex); p++)
        size = fabs(value[p]) > size ? fabs(value[p]) : size;
    return size;
}

/* The entry in column j, or zero. */
double complex oc_row_entry(oc_row row, int64_t j);

/* The row is valid until the cursor moves or closes. */
outcore_status oc_cursor_row(oc_cursor *cursor, int64_t row, oc_row *out);
void oc_cursor_close(oc_cursor *cursor);

#endif
