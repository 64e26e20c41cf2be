#include "lib/krylov/basis.h"

#include <cblas.h>
#include <float.h>
#include <lapacke.h>
#include <math.h>
#include <string.h>

/* Here epsilon a^2 is a tenth, so beyond it a pivot from inner products is only rounding error. */
#define RESOLVED_AMPLIFICATION 2e7

/* Six columns of a tile are several hundred KiB, which suits the disk. */
enum { WIDEST_MULTIVECTOR = 6 };

outcore_status oc_basis_init(oc_basis *b, oc_core *core, int64_t capacity, int64_t widest)
{
    *b = (oc_basis){.core = core, .capacity = capacity};
    OC_TRY(OC_NEW(core, b->range, capacity + 1));
    OC_TRY(OC_NEW(core, b->R, capacity * capacity));
    OC_TRY(OC_NEW(core, b->T, capacity * capacity));
    OC_TRY(OC_NEW(core, b->norm, capacity));
    OC_TRY(OC_NEW(core, b->amplification, capacity));
    OC_TRY(OC_NEW(core, b->coordinates, capacity * widest));
    OC_TRY(OC_NEW(core, b->G, capacity * widest));
    OC_TRY(OC_NEW(core, b->triangle, widest * widest));
    return OC_NEW(core, b->work, (capacity + 1) * oc_max(2 * widest, 2));
}

void oc_basis_empty(oc_basis *b)
{
    while (b->ranges > 0)
        oc_multivector_destroy(&b->range[--b->ranges].of);
    b->size = 0;
}

void oc_basis_clear(oc_basis *b)
{
    void *arrays[] = {b->range,       b->R, b->T,        b->norm, b->amplification,
                      b->coordinates, b->G, b->triangle, b->work};

    oc_basis_empty(b);
    for (size_t k = 0; b->core && k < sizeof arrays / sizeof *arrays; k++)
        oc_free(b->core, arrays[k]);
    *b = (oc_basis){0};
}

void oc_basis_restart(oc_basis *b, oc_multivector **first, double norm)
{
    oc_basis_empty(b);
    OC_ASSERT(!(*first)->is_complex); /* R and T are real */
    b->range[b->ranges++] = (oc_column_range){*first, 1};
    *first = NULL;
    b->size = 1;
    b->R[0] = b->norm[0] = norm;
    b->T[0] = 1 / norm;
    b->amplification[0] = 1;
}

/* A multivector takes its memory when its first column is made, and keeps it while the sweep
 * passes. So a long block is split into several, each still large enough to suit the disk. */
