/* ilu_kinds.c: ca-ilu0, on the pattern of A, and ilu, with fill by level or by threshold. */
#include <math.h>

#include "lib/order/colours.h"
#include "lib/powers/unpack.h"
#include "lib/precond/ilu/elimination.h"
#include "lib/precond/ilu/fill.h"
#include "lib/precond/ilu/ilu_file.h"
#include "lib/precond/ilu/transposed.h"
#include "ooc/watch.h"

#define USUAL_DROP 1e-4
enum { USUAL_LEVEL = 1, MOST_LEVEL = 1000000 };

typedef struct {
    int64_t level, boundary_level, fill;
    double drop, shift;
    oc_coupling coupling;
} settings;

#define AT(field) .offset = offsetof(settings, field)
#define OF_ILU .scope = "ilu", .implies = "ilu"

static const oc_option options[] = {
    {"level", &oc_count_type, AT(level), .help = "the level of fill", .absent = "1",
     .most = MOST_LEVEL, OF_ILU, .unless = "drop, fill, factors"},
    {"boundary-level", &oc_count_type, AT(boundary_level), .help = "that between boundary rows",
     .absent = "the level", .most = MOST_LEVEL, OF_ILU, .unless = "drop, fill, factors"},
    {"drop", &oc_real_type, AT(drop), .help = "ILUT, dropping below X times the row's norm", OF_ILU,
     .unless = "factors"},
    {"fill", &oc_count_type, AT(fill), .help = "ILUT, keeping N a row in each of L and U",
     .absent = "all", .most = INT32_MAX, OF_ILU, .unless = "factors"},
    {"coupling", &oc_choice_type, AT(coupling), .usual = "constrained",
     .choices = OC_WORDS("constrained", "unconstrained", "none"), OF_ILU, .unless = "factors"},
    {"shift", &oc_real_or_auto_type, AT(shift), .help = "factor with 1 + X times the diagonal",
     .usual = "auto", .scope = "ca-ilu0, ilu", .unless = "factors"},
};

static const oc_option_group group = OC_OPTION_GROUP(options, settings);

static bool is_by_threshold(const settings *s)
{
    return !isnan(s->drop) || s->fill >= 0;
}

static int64_t level_of(const settings *s)
{
    return s->level < 0 ? USUAL_LEVEL : s->level;
}

/* The fill is guessed to be that of a grid in three dimensions. */
static oc_forecast forecast(const void *values, const oc_matrix *A)
{
    const settings *s = values;
    int64_t level = oc_min(level_of(s), 4);

    return (oc_forecast){
        .asymmetry = is_by_threshold(s) ? "is with a level, but not with drop or fill" : NULL,
        .entries = (isnan(s->drop) ? 1 + level * (level + 1) / 2 : 4) * A->entries,
        .ignores_coupling = s->coupling == OC_COUPLE_NONE};
}

/* ---- The pattern: M->matrix[0] is the matrix whose ILU0 is the factorization that is wanted. ----
 */

/* A shift is left to the elimination, which then factors A again on ILUT's pattern. */
static outcore_status fill_by_threshold(oc_precond *M, const oc_matrix *A, const oc_fill_rule *rule)
{
    const settings *s = M->settings;
    oc_threshold threshold = {.drop = isnan(s->drop) ? USUAL_DROP : s->drop,
                              .most = s->fill < 0 ? INT32_MAX : s->fill};
    oc_matrix *pattern;
    bool broke_down;
    outcore_status status;

    OC_TRY(oc_ilut(A, rule, threshold, &M->matrix[0], &broke_down));
    if ((M->is_factored = !broke_down && !(s->shift > 0))) return OUTCORE_OK;
    pattern = M->matrix[0];
    M->matrix[0] = NULL;
    status = oc_fill_like(A, pattern, NULL, &M->matrix[0]);
    oc_matrix_destroy(&pattern);
    return status;
}

