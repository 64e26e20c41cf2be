/* strategy.c: a failure that the next strategy is to mend may have struck one rank only, so the
 * ranks agree on the outcome of every attempt. */
#include "lib/driver/strategy.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "lib/driver/direct_cost.h"
#include "lib/driver/solver.h"
#include "lib/precond/amg/amg.h"
#include "lib/precond/saved.h"
#include "lib/vector/residuals.h"

/* A complete factorization takes a fraction of a second, a minute, or hours. */
#define QUICK_FLOPS 2e9
#define AFFORDABLE_FLOPS 3e12
#define CONCEIVABLE_FLOPS 1e15

enum { MANY_ROWS = 1 << 24, QUICK_ENTRIES = 1 << 21, SHORT_PATIENCE = 1000, STRONGER_FILL = 40 };

/* Multigrid takes tens of iterations where it works at all, and costs as much as a few hundred with
 * ILU0. The residual of CG may rise for long before it falls, but it shows at once if A is
 * indefinite. */
enum {
    MULTIGRID_BASIS = 30,
    MULTIGRID_PATIENCE = 200,
    MULTIGRID_REVIEW = 6,
    PATIENCE_BEFORE_MULTIGRID = 300,
    REVIEW_BEFORE_MULTIGRID = 30
};

const char *oc_need_for_gesp(const outcore_options *options, const oc_matrix *A)
{
    if (A->is_complex) return "a complex matrix";
    if (options->gesp.condition) return "condition";
    if (options->order == OC_ORDER_AMD || options->order == OC_ORDER_DISSECTION)
        return "an order for low fill";
    return NULL;
}

/* ---- What the options leave open ---- */

/* NULL if that is open. */
static const oc_precond_kind *precond_implied(const outcore_options *o)
{
    oc_setting setting;

    if (o->precond) return o->precond;
    for (size_t k = 0; (setting = oc_setting_at(o, k)).option; k++)
        if (setting.option->implies && oc_setting_is_given(setting))
            return oc_precond_named(setting.option->implies);
    return o->order == OC_ORDER_COLOURS ? oc_precond_named("ilu") : NULL;
}

/* The kind in the file of factors, or NULL if it holds no preconditioner. */
static outcore_status find_saved_precond(const outcore_solver *solver, const oc_precond_kind **kind)
{
    const outcore_options *asked = &solver->asked;
    oc_archive_identity file;

    OC_TRY(oc_archive_identify(solver->core, asked->factors, &file));
    *kind = oc_precond_named(file.kind);
    if (*kind && !(*kind)->save) *kind = NULL;
    if (*kind && file.version > OC_PRECONDITIONER_FORMAT)
        return oc_fail(solver->core, OUTCORE_EINPUT,
                       "%s: the file has format version %d, and this release reads up to %d",
                       asked->factors, file.version, OC_PRECONDITIONER_FORMAT);
    if (*kind && asked->precond && asked->precond != *kind)
        return oc_fail(solver->core, OUTCORE_EINVAL, "%s holds %s, but precond is %s",
                       asked->factors, file.kind, asked->precond->name);
    return OUTCORE_OK;
}

bool oc_is_precond_open(const outcore_options *o)
{
    return !precond_implied(o) && !*o->factors;
}

static bool is_all_open(const outcore_options *o)
{
    return !o->method && oc_is_precond_open(o);
}

static bool speaks_of_gmres(const outcore_options *o)
{
    return o->schedule.steps || o->schedule.restart || o->schedule.side;
}

static bool speaks_of_sweeps(const outcore_options *o)
{
    bool has_layout = o->order == OC_ORDER_AMML || o->order == OC_ORDER_WAVEFRONT ||
                      o->schedule.parts || o->schedule.period;

    return speaks_of_gmres(o) || has_layout;
}

static bool speaks_of_iterations(const outcore_options *o)
{
    return speaks_of_sweeps(o) || oc_is_given(o, "max-iterations");
}

