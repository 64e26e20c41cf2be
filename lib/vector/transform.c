/* transform.c: a vector passes through a plain array in the order of the solver's rows. If that is
 * not the user's, each rank has an even share of it, and the entries go to and from their owners a
 * batch at a time. The ranks then merge these shares into the rows of their tiles. */
#include "lib/vector/transform.h"

#include "lib/matrix/shares.h"
#include "ooc/shared_array.h"

/* ---- Positions and scales ---- */

outcore_status oc_transform_require(const oc_transform *T, oc_interval rows)
{
    if (T->position) OC_TRY(oc_dense_borrow(T->position, oc_tabled_rows(T), rows));
    return T->scales ? oc_dense_borrow(T->scales, oc_tabled_rows(T), rows) : OUTCORE_OK;
}

void oc_transform_release(const oc_transform *T)
{
    if (T->position) oc_dense_keep(T->position, oc_tabled_rows(T));
    if (T->scales) oc_dense_keep(T->scales, oc_tabled_rows(T));
}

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

/* `index` has room for a batch. */
static outcore_status reorder_batch(oc_dense *all, int64_t column, oc_interval rows, bool is_new,
                                    oc_shared_array *position, int64_t *index)
{
    double stretch[OC_STRETCH];

    for (int64_t done = 0, count; (count = oc_min(OC_STRETCH, oc_length(rows) - done));
         done += count) {
        if (!is_new) OC_TRY(oc_dense_get(all, column, rows.first + done, count, stretch));
        for (int64_t k = 0; k < count; k++)
            index[done + k] = is_new ? rows.first + done + k : (int64_t)stretch[k];
    }
    OC_TRY(oc_shared_get(position, oc_length(rows), index, index));
    for (int64_t done = 0, count; (count = oc_min(OC_STRETCH, oc_length(rows) - done));
         done += count) {
        for (int64_t k = 0; k < count; k++)
            stretch[k] = (double)index[done + k];
        OC_TRY(oc_dense_set(all, column, rows.first + done, count, stretch));
    }
    return OUTCORE_OK;
}

/* In blocks, the positions can leave memory to the solve. */
outcore_status oc_transform_reorder(oc_transform *T, oc_interval held, const int64_t *position)
{
    const bool is_new = !T->position;
    oc_shared_array P;
    int64_t *index, batches;
    outcore_status status;

    if (is_new) OC_TRY(oc_dense_create(T->core, T->rows, 1, &T->position));
    OC_TRY(oc_count_batches(T->core, oc_tabled_rows(T), &batches));
    OC_TRY(OC_NEW(T->core, index, oc_length(oc_batch_of(oc_tabled_rows(T), 0))));
    status = oc_shared_open(T->core, held, (int64_t *)position, &P);
    for (int64_t column = 0; column < T->position->columns; column++)
        for (int64_t b = 0; !status && b < batches; b++)
            status = reorder_batch(T->position, column, oc_batch_of(oc_tabled_rows(T), b), is_new,
                                   &P, index);
    oc_shared_close(&P);
    oc_free(T->core, index);
    return status;
}

outcore_status oc_user_row(const oc_transform *T, int64_t row, int64_t *user_row)
{
    *user_row = T->position ? 0 : row;
    if (!T->position) return OUTCORE_OK;
    for (oc_stretch s = {.left = oc_tabled_rows(T)}; oc_length(s.left);) {
        OC_TRY(oc_next_stretch(T, OC_EQUATIONS, &s));
        for (int64_t k = 0; k < s.count; k++)
            if ((int64_t)s.position[k] == row) *user_row = s.first + k;
    }
    return oc_ranks_max(T->core, user_row, 1);
}

/* ---- The buffer. Its intervals count doubles. ---- */

typedef struct {
    const oc_transform *T;
    oc_user_vector user;
    oc_space space;
    int parts;
    oc_interval local; /* this rank's tiles */
    int64_t first;     /* the row at which x starts */
    double *x;
    oc_shared_array share; /* of x; without positions, the user's own rows and no others */
    int64_t batches, nonzeros;
} buffer;

typedef union {
    double value;
    int64_t bits;
} word;

static oc_interval doubles_of(const buffer *s, oc_interval rows)
{
    return (oc_interval){s->parts * rows.first, s->parts * rows.end};
}

/* Close it on failure too. */
static outcore_status open_buffer(buffer *s, const oc_map *map)
{
    const oc_transform *T = s->T;
    oc_interval share = T->position ? oc_share(T->core, T->rows) : s->user.rows;
    oc_interval hull = oc_hull(share, map->local_rows);

    s->local = doubles_of(s, map->local_rows);
    s->first = hull.first;
    s->batches = oc_ceil_div(oc_length(s->user.rows), OC_SHARED_BATCH);
    OC_TRY(oc_transform_require(T, s->user.rows));
    OC_TRY(OC_NEW(T->core, s->x, s->parts * oc_length(hull)));
    s->share.own = doubles_of(s, share);
    s->share.word = (void *)(s->x + (oc_length(share) ? s->parts * (share.first - hull.first) : 0));
    if (!T->position) return OUTCORE_OK;
    OC_TRY(oc_shared_open(T->core, s->share.own, s->share.word, &s->share));
    return oc_count_batches(T->core, s->user.rows, &s->batches);
}

static void close_buffer(buffer *s)
{
    oc_transform_release(s->T);
    oc_shared_close(&s->share);
    oc_free(s->T->core, s->x);
}

/* ---- Inwards ---- */

