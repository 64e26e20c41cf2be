/* loops.inc: products and triangular solves of a few hundred operations. Most fronts are that
 * small, and the BLAS would take longer to find a buffer and pack the operands than to compute. */

/* The products m n k up to which these loops are quicker than the BLAS. Its triangular solves have
 * the most to prepare, and its calls on vectors the least. */
enum {
    SMALL_SOLVE = 1024,
    SMALL_SOLVE_BY_COLUMNS = 256, /* from the left, whose loops are only as long as the triangle */
    SMALL_PRODUCT = 384,
    SMALL_VECTOR_PRODUCT = 64,
    SHORT_SEARCH = 24
};

static bool is_small(oc_view result, int64_t inner, int64_t most)
{
    return inner * result.rows * result.columns <= most;
}

/* op(A)_ij */
static inline scalar entry_of(oc_view A, oc_transposition op, int32_t i, int32_t j)
{
    if (op == OC_AS_IS) return column_of(A, j)[i];
    return op == OC_ADJOINT ? CONJUGATE(column_of(A, i)[j]) : column_of(A, i)[j];
}

/* y -= a x */
static inline void subtract_multiple(int32_t n, scalar a, const scalar *restrict x,
                                     scalar *restrict y)
{
#pragma omp simd
    for (int32_t i = 0; i < n; i++)
        y[i] -= times(a, x[i]);
}

/* x <- x / a */
static inline void divide(int32_t n, scalar a, scalar *x)
{
    scalar reciprocal = 1 / a;

#pragma omp simd
    for (int32_t i = 0; i < n; i++)
        x[i] = times(x[i], reciprocal);
}

/* y - op(A)(i, first:end) x(first:end) */
static inline scalar less_row(scalar y, oc_view A, oc_transposition op, int32_t i, int32_t first,
                              int32_t end, const scalar *x)
{
    for (int32_t k = first; k < end; k++)
        y -= times(entry_of(A, op, i, k), x[k]);
    return y;
}

/* y -= op(A) x */
static void subtract_small_image(scalar *y, oc_view A, oc_transposition op, const scalar *x)
{
    for (int32_t j = 0; j < A.columns; j++)
        if (op == OC_AS_IS)
            subtract_multiple(A.rows, x[j], column_of(A, j), y);
        else
            y[j] = less_row(y[j], A, op, j, 0, A.rows, x);
}

/* C -= A op(B) */
static inline void subtract_small_product(oc_view C, oc_view A, oc_view B, oc_transposition op)
{
    for (int32_t j = 0; j < C.columns; j++)
        for (int32_t k = 0; k < A.columns; k++)
            subtract_multiple(C.rows, entry_of(B, op, k, j), column_of(A, k), column_of(C, j));
}

/* x <- op(T)^-1 x, for T of order n */
static void solve_small(oc_view T, CBLAS_UPLO which, CBLAS_DIAG diagonal, oc_transposition op,
                        int32_t n, scalar *x)
{
    bool descends = (which == CblasLower) == (op == OC_AS_IS);

    for (int32_t step = 0; step < n; step++) {
        int32_t k = descends ? step : n - 1 - step;
        int32_t first = which == CblasLower ? k + 1 : 0, end = which == CblasLower ? n : k;

        if (op != OC_AS_IS) x[k] = less_row(x[k], T, op, k, first, end, x);
        if (diagonal == CblasNonUnit) x[k] /= entry_of(T, op, k, k);
        if (op == OC_AS_IS)
            subtract_multiple(end - first, x[k], column_of(T, k) + first, x + first);
    }
}

/* B <- B op(T)^-1, where op(T) is upper triangular */
static void solve_small_from_right(oc_view T, CBLAS_DIAG diagonal, oc_transposition op, oc_view B)
{
    for (int32_t j = 0; j < B.columns; j++) {
        for (int32_t k = 0; k < j; k++)
            subtract_multiple(B.rows, entry_of(T, op, k, j), column_of(B, k), column_of(B, j));
        if (diagonal == CblasNonUnit) divide(B.rows, entry_of(T, op, j, j), column_of(B, j));
    }
}

/* The place of the first of the largest, as the BLAS has it. */
static int32_t largest_of_few(int32_t n, const scalar *x)
{
    real most = QUICK_ABS(x[0]);
    int32_t place = 0;

    for (int32_t i = 1; i < n; i++) {
        real size = QUICK_ABS(x[i]);

        place = size > most ? i : place;
        most = size > most ? size : most;
    }
    return place;
}
