/* filling.c: ILU(k) or ILUT, as the options ask for it. */
#include <math.h>

#include "lib/order/colours.h"
#include "lib/solver/setup.h"
#include "ooc/watch.h"

#define USUAL_DROP 1e-4

/* A shift is left to the layout, which then factors A again on ILUT's pattern. */
static outcore_status fill_by_threshold(oc_setup *s, const oc_fill_rule *rule)
{
    const outcore_options *o = &s->solver->options;
    oc_threshold threshold = {isnan(o->drop) ? USUAL_DROP : o->drop,
                              o->fill < 0 ? INT32_MAX : o->fill};
    oc_matrix *pattern;
    bool broke_down;
    outcore_status status;

    if (o->method == OC_METHOD_CG)
        return oc_fail(s->core, OUTCORE_EINVAL,
                       "cg needs a symmetric preconditioner, which ilu is with a level, but not "
                       "with drop or fill");
    OC_TRY(oc_ilut(s->A, rule, threshold, &s->extra[0], &broke_down));
    if ((s->is_factored_already = !broke_down && !(o->shift > 0))) return OUTCORE_OK;
    pattern = s->extra[0];
    s->extra[0] = NULL;
    status = oc_fill_like(s->A, pattern, NULL, &s->extra[0]);
    oc_matrix_destroy(&pattern);
    return status;
}

outcore_status oc_setup_fill(oc_setup *s)
{
    const outcore_options *o = &s->solver->options;
    int64_t level = o->level < 0 ? 1 : o->level,
            boundary_level = o->boundary_level < 0 ? level : o->boundary_level;
    bool by_threshold = oc_asks_for_ilut(o);
    oc_fill_rule rule = {
        &s->homes, s->solver->choice.parts > 1 ? o->coupling : OC_COUPLE_ALL, {.core = s->core}};
    outcore_status status = OUTCORE_OK;

    if (!by_threshold && !level && !boundary_level && rule.coupling != OC_COUPLE_NONE)
        return OUTCORE_OK;
    oc_watch_activity(s->core, by_threshold ? "factoring" : "finding the fill");
    OC_TRY(oc_tiling_index(&s->homes, s->A->rows));
    if (rule.coupling == OC_COUPLE_NEIGHBOURS)
        status = oc_graph_of_parts(s->A, &s->homes, &rule.parts);
    if (!status)
        status = by_threshold ? fill_by_threshold(s, &rule)
                              : oc_fill_by_level(s->A, &rule, (int32_t)level,
                                                 (int32_t)boundary_level, &s->extra[0]);
    oc_graph_clear(&rule.parts);
    return status;
}
