/* symmetric.inc: Cholesky's factorization of a tile, and L D L' with rook pivoting. */

/* A triangle is updated as a whole square from this order down. */
enum { SMALL_TRIANGLE = 48 };

static oc_transposition mirror_of(oc_pivots P)
{
    return P.is_hermitian ? OC_ADJOINT : OC_TRANSPOSED;
}

/* C -= A B' */
static void subtract_outer(oc_pivots P, oc_view C, oc_view A, oc_view B)
{
    if (is_small(C, A.columns, SMALL_PRODUCT))
        subtract_small_product(C, A, B, mirror_of(P));
    else
        GEMM(CblasColMajor, CblasNoTrans, for_blas(mirror_of(P)), C.rows, C.columns, A.columns,
             FOR_BLAS(-1), A.a, (int)A.stride, B.a, (int)B.stride, FOR_BLAS(1), C.a, (int)C.stride);
}

/* ---- Cholesky ---- */

static int32_t cholesky_factor_small(oc_view A)
{
    for (int32_t j = 0; j < A.columns; j++) {
        scalar *a = column_of(A, j) + j;

        for (int32_t k = 0; k < j; k++)
            subtract_multiple(A.rows - j, entry_of(A, OC_ADJOINT, k, j), column_of(A, k) + j, a);
        if (!(creal(*a) > 0)) return OC_NOT_DEFINITE;
        *a = sqrt(creal(*a));
        divide(A.rows - j - 1, *a, a + 1);
    }
    return 0;
}

static int32_t cholesky_factor(oc_pivots P, oc_pivot_floor floor, void *work)
{
    (void)floor;
    (void)work;
    if (P.tile.rows <= 2 * TINY) return cholesky_factor_small(P.tile);
    return OC_LAPACK(potrf_work)(LAPACK_COL_MAJOR, 'L', P.tile.rows, P.tile.a, (int)P.tile.stride)
               ? OC_NOT_DEFINITE
               : 0;
}

static void cholesky_solve_from_right(oc_pivots P, oc_view B)
{
    solve_from_right(P.tile, CblasNonUnit, mirror_of(P), B);
}

static void cholesky_update(oc_pivots P, oc_view C, oc_view L, oc_view M, void *work)
{
    (void)work;
    if (L.a == M.a && !is_small(C, L.columns, SMALL_PRODUCT))
        HERK(CblasColMajor, CblasLower, CblasNoTrans, C.rows, L.columns, -1, L.a, (int)L.stride, 1,
             C.a, (int)C.stride);
    else
        subtract_outer(P, C, L, M);
}

static void cholesky_solve(oc_pivots P, oc_factor_use which, oc_view B)
{
    solve_triangle(P.tile, CblasLower, CblasNonUnit, which == OC_WITH_L ? OC_AS_IS : OC_ADJOINT, B);
}

static void cholesky_tally(oc_pivots P, oc_pivot_tally *tally)
{
    for (int32_t k = 0; k < P.tile.rows; k++) {
        double root = creal(column_of(P.tile, k)[k]);

        tally_pivot(tally, root * root, false);
    }
}

/* ---- The blocks of D ---- */

/* A block of order 1 has only its first entry. */
typedef struct {
    int32_t order;
    scalar first, below, above, second;
} pivot_block;

static pivot_block block_at(oc_pivots P, int32_t k)
{
    const scalar *a = column_of(P.tile, k) + k, *next = a + P.tile.stride;

    if (k + 1 == P.tile.rows || *next == 0) return (pivot_block){1, .first = *a};
    return (pivot_block){2, *a, *next, P.is_hermitian ? CONJUGATE(*next) : *next, next[1]};
}

/* The determinant over `below`, which rook pivoting makes the largest entry. */
static scalar cofactor_of(pivot_block d)
{
    return d.first / d.below * d.second - d.above;
}

static pivot_block inverse_of(pivot_block d)
{
    if (d.order == 1) return (pivot_block){1, .first = 1 / d.first};

    scalar c = cofactor_of(d);
    return (pivot_block){2, d.second / d.below / c, -1 / c, -d.above / d.below / c,
                         d.first / d.below / c};
}

/* to = from D, or from D^-1. They may be the same. */
static void scale_columns(oc_pivots P, bool divides, oc_view from, oc_view to)
{
    for (int32_t k = 0; k < from.columns;) {
        pivot_block d = divides ? inverse_of(block_at(P, k)) : block_at(P, k);
        const scalar *x = column_of(from, k), *y = x + from.stride;
        scalar *u = column_of(to, k), *v = u + to.stride;

        if (d.order == 1) {
#pragma omp simd
            for (int32_t i = 0; i < from.rows; i++)
                u[i] = times(x[i], d.first);
        } else {
#pragma omp simd
            for (int32_t i = 0; i < from.rows; i++) {
                scalar left = x[i], right = y[i];
                u[i] = times(left, d.first) + times(right, d.below);
                v[i] = times(left, d.above) + times(right, d.second);
            }
        }
        k += d.order;
    }
}