/* A vector without numbers stands for ones. */
static outcore_status read_stretch(const buffer *to, const oc_stretch *s, double *value)
{
    const oc_user_vector from = to->user;

    if (from.array || from.dense)
        return oc_user_get(to->T->core, from, from.parts * (s->first - from.rows.first),
                           from.parts * s->count, value);
    for (int64_t k = 0; k < s->count; k++)
        value[k] = 1;
    return OUTCORE_OK;
}

static outcore_status scatter(buffer *to, oc_interval rows)
{
    const int parts = to->user.parts;
    double value[2 * OC_STRETCH];

    for (oc_stretch s = {.left = rows}; oc_length(s.left);) {
        OC_TRY(oc_next_stretch(to->T, to->space, &s));
        OC_TRY(read_stretch(to, &s, value));
        for (int part = 0; part < oc_min(parts, to->parts); part++)
            for (int64_t k = 0; k < s.count; k++) {
                double x = value[k * parts + part];
                int64_t index = (int64_t)s.position[k] * to->parts + part;

                to->nonzeros += x != 0;
                if (oc_shared_holds(&to->share, index))
                    to->x[index - to->first * to->parts] = x * s.scale[k];
                else
                    OC_TRY(oc_shared_raise(&to->share, index, (word){x * s.scale[k]}.bits));
            }
    }
    return to->T->position ? oc_shared_settle(&to->share) : OUTCORE_OK;
}

static outcore_status fill_column(buffer *s, const oc_map *map, bool sparing, oc_multivector **to,
                                  int64_t index)
{
    OC_TRY(open_buffer(s, map));
    for (int64_t b = 0; b < s->batches; b++)
        OC_TRY(scatter(s, oc_batch_of(s->user.rows, b)));
    if (sparing) OC_TRY(oc_ranks_sum(map->core, &s->nonzeros, 1));
    if (sparing && s->nonzeros == 0) return OUTCORE_OK;
    OC_TRY(oc_ranks_merge(map->core, s->x, s->share.own, s->local));
    if (!*to) OC_TRY(oc_multivector_create(map, 1, s->parts > 1, OC_OTHER, to));
    return oc_column_set((oc_column){*to, index}, s->x, s->first);
}

static outcore_status import(const oc_transform *T, const oc_map *map, oc_user_vector from,
                             oc_space space, bool sparing, oc_multivector **to, int64_t index)
{
    buffer s = {.T = T,
                .user = from,
                .space = space,
                .parts = *to ? oc_parts((*to)->is_complex) : from.parts};
    outcore_status status = fill_column(&s, map, sparing, to, index);

    close_buffer(&s);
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

outcore_status oc_import_row_scales(const oc_transform *T, const oc_map *map, oc_multivector **to)
{
    const oc_user_vector ones = {.rows = oc_tabled_rows(T), .parts = 1};

    *to = NULL;
    return T->scales ? import(T, map, ones, OC_RESIDUALS, false, to, 0) : OUTCORE_OK;
}

/* ---- Outwards ---- */

/* `entry` receives the bits of the rows' numbers. */
static outcore_status fetch(buffer *from, oc_interval rows, int64_t *entry)
{
    int64_t count = 0;

    for (oc_stretch s = {.left = rows}; oc_length(s.left);) {
        OC_TRY(oc_next_stretch(from->T, from->space, &s));
        for (int64_t k = 0; k < s.count; k++)
            for (int part = 0; part < from->parts; part++)
                entry[count++] = (int64_t)s.position[k] * from->parts + part;
    }
    return oc_shared_get(&from->share, count, entry, entry);
}

/* `entry` has the numbers of the rows. */
static outcore_status hand_over(const buffer *from, oc_interval rows, const double *entry)
{
    const oc_user_vector to = from->user;
    double value[2 * OC_STRETCH];

    for (oc_stretch s = {.left = rows}; oc_length(s.left);) {
        OC_TRY(oc_next_stretch(from->T, from->space, &s));
        for (int64_t k = 0; k < s.count; k++)
            oc_set_number(value, k, to.parts > 1,
                          oc_get_number(entry, s.first - rows.first + k, from->parts > 1) /
                              s.scale[k]);
        OC_TRY(oc_user_set(to, to.parts * (s.first - to.rows.first), to.parts * s.count, value));
    }
    return OUTCORE_OK;
}

static outcore_status gather(buffer *from)
{
    const oc_interval all = from->user.rows;
    void *entry;
    outcore_status status = OUTCORE_OK;

    if (!from->T->position) return hand_over(from, all, (const void *)from->share.word);
    OC_TRY(oc_alloc(from->T->core, &entry, from->parts * oc_length(oc_batch_of(all, 0)),
                    sizeof(word)));
    for (int64_t b = 0; !status && b < from->batches; b++)
        if (!(status = fetch(from, oc_batch_of(all, b), entry)))
            status = hand_over(from, oc_batch_of(all, b), entry);
    oc_free(from->T->core, entry);
    return status;
}

outcore_status oc_export(const oc_transform *T, const oc_map *map, oc_column from, oc_space space,
                         oc_user_vector to)
{
    buffer s = {
        .T = T, .user = to, .space = space, .parts = oc_parts(from.of && from.of->is_complex)};
    outcore_status status = open_buffer(&s, map);

    if (from.of && !status) status = oc_column_get(from, s.x, s.first);
    if (from.of && !status) status = oc_ranks_merge(T->core, s.x, s.local, s.share.own);
    if (!status) status = gather(&s);
    close_buffer(&s);
    return status;
}
