/* The analysis, against symbolic elimination on a dense array. */
#include "lib/direct/analysis.h"
#include "lib/order/symmetry.h"
#include "tests/stored.h"

static const oc_fill_order ORDERS[] = {OC_FILL_CHEAPEST, OC_FILL_NATURAL, OC_FILL_AMD,
                                       OC_FILL_DISSECTION};

static int32_t *identity(int64_t n)
{
    int32_t *item = zeroed(n, sizeof *item);

    for (int32_t k = 0; k < n; k++)
        item[k] = k;
    return item;
}

static int32_t listed(const oc_analysis *a, const oc_front *f, oc_border_list which, int32_t k)
{
    int32_t *border, item;

    assert_ok(oc_border_fetch(a, (int32_t)(f - a->front), which, OC_READ, &border));
    item = border[k];
    oc_border_release(a, (int32_t)(f - a->front), which);
    return item;
}

/* The border is exactly the later rows that the pivots touch in L. */
static void check_border(const oc_analysis *a, const oc_front *f, const bool *L)
{
    int32_t end = f->first + f->pivots, found = 0;

    for (int32_t i = end; i < a->rows; i++) {
        bool touched = false;
        for (int64_t j = f->first; j < end; j++)
            touched |= L[j * a->rows + i];
        if (!touched) continue;
        assert_true(found < f->border);
        assert_int_equal(listed(a, f, OC_ROWS, found++), i);
    }
    assert_int_equal(found, f->border);
}

static void check_parent(const oc_analysis *a, const oc_front *f)
{
    assert_true(f->parent >= 0 || f->border == 0);
    if (f->parent < 0) return;
    assert_in_range(f->parent, f - a->front + 1, a->fronts - 1);

    const oc_front *up = &a->front[f->parent];
    for (int32_t p = 0; p < f->border; p++) {
        int32_t k = listed(a, f, OC_RELATIVE, p);
        assert_in_range(k, 0, up->pivots + up->border - 1);
        assert_int_equal(listed(a, f, OC_ROWS, p),
                         k < up->pivots ? up->first + k : listed(a, up, OC_ROWS, k - up->pivots));
    }
}

/* In a postorder, a front's children are on top of the stack when its turn comes. */
static void check_postorder(const oc_analysis *a)
{
    int32_t *awaited = zeroed(a->fronts, sizeof *awaited), height = 0;

    for (int32_t f = 0; f < a->fronts; f++) {
        while (height && awaited[height - 1] == f)
            height--;
        if (a->front[f].parent >= 0) awaited[height++] = a->front[f].parent;
    }
    assert_int_equal(height, 0);
    free(awaited);
}

static void check_tree(const oc_analysis *a)
{
    int64_t rows = 0, entries = 0;
    double flops = 0;

    assert_permutation(a->rows, a->position);
    check_postorder(a);
    for (const oc_front *f = a->front; f < a->front + a->fronts; f++) {
        assert_true(f->pivots > 0 && f->first == rows);
        check_parent(a, f);
        rows += f->pivots;
        for (int64_t m = f->border; m < f->border + f->pivots; m++) {
            entries += 2 * m + 1;
            flops += (double)(2 * m * m + m);
        }
    }
    assert_true(rows == a->rows && entries == a->entries);
    assert_true(fabs(flops - a->flops) <= 1e-12 * flops);
}

static oc_analysis analysed(oc_core *core, const csr *A, bool is_complex, const int32_t *column_of,
                            oc_fill_order order)
{
    oc_matrix *matrix = stored(core, A, is_complex);
    int32_t *unmoved = identity(A->n);
    oc_analysis a;

    assert_ok(oc_analyse(
        &(oc_fill_problem){matrix, column_of ? column_of : unmoved, .order = order}, &a));
    assert_int_equal(a.rows, A->n);
    assert_true(order == OC_FILL_CHEAPEST ? a.order != order : a.order == order);
    check_tree(&a);
    oc_matrix_destroy(&matrix);
    free(unmoved);
    return a;
}

