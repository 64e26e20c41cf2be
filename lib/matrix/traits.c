/* traits.c: one pass over the rows. For a symmetric A, x' A y - y' A x is zero. With x and y taken
 * from a hash, it is otherwise about as large as A - A'. The imaginary part B of a Hermitian A is
 * skew, so x' B y + y' B x is zero. */
#include <float.h>

#include "lib/kernels/kernels.h"
#include "lib/matrix/shares.h"
#include "ooc/plan.h"

enum {
    SKEW,
    IMAGINARY_SKEW,
    IMAGINARY_SUM,
    SQUARES,
    ZEROS,
    NEGATIVES,
    FILLED,
    UNBALANCED,
    DOMINANT,
    WEAKLY_DOMINANT,
    SPANS,
    LOWER,
    UPPER,
    ON_DIAGONAL,
    OFF_DIAGONAL,
    SUMS
};

/* A diagonal entry is dominant if the others of its row add up to at most this share of it, and
 * weakly so up to the second, which lets the few positive entries of finite elements pass. */
#define DOMINANCE 0.998
#define WEAK_DOMINANCE 1.5

typedef struct {
    bool tests_symmetry;
    double unit; /* a power of two that keeps the squares in range */
    double sum[SUMS];
    double least, largest; /* sizes of rows */
    int64_t first_empty, longest;
} tally;

/* Two numbers in [-1, 1]. */
static void draw(int64_t i, double *x, double *y)
{
    uint64_t bits = oc_scramble((uint64_t)i + 1);

    *x = (double)(bits >> 32) * 0x1p-31 - 1;
    *y = (double)(uint32_t)bits * 0x1p-31 - 1;
}

/* Takes a unit that suits entries up to `largest`. */
static inline void rescale(tally *s, double largest)
{
    double unit = ldexp(1, -ilogb(largest)), shrink = unit / s->unit;

    for (int k = SKEW; k < SQUARES; k++)
        s->sum[k] *= shrink;
    s->sum[SQUARES] *= shrink * shrink;
    s->unit = unit;
}

OC_INLINE void add_skew(tally *s, int64_t i, oc_row row)
{
    double xi, yi, xj, yj;

    draw(i, &xi, &yi);
    for (int64_t p = 0; p < row.length; p++) {
        double a = row.column[p] == i ? 0 : creal(oc_row_value(row, p));
        double b = cimag(oc_row_value(row, p));

        if (fabs(a) * s->unit > 2) rescale(s, a);
        if (row.is_complex && fabs(b) * s->unit > 2) rescale(s, b);
        draw(row.column[p], &xj, &yj);
        a *= s->unit;
        s->sum[SKEW] += a * (xi * yj - xj * yi);
        s->sum[SQUARES] += a * a;
        if (!row.is_complex) continue;
        b *= s->unit;
        s->sum[IMAGINARY_SKEW] += b * (xi * yj - xj * yi);
        s->sum[IMAGINARY_SUM] += b * (xi * yj + xj * yi);
        s->sum[SQUARES] += b * b;
    }
}

/* A sum of m terms is rounded by at most m epsilon times its largest partial sum. */
OC_INLINE void add_row(tally *s, int64_t i, oc_row row)
{
    double size = oc_row_size(row), diagonal = 0, others = 0, lower = 0;
    double complex sum = 0;
    bool is_negative = false;

    if (size == 0) {
        s->first_empty = oc_min(s->first_empty, i);
        return;
    }
    for (int64_t p = 0; p < row.length; p++) {
        const double *a = oc_row_piece(row, p, 1).value;
        double magnitude = oc_modulus(a, oc_parts(row.is_complex));

        sum += oc_row_value(row, p);
        others += row.column[p] == i ? 0 : magnitude;
        if (row.column[p] < i) lower = others;
        if (row.column[p] != i) continue;
        diagonal = magnitude;
        is_negative = *a < 0;
    }
    s->longest = oc_max(s->longest, row.length);
    s->least = size < s->least ? size : s->least;
    s->largest = size > s->largest ? size : s->largest;
    s->sum[FILLED]++;
    s->sum[ZEROS] += diagonal == 0;
    s->sum[NEGATIVES] += is_negative;
    s->sum[DOMINANT] += others <= DOMINANCE * diagonal;
    s->sum[WEAKLY_DOMINANT] += others <= WEAK_DOMINANCE * diagonal;
    s->sum[ON_DIAGONAL] += diagonal;
    s->sum[OFF_DIAGONAL] += others;
    s->sum[LOWER] += lower / size;
    s->sum[UPPER] += (others - lower) / size;
    s->sum[SPANS] += (double)(row.column[row.length - 1] - row.column[0]);
    s->sum[UNBALANCED] +=
        fabs(creal(sum)) + fabs(cimag(sum)) > 2 * DBL_EPSILON * (double)row.length * size;
}

typedef struct {
    const oc_matrix *A;
    tally *of_chunk;
} survey;

