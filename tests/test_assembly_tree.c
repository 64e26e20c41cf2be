/* Orders and assembly trees, against symbolic elimination, exhaustive search and known bounds. */
#include <stdio.h>

#include "lib/order/fill/dissection.h"
#include "tests/stored.h"

static const oc_fill_order ORDERS[] = {OC_FILL_CHEAPEST, OC_FILL_NATURAL, OC_FILL_AMD,
                                       OC_FILL_DISSECTION};

/* ---- What any tree must satisfy, and what it costs ---- */

typedef struct {
    oc_fill_order order;
    int32_t fronts, *position;
    double entries, flops;
} outcome;

/* In a postorder, a subtree is a run of fronts that ends at its root. */
static void check_postorder(const oc_assembly_tree *tree)
{
    int32_t *awaited = zeroed(tree->fronts, sizeof *awaited), height = 0;

    for (int32_t f = 0; f < tree->fronts; f++) {
        while (height && awaited[height - 1] == f)
            height--;
        if (tree->parent[f] >= 0) awaited[height++] = tree->parent[f];
    }
    assert_int_equal(height, 0);
    free(awaited);
}

static int32_t *fronts_of_pivots(const oc_assembly_tree *tree)
{
    int32_t *front_of = zeroed(tree->rows, sizeof *front_of), i = 0;

    for (int32_t f = 0; f < tree->fronts; f++) {
        assert_in_range(tree->pivots[f], 1, tree->rows - i);
        for (int32_t k = 0; k < tree->pivots[f]; k++)
            front_of[i++] = f;
    }
    assert_int_equal(i, tree->rows);
    return front_of;
}

/* Row i is in the border of each front on the way up from an earlier neighbour's to its own. */
static int32_t *climb(const csr *A, const int32_t *column_of, const oc_assembly_tree *tree,
                      const int32_t *front_of)
{
    int32_t *border = zeroed(tree->fronts, sizeof *border),
            *seen = zeroed(tree->fronts, sizeof *seen);
    int64_t *start = zeroed(A->n + 1, sizeof *start);
    int32_t *earlier = zeroed(A->start[A->n], sizeof *earlier);

    for (int is_filling = 0; is_filling < 2; is_filling++) {
        for (int64_t r = 0; r < A->n; r++)
            for (int64_t p = A->start[r]; p < A->start[r + 1]; p++) {
                int32_t i = tree->position[column_of ? column_of[r] : r],
                        j = tree->position[A->column[p]];
                if (is_filling)
                    earlier[--start[oc_max(i, j)]] = i < j ? i : j;
                else
                    start[oc_max(i, j)]++;
            }
        for (int64_t i = 0; !is_filling && i < A->n; i++)
            start[i + 1] += start[i];
    }
    for (int32_t i = 0; i < A->n; i++)
        for (int64_t p = start[i]; p < start[i + 1]; p++)
            for (int32_t f = front_of[earlier[p]]; f != front_of[i] && seen[f] <= i;
                 f = tree->parent[f]) {
                if (tree->parent[f] < 0) fail_msg("row %d is not above its neighbour", i);
                seen[f] = i + 1;
                border[f]++;
            }
    free(earlier);
    free(start);
    free(seen);
    return border;
}

static void check_partners(const int32_t *partner, const oc_assembly_tree *tree,
                           const int32_t *front_of)
{
    for (int32_t i = 0; i < tree->rows; i++) {
        int32_t length = 1;

        for (int32_t j = partner[i]; j != i; j = partner[j])
            length++;
        for (int32_t j = partner[i]; j != i; j = partner[j]) {
            assert_true(abs(tree->position[i] - tree->position[j]) < length);
            assert_int_equal(front_of[tree->position[i]], front_of[tree->position[j]]);
        }
    }
}