static void check_every_order(oc_core *core, csr A, bool is_complex, const int32_t *column_of)
{
    int32_t *unmoved = identity(A.n);

    for (size_t k = 0; k < LENGTH(ORDERS); k++) {
        oc_analysis a = analysed(core, &A, is_complex, column_of, ORDERS[k]);
        bool *L = dense_fill(&A, column_of ? column_of : unmoved, a.position);

        for (int32_t f = 0; f < a.fronts; f++)
            check_border(&a, &a.front[f], L);
        free(L);
        oc_analysis_clear(&a);
    }
    free(unmoved);
    csr_free(&A);
}

static void fronts_of_random_patterns(void **state)
{
    uint64_t seed = 1;
    int32_t column_of[150];

    for (int trial = 0; trial < 150; trial++) {
        shuffle(trial + 1, column_of, &seed);
        check_every_order(core_of(state), scattered(trial + 1, trial % 4, seed), trial % 3 == 0,
                          trial % 5 < 2 ? column_of : NULL);
    }
}

static void fronts_of_structured_patterns(void **state)
{
    check_every_order(core_of(state), grid(25, 20, 1, false, 1), false, NULL);
    check_every_order(core_of(state), grid(8, 7, 9, true, 1), true, NULL);
    check_every_order(core_of(state), grid(25, 20, 1, false, 0.25), false, NULL);
    check_every_order(core_of(state), arrow(400, 150), false, NULL);
}

/* Whatever is delayed, every entry of L must have its place in a front. */
static void check_cover(const oc_analysis *a, const oc_front *f, const bool *L)
{
    for (int32_t i = f->first + f->pivots, k = 0; i < a->rows; i++) {
        bool is_listed = k < f->border && listed(a, f, OC_ROWS, k) == i;

        for (int64_t j = f->first; j < f->first + f->pivots; j++)
            assert_true(is_listed || !L[j * a->rows + i]);
        k += is_listed;
    }
}

/* Marks some pivots of each front, with rows of that front in another order. */
static int32_t *draw_unstable(const oc_analysis *a, double share, uint64_t *seed)
{
    int32_t *unstable = zeroed(a->rows, sizeof *unstable);

    for (const oc_front *f = a->front; f < a->front + a->fronts; f++) {
        shuffle(f->pivots, unstable + f->first, seed);
        for (int32_t j = f->first; j < f->first + f->pivots; j++)
            unstable[j] = uniform(seed) < share ? f->first + unstable[j] + 1 : 0;
    }
    return unstable;
}

static void delayed_pivots_keep_their_rows_and_a_valid_tree(void **state)
{
    uint64_t seed = 3;

    for (int trial = 0; trial < 40; trial++) {
        csr A = grid(4 + trial / 2, 12, 1, false, trial % 3 ? 1 : 0.4);
        oc_matrix *matrix = stored(core_of(state), &A, false);
        oc_analysis a = analysed(core_of(state), &A, false, NULL, OC_FILL_AMD);
        int32_t *unstable = draw_unstable(&a, trial % 4 ? 0.1 : 0.97, &seed);
        int32_t *column_of = identity(A.n), *row_at = identity(A.n);

        for (int32_t i = 0; i < A.n; i++)
            row_at[a.position[i]] = i;
        assert_ok(oc_delay_pivots(matrix, unstable, 1 + trial % 5, column_of, &a));
        assert_permutation(A.n, column_of);
        for (int32_t j = 0; j < A.n; j++)
            assert_true(!unstable[j] || column_of[row_at[unstable[j] - 1]] == row_at[j]);
        check_tree(&a);

        bool *L = dense_fill(&A, column_of, a.position);
        for (int32_t f = 0; f < a.fronts; f++)
            check_cover(&a, &a.front[f], L);
        free(L);
        free(row_at);
        free(column_of);
        free(unstable);
        oc_analysis_clear(&a);
        oc_matrix_destroy(&matrix);
        csr_free(&A);
    }
}

static double scaled_size(const csr *A, const oc_matching *m, int64_t i, int64_t j)
{
    const double *entry = entry_of(A, i, j);

    return entry ? fabs(*entry) * oc_row_scale(m, i) * oc_column_scale(m, j) : 0;
}

