/* lu.inc: LU with exchanges inside the tile. LAPACK's cannot raise a pivot on its way. */

/* Up to this order, plain loops beat a call to the BLAS. */
enum { TINY = 8 };

static int32_t factor_narrow(oc_view A, int32_t *swap, oc_pivot_floor floor)
{
    int32_t raised = 0;

    for (int32_t k = 0; k < A.columns; k++) {
        scalar *a = column_of(A, k);
        int32_t offset = largest_of_few(A.rows - k, a + k);
        real size;

        if (offset) exchange(part(A, k, 0, A.rows - k, A.columns), &offset, 1, false);
        swap[k] = k + offset;
        if ((size = fabs(a[k])) < floor.below) {
            a[k] = (size > 0 ? a[k] / size : 1) * (real)floor.raised;
            raised++;
        }
        divide(A.rows - k - 1, a[k], a + k + 1);
        for (int32_t j = k + 1; j < A.columns; j++)
            subtract_multiple(A.rows - k - 1, column_of(A, j)[k], a + k + 1,
                              column_of(A, j) + k + 1);
    }
    return raised;
}

/* Nearly all the work is in the level-3 BLAS. A may be taller than wide. */
static int32_t factor_by_halves(oc_view A, int32_t *swap, oc_pivot_floor floor)
{
    int32_t n = (int32_t)oc_round_up(A.columns / 2, TINY), m = A.columns - n, below = A.rows - n,
            raised;

    if (A.columns <= 2 * TINY) return factor_narrow(A, swap, floor);
    raised = factor_by_halves(part(A, 0, 0, A.rows, n), swap, floor);
    exchange(part(A, 0, n, A.rows, m), swap, n, false);
    solve_triangle(A, CblasLower, CblasUnit, OC_AS_IS, part(A, 0, n, n, m));
    subtract_product(part(A, n, n, below, m), part(A, n, 0, below, n), OC_AS_IS,
                     part(A, 0, n, n, m));
    raised += factor_by_halves(part(A, n, n, below, m), swap + n, floor);
    exchange(part(A, n, 0, below, n), swap + n, m, false);
    for (int32_t k = n; k < A.columns; k++)
        swap[k] += n;
    return raised;
}

static int32_t lu_factor(oc_pivots P, oc_pivot_floor floor, void *work)
{
    (void)work;
    return factor_by_halves(P.tile, P.swap, floor);
}

static void lu_solve_from_right(oc_pivots P, oc_view B)
{
    solve_from_right(P.tile, CblasNonUnit, OC_AS_IS, B);
}

static void lu_update(oc_pivots P, oc_view C, oc_view L, oc_view U, void *work)
{
    (void)P;
    (void)work;
    subtract_product(C, L, OC_AS_IS, U);
}

static void lu_solve(oc_pivots P, oc_factor_use which, oc_view B)
{
    oc_transposition op = which == OC_WITH_L || which == OC_WITH_U ? OC_AS_IS : OC_TRANSPOSED;

    if (which == OC_WITH_L || which == OC_WITH_L_TRANSPOSED)
        solve_exchanged(P, op, B);
    else
        solve_triangle(P.tile, CblasUpper, CblasNonUnit, op, B);
}

static void lu_tally(oc_pivots P, oc_pivot_tally *tally)
{
    for (int32_t k = 0; k < P.tile.rows; k++) {
        scalar u = column_of(P.tile, k)[k];

        tally_pivot(tally, fabs(u), creal(u) < 0);
        tally->exchanges += P.swap[k] != k;
    }
}
