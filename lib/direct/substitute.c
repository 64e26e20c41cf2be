/* substitute.c: the triangular solves. Every front has a vector, cut as its tiles are. Going up the
 * tree it collects the children's remainders and passes on its own; coming down it takes the
 * solution on its border from its parent. Tasks run where the factors lie, and only the vectors
 * travel. */
#include <math.h>
#include <string.h>

#include "lib/direct/multifrontal.h"

typedef enum { LOAD, DIAGONAL, PRODUCT } step;

/* PRODUCT takes the vector's tile `source` to its tile `target`. */
typedef struct {
    int32_t front, target, source;
    step what;
} job;

typedef struct {
    const oc_fronts *F;
    double *X;
    int32_t columns;
    double *unit; /* of each column */
    bool transposed, upwards;
    oc_plan *plan;
    outcore_status status;

    oc_block **vector;     /* the tiles of a large front's, or all of a bundle's */
    int64_t *first_vector; /* by group */
    job *job;
    int64_t jobs, job_capacity;
} solving;

static oc_block **vector_block(const solving *w, int32_t f, int32_t t)
{
    return &w->vector[w->first_vector[w->F->place[f].group] +
                      (oc_group_of_front(w->F, f)->tiled ? t : 0)];
}

static oc_view vector_view(const solving *w, int32_t f, int32_t t)
{
    const oc_fronts *F = w->F;
    int64_t before =
        oc_group_of_front(F, f)->tiled ? 0 : F->place[f].vector + oc_tile_start(F, f, t);
    int32_t rows = oc_tile_rows_of(F, f, t);
    void *a = oc_block_data(*vector_block(w, f, t));

    return (oc_view){oc_number_at(a, F->arithmetic->bytes, before * w->columns), rows, w->columns,
                     rows};
}

/* The first row of X at a tile of pivots. */
static double *pivots_in_X(const solving *w, int32_t f, int32_t t)
{
    const oc_fronts *F = w->F;

    return w->X +
           (int64_t)F->arithmetic->parts * (F->analysis->front[f].first + oc_tile_start(F, f, t));
}

/* Whether the sweep multiplies by the transposes of tiles. */
static bool is_mirrored(const solving *w)
{
    return w->F->analysis->is_symmetric ? !w->upwards : w->transposed;
}

static oc_cell cell_of(const solving *w, job j)
{
    return is_mirrored(w) ? (oc_cell){j.front, j.source, j.target}
                          : (oc_cell){j.front, j.target, j.source};
}

static bool sweeps_L(const solving *w)
{
    return w->upwards != is_mirrored(w);
}

/* ---- The steps ---- */

static oc_view shared_part(const solving *w, int32_t child, int32_t t, oc_overlap_rows shared)
{
    return oc_subview(vector_view(w, child, t), w->F->arithmetic->bytes, shared.in_child, 0,
                      shared.rows, w->columns);
}

static void add_children(const solving *w, int32_t f, int32_t t)
{
    const oc_fronts *F = w->F;

    for (int32_t child = F->place[f].first_child; child >= 0;
         child = F->place[child].next_sibling) {
        oc_interval tiles = oc_child_tiles(F, child, t);
        for (int32_t u = (int32_t)tiles.first; u < tiles.end; u++) {
            oc_overlap_rows shared = oc_shared_rows(F, child, u, t);
            F->arithmetic->scatter_add(vector_view(w, f, t), shared.in_parent, (oc_index_map){0},
                                       shared_part(w, child, u, shared), false);
        }
    }
}

static void take_from_parent(const solving *w, int32_t f, int32_t t)
{
    oc_interval tiles = oc_parent_tiles(w->F, f, t);

    for (int32_t u = (int32_t)tiles.first; u < tiles.end; u++) {
        oc_overlap_rows shared = oc_shared_rows(w->F, f, t, u);
        w->F->arithmetic->gather(shared_part(w, f, t, shared),
                                 vector_view(w, w->F->analysis->front[f].parent, u),
                                 shared.in_parent);
    }
}