/* Who names GMRES, its sweeps or a matching has the papers' methods in mind. */
static bool allows_multigrid(const outcore_options *o)
{
    return oc_is_precond_open(o) && !speaks_of_sweeps(o) && o->scale != OC_SCALE_MATCH &&
           o->method != OC_METHOD_CA_GMRES && o->method != OC_METHOD_GMRES;
}

static bool is_direct(oc_strategy strategy)
{
    return strategy == OC_QUICK_DIRECT || strategy == OC_LAST_DIRECT;
}

/* Only a preconditioner that scales with the rows copes with very uneven ones as they are. */
static bool may_even_rows(const outcore_solver *solver)
{
    const outcore_options *asked = &solver->asked;

    return solver->iterative.row_traits.spread > OC_SCALED_SLACK && !asked->scale &&
           !*asked->factors && asked->precond && asked->precond->needs_even_rows;
}

/* Multigrid that comes first is only a trial. So even without fallbacks, what ILU0 can solve is
 * solved.
 */
static bool is_trial(const oc_auto *l)
{
    return l->strategy == OC_QUICK_DIRECT ||
           (l->strategy == OC_MULTIGRID && l->multigrid == OC_MULTIGRID_BEFORE_ILU0);
}

static oc_strategy strategy_after(const outcore_solver *solver)
{
    const oc_auto *l = &solver->automatic;
    const outcore_options *asked = &solver->asked;
    bool may_factor = is_all_open(asked) && !(l->spent >> OC_LAST_DIRECT & 1);
    bool has_stronger = oc_is_precond_open(asked) || may_even_rows(solver) ||
                        (!asked->method && solver->options.method == OC_METHOD_CG);

    if (l->strategy == OC_MULTIGRID && l->is_at_floor)
        return may_factor && asked->fallback && l->direct_flops <= CONCEIVABLE_FLOPS
                   ? OC_LAST_DIRECT
                   : OC_NO_STRATEGY;
    if (is_trial(l)) return OC_FIRST_ITERATIVE;
    if (l->strategy == OC_LAST_DIRECT || !asked->fallback || asked->dry_run) return OC_NO_STRATEGY;
    if (l->strategy == OC_FIRST_ITERATIVE && l->multigrid == OC_MULTIGRID_AFTER_ILU0 &&
        !(l->spent >> OC_MULTIGRID & 1))
        return OC_MULTIGRID;
    if (may_factor && l->direct_flops <= AFFORDABLE_FLOPS) return OC_LAST_DIRECT;
    if (l->strategy < OC_STRONGER && has_stronger && !(l->spent >> OC_STRONGER & 1))
        return OC_STRONGER;
    return may_factor && l->direct_flops <= CONCEIVABLE_FLOPS ? OC_LAST_DIRECT : OC_NO_STRATEGY;
}

/* ---- The strategies' options ---- */

/* Whether the iterations need the disk little or not at all, with so many vectors in their basis.
 */
static outcore_status would_fit(const outcore_solver *solver, const outcore_options *o,
                                int64_t restart, bool *fits)
{
    oc_choice trial;

    OC_TRY(oc_choose_method(o, solver->A, &trial));
    trial.parts = oc_ranks(solver->core);
    trial.restart = restart;
    *fits = oc_fits_in_memory(&trial, solver->A);
    return OUTCORE_OK;
}

/* No sweep spans several cycles, so the method with the fewest vectors moves least. */
static outcore_status pick_method_for_cycles(outcore_solver *solver)
{
    outcore_options *o = &solver->options;
    bool fits;

    OC_TRY(oc_solver_find_traits(solver));
    OC_TRY(would_fit(solver, o, MULTIGRID_BASIS, &fits));
    o->method = oc_suits_cg(solver->traits) && o->scale != OC_SCALE_MATCH ? OC_METHOD_CG
                : fits                                                    ? OC_METHOD_CA_GMRES
                                                                          : OC_METHOD_BICGSTAB;
    return OUTCORE_OK;
}