outcore_status oc_basis_sweep(oc_basis *b, oc_sweep sweep, oc_step *step)
{
    OC_ASSERT(b->size + sweep.steps <= b->capacity);
    b->fresh = b->fresh_ranges = 0;
    for (int64_t left = oc_ceil_div(sweep.steps, WIDEST_MULTIVECTOR); left > 0; left--) {
        int64_t width = (sweep.steps - b->fresh) / left;
        oc_multivector *V;

        OC_TRY(oc_multivector_like(sweep.start.of, width, OC_BASIS, &V));
        b->range[b->ranges++] = (oc_column_range){V, width};
        b->fresh_ranges++;
        b->size += width;
        for (int64_t j = 0; j < width; j++)
            step[b->fresh++].result = (oc_column){V, j};
    }
    sweep.step = step;
    return oc_pass_run_behind(&(oc_pass){.input = b->range,
                                         .inputs = b->ranges,
                                         .fresh = b->fresh,
                                         .G = b->G,
                                         .divisor = b->divisor},
                              sweep);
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

static void solve_with_R(const oc_basis *b, int64_t order, CBLAS_TRANSPOSE how, double *x)
{
    cblas_dtrsv(CblasColMajor, CblasUpper, how, CblasNonUnit, (int)order, b->R, (int)b->capacity, x,
                1);
}

/* Completes column k of R, known above its diagonal, and finds column k of T. A pivot is not
 * believed where it would amplify by more than `most`. */
static void finish_column(const oc_basis *b, int64_t k, double pivot, double most)
{
    double *r = b->R + k * b->capacity, *t = b->T + k * b->capacity, spread = b->norm[k];

    memset(t, 0, (size_t)b->capacity * sizeof *t);
    cblas_daxpy((int)k, -1, r, 1, t, 1);
    solve_with_R(b, k, CblasNoTrans, t);
    t[k] = 1;
    for (int64_t i = 0; i < k; i++)
        spread = hypot(spread, b->norm[i] * t[i]);
    r[k] = spread > 0 ? fmax(pivot, spread / most) : sqrt(DBL_MIN);
    b->amplification[k] = spread > 0 ? spread / r[k] : INFINITY;
    cblas_dscal((int)k + 1, 1 / r[k], t, 1);
}

/* Column k of R from its first `known` inner products in G: R' r = W' v. */
static double *project(const oc_basis *b, int64_t k, int64_t known, const double *g)
{
    double *r = b->R + k * b->capacity;

    memset(r, 0, (size_t)b->capacity * sizeof *r);
    memcpy(r, g, (size_t)known * sizeof *r);
    solve_with_R(b, known, CblasTrans, r);
    b->norm[k] = sqrt(g[k]);
    return r;
}

/* Takes the columns of G, whose length is `rows`, up to the first that is zero or not finite. */
static void extend_by_cholesky(oc_basis *b, int64_t rows)
{
    int64_t old = b->size - b->fresh, j = 0;

    for (; j < b->fresh && (j == 0 || b->norm[old + j - 1] > 0); j++) {
        const double *g = b->G + j * rows, *r;
        int64_t k = old + j;

        if (!isfinite(g[k]) || (j > 0 && g[k] < sqrt(DBL_MIN))) break;
        r = project(b, k, k, g);
        finish_column(b, k, sqrt(fmax(g[k] - cblas_ddot((int)k, r, 1, r, 1), 0)),
                      RESOLVED_AMPLIFICATION);
    }
    oc_basis_cut(b, j);
}

/* TSQR gave V = P S. With C = Q' V, the part of V outside Q has the triangle chol(I - Y' Y) S,
 * where Y = C S^-1. After the second pass Y is small, unless V has lost rank. */
static void extend_by_tsqr(const oc_basis *b)
{
    int s = (int)b->fresh, old = (int)b->size - s, ld = (int)b->capacity, rank;
    double *S = b->triangle, *Y = b->work, *D = Y + (int64_t)old * s;

    for (int64_t j = 0; j < s; j++) {
        memcpy(Y + j * old, project(b, old + j, old, b->G + j * b->size), (size_t)old * sizeof *Y);
        if (S[j * s + j] < 0) cblas_dscal(s - (int)j, -1, S + j * s + j, s);
    }
    cblas_dtrsm(CblasColMajor, CblasRight, CblasUpper, CblasNoTrans, CblasNonUnit, old, s, 1, S, s,
                Y, old);
    LAPACKE_dlaset_work(LAPACK_COL_MAJOR, 'A', s, s, 0, 1, D, s);
    cblas_dsyrk(CblasColMajor, CblasUpper, CblasTrans, s, old, -1, Y, old, 1, D, s);
    rank = LAPACKE_dpotrf_work(LAPACK_COL_MAJOR, 'U', s, D, s);
    for (int64_t j = 0; j < s; j++) {
        double *r = b->R + (old + j) * ld + old;
        bool lost = (rank > 0 && j >= rank - 1) || !isfinite(D[j * s + j]);
        if (!lost) {
            memcpy(r, S + j * s, (size_t)(j + 1) * sizeof *r);
            cblas_dtrmv(CblasColMajor, CblasUpper, CblasNoTrans, CblasNonUnit, (int)j + 1, D, s, r,
                        1);
        }
        finish_column(b, old + j, r[j], 1 / DBL_EPSILON);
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
                    .C = b->work,
                    .fresh = s,
                    .G = b->G,
                    .R = by_tsqr ? b->triangle : NULL,
                    .divisor = b->divisor};

    LAPACKE_dlacpy_work(LAPACK_COL_MAJOR, 'A', (int)b->size, (int)s, b->T + old * b->capacity,
                        (int)b->capacity, b->work, (int)b->size);
    OC_TRY(oc_pass_run(&pass));
    if (by_tsqr)
        extend_by_tsqr(b);
    else
        extend_by_cholesky(b, b->size);
    return OUTCORE_OK;
}

/* V = Q_old C + V' R_1 and V' = Q R_2 give V = Q ([C; 0] + R_2 R_1). */
static void compose_coordinates(const oc_basis *b, int64_t old)
{
    for (int64_t j = 0; j < b->size - old; j++) {
        double *c = b->coordinates + j * b->capacity;
        memcpy(b->work, c + old, (size_t)(j + 1) * sizeof *c);
        memset(c + old, 0, (size_t)(j + 1) * sizeof *c);
        cblas_dgemv(CblasColMajor, CblasNoTrans, (int)(old + j + 1), (int)j + 1, 1,
                    b->R + old * b->capacity, (int)b->capacity, b->work, 1, 1, c, 1);
    }
}

outcore_status oc_basis_orthogonalize(oc_basis *b, double tolerance)
{
    int64_t old = b->size - b->fresh, rank;

    b->rewritten = b->spans_all = false;
    extend_by_cholesky(b, b->size);
    if (b->size == old) return OUTCORE_OK;
    memcpy(b->coordinates, b->R + old * b->capacity,
           (size_t)((b->size - old) * b->capacity) * sizeof *b->R);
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

outcore_status oc_basis_combine(oc_basis *b, double *c, const oc_column_range *y, int64_t count,
                                oc_multivector *onto)
{
    int64_t columns = b->size + (onto != NULL);

    for (int64_t j = 0; j < count; j++) {
        solve_with_R(b, b->size, CblasNoTrans, c + j * b->capacity);
        memcpy(b->work + j * columns, c + j * b->capacity, (size_t)b->size * sizeof *c);
        if (onto) b->work[j * columns + b->size] = j == 0;
    }
    b->range[b->ranges] = (oc_column_range){onto, 1};
    return oc_pass_run(&(oc_pass){.input = b->range,
                                  .inputs = b->ranges + (onto != NULL),
                                  .output = y,
                                  .outputs = count,
                                  .C = b->work});
}