static void load(const solving *w, int32_t f, int32_t t)
{
    oc_view v = vector_view(w, f, t);

    if (t < w->F->place[f].pivot_tiles)
        w->F->arithmetic->load(v, pivots_in_X(w, f, t), w->F->analysis->rows);
    else if (w->upwards)
        memset(v.a, 0, (size_t)(v.stride * v.columns * w->F->arithmetic->bytes));
    else
        take_from_parent(w, f, t);
    if (w->upwards) add_children(w, f, t);
}

/* On the way up, the tiles below need L^-1 b, and the way down D^-1 L^-1 b. */
static void solve_diagonal(const solving *w, int32_t f, int32_t t, void *work)
{
    static const oc_factor_use triangle[2][2] = {{OC_WITH_U, OC_WITH_L},
                                                 {OC_WITH_U_TRANSPOSED, OC_WITH_L_TRANSPOSED}};
    const oc_fronts *F = w->F;
    oc_pivots P = oc_pivots_of(F, f, t);
    oc_view v = vector_view(w, f, t);

    oc_steps_of(F)->solve(P, triangle[is_mirrored(w)][sweeps_L(w)], v);
    if (F->form.kind == OC_LDLT && w->upwards) {
        v.a = memcpy(work, v.a, (size_t)(v.stride * v.columns * F->arithmetic->bytes));
        oc_steps_of(F)->solve(P, OC_WITH_D, v);
    }
    F->arithmetic->store(v, pivots_in_X(w, f, t), F->analysis->rows);
}

static void take_step(solving *w, job j, void *work)
{
    const oc_fronts *F = w->F;
    oc_transposition mirror = F->form.is_hermitian ? OC_ADJOINT : OC_TRANSPOSED;

    if (j.what == LOAD)
        load(w, j.front, j.target);
    else if (j.what == DIAGONAL)
        solve_diagonal(w, j.front, j.target, work);
    else
        F->arithmetic->subtract_product(
            vector_view(w, j.front, j.target), oc_factor_view(F, cell_of(w, j)),
            is_mirrored(w) ? mirror : OC_AS_IS, vector_view(w, j.front, j.source));
}

/* Goes through the steps of one front in order, to take them or to plan them. */
static void for_each_step(solving *w, int32_t f, void (*visit)(solving *w, job j, void *work),
                          void *work)
{
    int32_t tiles = w->F->place[f].tiles, pivot_tiles = w->F->place[f].pivot_tiles;

    for (int32_t t = 0; t < tiles; t++)
        visit(w, (job){f, t, t, LOAD}, work);
    for (int32_t k = 0; k < (w->upwards ? pivot_tiles : tiles); k++) {
        int32_t source = w->upwards ? k : tiles - 1 - k;
        if (source < pivot_tiles) visit(w, (job){f, source, source, DIAGONAL}, work);
        for (int32_t t = source + 1; w->upwards && t < tiles; t++)
            visit(w, (job){f, t, source, PRODUCT}, work);
        for (int32_t t = (int32_t)oc_min(source, pivot_tiles) - 1; !w->upwards && t >= 0; t--)
            visit(w, (job){f, t, source, PRODUCT}, work);
    }
}

static outcore_status run_step(const oc_task *task)
{
    solving *w = task->context;

    take_step(w, w->job[task->item], task->workspace);
    return OUTCORE_OK;
}

/* Flattened, a small front is spared the calls and the copies of views, which outweigh its sums. */
__attribute__((flatten)) static outcore_status run_bundle(const oc_task *task)
{
    solving *w = task->context;
    const oc_group *g = &w->F->group[task->item];

    for (int32_t k = 0; k < g->fronts; k++)
        for_each_step(w, g->first + (w->upwards ? k : g->fronts - 1 - k), take_step,
                      task->workspace);
    return OUTCORE_OK;
}

/* ---- The plan ---- */

static oc_block *new_vector(const solving *w, int64_t rows)
{
    return oc_plan_temporary(w->plan, rows * w->columns * w->F->arithmetic->bytes, OC_OTHER);
}