/* Inlined, so that the field is a constant. */
OC_INLINE tally add_rows(tally s, oc_rows rows, bool is_complex)
{
    rows.is_complex = is_complex;
    for (int64_t r = 0; r < rows.count; r++) {
        oc_row row = oc_with_values(oc_rows_at(&rows, r));

        add_row(&s, rows.first + r, row);
        if (s.tests_symmetry) add_skew(&s, rows.first + r, row);
    }
    return s;
}

static outcore_status add_chunk(const oc_task *task)
{
    const survey *all = task->context;
    const oc_rows rows = oc_chunk_rows(&all->A->chunk[task->item], task->data[0], task->data[1]);
    tally *s = &all->of_chunk[task->item];

    *s = rows.is_complex ? add_rows(*s, rows, true) : add_rows(*s, rows, false);
    return OUTCORE_OK;
}

static void add_tally(tally *s, tally other)
{
    double largest = 1 / fmin(s->unit, other.unit);

    rescale(s, largest);
    rescale(&other, largest);
    for (int k = 0; k < SUMS; k++)
        s->sum[k] += other.sum[k];
    s->least = fmin(s->least, other.least);
    s->largest = fmax(s->largest, other.largest);
    s->first_empty = oc_min(s->first_empty, other.first_empty);
    s->longest = oc_max(s->longest, other.longest);
}

static outcore_status add_own_chunks(const oc_matrix *A, tally *s)
{
    survey all = {.A = A};
    oc_plan *plan;
    outcore_status status;

    OC_TRY(OC_NEW(A->core, all.of_chunk, A->chunks));
    status = oc_plan_create(A->core, &plan);
    for (int64_t c = 0; !status && c < A->chunks; c++) {
        const oc_chunk *chunk = &A->chunk[c];

        all.of_chunk[c] = *s;
        if (!chunk->entries) all.of_chunk[c].first_empty = chunk->first;
        if (!chunk->entries || !oc_holds_chunk(A, chunk)) continue;
        oc_plan_task(plan, add_chunk, &all, c);
        oc_plan_use(plan, chunk->pattern, OC_READ_LAST);
        oc_plan_use(plan, chunk->values, OC_READ_LAST);
    }
    if (!status) status = oc_plan_finish(&plan);
    for (int64_t c = 0; !status && c < A->chunks; c++)
        add_tally(s, all.of_chunk[c]);
    oc_free(A->core, all.of_chunk);
    return status;
}

static outcore_status join_ranks(const oc_matrix *A, tally *s)
{
    double largest = 1 / s->unit, inverse = 1 / fmax(s->least, DBL_MIN);

    OC_TRY(oc_ranks_max(A->core, &s->longest, 1));
    OC_TRY(oc_ranks_min(A->core, &s->first_empty, 1));
    OC_TRY(oc_ranks_largest(A->core, &s->largest));
    OC_TRY(oc_ranks_largest(A->core, &inverse));
    s->least = 1 / inverse;
    OC_TRY(oc_ranks_largest(A->core, &largest));
    rescale(s, largest);
    return oc_ranks_add(A->core, s->sum, SUMS);
}

/* Codes that assemble a_ij and a_ji apart leave them some hundred epsilon from each other. */
#define TOLERATED_SKEW 1e-12

static outcore_status find_traits(const oc_matrix *A, bool tests_symmetry, oc_traits *traits)
{
    tally s = {.tests_symmetry = tests_symmetry,
               .unit = 0x1p1000,
               .least = INFINITY,
               .first_empty = A->rows};

    OC_TRY(add_own_chunks(A, &s));
    OC_TRY(join_ranks(A, &s));

    double most = tests_symmetry ? TOLERATED_SKEW * sqrt(s.sum[SQUARES]) : -1;
    *traits = (oc_traits){.zeros = (int64_t)s.sum[ZEROS],
                          .negatives = (int64_t)s.sum[NEGATIVES],
                          .empty_rows = A->rows - (int64_t)s.sum[FILLED],
                          .first_empty_row = s.first_empty,
                          .dominant = (int64_t)s.sum[DOMINANT],
                          .weakly_dominant = (int64_t)s.sum[WEAKLY_DOMINANT],
                          .longest_row = s.longest,
                          .bandwidth = s.sum[SPANS] / (double)(2 * A->rows),
                          .lesser_triangle = fmin(s.sum[LOWER], s.sum[UPPER]) /
                                             fmax(s.sum[LOWER] + s.sum[UPPER], 1),
                          .off_diagonal = s.sum[OFF_DIAGONAL] / s.sum[ON_DIAGONAL],
                          .spread = s.largest / s.least,
                          .sums_vanish = s.sum[UNBALANCED] == 0,
                          .is_symmetric = hypot(s.sum[SKEW], s.sum[IMAGINARY_SKEW]) <= most,
                          .is_hermitian = hypot(s.sum[SKEW], s.sum[IMAGINARY_SUM]) <= most};
    return OUTCORE_OK;
}

outcore_status oc_matrix_traits(const oc_matrix *A, oc_traits *traits)
{
    return find_traits(A, true, traits);
}

outcore_status oc_matrix_row_traits(const oc_matrix *A, oc_traits *traits)
{
    return find_traits(A, false, traits);
}
