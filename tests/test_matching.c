/* Matchings against an exhaustive search, and scalings against their inequalities. */
#include "lib/order/matching.h"
#include "tests/stored.h"

enum { SMALL = 10 };
#define ROUNDING 1e-5

static double log_size(const csr *A, int64_t p)
{
    return log2(fabs(A->value[p]));
}

/* The largest log2 of a product of a diagonal, from the best for each set of columns that the first
 * rows may take. */
static double best_product(const csr *A)
{
    double best[1 << SMALL] = {0};

    for (unsigned set = 1; set < 1U << A->n; set++) {
        int i = __builtin_popcount(set) - 1;

        best[set] = -INFINITY;
        for (int64_t p = A->start[i]; p < A->start[i + 1]; p++)
            if (set >> A->column[p] & 1)
                best[set] = fmax(best[set], best[set ^ 1U << A->column[p]] + log_size(A, p));
    }
    return best[(1 << A->n) - 1];
}

static double matched_product(const csr *A, const oc_matching *m)
{
    double sum = 0;
    int64_t matched = 0;

    for (int64_t i = 0; i < A->n; i++)
        for (int64_t p = A->start[i]; p < A->start[i + 1]; p++)
            if (A->column[p] == m->column_of[i]) {
                sum += log_size(A, p);
                matched++;
            }
    assert_int_equal(matched, A->n);
    return sum;
}

static int matched_nonzeros(const csr *A, const oc_matching *m)
{
    int count = 0;

    for (int64_t i = 0; i < A->n; i++) {
        const double *entry = entry_of(A, i, m->column_of[i]);
        count += entry && *entry != 0;
    }
    return count;
}

/* By König's theorem: n less the most by which some rows outnumber their columns. */
static int structural_rank(const csr *A)
{
    int deficiency = 0;

    for (unsigned rows = 1; rows < 1U << A->n; rows++) {
        unsigned columns = 0;
        for (int64_t i = 0; i < A->n; i++)
            for (int64_t p = A->start[i]; rows >> i & 1 && p < A->start[i + 1]; p++)
                columns |= (unsigned)(A->value[p] != 0) << A->column[p];
        deficiency =
            (int)oc_max(deficiency, __builtin_popcount(rows) - __builtin_popcount(columns));
    }
    return (int)A->n - deficiency;
}

static double log_scaled(const csr *A, const oc_matching *m, int64_t i, int64_t p)
{
    return m->row_exponent[i] + log_size(A, p) + m->column_exponent[A->column[p]];
}

static void check_duals(const csr *A, const oc_matching *m)
{
    for (int64_t i = 0; i < A->n; i++)
        for (int64_t p = A->start[i]; p < A->start[i + 1]; p++) {
            assert_true(log_scaled(A, m, i, p) <= 1 + ROUNDING);
            if (A->column[p] == m->column_of[i])
                assert_true(log_scaled(A, m, i, p) >= -1 - ROUNDING);
        }
}

/* A matching is optimal if no cycle of exchanges gains, and then Bellman-Ford comes to rest. */
static void check_no_cycle_gains(const csr *A, const oc_matching *m)
{
    double *gain = zeroed(A->n, sizeof *gain);
    bool changed = true;

    for (int64_t pass = 0; changed && pass <= A->n; pass++) {
        changed = false;
        for (int64_t i = 0; i < A->n; i++) {
            int32_t j = m->column_of[i];
            double given_up = gain[j] - log2(fabs(*entry_of(A, i, j))) - ROUNDING;

            for (int64_t p = A->start[i]; p < A->start[i + 1]; p++)
                if (given_up + log_size(A, p) > gain[A->column[p]]) {
                    gain[A->column[p]] = given_up + log_size(A, p);
                    changed = true;
                }
        }
    }
    assert_false(changed);
    free(gain);
}

static void check_equilibrated(const csr *A, const oc_matching *m)
{
    bool *column_is_large = zeroed(A->n, sizeof *column_is_large);

    for (int64_t i = 0; i < A->n; i++) {
        bool row_is_large = false;
        for (int64_t p = A->start[i]; p < A->start[i + 1]; p++) {
            assert_true(log_scaled(A, m, i, p) <= 1 + ROUNDING);
            if (log_scaled(A, m, i, p) >= -2 - ROUNDING)
                row_is_large = column_is_large[A->column[p]] = true;
        }
        assert_true(row_is_large);
    }
    assert_null(memchr(column_is_large, false, (size_t)A->n));
    free(column_is_large);
}

static bool is_power_of_two(double x)
{
    int exponent;

    return isnormal(x) && isnormal(1 / x) && frexp(x, &exponent) == 0.5;
}

