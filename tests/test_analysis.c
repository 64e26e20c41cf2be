/* The analysis, against symbolic elimination on a dense array. */
#include "lib/direct/analysis.h"
#include "lib/order/fill/elimination.h"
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

/* L(i, j) for i > j is at [j * n + i]. */
static bool *dense_fill(const csr *A, const int32_t *column_of, const int32_t *position)
{
    int64_t n = A->n;
    bool *L = zeroed(n * n, sizeof *L);

    for (int64_t r = 0; r < n; r++)
        for (int64_t p = A->start[r]; p < A->start[r + 1]; p++) {
            int64_t i = position[column_of[r]], j = position[A->column[p]];
            if (i != j) L[oc_min(i, j) * n + oc_max(i, j)] = true;
        }
    for (int64_t k = 0; k < n; k++)
        for (int64_t j = k + 1; j < n; j++)
            for (int64_t i = j + 1; L[k * n + j] && i < n; i++)
                L[j * n + i] |= L[k * n + i];
    return L;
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

static void check_counts(const csr *A, const int32_t *unmoved, const oc_elimination *e)
{
    int32_t *position = identity(A->n);
    bool *L;

    for (int32_t k = 0; k < e->n; k++)
        position[e->vertex[k]] = k;
    L = dense_fill(A, unmoved, position);
    for (int32_t j = 0; j < e->n; j++) {
        int32_t below = 0, parent = -1;
        for (int32_t i = e->n - 1; i > j; i--)
            if (L[j * e->n + i]) {
                below++;
                parent = i;
            }
        assert_int_equal(e->below[j], below);
        assert_int_equal(e->parent[j], parent);
    }
    free(L);
    free(position);
}

static void tree_and_counts_in_any_order(void **state)
{
    for (uint64_t trial = 0, seed = 2; trial < 100; trial++) {
        csr A = grid(9, 8, 1, trial % 2, uniform(&seed));
        oc_matrix *matrix = stored(core_of(state), &A, false);
        int32_t *unmoved = identity(A.n);
        oc_graph graph;
        oc_elimination e;

        assert_ok(oc_graph_of_pattern(matrix, unmoved, &graph));
        assert_ok(oc_elimination_open(&graph, &e));
        shuffle(A.n, e.vertex, &seed);
        assert_ok(oc_elimination_count(&graph, &e));
        check_counts(&A, unmoved, &e);
        oc_elimination_clear(&e);
        oc_graph_clear(&graph);
        oc_matrix_destroy(&matrix);
        free(unmoved);
        csr_free(&A);
    }
}

/* A diagonal, and a full first column. */
static csr star(int64_t n)
{
    csr A = scattered(n, 2, 1);

    for (int64_t i = 0, p = 0; i < n; A.start[++i] = p) {
        if (i) A.column[p++] = 0;
        A.column[p++] = i;
    }
    return A;
}

static void dense_rows_come_last(void **state)
{
    csr matrices[] = {arrow(30000, 0), star(30000)};

    for (csr *A = matrices; A < matrices + LENGTH(matrices); csr_free(A++))
        for (oc_fill_order order = OC_FILL_AMD; order <= OC_FILL_DISSECTION; order++) {
            oc_analysis a = analysed(core_of(state), A, false, NULL, order);

            assert_int_equal(a.position[0], A->n - 1);
            assert_true(a.entries < 30 * A->n);
            oc_analysis_clear(&a);
        }
}

static void relaxing_makes_few_fronts_and_few_zeros(void **state)
{
    csr line = grid(5000, 1, 1, false, 1), band = grid(300, 30, 1, false, 1);
    oc_analysis a = analysed(core_of(state), &line, false, NULL, OC_FILL_NATURAL);

    assert_in_range(a.fronts, line.n / 32, line.n / 8);
    oc_analysis_clear(&a);
    a = analysed(core_of(state), &band, false, NULL, OC_FILL_NATURAL);
    assert_true(a.fronts < band.n / 16);
    assert_true(a.entries < 660 * band.n); /* the band is 601 wide */
    oc_analysis_clear(&a);
    csr_free(&line);
    csr_free(&band);
}

static void dissection_is_chosen_only_when_it_pays(void **state)
{
    csr plane = grid(100, 100, 1, false, 1), cube = grid(28, 28, 28, true, 1);
    oc_analysis a = analysed(core_of(state), &plane, false, NULL, OC_FILL_CHEAPEST);
    oc_analysis by_degree = analysed(core_of(state), &cube, true, NULL, OC_FILL_AMD);

    assert_int_equal(a.order, OC_FILL_AMD);
    oc_analysis_clear(&a);
    a = analysed(core_of(state), &cube, true, NULL, OC_FILL_CHEAPEST);
    assert_int_equal(a.order, OC_FILL_DISSECTION);
    assert_true(a.flops < by_degree.flops);
    oc_analysis_clear(&a);
    oc_analysis_clear(&by_degree);
    csr_free(&plane);
    csr_free(&cube);
}

/* Dissecting a k x k grid by straight lines gives L about 31/4 k^2 log2 k entries. */
static void levels_dissect_connected_and_broken_grids(void **state)
{
    for (int tenths = 0; tenths <= 10; tenths++) {
        csr A = grid(128, 128, 1, false, tenths / 10.0);
        oc_matrix *matrix = stored(core_of(state), &A, false);
        int32_t *unmoved = identity(A.n);
        oc_graph graph;
        oc_elimination e;

        assert_ok(oc_graph_of_pattern(matrix, unmoved, &graph));
        assert_ok(oc_elimination_open(&graph, &e));
        assert_ok(oc_graph_dissect_by_levels(&graph, e.vertex));
        assert_permutation(A.n, e.vertex);
        assert_ok(oc_elimination_count(&graph, &e));
        assert_true(e.entries / 2 < 31.0 / 4 * 7 * (double)A.n);
        oc_elimination_clear(&e);
        oc_graph_clear(&graph);
        oc_matrix_destroy(&matrix);
        free(unmoved);
        csr_free(&A);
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

int main(void)
{
    const struct CMUnitTest tests[] = {
        context_test(tree_and_counts_in_any_order),
        context_test(fronts_of_random_patterns),
        context_test(fronts_of_structured_patterns),
        context_test(dense_rows_come_last),
        context_test(relaxing_makes_few_fronts_and_few_zeros),
        context_test(dissection_is_chosen_only_when_it_pays),
        context_test(levels_dissect_connected_and_broken_grids),
        context_test(lack_of_memory_leaves_nothing_behind),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