static bool has_several_parts(const oc_tiling *tiling)
{
    for (int64_t t = 0; t < tiling->count; t++)
        if (tiling->range[t].part > 0) return true;
    return false;
}

static outcore_status find_fill(oc_precond *M, const oc_matrix *A, oc_tiling *tiling)
{
    const settings *s = M->settings;
    int64_t level = level_of(s), boundary_level = s->boundary_level < 0 ? level : s->boundary_level;
    oc_fill_rule rule = {.tiling = tiling,
                         .coupling = has_several_parts(tiling) ? s->coupling : OC_COUPLE_ALL,
                         .parts = {.core = M->core}};
    outcore_status status = OUTCORE_OK;

    if (!is_by_threshold(s) && !level && !boundary_level && rule.coupling != OC_COUPLE_NONE)
        return OUTCORE_OK;
    oc_watch_activity(M->core, is_by_threshold(s) ? "factoring" : "finding the fill");
    OC_TRY(oc_tiling_index(tiling, A->rows));
    if (rule.coupling == OC_COUPLE_NEIGHBOURS) status = oc_graph_of_parts(A, tiling, &rule.parts);
    if (!status)
        status = is_by_threshold(s) ? fill_by_threshold(M, A, &rule)
                                    : oc_fill_by_level(A, &rule, (int32_t)level,
                                                       (int32_t)boundary_level, &M->matrix[0]);
    oc_graph_clear(&rule.parts);
    return status;
}

static outcore_status remember_pattern(oc_precond *M)
{
    if (M->layout->factored == 0) return OUTCORE_OK;
    OC_TRY(oc_layout_unpack(M->layout, OC_BY_L, OC_AS_STORED, &M->earlier[0]));
    return oc_layout_unpack(M->layout, OC_BY_U, OC_AS_STORED, &M->earlier[1]);
}

static outcore_status fill_as_before(oc_precond *M, const oc_matrix *A)
{
    return M->earlier[0] ? oc_fill_like(A, M->earlier[0], M->earlier[1], &M->matrix[0])
                         : OUTCORE_OK;
}

/* ---- The kinds. Their state is an oc_ilu_changes. ---- */

/* After a turn, the shift is the one that the first elimination found. */
static outcore_status factor(oc_precond *M, oc_build *build)
{
    oc_ilu_changes *changes = M->state;

    if (M->transform->is_transposed)
        return oc_ilu_eliminate(M, build, changes->shift, &(oc_ilu_changes){0});
    if (!changes) OC_TRY(OC_NEW(M->core, changes, 1));
    M->state = changes;
    return oc_ilu_eliminate(M, build, ((const settings *)M->settings)->shift, changes);
}

static void clear(oc_precond *M)
{
    oc_free(M->core, M->state);
}

/* The ILU0 of A' is the transpose of A's, and shares its pattern, so nothing need be kept. But the
 * rows of A' do not show which ones of A were empty. */
static outcore_status transpose(oc_precond *M)
{
    const oc_ilu_changes *changes = M->state;

    M->is_factored = M->layout->factored > 0 || changes->has_empty_rows;
    if (!M->is_factored) return OUTCORE_OK;
    OC_TRY(oc_layout_unpack_transpose(M->layout, OC_BY_U, &M->matrix[0]));
    return oc_ilu_finish_transpose(&M->layout->map.tiling, &M->matrix[0]);
}

#define OF_BOTH                                                                                    \
    .options = &group, .factors = {2, {OC_BY_L, OC_BY_U}}, .needs_diagonal = true,                 \
    .needs_tiles = true, .remember = remember_pattern, .update = fill_as_before, .factor = factor, \
    .transpose = transpose, .clear = clear, .save = oc_ilu_save, .load = oc_ilu_load

const oc_precond_kind oc_ca_ilu0_precond = {.name = "ca-ilu0", OF_BOTH, .shares_pattern = true};

const oc_precond_kind oc_ilu_precond = {
    .name = "ilu", OF_BOTH, .has_long_reach = true, .forecast = forecast, .set_up = find_fill};