static outcore_status find(oc_core *core, const csr *A, bool is_complex, oc_matching_kind kind,
                           oc_matching *m)
{
    oc_matrix *matrix = stored(core, A, is_complex);
    outcore_status status;
    bool permutes = false;

    oc_failure_clear(core);
    status = oc_matching_find(matrix, kind, m);
    oc_matrix_destroy(&matrix);
    if (status) return status;
    assert_permutation(A->n, m->column_of);
    for (int64_t k = 0; k < A->n; k++) {
        assert_true(is_power_of_two(oc_row_scale(m, k)) && is_power_of_two(oc_column_scale(m, k)));
        permutes |= m->column_of[k] != k;
    }
    assert_int_equal(m->permutes, permutes);
    return *m->defect ? OUTCORE_ESINGULAR : OUTCORE_OK;
}

/* Entries are 2^k for k up to `spread` either way: whole k give many ties. Some are stored zeros.
 */
static void randomize(csr *A, double spread, bool whole, double zeros, uint64_t *seed)
{
    for (int64_t p = 0; p < A->start[A->n]; p++) {
        double k = spread * (2 * uniform(seed) - 1);
        A->value[p] = uniform(seed) < zeros ? 0 : (p % 2 ? 1 : -1) * exp2(whole ? rint(k) : k);
    }
}

static void rescale(csr *A, double row_spread, double column_spread, uint64_t seed)
{
    double *x = random_vector(2 * A->n, seed);

    for (int64_t i = 0; i < A->n; i++)
        for (int64_t p = A->start[i]; p < A->start[i + 1]; p++)
            A->value[p] *= exp2(row_spread * (2 * x[i] - 0.5) +
                                column_spread * (2 * x[A->n + A->column[p]] - 0.5));
    free(x);
}

static void small_matrices_reach_the_optimum(void **state)
{
    uint64_t seed = 1;
    int singular = 0, permuted = 0;

    for (int trial = 0; trial < 3000; trial++) {
        csr A = scattered(1 + trial % SMALL, 1 + trial % 7, seed);
        oc_matching m;
        outcore_status status;

        randomize(&A, trial % 11 ? 2 : 150, trial % 3 == 0, 0.25, &seed);
        status = find(core_of(state), &A, trial / SMALL % 2, OC_MATCH, &m);
        if (isinf(best_product(&A))) {
            assert_int_equal(status, OUTCORE_ESINGULAR);
            assert_int_equal(matched_nonzeros(&A, &m), structural_rank(&A));
            singular++;
        } else {
            assert_ok(status);
            assert_true(matched_product(&A, &m) >= best_product(&A) - SMALL * ROUNDING);
            check_duals(&A, &m);
            permuted += m.permutes;
        }
        oc_matching_clear(&m);
        csr_free(&A);
    }
    assert_true(singular > 100 && permuted > 1000);
}

static void large_matrices_reach_the_optimum(void **state)
{
    uint64_t seed = 2;

    for (int trial = 0; trial < 8; trial++) {
        csr A = trial < 4 ? scattered(20000, 4, seed) : grid(70, 70, 1, false, 1);
        oc_matching m;

        randomize(&A, trial % 2 ? 1 : 20, trial % 4 < 2, 0, &seed);
        assert_ok(find(core_of(state), &A, trial % 3 == 0, OC_MATCH, &m));
        assert_true(isfinite(matched_product(&A, &m)));
        check_no_cycle_gains(&A, &m);
        check_duals(&A, &m);
        oc_matching_clear(&m);
        csr_free(&A);
    }
}

static void heavy_diagonal_stays_however_it_is_scaled(void **state)
{
    static const double spread[][2] = {{0, 0}, {30, 0}, {0, 30}, {990, 0}, {0, 990}, {495, 495}};

    for (size_t k = 0; k < 2 * LENGTH(spread); k++) {
        csr A = grid(20, 20, 1, false, 1);
        oc_matching m;

        rescale(&A, spread[k / 2][0], spread[k / 2][1], k);
        assert_ok(find(core_of(state), &A, k % 2, OC_MATCH, &m));
        assert_false(m.permutes);
        check_duals(&A, &m);
        oc_matching_clear(&m);
        assert_ok(find(core_of(state), &A, k % 2, OC_EQUILIBRATE, &m));
        assert_false(m.permutes);
        check_equilibrated(&A, &m);
        oc_matching_clear(&m);
        csr_free(&A);
    }
}