static void ask_for_work(const solving *w, int64_t rows)
{
    if (w->F->form.kind == OC_LDLT)
        oc_plan_workspace(w->plan, rows * w->columns * w->F->arithmetic->bytes);
}

/* Those of a front, which the relative indices of `child` lead to or from. */
static void use_vectors(const solving *w, int32_t f, oc_interval tiles, int32_t child)
{
    if (oc_length(tiles))
        oc_plan_use(w->plan, oc_border_block(w->F->analysis, child, OC_RELATIVE), OC_READ);
    for (int32_t t = (int32_t)tiles.first; t < tiles.end; t++)
        oc_plan_use(w->plan, *vector_block(w, f, t), OC_READ);
}

/* What loading a tile reads of other groups. Children in the same group come last in their list. */
static void use_neighbours(const solving *w, int32_t f, int32_t t)
{
    const oc_fronts *F = w->F;
    int32_t first = oc_group_of_front(F, f)->first, parent = F->analysis->front[f].parent;

    for (int32_t c = F->place[f].first_child; w->upwards && c >= 0 && c < first;
         c = F->place[c].next_sibling)
        use_vectors(w, c, oc_child_tiles(F, c, t), c);
    if (!w->upwards && t >= F->place[f].pivot_tiles && !oc_parent_is_in_group(F, f))
        use_vectors(w, parent, oc_parent_tiles(F, f, t), f);
}

static void plan_step(solving *w, job j, void *work)
{
    const oc_fronts *F = w->F;
    oc_block **target = vector_block(w, j.front, j.target);
    bool runs_here;

    (void)work;
    if (j.what == LOAD) *target = new_vector(w, oc_tile_rows_of(F, j.front, j.target));
    runs_here = oc_plan_task_on(w->plan, oc_cell_rank(F, cell_of(w, j)), run_step, w, w->jobs);
    oc_plan_use(w->plan, *target, j.what == LOAD ? OC_WRITE : OC_UPDATE);
    if (j.what == LOAD)
        use_neighbours(w, j.front, j.target);
    else
        oc_plan_use(w->plan, F->block[oc_block_index(F, cell_of(w, j))], OC_READ);
    if (j.what == PRODUCT) oc_plan_use(w->plan, *vector_block(w, j.front, j.source), OC_READ);
    if (j.what == DIAGONAL) ask_for_work(w, oc_tile_rows_of(F, j.front, j.target));
    if (!runs_here || w->status) return;
    if (!(w->status = OC_GROW(F->core, w->job, w->job_capacity, w->jobs + 1)))
        w->job[w->jobs++] = j;
}

static void plan_bundle(solving *w, const oc_group *g)
{
    const oc_fronts *F = w->F;

    *vector_block(w, g->first, 0) = new_vector(w, g->vectors);
    oc_plan_task_on(w->plan, g->first_rank, run_bundle, w, g - F->group);
    oc_plan_use(w->plan, *vector_block(w, g->first, 0), OC_WRITE);
    oc_plan_use(w->plan, F->block[g->first_block + OC_DIAGONALS], OC_READ);
    oc_plan_use(w->plan, F->block[g->first_block + (sweeps_L(w) ? OC_LOWERS : OC_UPPERS)], OC_READ);
    oc_use_borders(w->plan, F, (oc_interval){g->first, g->first + g->fronts}, OC_RELATIVE);
    ask_for_work(w, F->sizes.small);
    for (int32_t f = g->first; f < g->first + g->fronts; f++)
        for (int32_t t = 0; t < F->place[f].tiles; t++)
            use_neighbours(w, f, t);
}