/* CG moves more words than CA-GMRES, so it is only for what fits in memory. */
static outcore_status pick_method(outcore_solver *solver)
{
    outcore_options *o = &solver->options;
    oc_forecast forecast =
        oc_precond_forecast(o->precond, oc_settings_of(&o->of_preconds, o->precond), solver->A);
    bool fits;

    o->method = OC_METHOD_CA_GMRES;
    if (speaks_of_gmres(o)) return OUTCORE_OK;
    if (o->precond->stores_matrix) return pick_method_for_cycles(solver);
    if (forecast.asymmetry || o->scale == OC_SCALE_MATCH || *o->factors) return OUTCORE_OK;
    OC_TRY(would_fit(solver, o, 0, &fits));
    if (!fits) return OUTCORE_OK;
    OC_TRY(oc_solver_find_traits(solver));
    if (!oc_suits_cg(solver->traits)) return OUTCORE_OK;
    o->method = OC_METHOD_CG;
    solver->automatic.why =
        "the matrix is symmetric with a positive diagonal, and cg needs the disk "
        "little or not at all";
    return OUTCORE_OK;
}

/* The matching holds the matrix in memory. */
static outcore_status strengthen(outcore_solver *solver)
{
    outcore_options *o = &solver->options;
    const oc_matrix *A = solver->A;
    char fill[24];
    int64_t room;

    if (!o->method) o->method = OC_METHOD_CA_GMRES;
    if (may_even_rows(solver) && !solver->iterative.row_traits.zeros)
        o->scale = OC_SCALE_EQUILIBRATE;
    if (!oc_is_precond_open(&solver->asked)) return OUTCORE_OK;
    OC_TRY(oc_options_set(o, "precond", "ilu"));
    if (o->method == OC_METHOD_CG) return oc_options_set(o, "level", "2");
    (void)snprintf(fill, sizeof fill, "%lld",
                   (long long)oc_min(STRONGER_FILL + A->entries / A->rows, INT32_MAX));
    OC_TRY(oc_options_set(o, "fill", fill));
    OC_TRY(oc_options_set(o, "drop", "1e-4"));
    OC_TRY(oc_ranks_room(A->core, &room));
    if (!o->scale)
        o->scale = 128 * A->rows + 32 * A->entries <= room ? OC_SCALE_MATCH : OC_SCALE_EQUILIBRATE;
    return OUTCORE_OK;
}

static outcore_status complete_options(outcore_solver *solver)
{
    outcore_options *o = &solver->options;
    oc_strategy strategy = solver->automatic.strategy;

    *o = solver->asked;
    if (is_direct(strategy)) {
        if (strategy == OC_LAST_DIRECT && *solver->automatic.story && o->order != OC_ORDER_NATURAL)
            o->order = OC_ORDER_AUTO;
        return OUTCORE_OK;
    }
    if (*o->factors) OC_TRY(find_saved_precond(solver, &o->precond));
    o->precond = precond_implied(o) ? precond_implied(o) : oc_precond_named("ca-ilu0");
    if (strategy == OC_MULTIGRID) o->precond = &oc_amg_precond;
    if (strategy == OC_STRONGER) return strengthen(solver);
    return o->method ? OUTCORE_OK : pick_method(solver);
}

static outcore_status take_strategy(outcore_solver *solver, oc_strategy strategy)
{
    if (solver->family) solver->family->clear(solver);
    solver->is_ready = solver->automatic.may_fall_back = false;
    solver->automatic.strategy = strategy;
    solver->family = is_direct(strategy) ? &oc_direct_family : &oc_iterative_family;
    OC_TRY(complete_options(solver));
    return oc_solver_prepare(solver, solver->family->set_up);
}

/* ---- Falling back ---- */

static void tell_of_failure(outcore_solver *solver)
{
    oc_auto *l = &solver->automatic;
    const outcore_options *o = &solver->options;
    size_t told = strlen(l->story);
    bool direct = solver->family == &oc_direct_family;

    (void)snprintf(l->story + told, sizeof l->story - told, "%s%s%s%s: %s", told ? ". Then " : "",
                   direct ? "gesp" : oc_choice_name("method", (int)o->method),
                   direct ? "" : " with ", direct ? "" : o->precond->name,
                   oc_failure_message(solver->core));
    l->why = NULL;
    solver->has_traits = false;
    oc_failure_clear(solver->core);
}