static void heavy_diagonal_needs_no_copy(void **state)
{
    oc_core *core = core_of(state);
    csr A = grid(10, 10, 10, true, 1);
    oc_matrix *matrix = stored(core, &A, false);
    oc_matching m;

    oc_ledger_reset(core);
    oc_phase_enter(core, OC_PHASE_SETUP);
    assert_ok(oc_matching_find(matrix, OC_MATCH, &m));
    assert_int_equal(
        oc_core_ledger(core)->moved[OC_PHASE_SETUP][OC_STORE_MEMORY][OC_MATRIX].words_out, 0);
    check_duals(&A, &m);
    oc_matching_clear(&m);
    oc_matrix_destroy(&matrix);
    csr_free(&A);
}

/* Finds it with room to spare, and again with only 32 bytes a row and `spare`. */
static oc_matching found_in_any_budget(oc_core *core, const csr *A, oc_matching_kind kind,
                                       int64_t spare)
{
    oc_matrix *matrix = stored(core, A, false);
    size_t n = (size_t)A->n;
    oc_matching m, cramped;

    assert_ok(oc_matching_find(matrix, kind, &m));
    int64_t ballast = oc_core_usage(core).budget - oc_core_usage(core).held - 32 * A->n - spare;
    assert_ok(oc_charge(core, ballast));
    assert_ok(oc_matching_find(matrix, kind, &cramped));
    oc_refund(core, ballast);
    assert_memory_equal(m.column_of, cramped.column_of, n * sizeof *m.column_of);
    assert_memory_equal(m.row_exponent, cramped.row_exponent, n * sizeof *m.row_exponent);
    assert_memory_equal(m.column_exponent, cramped.column_exponent, n * sizeof *m.column_exponent);
    oc_matching_clear(&cramped);
    oc_matrix_destroy(&matrix);
    return m;
}

/* Powers of two, with a heavy diagonal except where the searches' first window of rows ends. */
static csr strip_with_a_hard_stretch(void)
{
    csr A = grid(100, 4000, 1, false, 1);
    uint64_t seed = 4;

    randomize(&A, 20, true, 0, &seed);
    for (int64_t i = 0; i < A.n; i++)
        if (llabs(i - (1 << 18)) > 5000) *entry_of(&A, i, i) = 1 << 21;
    return A;
}

/* Whole duals are not rounded, so the scales prove the matching optimal. */
static void check_whole_duals(const csr *A, const oc_matching *m)
{
    for (int64_t i = 0; i < A->n; i++) {
        int32_t j = m->column_of[i];

        assert_true(log_scaled(A, m, i, entry_of(A, i, j) - A->value) == 0);
        for (int64_t p = A->start[i]; p < A->start[i + 1]; p++)
            assert_true(log_scaled(A, m, i, p) <= 0);
    }
}

/* 3 MiB hold neither the entries nor 8 more bytes a row. Uneven rows call for centred duals. */
static void the_budget_changes_nothing(void **state UNUSED)
{
    outcore_context *ctx = context_with("256M", ".");
    csr A = strip_with_a_hard_stretch();
    oc_matching m = found_in_any_budget(ctx->core, &A, OC_MATCH, 3 * OC_MIB);

    assert_permutation(A.n, m.column_of);
    check_whole_duals(&A, &m);
    oc_matching_clear(&m);

    m = found_in_any_budget(ctx->core, &A, OC_EQUILIBRATE, 3 * OC_MIB);
    check_equilibrated(&A, &m);
    oc_matching_clear(&m);

    rescale(&A, 100, 0, 1);
    m = found_in_any_budget(ctx->core, &A, OC_MATCH, 32 * OC_MIB);
    check_duals(&A, &m);
    oc_matching_clear(&m);
    csr_free(&A);
    close_context(ctx);
}

static oc_matching matched(void **state, int64_t n, const double *by_rows)
{
    csr A = from_dense(n, by_rows);
    oc_matching m;

    assert_ok(find(core_of(state), &A, false, OC_MATCH, &m));
    check_duals(&A, &m);
    csr_free(&A);
    return m;
}

static void diagonal_wins_ties(void **state)
{
    oc_matching m = matched(state, 4, (double[]){3, 5, 0, 0, 21, 35, 0, 0, 0, 0, 1, 2, 0, 0, 2, 1});

    assert_memory_equal(m.column_of, ((int32_t[]){0, 1, 3, 2}), 4 * sizeof(int32_t));
    oc_matching_clear(&m);
    m = matched(state, 2, (double[]){1, 5, 4, 20});
    assert_false(m.permutes);
    oc_matching_clear(&m);
}