static outcome checked(const csr *A, const oc_fill_problem *problem, const oc_assembly_tree *tree)
{
    outcome o = {tree->order, tree->fronts, .position = zeroed(A->n, sizeof *o.position)};
    int32_t *front_of, *border;

    assert_int_equal(tree->rows, A->n);
    assert_true(problem->order == OC_FILL_CHEAPEST ? o.order != problem->order
                                                   : o.order == problem->order);
    assert_permutation(A->n, tree->position);
    memcpy(o.position, tree->position, (size_t)A->n * sizeof *o.position);
    check_postorder(tree);
    front_of = fronts_of_pivots(tree);
    if (problem->partner) check_partners(problem->partner, tree, front_of);
    border = climb(A, problem->column_of, tree, front_of);
    for (int32_t f = 0; f < tree->fronts; f++)
        for (int64_t m = border[f]; m < border[f] + tree->pivots[f]; m++) {
            o.entries += (double)(2 * m + 1);
            o.flops += (double)(2 * m * m + m);
        }
    free(border);
    free(front_of);
    return o;
}

/* Leaves the ordering only so much of the budget. The caller frees o->position. */
static outcore_status try_in(int64_t room, const csr *A, const oc_fill_problem *problem, outcome *o)
{
    oc_core *core = problem->A->core;
    oc_usage usage = oc_core_usage(core);
    int64_t ballast = oc_max(usage.budget - usage.held - room, 0);
    oc_assembly_tree tree;
    outcore_status status;

    assert_ok(oc_charge(core, ballast));
    status = oc_assembly_tree_find(problem, &tree);
    oc_refund(core, ballast);
    *o = status ? (outcome){0} : checked(A, problem, &tree);
    oc_assembly_tree_clear(&tree);
    return status;
}

static outcome found_in(int64_t room, oc_core *core, const csr *A, bool is_complex,
                        oc_fill_problem problem)
{
    oc_matrix *matrix = stored(core, A, is_complex);
    outcome o;

    problem.A = matrix;
    assert_ok(try_in(room, A, &problem, &o));
    if (!o.position) abort();
    oc_matrix_destroy(&matrix);
    return o;
}

/* Without the positions. */
static outcome cost_in(int64_t room, oc_core *core, const csr *A, bool is_complex,
                       oc_fill_problem problem)
{
    outcome o = found_in(room, core, A, is_complex, problem);

    free(o.position);
    o.position = NULL;
    return o;
}

/* The tight one holds a graph of some 30000 vertices. */
#define AMPLE INT64_MAX
#define TIGHT (8 * OC_MIB)

static outcome cost_of(oc_core *core, const csr *A, oc_fill_order order)
{
    return cost_in(AMPLE, core, A, false, (oc_fill_problem){.order = order});
}

/* ---- Matrices ---- */

/* Cycles of up to three rows, each at most `reach` from the next. */
static int32_t *partners(int64_t n, int32_t reach, uint64_t *seed)
{
    int32_t *partner = zeroed(n, sizeof *partner);

    for (int32_t i = 0; i < n; i++)
        partner[i] = i;
    for (int32_t i = 0; i < n; i++) {
        int32_t j = i + 1 + (int32_t)(uniform(seed) * reach);

        if (j >= n || partner[j] != j || partner[partner[i]] != i || uniform(seed) < 0.5) continue;
        partner[j] = partner[i];
        partner[i] = j;
    }
    return partner;
}