/* If no strategy from here on can be set up, it returns to `refuge`, for good. */
static outcore_status fall_back(outcore_solver *solver, oc_strategy strategy, oc_strategy refuge)
{
    oc_auto *l = &solver->automatic;

    for (;;) {
        outcore_status status = oc_ranks_agree(solver->core, take_strategy(solver, strategy));
        bool lacks_room = status == OUTCORE_ENOMEM || status == OUTCORE_EIO;
        int64_t broke_down =
            status == OUTCORE_ESINGULAR && (l->may_fall_back || strategy == OC_MULTIGRID);

        /* A rank may have heard of the failure before it met the pivot itself. */
        if (status == OUTCORE_ESINGULAR) OC_TRY(oc_ranks_max(solver->core, &broke_down, 1));
        if (strategy == refuge || !(broke_down || (lacks_room && strategy != OC_FIRST_ITERATIVE)))
            return status;
        l->spent |= 1U << strategy;
        if (strategy == OC_LAST_DIRECT && refuge) l->strategy = refuge;
        if (!(strategy = strategy_after(solver)) && !(strategy = refuge)) return status;
        tell_of_failure(solver);
    }
}

/* Vectors of a length that only a file's header vouches for would fill the disk. */
static outcore_status check_shape(const oc_matrix *A)
{
    int64_t columns = A->columns / oc_parts_of(A), entries = A->entries / oc_parts_of(A);

    if (A->rows != columns || A->rows == 0)
        return oc_fail(A->core, OUTCORE_EINVAL,
                       "the matrix is %lld by %lld; it must be square and not empty",
                       (long long)A->rows, (long long)columns);
    if (A->rows > MANY_ROWS && entries < A->rows / 100)
        return oc_fail(
            A->core, OUTCORE_ESINGULAR,
            "the matrix is singular: at least %lld of its %lld rows are empty; is its size right?",
            (long long)(A->rows - entries), (long long)A->rows);
    return OUTCORE_OK;
}

static outcore_status weigh_direct(outcore_solver *solver, oc_strategy *strategy)
{
    const oc_matrix *A = solver->A;
    int64_t room;

    solver->automatic.why = "a complete factorization would take long, or not fit in memory";
    OC_TRY(oc_ranks_room(A->core, &room));
    if (A->entries > QUICK_ENTRIES || 1000 * A->rows + 50 * A->entries > room) return OUTCORE_OK;
    OC_TRY(oc_estimate_direct_flops(A, QUICK_FLOPS, &solver->automatic.direct_flops));
    if (solver->automatic.direct_flops > QUICK_FLOPS) return OUTCORE_OK;
    *strategy = OC_QUICK_DIRECT;
    solver->automatic.why = "a complete factorization is predicted to be quick";
    return OUTCORE_OK;
}

static outcore_status weigh_multigrid(outcore_solver *solver, oc_strategy *strategy)
{
    outcore_options o = solver->asked;
    oc_auto *l = &solver->automatic;
    bool fits;

    o.precond = oc_precond_named("ca-ilu0");
    OC_TRY(would_fit(solver, &o, 0, &fits));
    OC_TRY(oc_solver_find_traits(solver));
    l->multigrid = oc_multigrid_merit(
        solver->A, &solver->traits,
        oc_describes_nodes(oc_settings_of(&o.of_preconds, &oc_amg_precond)), fits);
    if (l->multigrid != OC_MULTIGRID_BEFORE_ILU0) return OUTCORE_OK;
    *strategy = OC_MULTIGRID;
    l->why = "the matrix looks elliptic, and ILU0 is predicted to need many iterations";
    return OUTCORE_OK;
}

