#include "lib/krylov/basis.h"

#include <float.h>
#include <math.h>

/* Here epsilon a^2 is a tenth, so beyond it a pivot from inner products is only rounding error. */
#define RESOLVED_AMPLIFICATION 2e7

/* Six columns of a tile are several hundred KiB, which suits the disk. */
enum { WIDEST_MULTIVECTOR = 6 };

outcore_status oc_basis_init(oc_basis *b, oc_core *core, int64_t capacity, int64_t widest,
                             bool is_complex)
{
    *b = (oc_basis){.core = core, .capacity = capacity};
    OC_TRY(OC_NEW(core, b->range, capacity + 1));
    OC_TRY(oc_small_create(core, capacity, capacity, is_complex, &b->R));
    OC_TRY(oc_small_create(core, capacity, capacity, is_complex, &b->T));
    OC_TRY(OC_NEW(core, b->norm, capacity));
    OC_TRY(OC_NEW(core, b->amplification, capacity));
    OC_TRY(oc_small_create(core, capacity, widest, is_complex, &b->coordinates));
    OC_TRY(oc_small_create(core, capacity, widest, is_complex, &b->G));
    OC_TRY(oc_small_create(core, widest, widest, is_complex, &b->triangle));
    return oc_small_create(core, capacity + 1, oc_max(2 * widest, 2), is_complex, &b->work);
}

void oc_basis_empty(oc_basis *b)
{
    while (b->ranges > 0)
        oc_multivector_destroy(&b->range[--b->ranges].of);
    b->size = 0;
}

void oc_basis_clear(oc_basis *b)
{
    void *arrays[] = {b->range,          b->R.at, b->T.at,        b->norm,   b->amplification,
                      b->coordinates.at, b->G.at, b->triangle.at, b->work.at};

    oc_basis_empty(b);
    for (size_t k = 0; b->core && k < sizeof arrays / sizeof *arrays; k++)
        oc_free(b->core, arrays[k]);
    *b = (oc_basis){0};
}

void oc_basis_restart(oc_basis *b, oc_multivector **first, double norm)
{
    oc_basis_empty(b);
    OC_ASSERT((*first)->is_complex == b->R.is_complex);
    b->range[b->ranges++] = (oc_column_range){*first, 1};
    *first = NULL;
    b->size = 1;
    b->norm[0] = norm;
    oc_set_entry(b->R, 0, 0, norm);
    oc_set_entry(b->T, 0, 0, 1 / norm);
    b->amplification[0] = 1;
}

/* A multivector takes its memory when its first column is made, and keeps it while the sweep
 * passes. So a long block is split into several, each still large enough to suit the disk. */
outcore_status oc_basis_request(oc_basis *b, oc_sweep sweep, oc_request *request)
{
    OC_ASSERT(b->size + sweep.steps <= b->capacity);
    b->fresh = b->fresh_ranges = 0;
    for (int64_t left = oc_ceil_div(sweep.steps, WIDEST_MULTIVECTOR); left > 0; left--) {
        int64_t width = (sweep.steps - b->fresh) / left;
        oc_multivector *V;

        OC_TRY((b->is_single ? oc_single_multivector_like
                             : oc_multivector_like)(sweep.start.of, width, OC_BASIS, &V));
        b->range[b->ranges++] = (oc_column_range){V, width};
        b->fresh_ranges++;
        b->size += width;
        for (int64_t j = 0; j < width; j++)
            sweep.step[b->fresh++].result = (oc_column){V, j};
    }
    b->pass = (oc_pass){.input = b->range,
                        .inputs = b->ranges,
                        .fresh = b->fresh,
                        .G = b->G.at,
                        .divisor = b->divisor,
                        .behind = &sweep.step[sweep.steps - 1]};
    *request = (oc_request){.sweep = {sweep}, .sweeps = 1, .pass = &b->pass, .passes = 1};
    return OUTCORE_OK;
}

void oc_basis_cut(oc_basis *b, int64_t columns)
{
    for (; b->fresh > columns; b->fresh--, b->size--)
        if (--b->range[b->ranges - 1].count == 0) {
            oc_multivector_destroy(&b->range[--b->ranges].of);
            b->fresh_ranges--;
        }
}

/* ---- Extending R and T ---- */

/* Completes column k of R, known above its diagonal, and finds column k of T. A pivot is not
 * believed where it would amplify by more than `most`. */
static void finish_column(const oc_basis *b, int64_t k, double pivot, double most)
{
    const oc_small t = oc_small_zero(oc_from(b->T, 0, k), b->capacity);
    double spread = b->norm[k];

    oc_small_copy(t, oc_from(b->R, 0, k), k, 1);
    oc_small_scale(t, k, -1);
    oc_triangle_solve(b->R, k, t);
    oc_set_entry(t, k, 0, 1);
    for (int64_t i = 0; i < k; i++)
        spread = hypot(spread, b->norm[i] * oc_size_of_entry(t, i, 0));
    pivot = spread > 0 ? fmax(pivot, spread / most) : sqrt(DBL_MIN);
    oc_set_entry(b->R, k, k, pivot);
    b->amplification[k] = spread > 0 ? spread / pivot : INFINITY;
    oc_small_scale(t, k + 1, 1 / pivot);
}

/* Column k of R from its first `known` inner products in g: R' r = W' v. */
static oc_small project(const oc_basis *b, int64_t k, int64_t known, oc_small g)
{
    const oc_small r = oc_small_zero(oc_from(b->R, 0, k), b->capacity);

    oc_small_copy(r, g, known, 1);
    oc_triangle_solve_adjoint(b->R, known, r);
    b->norm[k] = sqrt(creal(oc_entry(g, k, 0)));
    return r;
}