/* Each vertex becomes so many unknowns, one field after another. Frees A. */
static csr with_fields(csr A, int64_t fields)
{
    csr B = csr_with_room(fields * A.n, fields * fields * A.start[A.n]);

    for (int64_t i = 0; i < B.n; i++) {
        B.start[i + 1] = B.start[i];
        for (int64_t f = 0; f < fields; f++)
            for (int64_t p = A.start[i % A.n]; p < A.start[i % A.n + 1]; p++)
                csr_add(&B, i, f * A.n + A.column[p], 1);
    }
    csr_free(&A);
    return B;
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

/* ---- The parts ---- */

static void check_counts(const csr *A, const int32_t *weight, const oc_elimination *e)
{
    int32_t *position = zeroed(A->n, sizeof *position);
    bool *L;

    for (int32_t k = 0; k < A->n; k++)
        position[k < e->n ? e->vertex[k] : k] = k;
    L = dense_fill(A, NULL, position);
    for (int32_t j = 0; j < e->n; j++) {
        int32_t below = 0, parent = -1;
        for (int32_t i = (int32_t)A->n - 1; i > j; i--)
            if (L[j * A->n + i]) {
                below += weight[i < e->n ? e->vertex[i] : i];
                parent = i < e->n ? i : -1;
            }
        assert_int_equal(e->below[j], below);
        assert_int_equal(e->parent[j], parent);
    }
    free(L);
    free(position);
}

static oc_graph graph_of(oc_core *core, const csr *A)
{
    oc_matrix *matrix = stored(core, A, false);
    oc_graph graph;

    assert_ok(oc_graph_of_pattern(matrix, NULL, &graph));
    oc_matrix_destroy(&matrix);
    return graph;
}

static void tree_and_counts_in_any_order(void **state)
{
    for (uint64_t trial = 0, seed = 2; trial < 100; trial++) {
        csr A = grid(9, 8, 1, trial % 2, uniform(&seed));
        oc_graph graph = graph_of(core_of(state), &A);
        oc_elimination e;

        assert_ok(OC_NEW(graph.core, graph.vertex_weight, A.n));
        for (int64_t v = 0; v < A.n; v++)
            graph.vertex_weight[v] = 1 + (int32_t)(3 * uniform(&seed));
        graph.halo = (int32_t)(trial % 25);
        graph.vertices -= graph.halo;
        assert_ok(oc_elimination_open(&graph, &e));
        shuffle(e.n, e.vertex, &seed);
        assert_ok(oc_elimination_count(&graph, &e));
        check_counts(&A, graph.vertex_weight, &e);
        oc_elimination_clear(&e);
        oc_graph_clear(&graph);
        csr_free(&A);
    }
}

/* Sets of vertices are bits. */
static bool separates(const oc_graph *g, const int32_t *touches, unsigned cut)
{
    unsigned reached = 0;

    for (int32_t round = 0; round < g->vertices; round++)
        for (int32_t v = 0; v < g->vertices; v++) {
            bool is_reached = touches[v] & 1 << OC_LEFT;

            for (int32_t p = g->start[v]; p < g->start[v + 1]; p++)
                is_reached |= reached >> g->neighbour[p] & 1;
            if (!is_reached || cut >> v & 1) continue;
            if (touches[v] & 1 << OC_RIGHT) return false;
            reached |= 1U << v;
        }
    return true;
}

static void no_cut_is_smaller_than_the_least(void **state)
{
    enum { N = 12 };

    for (uint64_t trial = 0, seed = 3; trial < 300; trial++) {
        csr A = scattered(N, (int)(1 + trial % 3), trial);
        oc_graph graph = graph_of(core_of(state), &A);
        int32_t touches[N], side[N];
        unsigned least = 0;

        for (int v = 0; v < N; v++) {
            touches[v] = (uniform(&seed) < 0.35) << OC_LEFT;
            side[v] = touches[v] |= (uniform(&seed) < 0.35) << OC_RIGHT;
        }
        assert_ok(oc_graph_least_cut(&graph, side));
        for (int v = 0; v < N; v++)
            least |= (unsigned)(side[v] == OC_SEPARATOR) << v;
        assert_true(separates(&graph, touches, least));
        for (unsigned cut = 0; cut < 1U << N; cut++)
            if (__builtin_popcount(cut) + 1 == __builtin_popcount(least))
                assert_false(separates(&graph, touches, cut));
        oc_graph_clear(&graph);
        csr_free(&A);
    }
}

/* Dissecting a k x k grid by straight lines gives L about 31/4 k^2 log2 k entries. */
static void levels_dissect_connected_and_broken_grids(void **state)
{
    for (int tenths = 0; tenths <= 10; tenths++) {
        csr A = grid(128, 128, 1, false, tenths / 10.0);
        oc_graph graph = graph_of(core_of(state), &A);
        oc_elimination e;

        assert_ok(oc_elimination_open(&graph, &e));
        assert_ok(oc_graph_dissect_by_levels(&graph, e.vertex));
        assert_permutation(A.n, e.vertex);
        assert_ok(oc_elimination_count(&graph, &e));
        assert_true(e.entries / 2 < 31.0 / 4 * 7 * (double)A.n);
        oc_elimination_clear(&e);
        oc_graph_clear(&graph);
        csr_free(&A);
    }
}

/* ---- In memory ---- */

static void trees_of_random_patterns(void **state)
{
    uint64_t seed = 1;
    int32_t column_of[150], given[150];

    for (int trial = 0; trial < 150; trial++) {
        csr A = scattered(trial + 1, trial % 4, seed);
        int32_t *partner = partners(A.n, 20, &seed);

        if (trial % 7 < 2) A = symmetrized(A);
        shuffle(A.n, column_of, &seed);
        shuffle(A.n, given, &seed);
        for (size_t k = 0; k <= LENGTH(ORDERS); k++)
            cost_in(AMPLE, core_of(state), &A, trial % 3 == 0,
                    (oc_fill_problem){.column_of = trial % 5 < 2 ? column_of : NULL,
                                      .order = k < LENGTH(ORDERS) ? ORDERS[k] : OC_FILL_AMD,
                                      .given = k < LENGTH(ORDERS) ? NULL : given,
                                      .is_symmetric = trial % 2,
                                      .partner = trial % 11 < 6 ? partner : NULL});
        free(partner);
        csr_free(&A);
    }
}

static void dense_rows_come_last(void **state)
{
    csr matrices[] = {arrow(60000, 0), star(60000)};

    for (csr *A = matrices; A < matrices + LENGTH(matrices); csr_free(A++))
        for (int k = 0; k < 3; k++) {
            outcome o = found_in(k == 2 ? TIGHT : AMPLE, core_of(state), A, false,
                                 (oc_fill_problem){.order = k ? OC_FILL_DISSECTION : OC_FILL_AMD});

            assert_true(o.position[0] >= A->n - 4);
            assert_true(o.entries < 40.0 * (double)A->n);
            free(o.position);
        }
}

static void relaxing_makes_few_fronts_and_few_zeros(void **state)
{
    csr line = grid(5000, 1, 1, false, 1), band = grid(300, 30, 1, false, 1);
    outcome o = cost_of(core_of(state), &line, OC_FILL_NATURAL);

    assert_in_range(o.fronts, line.n / 32, line.n / 8);
    o = cost_of(core_of(state), &band, OC_FILL_NATURAL);
    assert_true(o.fronts < band.n / 16);
    assert_true(o.entries < 660.0 * (double)band.n); /* the band is 601 wide */
    csr_free(&line);
    csr_free(&band);
}

static void very_sparse_matrices_have_few_fronts(void **state)
{
    csr matrices[] = {grid(300, 200, 1, false, 0), grid(300, 200, 1, false, 0.2), star(60000)};

    for (csr *A = matrices; A < matrices + LENGTH(matrices); csr_free(A++))
        for (int is_tight = 0; is_tight < 2; is_tight++) {
            outcome o =
                cost_in(is_tight ? TIGHT : AMPLE, core_of(state), A, false, (oc_fill_problem){0});

            assert_true(o.fronts <= A->n / 10 + 2100);
            assert_true(o.entries < 30.0 * (double)A->n);
        }
}

static void dissection_is_chosen_only_when_it_pays(void **state)
{
    csr plane = grid(100, 100, 1, false, 1), cube = grid(28, 28, 28, true, 1);
    outcome o = cost_in(AMPLE, core_of(state), &cube, true, (oc_fill_problem){0});

    assert_int_equal(o.order, OC_FILL_DISSECTION);
    assert_true(o.flops < cost_of(core_of(state), &cube, OC_FILL_AMD).flops);
    assert_int_equal(cost_of(core_of(state), &plane, OC_FILL_CHEAPEST).order, OC_FILL_AMD);
    csr_free(&plane);
    csr_free(&cube);
}

static void the_unknowns_of_a_node_stay_together(void **state)
{
    csr A = with_fields(grid(14, 14, 14, true, 1), 3);
    outcome o = found_in(AMPLE, core_of(state), &A, false, (oc_fill_problem){0});
    int64_t nodes = A.n / 3;

    for (int64_t i = nodes; i < A.n; i++)
        assert_int_equal(o.position[i], o.position[i - nodes] + 1);
    free(o.position);
    csr_free(&A);
}

static outcome found_with(const char *memory, const char *threads, const csr *A)
{
    outcore_options *options;
    outcore_context *ctx;
    outcome o;

    assert_ok(outcore_options_create(&options));
    assert_ok(outcore_options_set(options, "memory", memory));
    assert_ok(outcore_options_set(options, "threads", threads));
    assert_ok(outcore_context_create(options, &ctx));
    o = found_in(AMPLE, ctx->core, A, false, (oc_fill_problem){0});
    close_context(ctx);
    outcore_options_destroy(&options);
    return o;
}

static void threads_never_matter_and_the_budget_only_if_it_is_short(void **state)
{
    csr A = grid(400, 300, 1, false, 1);
    outcome o[] = {found_with("256M", "1", &A), found_with("40M", "3", &A),
                   found_with("16M", "1", &A), found_with("16M", "3", &A)};
    size_t bytes = (size_t)A.n * sizeof *o->position;

    (void)state;
    assert_memory_equal(o[0].position, o[1].position, bytes);
    assert_memory_not_equal(o[0].position, o[2].position, bytes);
    assert_memory_equal(o[2].position, o[3].position, bytes);
    for (size_t k = 0; k < LENGTH(o); k++)
        free(o[k].position);
    csr_free(&A);
}

/* ---- A region at a time ---- */

static void regions_cost_little_more_than_the_whole(void **state)
{
    csr matrices[] = {grid(400, 300, 1, false, 1), shuffled(grid(300, 300, 1, true, 0.6), 1),
                      grid(300, 400, 1, false, 0.3), grid(60, 40, 30, true, 0.3)};
    uint64_t seed = 4;

    for (csr *A = matrices; A < matrices + LENGTH(matrices); csr_free(A++)) {
        int32_t *partner = partners(A->n, 1, &seed);
        oc_fill_problem problem = {.partner = A == matrices ? partner : NULL};
        outcome whole = cost_in(AMPLE, core_of(state), A, false, problem);
        outcome parts = cost_in(TIGHT, core_of(state), A, A == matrices + 2, problem);

        assert_true(parts.flops != whole.flops && parts.flops < 1.5 * whole.flops);
        assert_true(parts.entries < 1.2 * whole.entries);
        free(partner);
    }
}

/* Planes along the axes would take half as many flops again. */
static void a_streamed_cube_is_cut_aslant(void **state)
{
    csr A = grid(44, 44, 44, false, 1);

    assert_true(cost_in(TIGHT, core_of(state), &A, false, (oc_fill_problem){0}).flops <
                1.15 * cost_of(core_of(state), &A, OC_FILL_CHEAPEST).flops);
    csr_free(&A);
}

static void a_wide_band_is_not_taken_for_dense(void **state)
{
    enum { N = 4000, REACH = 330 };
    csr A = csr_with_room(N, (int64_t)N * (2 * REACH + 1));

    for (int64_t i = 0; i < N; i++) {
        A.start[i + 1] = A.start[i];
        for (int64_t j = oc_max(i - REACH, 0); j < oc_min(i + REACH + 1, N); j++)
            csr_add(&A, i, j, 1);
    }
    assert_true(cost_in(2 * TIGHT, core_of(state), &A, false, (oc_fill_problem){0}).entries <
                N * N / 2.0);
    csr_free(&A);
}

static void regions_follow_the_matching(void **state)
{
    csr B = grid(300, 250, 1, false, 0.9), A = csr_with_room(B.n, B.start[B.n]);
    int32_t *column_of = zeroed(B.n, sizeof *column_of);

    shuffle(B.n, column_of, &(uint64_t){5});
    for (int64_t i = 0; i < B.n; i++) {
        A.start[i + 1] = A.start[i];
        for (int64_t p = B.start[column_of[i]]; p < B.start[column_of[i] + 1]; p++)
            csr_add(&A, i, B.column[p], 1);
    }
    assert_true(cost_in(TIGHT, core_of(state), &A, false, (oc_fill_problem){.column_of = column_of})
                    .entries < 1.2 * cost_of(core_of(state), &B, OC_FILL_AMD).entries);
    free(column_of);
    csr_free(&A);
    csr_free(&B);
}

static void without_separators_the_budget_that_is_named_suffices(void **state)
{
    csr A = scattered(40000, 8, 6);
    outcore_context *ctx = context_with("12M", ".");
    oc_matrix *matrix = stored(ctx->core, &A, false);
    oc_assembly_tree tree;
    char budget[32];

    (void)state;
    assert_int_equal(oc_assembly_tree_find(&(oc_fill_problem){.A = matrix}, &tree), OUTCORE_ENOMEM);
    assert_mentions(oc_failure_message(ctx->core), "without small separators");
    snprintf(budget, sizeof budget, "%ldM",
             strtol(strchr(oc_failure_message(ctx->core), ';') + 1, NULL, 10));
    for (int is_second = 0; is_second < 2; is_second++) {
        if (is_second) {
            ctx = context_with(budget, ".");
            matrix = stored(ctx->core, &A, false);
            assert_ok(oc_assembly_tree_find(&(oc_fill_problem){.A = matrix}, &tree));
        }
        oc_assembly_tree_clear(&tree);
        oc_matrix_destroy(&matrix);
        close_context(ctx);
    }
    csr_free(&A);
}

/* Taking up ever less of the budget moves the failure through the allocations. */
static void lack_of_memory_leaves_nothing_behind(void **state)
{
    csr matrices[] = {grid(60, 60, 1, false, 1), grid(250, 200, 1, false, 1)};

    for (csr *A = matrices; A < matrices + LENGTH(matrices); csr_free(A++)) {
        oc_matrix *matrix = stored(core_of(state), A, false);
        int32_t *partner = partners(A->n, 1, &(uint64_t){7});
        oc_fill_problem problem = {matrix, .order = OC_FILL_DISSECTION, .partner = partner};
        int64_t room = 128 * OC_KIB;
        outcore_status status;
        outcome o;

        for (; (status = try_in(room, A, &problem, &o)); room += room / 16) {
            assert_int_equal(status, OUTCORE_ENOMEM);
            oc_failure_clear(core_of(state));
        }
        assert_in_range(room, 256 * OC_KIB, TIGHT);
        free(o.position);
        free(partner);
        oc_matrix_destroy(&matrix);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        context_test(tree_and_counts_in_any_order),
        context_test(no_cut_is_smaller_than_the_least),
        context_test(levels_dissect_connected_and_broken_grids),
        context_test(trees_of_random_patterns),
        context_test(dense_rows_come_last),
        context_test(relaxing_makes_few_fronts_and_few_zeros),
        context_test(very_sparse_matrices_have_few_fronts),
        context_test(dissection_is_chosen_only_when_it_pays),
        context_test(the_unknowns_of_a_node_stay_together),
        context_test(threads_never_matter_and_the_budget_only_if_it_is_short),
        context_test(regions_cost_little_more_than_the_whole),
        context_test(a_streamed_cube_is_cut_aslant),
        context_test(a_wide_band_is_not_taken_for_dense),
        context_test(regions_follow_the_matching),
        context_test(without_separators_the_budget_that_is_named_suffices),
        context_test(lack_of_memory_leaves_nothing_behind),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