/* Scales are rounded to powers of two, twice. */
static void small_diagonal_entries_get_large_partners(void **state)
{
    uint64_t seed = 4;

    for (int trial = 0; trial < 40; trial++) {
        csr half = grid(6 + trial, 6, 1, true, 1), A;
        oc_matching m;
        int32_t *partner;

        for (int64_t i = 0; i < half.n; i++)
            for (int64_t p = half.start[i]; p < half.start[i + 1]; p++)
                half.value[p] =
                    half.column[p] == i && i % 4 <= trial % 4 ? 0 : exp(9 * uniform(&seed));
        A = mixed_with_transpose(&half, 1, 1);

        oc_matrix *matrix = stored(core_of(state), &A, false);
        assert_ok(oc_scale_symmetrically(matrix, OC_MATCH, &m, &partner));
        assert_permutation(A.n, partner);
        for (int32_t i = 0; i < A.n; i++) {
            int32_t j = partner[i], k = partner[j];

            assert_true(k == i || partner[k] == i);
            assert_true(oc_row_scale(&m, i) == oc_column_scale(&m, i));
            assert_true(fmax(scaled_size(&A, &m, i, j), scaled_size(&A, &m, i, k)) >= 0.01);
            for (int64_t p = A.start[i]; p < A.start[i + 1]; p++)
                assert_true(scaled_size(&A, &m, i, A.column[p]) <= 4);
        }
        oc_free(core_of(state), partner);
        oc_matching_clear(&m);
        oc_matrix_destroy(&matrix);
        csr_free(&A);
        csr_free(&half);
    }
}

/* Taking up ever less of the budget moves the failure through the allocations. */
static void lack_of_memory_leaves_nothing_behind(void **state)
{
    oc_core *core = core_of(state);
    csr A = grid(60, 60, 1, false, 1);
    oc_analysis a, roomy = analysed(core, &A, false, NULL, OC_FILL_DISSECTION);
    oc_matrix *matrix = stored(core, &A, false);
    int32_t *unmoved = identity(A.n);
    oc_usage usage = oc_core_usage(core);
    int failures = 0;

    for (int64_t room = 256 * OC_KIB;; room += 16 * OC_KIB, failures++) {
        int64_t ballast = usage.budget - usage.held - room;
        outcore_status status;

        assert_ok(oc_charge(core, ballast));
        status = oc_analyse(&(oc_fill_problem){matrix, unmoved, .order = OC_FILL_DISSECTION}, &a);
        oc_refund(core, ballast);
        if (!status) break;
        assert_int_equal(status, OUTCORE_ENOMEM);
        oc_analysis_clear(&a);
        oc_failure_clear(core);
    }
    assert_true(failures > 0);
    assert_memory_equal(a.position, roomy.position, (size_t)A.n * sizeof *a.position);
    oc_analysis_clear(&a);
    oc_analysis_clear(&roomy);
    oc_matrix_destroy(&matrix);
    free(unmoved);
    csr_free(&A);
}

static void a_costly_analysis_ends_with_its_flops(void **state)
{
    csr A = grid(12, 12, 12, false, 1);
    oc_matrix *matrix = stored(core_of(state), &A, false);
    oc_analysis whole = analysed(core_of(state), &A, false, NULL, OC_FILL_AMD), a;
    oc_fill_problem problem = {matrix, .order = OC_FILL_AMD, .most_flops = whole.flops};

    assert_ok(oc_analyse(&problem, &a));
    assert_int_equal(a.entries, whole.entries);
    oc_analysis_clear(&a);
    problem.most_flops /= 2;
    assert_ok(oc_analyse(&problem, &a));
    assert_true(a.fronts == 0 && a.flops > problem.most_flops && a.flops <= whole.flops);
    oc_analysis_clear(&a);
    oc_analysis_clear(&whole);
    oc_matrix_destroy(&matrix);
    csr_free(&A);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        context_test(fronts_of_random_patterns),
        context_test(fronts_of_structured_patterns),
        context_test(delayed_pivots_keep_their_rows_and_a_valid_tree),
        context_test(small_diagonal_entries_get_large_partners),
        context_test(a_costly_analysis_ends_with_its_flops),
        context_test(lack_of_memory_leaves_nothing_behind),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
