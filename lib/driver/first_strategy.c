/* first_strategy.c: what "auto" begins with. */
#include "lib/driver/direct_cost.h"
#include "lib/driver/expansion.h"
#include "lib/driver/open_options.h"
#include "lib/precond/amg/amg.h"

/* A complete factorization takes a fraction of a second. */
#define QUICK_FLOPS 2e9

/* For each entry of A: about as long as the iterations that ILU0 gets before it is given up. */
#define INDEFINITE_FLOPS 5e4

/* A matrix that is dominant by rows or by columns has at most 1, and this allows for rounding. */
#define MOST_OFF_DIAGONAL 1.001

enum { MANY_ROWS = 1 << 24, QUICK_ENTRIES = 1 << 21 };

static bool is_hinted(const outcore_options *o)
{
    return oc_describes_nodes(oc_settings_of(&o->of_preconds, &oc_amg_precond));
}

static bool speaks_of_sweeps(const outcore_options *o)
{
    bool has_layout = o->order == OC_ORDER_AMML || o->order == OC_ORDER_WAVEFRONT ||
                      o->schedule.parts || o->schedule.period;

    return oc_speaks_of_gmres(o) || has_layout;
}

static bool speaks_of_iterations(const outcore_options *o)
{
    return speaks_of_sweeps(o) || oc_is_given(o, "max-iterations");
}

/* Who names GMRES, its sweeps or a matching has the papers' methods in mind, unless they describe
 * the nodes too. */
static bool allows_multigrid(const outcore_options *o)
{
    bool speaks_of_papers = speaks_of_sweeps(o) || o->scale == OC_SCALE_MATCH ||
                            o->method == OC_METHOD_CA_GMRES || o->method == OC_METHOD_GMRES;

    return oc_is_precond_open(o) && (is_hinted(o) || !speaks_of_papers);
}

/* Vectors of a length that only a file's header vouches for would fill the disk. */
static outcore_status check_shape(const oc_matrix *A)
{
    if (A->rows != A->columns || A->rows == 0)
        return oc_fail(A->core, OUTCORE_EINVAL,
                       "the matrix is %lld by %lld; it must be square and not empty",
                       (long long)A->rows, (long long)A->columns);
    if (A->rows > MANY_ROWS && A->entries < A->rows / 100)
        return oc_fail(
            A->core, OUTCORE_ESINGULAR,
            "the matrix is singular: at least %lld of its %lld rows are empty; is its size right?",
            (long long)(A->rows - A->entries), (long long)A->rows);
    return OUTCORE_OK;
}

static outcore_status weigh_direct(outcore_solver *solver, oc_strategy *strategy)
{
    const oc_matrix *A = solver->A;
    int64_t room;

    solver->automatic.why = "a complete factorization would take long, or not fit in memory";
    OC_TRY(oc_ranks_room(A->core, &room));
    if (A->entries > QUICK_ENTRIES || 1000 * A->rows + 50 * A->entries * oc_parts_of(A) > room)
        return OUTCORE_OK;
    OC_TRY(oc_estimate_direct_flops(solver, QUICK_FLOPS, &solver->automatic.direct_flops));
    if (solver->automatic.direct_flops > QUICK_FLOPS) return OUTCORE_OK;
    *strategy = OC_QUICK_DIRECT;
    solver->automatic.why = "a complete factorization is predicted to be quick";
    return OUTCORE_OK;
}

/* ILU0 seldom serves a symmetric matrix with zeros on its diagonal, and serves waves only if they
 * are strongly damped. */
static outcore_status weigh_indefinite(outcore_solver *solver, oc_strategy *strategy)
{
    const oc_matrix *A = solver->A;
    const oc_traits *traits = &solver->traits;
    double most = INDEFINITE_FLOPS * (double)A->entries;
    bool is_saddle_point;
    int64_t room;

    OC_TRY(oc_solver_find_traits(solver));
    is_saddle_point = traits->is_symmetric && traits->zeros;
    if (!is_saddle_point && (!A->is_complex || traits->dominant == A->rows)) return OUTCORE_OK;
    OC_TRY(oc_ranks_room(A->core, &room));
    if (100 * A->rows + 20 * A->entries * oc_parts_of(A) > room) return OUTCORE_OK;
    OC_TRY(is_saddle_point
               ? oc_estimate_direct_flops(solver, most, &solver->automatic.direct_flops)
               : oc_glance_at_direct_flops(solver, most, &solver->automatic.direct_flops));
    if (solver->automatic.direct_flops > most) return OUTCORE_OK;
    *strategy = OC_QUICK_DIRECT;
    solver->automatic.why =
        is_saddle_point ? "the matrix is that of a saddle point, and a factorization is affordable"
                        : "the matrix may be that of waves, and a factorization is affordable";
    return OUTCORE_OK;
}

static outcore_status weigh_preconditioners(outcore_solver *solver, oc_strategy *strategy)
{
    outcore_options o = solver->asked;
    oc_auto *l = &solver->automatic;
    bool fits;

    o.precond = oc_precond_named("ca-ilu0");
    OC_TRY(oc_would_fit(solver, &o, 0, &fits));
    OC_TRY(oc_solver_find_traits(solver));
    l->multigrid = oc_multigrid_merit(solver->A, &solver->traits, is_hinted(&o), fits);
    if (!is_hinted(&o) && !solver->traits.zeros && solver->traits.off_diagonal <= MOST_OFF_DIAGONAL)
        OC_TRY(oc_lacks_separators(solver->A, solver->traits.bandwidth, &l->lacks_separators));
    if (l->lacks_separators) {
        *strategy = OC_GAUSS_SEIDEL;
        l->why = "the diagonal dominates, and the graph has no separators that an order could use";
        if (l->multigrid) l->multigrid = OC_MULTIGRID_AFTER_ILU0;
    }
    if (l->multigrid != OC_MULTIGRID_BEFORE_ILU0) return OUTCORE_OK;
    *strategy = OC_MULTIGRID;
    l->why = "the matrix looks elliptic, and ILU0 is predicted to need many iterations";
    return OUTCORE_OK;
}

outcore_status oc_find_first_strategy(outcore_solver *solver, oc_strategy *strategy)
{
    const outcore_options *o = &solver->asked;
    const oc_matrix *A = solver->A;
    const char *need = oc_need_for_direct(o);
    const oc_precond_kind *saved = NULL;

    OC_TRY(check_shape(A));
    if (*o->factors) OC_TRY(oc_find_saved_precond(solver, &saved));
    if (*o->factors && !saved) need = "a file of factors that holds no preconditioner";
    *strategy = OC_LAST_DIRECT;
    if (oc_is_direct_method(o->method) ||
        (need && !o->method && !oc_precond_implied(o) && !saved && !oc_is_matrix_free(solver)))
        return OUTCORE_OK;
    if (need)
        return oc_fail(A->core, OUTCORE_EINVAL,
                       "the iterative methods do not take %s; the direct ones do, such as gesp",
                       need);
    *strategy = OC_FIRST_ITERATIVE;
    if (oc_is_all_open(solver) && !speaks_of_iterations(o)) {
        OC_TRY(weigh_direct(solver, strategy));
        if (*strategy == OC_FIRST_ITERATIVE) OC_TRY(weigh_indefinite(solver, strategy));
    }
    return *strategy == OC_FIRST_ITERATIVE && allows_multigrid(o)
               ? weigh_preconditioners(solver, strategy)
               : OUTCORE_OK;
}