/* A ring of six with nothing on the diagonal can be matched in pairs, or as one cycle. */
static void pairs_win_ties(void **state)
{
    uint64_t seed = 5;

    for (int trial = 0; trial < 50; trial++) {
        double ring[6][6] = {{0}};
        int32_t node[6];

        shuffle(6, node, &seed);
        for (int k = 0; k < 6; k++)
            ring[node[k]][node[(k + 1) % 6]] = ring[node[(k + 1) % 6]][node[k]] = 1;

        oc_matching m = matched(state, 6, (const double *)ring);
        assert_int_equal(m.column_of[m.column_of[0]], 0);
        oc_matching_clear(&m);
    }
}

static void extreme_scales_are_shared(void **state)
{
    oc_matching m = matched(state, 3, (double[]){0, 1e300, 0, 1e-300, 0, 0, 0, 0, 5e-324});

    for (int i = 0; i < 3; i++)
        assert_true(fabs(log2(oc_row_scale(&m, i) / oc_column_scale(&m, m.column_of[i]))) <= 1);
    oc_matching_clear(&m);
}

/* With 1 on the diagonal and 4 beside it, each row's scale would be 4 times the one before. */
static void impossible_scales_give_way_to_equilibration(void **state)
{
    csr A = grid(3000, 1, 1, false, 1);
    oc_matching m;

    for (int64_t i = 0; i < A.n; i++)
        for (int64_t p = A.start[i]; p < A.start[i + 1]; p++)
            A.value[p] = A.column[p] < i ? 0 : A.column[p] == i ? 1 : 4;
    assert_ok(find(core_of(state), &A, false, OC_MATCH, &m));
    assert_false(m.permutes);
    check_equilibrated(&A, &m);
    oc_matching_clear(&m);
    csr_free(&A);
}

static void keeping_all_changes_nothing(void **state)
{
    csr A = from_dense(2, (double[]){0, 8, 3, 0});
    oc_matching m;

    assert_ok(find(core_of(state), &A, true, OC_KEEP_ALL, &m));
    assert_false(m.permutes);
    for (int k = 0; k < 2; k++)
        assert_true(!m.row_exponent[k] && !m.column_exponent[k]);
    oc_matching_clear(&m);
    csr_free(&A);
}

static void expect_singular(void **state, oc_matching_kind kind, const double *by_rows,
                            const char *culprit)
{
    csr A = from_dense(3, by_rows);
    oc_matching m;

    assert_int_equal(find(core_of(state), &A, false, kind, &m), OUTCORE_ESINGULAR);
    assert_mentions(m.defect, culprit);
    oc_matching_clear(&m);
    csr_free(&A);
}

static void singular_matrices_name_a_culprit(void **state)
{
    for (oc_matching_kind kind = OC_KEEP_ALL; kind <= OC_MATCH; kind++) {
        expect_singular(state, kind, (double[]){1, 1, 1, 0, 0, 0, 1, 1, 1}, "row 2");
        expect_singular(state, kind, (double[]){1, 1, 0, 1, 1, 0, 1, 1, 0}, "column 3");
    }
    expect_singular(state, OC_MATCH, (double[]){1, 1, 1, 1, 0, 0, 1, 0, 0},
                    "2 rows whose nonzeros lie in only 1 column");
}

/* Emptying no row or column, leave the last 20 columns only the first 10 rows. */
static void large_deficiency_is_found(void **state)
{
    csr A = scattered(5000, 8, 3);
    uint64_t seed = 3;
    oc_matching m;

    randomize(&A, 4, false, 0, &seed);
    for (int64_t p = 0; p < A.start[A.n]; p++)
        if (A.column[p] >= A.n - 20) A.value[p] = 0;
    for (int64_t k = 0; k < 20; k++) {
        int64_t p = A.start[k / 2 + 1] - 2 + k % 2;
        A.column[p] = A.n - 20 + k;
        A.value[p] = 1;
    }
    assert_int_equal(find(core_of(state), &A, false, OC_MATCH, &m), OUTCORE_ESINGULAR);
    assert_mentions(m.defect, "rows whose nonzeros lie in only");
    assert_int_equal(matched_nonzeros(&A, &m), A.n - 10);
    oc_matching_clear(&m);
    csr_free(&A);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        context_test(small_matrices_reach_the_optimum),
        context_test(large_matrices_reach_the_optimum),
        context_test(heavy_diagonal_stays_however_it_is_scaled),
        context_test(heavy_diagonal_needs_no_copy),
        cmocka_unit_test(the_budget_changes_nothing),
        context_test(diagonal_wins_ties),
        context_test(pairs_win_ties),
        context_test(extreme_scales_are_shared),
        context_test(impossible_scales_give_way_to_equilibration),
        context_test(keeping_all_changes_nothing),
        context_test(singular_matrices_name_a_culprit),
        context_test(large_deficiency_is_found),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
