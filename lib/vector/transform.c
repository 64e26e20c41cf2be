/* transform.c: a vector passes through a plain array in the order of the solver's rows. Each rank
 * fills in the entries that it has, and the ranks merge them into those that each one wants. */
#include "lib/vector/transform.h"

outcore_status oc_next_stretch(const oc_transform *T, oc_space space, oc_stretch *s)
{
    int side = oc_scales_column(T, space == OC_RESIDUALS || space == OC_EQUATIONS);

    s->first = s->left.first;
    s->left.first += s->count = oc_min(OC_STRETCH, oc_length(s->left));
    for (int64_t k = 0; k < s->count; k++) {
        s->position[k] = (double)(s->first + k);
        s->scale[k] = 1;
    }
    if (s->count == 0) return OUTCORE_OK;
    if (T->position)
        OC_TRY(oc_dense_get(T->position, side == OC_ROW_SCALE ? T->position->columns - 1 : 0,
                            s->first, s->count, s->position));
    if (!T->scales || space == OC_EQUATIONS || space == OC_UNKNOWNS) return OUTCORE_OK;
    OC_TRY(oc_dense_get(T->scales, side, s->first, s->count, s->scale));
    for (int64_t k = 0; space == OC_SOLUTIONS && k < s->count; k++)
        s->scale[k] = 1 / s->scale[k];
    return OUTCORE_OK;
}

typedef struct {
    oc_interval user;  /* the solver's rows among which the user's lie */
    oc_interval local; /* this rank's tiles */
    int64_t first;     /* the row at which x starts */
    int parts;
    double *x;
} buffer;

static outcore_status open_buffer(const oc_transform *T, const oc_map *map, oc_user_vector v,
                                  int parts, buffer *s)
{
    s->parts = parts;
    s->user = T->position && oc_length(v.rows) ? (oc_interval){0, T->rows} : v.rows;
    s->local = map->local_rows;
    s->first = oc_hull(s->user, s->local).first;
    return OC_NEW(T->core, s->x, parts * oc_length(oc_hull(s->user, s->local)));
}

static outcore_status merge(oc_core *core, const buffer *s, oc_interval have, oc_interval want)
{
    return oc_ranks_merge(core, s->x, (oc_interval){s->parts * have.first, s->parts * have.end},
                          (oc_interval){s->parts * want.first, s->parts * want.end});
}

static outcore_status scatter(const oc_transform *T, oc_user_vector from, oc_space space,
                              const buffer *to, int64_t *nonzeros)
{
    double value[2 * OC_STRETCH];

    for (oc_stretch s = {.left = from.rows}; oc_length(s.left);) {
        OC_TRY(oc_next_stretch(T, space, &s));
        OC_TRY(oc_user_get(T->core, from, from.parts * (s.first - from.rows.first),
                           from.parts * s.count, value));
        for (int64_t k = 0; k < s.count; k++) {
            double complex x = oc_get_number(value, k, from.parts > 1);

            *nonzeros += x != 0;
            oc_set_number(to->x, (int64_t)s.position[k] - to->first, to->parts > 1, x * s.scale[k]);
        }
    }
    return OUTCORE_OK;
}

static outcore_status import(const oc_transform *T, const oc_map *map, oc_user_vector from,
                             oc_space space, bool sparing, oc_multivector **to, int64_t index)
{
    int64_t nonzeros = 0;
    buffer s;
    outcore_status status;

    OC_TRY(open_buffer(T, map, from, *to ? oc_parts((*to)->is_complex) : from.parts, &s));
    if ((status = scatter(T, from, space, &s, &nonzeros))) goto done;
    if (sparing && ((status = oc_ranks_sum(T->core, &nonzeros, 1)) || nonzeros == 0)) goto done;
    if ((status = merge(T->core, &s, s.user, s.local))) goto done;
    if (!*to && (status = oc_multivector_create(map, 1, s.parts > 1, OC_OTHER, to))) goto done;
    status = oc_column_set((oc_column){*to, index}, s.x, s.first);
done:
    oc_free(T->core, s.x);
    return status;
}

outcore_status oc_import(const oc_transform *T, const oc_map *map, oc_user_vector from,
                         oc_space space, bool sparing, oc_multivector **to)
{
    return import(T, map, from, space, sparing, to, 0);
}

outcore_status oc_import_column(const oc_transform *T, oc_user_vector from, oc_space space,
                                oc_column to)
{
    oc_multivector *X = (oc_multivector *)to.of;

    return import(T, X->map, from, space, false, &X, to.index);
}

static outcore_status gather(const oc_transform *T, const buffer *from, oc_space space,
                             oc_user_vector to)
{
    double value[2 * OC_STRETCH];

    for (oc_stretch s = {.left = to.rows}; oc_length(s.left);) {
        OC_TRY(oc_next_stretch(T, space, &s));
        for (int64_t k = 0; k < s.count; k++)
            oc_set_number(
                value, k, to.parts > 1,
                oc_get_number(from->x, (int64_t)s.position[k] - from->first, from->parts > 1) /
                    s.scale[k]);
        OC_TRY(oc_user_set(to, to.parts * (s.first - to.rows.first), to.parts * s.count, value));
    }
    return OUTCORE_OK;
}

outcore_status oc_export(const oc_transform *T, const oc_map *map, oc_column from, oc_space space,
                         oc_user_vector to)
{
    buffer s;
    outcore_status status = OUTCORE_OK;

    OC_TRY(open_buffer(T, map, to, oc_parts(from.of && from.of->is_complex), &s));
    if (from.of) status = oc_column_get(from, s.x, s.first);
    if (from.of && !status) status = merge(T->core, &s, s.local, s.user);
    if (!status) status = gather(T, &s, space, to);
    oc_free(T->core, s.x);
    return status;
}

outcore_status oc_user_row(const oc_transform *T, int64_t row, int64_t *user_row)
{
    *user_row = row;
    for (oc_stretch s = {.left = {0, T->rows}}; T->position && oc_length(s.left);) {
        OC_TRY(oc_next_stretch(T, OC_EQUATIONS, &s));
        for (int64_t k = 0; k < s.count; k++)
            if ((int64_t)s.position[k] == row) *user_row = s.first + k;
    }
    return OUTCORE_OK;
}