/* Takes the columns of G up to the first that is zero or not finite. */
static void extend_by_cholesky(oc_basis *b)
{
    const oc_small G = oc_with_rows(b->G, b->size);
    int64_t old = b->size - b->fresh, j = 0;

    for (; j < b->fresh && (j == 0 || b->norm[old + j - 1] > 0); j++) {
        int64_t k = old + j;
        double squares = creal(oc_entry(G, k, j));

        if (!isfinite(squares) || (j > 0 && squares < sqrt(DBL_MIN))) break;
        squares -= oc_small_squares(project(b, k, k, oc_from(G, 0, j)), k);
        finish_column(b, k, sqrt(fmax(squares, 0)), RESOLVED_AMPLIFICATION);
    }
    oc_basis_cut(b, j);
}

/* TSQR gave V = P S. With C = Q' V, the part of V outside Q has the triangle chol(I - Y' Y) S,
 * where Y = C S^-1. After the second pass Y is small, unless V has lost rank. */
static void extend_by_tsqr(const oc_basis *b)
{
    const int64_t s = b->fresh, old = b->size - s;
    const oc_small G = oc_with_rows(b->G, b->size), S = oc_with_rows(b->triangle, s);
    const oc_small Y = oc_with_rows(b->work, old), D = oc_with_rows(oc_from(Y, 0, s), s);
    int64_t rank;

    for (int64_t j = 0; j < s; j++) {
        bool is_negative = creal(oc_entry(S, j, j)) < 0;

        oc_small_copy(oc_from(Y, 0, j), project(b, old + j, old, oc_from(G, 0, j)), old, 1);
        for (int64_t k = j; is_negative && k < s; k++)
            oc_set_entry(S, j, k, -oc_entry(S, j, k));
    }
    oc_triangle_divide(S, s, Y, old);
    rank = oc_complement_triangle(D, s, Y, old);
    for (int64_t j = 0; j < s; j++) {
        const oc_small r = oc_from(b->R, old, old + j);

        if (j < rank && isfinite(creal(oc_entry(D, j, j)))) {
            oc_small_copy(r, oc_from(S, 0, j), j + 1, 1);
            oc_triangle_multiply(D, j + 1, r);
        }
        finish_column(b, old + j, creal(oc_entry(r, j, 0)), 1 / DBL_EPSILON);
    }
}

static int64_t leading_within(const oc_basis *b, double most)
{
    int64_t old = b->size - b->fresh, j = 0;

    while (j < b->fresh && b->amplification[old + j] <= most)
        j++;
    return j;
}

/* V <- W T, which to first order is its orthogonalized form, and the inner products of that. */
static outcore_status rewrite(oc_basis *b)
{
    int64_t s = b->fresh, old = b->size - s;
    bool by_tsqr = leading_within(b, RESOLVED_AMPLIFICATION / 2) < s;
    oc_pass pass = {.input = b->range,
                    .inputs = b->ranges,
                    .output = b->range + b->ranges - b->fresh_ranges,
                    .outputs = b->fresh_ranges,
                    .C = b->work.at,
                    .fresh = s,
                    .G = b->G.at,
                    .R = by_tsqr ? b->triangle.at : NULL,
                    .divisor = b->divisor};

    oc_small_copy(oc_with_rows(b->work, b->size), oc_from(b->T, 0, old), b->size, s);
    OC_TRY(oc_pass_run(&pass));
    if (by_tsqr)
        extend_by_tsqr(b);
    else
        extend_by_cholesky(b);
    return OUTCORE_OK;
}

/* V = Q_old C + V' R_1 and V' = Q R_2 give V = Q ([C; 0] + R_2 R_1). */
static void compose_coordinates(const oc_basis *b, int64_t old)
{
    for (int64_t j = 0; j < b->size - old; j++) {
        const oc_small c = oc_from(b->coordinates, 0, j);

        oc_small_copy(b->work, oc_from(c, old, 0), j + 1, 1);
        oc_small_zero(oc_from(c, old, 0), j + 1);
        oc_small_add_product(c, oc_from(b->R, 0, old), old + j + 1, j + 1, b->work);
    }
}

outcore_status oc_basis_orthogonalize(oc_basis *b, double tolerance)
{
    int64_t old = b->size - b->fresh, rank;

    b->rewritten = b->spans_all = false;
    extend_by_cholesky(b);
    if (b->size == old) return OUTCORE_OK;
    oc_small_copy(b->coordinates, oc_from(b->R, 0, old), b->capacity, b->size - old);
    if (leading_within(b, tolerance) == b->size - old) return OUTCORE_OK;

    OC_TRY(rewrite(b));
    if (b->size == old) return OUTCORE_OK;
    rank = leading_within(b, OC_TOLERABLE_AMPLIFICATION);
    b->rewritten = true;
    b->spans_all = rank == 0;
    oc_basis_cut(b, oc_max(rank, 1));
    compose_coordinates(b, old);
    return OUTCORE_OK;
}

outcore_status oc_basis_combine(oc_basis *b, oc_small c, const oc_column_range *y, int64_t count,
                                oc_multivector *onto)
{
    const oc_small C = oc_with_rows(b->work, b->size + (onto != NULL));

    for (int64_t j = 0; j < count; j++) {
        oc_triangle_solve(b->R, b->size, oc_from(c, 0, j));
        if (onto) oc_set_entry(C, b->size, j, j == 0);
    }
    oc_small_copy(C, c, b->size, count);
    b->range[b->ranges] = (oc_column_range){onto, 1};
    return oc_pass_run(&(oc_pass){.input = b->range,
                                  .inputs = b->ranges + (onto != NULL),
                                  .output = y,
                                  .outputs = count,
                                  .C = C.at});
}
