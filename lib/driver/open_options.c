#include "lib/driver/open_options.h"

#include <stdio.h>

#include "lib/order/matching.h"
#include "lib/precond/amg/amg.h"
#include "lib/precond/saved.h"
#include "lib/precond/sgs/sgs.h"
#include "lib/vector/residuals.h"

enum { STRONGER_FILL = 40, MULTIGRID_BASIS = 30, BEYOND_CACHE_ENTRIES = 1 << 20 };

const char *oc_need_for_direct(const outcore_options *options)
{
    if (options->direct.condition) return "condition";
    if (options->order == OC_ORDER_AMD || options->order == OC_ORDER_DISSECTION)
        return "an order for low fill";
    return NULL;
}

/* ---- What the options leave open ---- */

const oc_precond_kind *oc_precond_implied(const outcore_options *o)
{
    oc_setting setting;

    if (o->precond) return o->precond;
    for (size_t k = 0; (setting = oc_setting_at(o, k)).option; k++)
        if (setting.option->implies && oc_setting_is_given(setting))
            return oc_precond_named(setting.option->implies);
    return o->order == OC_ORDER_COLOURS ? oc_precond_named("ilu") : NULL;
}

outcore_status oc_find_saved_precond(const outcore_solver *solver, const oc_precond_kind **kind)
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
    return !oc_precond_implied(o) && !*o->factors;
}

bool oc_is_all_open(const outcore_solver *solver)
{
    return !solver->asked.method && oc_is_precond_open(&solver->asked) &&
           !oc_is_matrix_free(solver);
}

bool oc_speaks_of_gmres(const outcore_options *o)
{
    return o->schedule.steps || o->schedule.restart || o->schedule.side;
}

/* Only a preconditioner that scales with the rows copes with very uneven ones as they are. */
bool oc_may_even_rows(const outcore_solver *solver)
{
    const outcore_options *asked = &solver->asked;

    return solver->iterative.present.row_traits.spread > OC_SCALED_SLACK && !asked->scale &&
           !*asked->factors && asked->precond && asked->precond->needs_even_rows;
}

/* ---- The strategies' options ---- */

outcore_status oc_would_fit(const outcore_solver *solver, const outcore_options *o, int64_t restart,
                            bool *fits)
{
    oc_choice trial;

    OC_TRY(oc_choose_method(o, solver->A, &trial));
    trial.parts = oc_ranks(solver->core);
    trial.restart = restart;
    *fits = oc_fits_in_memory(&trial, solver->A);
    return OUTCORE_OK;
}

/* No sweep spans several cycles, so the method with the fewest vectors moves least. Beside a
 * split sweep, which is as cheap as a product, a basis costs too much even in memory. */
static outcore_status pick_method_for_cycles(outcore_solver *solver)
{
    outcore_options *o = &solver->options;
    bool fits;

    OC_TRY(oc_solver_find_traits(solver));
    OC_TRY(oc_would_fit(solver, o, MULTIGRID_BASIS, &fits));
    fits &= !o->precond->has_halves;
    o->method = oc_suits_cg(solver->traits) && o->scale != OC_SCALE_MATCH ? OC_METHOD_CG
                : fits                                                    ? OC_METHOD_CA_GMRES
                                                                          : OC_METHOD_BICGSTAB;
    return OUTCORE_OK;
}

/* CG does half the arithmetic of CA-CG, but reads the matrix at every iteration. */
static outcore_status pick_method(outcore_solver *solver)
{
    outcore_options *o = &solver->options;
    oc_forecast forecast =
        oc_precond_forecast(o->precond, oc_settings_of(&o->of_preconds, o->precond), solver->A);
    bool fits;

    o->method = OC_METHOD_CA_GMRES;
    if (oc_speaks_of_gmres(o)) return OUTCORE_OK;
    if (o->precond->stores_matrix) return pick_method_for_cycles(solver);
    if (forecast.asymmetry || o->scale == OC_SCALE_MATCH || *o->factors) return OUTCORE_OK;
    OC_TRY(oc_solver_find_traits(solver));
    if (!oc_suits_cg(solver->traits)) return OUTCORE_OK;
    OC_TRY(oc_would_fit(solver, o, 0, &fits));
    o->method = fits ? OC_METHOD_CG : OC_METHOD_CA_CG;
    solver->automatic.why =
        fits ? "the matrix is symmetric with a positive diagonal, and cg needs the disk "
               "little or not at all"
             : "the matrix is symmetric with a positive diagonal, and ca-cg moves least to and "
               "from disk";
    return OUTCORE_OK;
}

static outcore_status strengthen(outcore_solver *solver)
{
    outcore_options *o = &solver->options;
    const oc_matrix *A = solver->A;
    char fill[24];
    int64_t room;

    if (!o->method) o->method = OC_METHOD_CA_GMRES;
    if (oc_may_even_rows(solver) && !solver->iterative.present.row_traits.zeros)
        o->scale = OC_SCALE_EQUILIBRATE;
    if (!oc_is_precond_open(&solver->asked)) return OUTCORE_OK;
    OC_TRY(oc_options_set(o, "precond", "ilu"));
    if (oc_is_cg(o->method)) return oc_options_set(o, "level", "2");
    (void)snprintf(fill, sizeof fill, "%lld",
                   (long long)oc_min(STRONGER_FILL + A->entries / A->rows, INT32_MAX));
    OC_TRY(oc_options_set(o, "fill", fill));
    OC_TRY(oc_options_set(o, "drop", "1e-4"));
    OC_TRY(oc_ranks_room(A->core, &room));
    if (!o->scale)
        o->scale = A->rows <= INT32_MAX && oc_matching_bytes(A) <= room ? OC_SCALE_MATCH
                                                                        : OC_SCALE_EQUILIBRATE;
    return OUTCORE_OK;
}

/* Sweeps are bound by bytes only once the matrix has outgrown the caches. Who names the method or
 * the preconditioner gets it as published. */
static bool does_single_pay(const outcore_solver *solver)
{
    return oc_is_all_open(solver) && solver->options.method == OC_METHOD_CA_GMRES &&
           solver->A->entries >= BEYOND_CACHE_ENTRIES;
}

outcore_status oc_complete_options(outcore_solver *solver)
{
    outcore_options *o = &solver->options;
    oc_strategy strategy = solver->automatic.strategy;

    *o = solver->asked;
    if (oc_is_direct(strategy)) {
        if (strategy == OC_LAST_DIRECT && *solver->automatic.story && o->order != OC_ORDER_NATURAL)
            o->order = OC_ORDER_AUTO;
        return OUTCORE_OK;
    }
    if (*o->factors) OC_TRY(oc_find_saved_precond(solver, &o->precond));
    o->precond = oc_precond_implied(o) ? oc_precond_implied(o) : oc_precond_named("ca-ilu0");
    if (strategy == OC_MULTIGRID) o->precond = &oc_amg_precond;
    if (strategy == OC_GAUSS_SEIDEL) o->precond = &oc_sgs_precond;
    if (strategy == OC_STRONGER) return strengthen(solver);
    if (!o->method) OC_TRY(pick_method(solver));
    if (!o->precision && does_single_pay(solver)) o->precision = OC_PRECISION_MIXED;
    /* Split, it costs no more than no preconditioner. */
    if (o->precond->has_halves && !oc_is_given(&solver->asked, "side") &&
        !oc_is_matrix_free(solver))
        o->schedule.side = OC_SIDE_SPLIT;
    return OUTCORE_OK;
}