static outcore_status find_first_strategy(outcore_solver *solver, oc_strategy *strategy)
{
    const outcore_options *o = &solver->asked;
    const oc_matrix *A = solver->A;
    const char *need = oc_need_for_gesp(o, A);
    const oc_precond_kind *saved = NULL;

    OC_TRY(check_shape(A));
    if (*o->factors) OC_TRY(find_saved_precond(solver, &saved));
    if (*o->factors && !saved) need = "a file of factors that holds no preconditioner";
    *strategy = OC_LAST_DIRECT;
    if (o->method == OC_METHOD_GESP || (need && !o->method && !precond_implied(o) && !saved))
        return OUTCORE_OK;
    if (need)
        return oc_fail(A->core, OUTCORE_EINVAL,
                       "the iterative methods do not take %s; the method gesp does", need);
    *strategy = OC_FIRST_ITERATIVE;
    if (is_all_open(o) && !speaks_of_iterations(o)) OC_TRY(weigh_direct(solver, strategy));
    return *strategy == OC_FIRST_ITERATIVE && allows_multigrid(o)
               ? weigh_multigrid(solver, strategy)
               : OUTCORE_OK;
}

outcore_status oc_auto_set_up(outcore_solver *solver)
{
    oc_strategy strategy = OC_NO_STRATEGY;

    solver->automatic.direct_flops = INFINITY;
    OC_TRY(oc_ranks_agree(solver->core, find_first_strategy(solver, &strategy)));
    return fall_back(solver, strategy, OC_NO_STRATEGY);
}

outcore_status oc_auto_update(outcore_solver *solver)
{
    bool has_picked_cg = !solver->asked.method && solver->options.method == OC_METHOD_CG;

    if (has_picked_cg) OC_TRY(oc_solver_find_traits(solver));
    if (!has_picked_cg || oc_suits_cg(solver->traits))
        return oc_solver_prepare(solver, solver->family->update);
    solver->automatic.why = NULL;
    return take_strategy(solver, solver->automatic.strategy == OC_MULTIGRID && !solver->traits.zeros
                                     ? OC_MULTIGRID
                                     : OC_FIRST_ITERATIVE);
}

outcore_status oc_auto_want_layout(outcore_solver *solver)
{
    if (solver->family == &oc_iterative_family) return OUTCORE_OK;
    if (solver->automatic.strategy != OC_QUICK_DIRECT)
        return oc_fail(solver->core, OUTCORE_EINVAL, "the method gesp has no powers kernel");
    solver->automatic.why = NULL;
    return take_strategy(solver, OC_FIRST_ITERATIVE);
}

/* ---- Solving ---- */

static void set_patience(outcore_solver *solver, oc_strategy next)
{
    oc_auto *l = &solver->automatic;
    bool is_cheap = next == OC_LAST_DIRECT && l->direct_flops <= AFFORDABLE_FLOPS;

    l->patience = !next ? 0 : is_cheap ? SHORT_PATIENCE : solver->options.stopping.max_iterations;
    l->first_review = 0;
    if (next == OC_MULTIGRID && solver->options.method != OC_METHOD_BICGSTAB) {
        l->patience = PATIENCE_BEFORE_MULTIGRID;
        l->first_review = REVIEW_BEFORE_MULTIGRID;
    } else if (next && l->strategy == OC_MULTIGRID) {
        bool is_cg = solver->options.method == OC_METHOD_CG;

        l->patience = is_cg ? SHORT_PATIENCE : MULTIGRID_PATIENCE;
        l->first_review = is_cg ? REVIEW_BEFORE_MULTIGRID : MULTIGRID_REVIEW;
    }
}

static outcore_status attempt(outcore_solver *solver, oc_strategy next, oc_user_vector b,
                              oc_user_vector x, int64_t columns)
{
    oc_auto *l = &solver->automatic;

    set_patience(solver, next);
    l->may_fall_back = false;
    oc_facts_forget_solve(solver->facts);
    oc_phase_enter(solver->core, OC_PHASE_SOLVE);
    return oc_ranks_agree(solver->core, solver->family->solve(solver, b, x, columns));
}