static outcore_status sweep(solving *w, bool upwards)
{
    const oc_fronts *F = w->F;
    outcore_status status;

    w->upwards = upwards;
    w->jobs = 0;
    OC_TRY(oc_plan_create(F->core, &w->plan));
    if (F->form.is_single) oc_plan_flush_subnormals(w->plan);
    for (int64_t k = 0; k < F->groups; k++) {
        const oc_group *g = &F->group[upwards ? k : F->groups - 1 - k];
        if (g->tiled)
            for_each_step(w, g->first, plan_step, NULL);
        else
            plan_bundle(w, g);
    }
    oc_plan_lookahead(w->plan, 8 * (int64_t)oc_core_threads(F->core));
    status = w->status ? w->status : oc_plan_run(w->plan);
    oc_plan_destroy(&w->plan);
    return status;
}

/* Each rank has the solution at the pivots whose diagonal tiles it holds. */
static outcore_status share_solution(const solving *w)
{
    const oc_fronts *F = w->F;
    int64_t parts = F->arithmetic->parts, length = F->analysis->rows * parts;
    oc_interval all = {0, length * w->columns};

    if (oc_ranks(F->core) == 1) return OUTCORE_OK;
    for (int32_t f = 0; f < F->analysis->fronts; f++)
        for (int32_t t = 0; t < F->place[f].pivot_tiles; t++)
            for (int64_t j = 0;
                 j < w->columns && oc_cell_rank(F, (oc_cell){f, t, t}) != oc_rank(F->core); j++)
                memset(pivots_in_X(w, f, t) + j * length, 0,
                       (size_t)(oc_tile_rows_of(F, f, t) * parts) * sizeof *w->X);
    return oc_ranks_merge(F->core, w->X, all, all);
}

/* A power of two that brings a column into the range of single precision. */
static double unit_of(const double *x, int64_t length)
{
    double largest = 0;

    for (int64_t k = 0; k < length; k++)
        largest = fabs(x[k]) > largest ? fabs(x[k]) : largest;
    return isnormal(largest) ? ldexp(1, ilogb(largest)) : 1;
}

/* Goes from the system that is asked for to the one that the factors solve, or back. The transpose
 * of a Hermitian matrix is its conjugate. */
static void recast(const solving *w, bool inwards)
{
    oc_factor_form form = w->F->form;
    int64_t length = (int64_t)w->F->analysis->rows * w->F->arithmetic->parts;
    bool conjugates = w->transposed && form.is_hermitian && form.is_complex;

    for (int32_t j = 0; j < w->columns && (form.is_single || form.is_negated || conjugates); j++) {
        double *x = w->X + j * length;

        if (inwards) w->unit[j] = form.is_single ? unit_of(x, length) : 1;

        double by = inwards ? (form.is_negated ? -1 : 1) / w->unit[j] : w->unit[j];
        for (int64_t k = 0; k < length; k++)
            x[k] *= conjugates && k % 2 ? -by : by;
    }
}

static outcore_status substitute(solving *w)
{
    const oc_fronts *F = w->F;
    int parts = F->arithmetic->parts;

    OC_TRY(OC_NEW(F->core, w->first_vector, F->groups + 1));
    for (int64_t g = 0; g < F->groups; g++)
        w->first_vector[g + 1] =
            w->first_vector[g] + (F->group[g].tiled ? F->place[F->group[g].first].tiles : 1);
    OC_TRY(oc_alloc(F->core, &w->vector, w->first_vector[F->groups], sizeof(oc_block *)));
    OC_TRY(OC_NEW(F->core, w->unit, w->columns));
    recast(w, true);
    OC_TRY(sweep(w, true));
    OC_TRY(sweep(w, false));
    oc_count_shared_flops(F->core, (F->analysis->is_symmetric ? 4.0 : 2.0) * parts * parts *
                                       (double)F->analysis->entries * w->columns);
    OC_TRY(share_solution(w));
    recast(w, false);
    return OUTCORE_OK;
}

outcore_status oc_fronts_solve(const oc_fronts *F, bool transposed, double *X, int32_t columns)
{
    solving w = {F, X, columns, .transposed = transposed};
    outcore_status status = substitute(&w);

    oc_free(F->core, w.unit);
    oc_free(F->core, w.job);
    oc_free(F->core, w.vector);
    oc_free(F->core, w.first_vector);
    return status;
}
