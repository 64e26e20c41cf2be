#include "lib/api/triplets.h"

#include <inttypes.h>

#include "lib/api/context.h"

/* Between two deliveries. This bounds the memory of the mail. */
enum { ENTRIES_A_ROUND = 32 * OC_ENTRIES_AT_ONCE };

enum { ROW, COLUMN };
enum { BELOW, ABOVE };

typedef struct {
    const oc_triplets *triplets;
    oc_core *core;
    oc_router *router;
    oc_dense *keep;
    int64_t size[2];
    int64_t line;       /* the compressed row that has the next entry */
    int64_t on_side[2]; /* whether any entry lies below the diagonal, and above it */

    /* The entries at hand. Indices are from 0, and oc_dense moves their bits as they are. */
    int64_t first, count;
    union {
        int64_t index[OC_ENTRIES_AT_ONCE];
        double bits[OC_ENTRIES_AT_ONCE];
    } place[2];
} routing;

static void locate_compressed(routing *r, const oc_csr *csr)
{
    for (int64_t k = 0, p = r->first; k < r->count; k++, p++) {
        while (oc_csr_start(csr, r->line + 1) <= p)
            r->line++;
        r->place[csr->is_transposed].index[k] = csr->first + r->line;
        r->place[!csr->is_transposed].index[k] =
            oc_given_index(csr->flags, csr->column, p) - oc_base(csr->flags);
    }
}

static outcore_status locate_listed(routing *r, int axis, const void *array)
{
    const int64_t base = oc_base(r->triplets->flags);

    for (int64_t k = 0; k < r->count; k++) {
        int64_t index = oc_given_index(r->triplets->flags, array, r->first + k);

        if (index < base || index - base >= r->size[axis])
            return oc_fail(r->core, OUTCORE_EINVAL,
                           "entry %" PRId64 " is in %s %" PRId64 ", outside %" PRId64
                           " to %" PRId64,
                           r->first + k + base, axis == ROW ? "row" : "column", index, base,
                           r->size[axis] - 1 + base);
        r->place[axis].index[k] = index - base;
    }
    return OUTCORE_OK;
}

static outcore_status locate(routing *r)
{
    const oc_triplets *t = r->triplets;

    if (t->compressed) locate_compressed(r, t->compressed);
    for (int axis = ROW; axis <= COLUMN; axis++) {
        if (t->kept)
            OC_TRY(oc_dense_get(t->kept, axis, r->first, r->count, r->place[axis].bits));
        else if (!t->compressed)
            OC_TRY(locate_listed(r, axis, axis == ROW ? t->row : t->column));
        if (r->keep) OC_TRY(oc_dense_set(r->keep, axis, r->first, r->count, r->place[axis].bits));
    }
    return OUTCORE_OK;
}

static outcore_status refuse_value(const routing *r, int64_t i, int64_t j, const char *why)
{
    const int64_t base = oc_base(r->triplets->flags);

    return oc_fail(r->core, OUTCORE_EINVAL,
                   "the value in row %" PRId64 " and column %" PRId64 " %s", i + base, j + base,
                   why);
}

static outcore_status send(routing *r, int64_t k)
{
    const unsigned flags = r->triplets->flags;
    const int64_t i = r->place[ROW].index[k], j = r->place[COLUMN].index[k];
    const double *value = oc_value_at(flags, r->triplets->value, r->first + k);
    const bool conjugates = flags & OUTCORE_HERMITIAN_TRIANGLE && flags & OUTCORE_COMPLEX;

    if (!oc_is_finite_at(flags, value, 0)) return refuse_value(r, i, j, "is not finite");
    if (conjugates && i == j && value[1] != 0)
        return refuse_value(r, i, j, "is not real, as it must be in a Hermitian matrix");
    OC_TRY(oc_router_add(r->router, i, 1, &j, value));
    if (i == j || !(flags & OC_TRIANGLE_FLAGS)) return OUTCORE_OK;
    r->on_side[j > i ? ABOVE : BELOW] = true;
    return oc_router_add(r->router, j, 1, &i, conjugates ? (double[]){value[0], -value[1]} : value);
}

static outcore_status send_until(routing *r, int64_t end)
{
    for (; (r->count = oc_min(OC_ENTRIES_AT_ONCE, end - r->first)); r->first += r->count) {
        OC_TRY(locate(r));
        for (int64_t k = 0; k < r->count; k++)
            OC_TRY(send(r, k));
    }
    return oc_router_deliver(r->router);
}

static outcore_status check(const routing *r)
{
    const oc_triplets *t = r->triplets;
    const bool is_listed = !t->compressed && !t->kept;

    if ((t->flags & OC_TRIANGLE_FLAGS) == OC_TRIANGLE_FLAGS)
        return oc_fail(r->core, OUTCORE_EINVAL, "the flags say both symmetric and Hermitian");
    if (t->flags & OC_TRIANGLE_FLAGS && r->size[ROW] != r->size[COLUMN])
        return oc_fail(r->core, OUTCORE_EINVAL,
                       "a matrix with one stored triangle must be square, not %" PRId64
                       " by %" PRId64,
                       r->size[ROW], r->size[COLUMN]);
    if (t->count && (!t->value || (is_listed && (!t->row || !t->column))))
        return oc_fail(r->core, OUTCORE_EINVAL, "there are entries, but the argument %s is NULL",
                       !t->value ? "value"
                       : t->row  ? "column"
                                 : "row");
    return OUTCORE_OK;
}

static outcore_status route(const oc_triplets *triplets, int64_t columns, oc_router *router,
                            oc_dense *keep)
{
    routing r = {.triplets = triplets,
                 .core = router->mail.core,
                 .router = router,
                 .keep = keep,
                 .size = {router->rows, columns}};
    int64_t rounds = oc_ceil_div(triplets->count, ENTRIES_A_ROUND);

    OC_TRY(check(&r));
    OC_TRY(oc_ranks_max(r.core, &rounds, 1));
    for (int64_t round = 1; round <= rounds; round++)
        OC_TRY(send_until(&r, oc_min(round * ENTRIES_A_ROUND, triplets->count)));
    OC_TRY(oc_ranks_max(r.core, r.on_side, 2));
    if (!r.on_side[BELOW] || !r.on_side[ABOVE]) return OUTCORE_OK;
    return oc_fail(r.core, OUTCORE_EINVAL,
                   "the flags say that one triangle is stored, but there are entries on both sides "
                   "of the diagonal");
}

outcore_status oc_triplets_take(outcore_matrix *A, const oc_triplets *triplets, int64_t columns,
                                oc_router *router, outcore_status status)
{
    A->is_rearranged = true;
    A->flags = triplets->flags;
    if (!status && triplets->flags & OUTCORE_KEEP_INDICES)
        status = oc_dense_create(A->ctx->core, triplets->count, 2, &A->indices);
    if (!status) status = route(triplets, columns, router, A->indices);
    return oc_router_conclude(router, status, &A->matrix);
}