static outcore_status take_complex_columns(outcore_solver *solver)
{
    if (!is_all_open(&solver->asked))
        return oc_fail(solver->core, OUTCORE_EINVAL,
                       "the vectors are complex, which only the method gesp takes");
    oc_phase_enter(solver->core, OC_PHASE_SETUP);
    solver->automatic.why = "the right-hand side is complex";
    solver->asked.order = OC_ORDER_AUTO;
    return oc_ranks_agree(solver->core, take_strategy(solver, OC_LAST_DIRECT));
}

/* A stop finds each rank at another point of any set-up that the solve had begun. The solver stays
 * ready only if it is whole on all of them. After an earlier strategy, x holds that strategy's
 * best. */
static outcore_status end_stopped(outcore_solver *solver, bool has_x)
{
    oc_core *core = solver->core;
    int64_t is_whole =
        solver->is_ready && (solver->family != &oc_direct_family || solver->direct.gesp.factored);

    oc_matrix_destroy(&solver->direct.gesp.transpose);
    OC_TRY(oc_ranks_min(core, &is_whole, 1));
    if (!(solver->is_ready = is_whole)) solver->family->clear(solver);
    if (!has_x) return OUTCORE_ESTOPPED;
    oc_failure_clear(core);
    return oc_fail(core, OUTCORE_CANCELLED, "not converged: the solve was cancelled after %s",
                   solver->automatic.story);
}

/* So that x, which is b, can be spoilt by a trial. */
static outcore_status set_aside(oc_core *core, oc_user_vector *b, int64_t columns, oc_dense **copy)
{
    oc_user_vector from = *b;
    int64_t rows = oc_length(b->rows) * b->parts;
    double value[OC_STRETCH];

    OC_TRY(oc_dense_create_numbers(core, oc_length(b->rows), columns, b->parts > 1, copy));
    for (; from.column < columns; from.column++)
        for (int64_t done = 0, count; (count = oc_min(OC_STRETCH, rows - done)); done += count) {
            OC_TRY(oc_user_get(core, from, done, count, value));
            OC_TRY(oc_dense_set(*copy, from.column, done, count, value));
        }
    b->array = NULL;
    b->dense = *copy;
    return OUTCORE_OK;
}

/* Each strategy goes on from the best x of the one before, unless that has taken the place of b. */
outcore_status oc_auto_solve(outcore_solver *solver, outcore_status status, oc_user_vector b,
                             oc_user_vector x, int64_t columns)
{
    oc_core *core = solver->core;
    int64_t spoils_b = b.dense ? b.dense == x.dense : b.array && b.array == x.array;
    bool has_x = false;
    oc_dense *copy_of_b = NULL;

    if (!status) status = oc_ranks_max(core, &spoils_b, 1);
    if (!status && spoils_b && *solver->options.checkpoint)
        status = oc_fail(core, OUTCORE_EINVAL, "a checkpoint needs x apart from b");
    if (!status && spoils_b && solver->automatic.strategy == OC_MULTIGRID) {
        status = set_aside(core, &b, columns, &copy_of_b);
        spoils_b = false;
    }
    if (!status) status = oc_checkpoint_open(solver, b, x, columns);
    status = oc_ranks_agree(core, status);
    if (!status) solver->facts->solve.resumed_at = solver->checkpoint.resumed_at;
    if (!status && x.parts > 1 && solver->family != &oc_direct_family)
        status = take_complex_columns(solver);
    while (!status) {
        oc_strategy strategy = solver->automatic.strategy, next = is_direct(strategy) || spoils_b
                                                                      ? OC_NO_STRATEGY
                                                                      : strategy_after(solver);

        status = attempt(solver, next, b, x, columns);
        if (!status) oc_checkpoint_remove(solver);
        if (next && solver->automatic.is_at_floor) next = strategy_after(solver);
        solver->automatic.is_at_floor = false;
        if (status != OUTCORE_UNCONVERGED || !solver->automatic.may_fall_back || !next) break;
        has_x = true;
        tell_of_failure(solver);
        oc_phase_enter(core, OC_PHASE_SETUP);
        status = fall_back(solver, next, strategy);
    }
    oc_dense_destroy(&copy_of_b);
    return status == OUTCORE_ESTOPPED ? end_stopped(solver, has_x) : status;
}