/* B <- D^-1 B */
static void divide_rows(oc_pivots P, oc_view B)
{
    for (int32_t k = 0; k < B.rows;) {
        pivot_block d = inverse_of(block_at(P, k));

        for (int32_t j = 0; j < B.columns; j++) {
            scalar *b = column_of(B, j) + k, upper = b[0], lower = d.order == 2 ? b[1] : 0;

            b[0] = times(d.first, upper) + times(d.above, lower);
            if (d.order == 2) b[1] = times(d.below, upper) + times(d.second, lower);
        }
        k += d.order;
    }
}

/* ---- L D L' ---- */

/* LAPACK's search for a pivot may leave the tile if it meets a NaN. */
static bool is_finite(oc_view A)
{
    real zero = 0;

    for (int32_t j = 0; j < A.columns; j++) {
        const real *a = (const real *)(column_of(A, j) + j);
#pragma omp simd reduction(+ : zero)
        for (int32_t k = 0; k < (A.rows - j) * OC_PARTS; k++)
            zero += 0 * a[k];
    }
    return zero == 0;
}

/* Rook pivoting bounds L, so a pivot that is raised afterwards changes A just as little. */
static int32_t raise_pivots(oc_pivots P, oc_pivot_floor floor)
{
    int32_t raised = 0;

    for (int32_t k = 0; k < P.tile.rows;) {
        pivot_block d = block_at(P, k);

        if (fabs(d.order == 1 ? d.first : d.below) < floor.below) {
            for (int32_t j = k; j < k + d.order; j++, raised++)
                column_of(P.tile, j)[j] = (real)floor.raised;
            if (d.order == 2) column_of(P.tile, k + 1)[k] = 0;
        }
        k += d.order;
    }
    return raised;
}

static int32_t ldlt_factor(oc_pivots P, oc_pivot_floor floor, void *work)
{
    int32_t n = P.tile.rows;
    scalar *below = work;

    if (!is_finite(P.tile)) {
        for (int32_t k = 0; k < n; k++)
            P.swap[k] = k;
        return 0;
    }
    (void)(P.is_hermitian ? HETRF : OC_LAPACK(sytrf_rk_work))(
        LAPACK_COL_MAJOR, 'L', n, P.tile.a, (int)P.tile.stride, below, P.swap, below + n,
        n * (OC_PANEL_COLUMNS - 1));
    for (int32_t k = 0; k < n; k++) {
        P.swap[k] = (P.swap[k] < 0 ? -P.swap[k] : P.swap[k]) - 1;
        if (k + 1 < n) column_of(P.tile, k + 1)[k] = below[k];
    }
    return raise_pivots(P, floor);
}

static void ldlt_solve_from_right(oc_pivots P, oc_view B)
{
    for (int32_t k = 0; k < B.columns; k++)
        if (P.swap[k] != k)
            OC_BLAS(swap)(B.rows, (void *)column_of(B, k), 1, (void *)column_of(B, P.swap[k]), 1);
    solve_from_right(P.tile, CblasUnit, mirror_of(P), B);
    scale_columns(P, true, B, B);
}

static void subtract_lower_outer(oc_pivots P, oc_view C, oc_view A, oc_view B)
{
    int32_t n = (int32_t)oc_round_up(C.rows / 2, TINY), m = C.rows - n, k = A.columns;

    if (C.rows <= SMALL_TRIANGLE) {
        subtract_outer(P, C, A, B);
        return;
    }
    subtract_lower_outer(P, part(C, 0, 0, n, n), part(A, 0, 0, n, k), part(B, 0, 0, n, k));
    subtract_outer(P, part(C, n, 0, m, n), part(A, n, 0, m, k), part(B, 0, 0, n, k));
    subtract_lower_outer(P, part(C, n, n, m, m), part(A, n, 0, m, k), part(B, n, 0, m, k));
}

static void ldlt_update(oc_pivots P, oc_view C, oc_view L, oc_view M, void *work)
{
    oc_view MD = {work, M.rows, M.columns, M.rows};

    scale_columns(P, false, M, MD);
    (L.a == M.a ? subtract_lower_outer : subtract_outer)(P, C, L, MD);
}

static void ldlt_solve(oc_pivots P, oc_factor_use which, oc_view B)
{
    if (which == OC_WITH_D)
        divide_rows(P, B);
    else
        solve_exchanged(P, which == OC_WITH_L ? OC_AS_IS : mirror_of(P), B);
}

/* Rook pivoting takes a Hermitian block of order 2 only if its eigenvalues differ in sign. */
static void ldlt_tally(oc_pivots P, oc_pivot_tally *tally)
{
    for (int32_t k = 0; k < P.tile.rows;) {
        pivot_block d = block_at(P, k);

        if (d.order == 1) {
            tally_pivot(tally, fabs(d.first), creal(d.first) < 0);
        } else {
            tally_pivot(tally, fabs(d.below), false);
            tally_pivot(tally, fabs(cofactor_of(d)), true);
        }
        k += d.order;
    }
}
