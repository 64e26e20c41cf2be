/* assignment_centre.c: the optimal duals whose largest magnitude is least.
 *
 * If any optimal duals lie within [-L, L], then those that favour the rows have u in [0, 2 L] and
 * v in [-2 L, 0], those that favour the columns the reverse, and their mean lies within [-L, L].
 */
#include <string.h>

#include "lib/matrix/assembly.h"
#include "lib/order/assignment_search.h"

/* A change in v_j exceeds that of the column before it on a path by at most the slack between them,
 * so the changes are distances. Each starts from the most that v_j <= 0 <= u_i allows. */
static outcore_status find_changes(oc_assignment *a, oc_search *s)
{
    for (int32_t i = 0; i < a->n; i++) {
        oc_offer_row row;

        OC_TRY(oc_offers_row(a->offers, i, &row));
        for (const oc_offer *offer = row.first; offer < row.end; offer++)
            if (a->row_of[offer->column] == i)
                s->label[offer->column].distance = oc_min(offer->cost, 0) - a->v[offer->column];
    }
    return oc_search_from_columns(s);
}

/* Moves to the greatest optimal v with v <= 0 <= u. */
static outcore_status favour_rows(oc_assignment *a)
{
    oc_search s;
    outcore_status status = oc_search_open(a, &s);

    if (!status) status = find_changes(a, &s);
    for (int32_t j = 0; !status && j < a->n; j++)
        a->v[j] += s.label[j].distance;
    oc_search_close(&s);
    return status;
}

static outcore_status add_as_columns(void *assembly, const oc_rows *rows)
{
    for (int64_t r = 0, i = rows->first; r < rows->count; r++, i++)
        for (int64_t p = rows->start[r]; p < rows->start[r + 1]; p++)
            OC_TRY(oc_assembly_add(assembly, rows->column[p], 1, &i,
                                   rows->value + p * oc_parts(rows->is_complex)));
    return OUTCORE_OK;
}

/* The other ranks only serve, so they cannot join in oc_matrix_transpose(). */
static outcore_status price_transpose(const oc_matrix *A, oc_offers *offers)
{
    oc_matrix *transpose = NULL;
    oc_assembly *assembly;
    outcore_status status =
        oc_assembly_create(A->core, A->columns, A->rows, A->is_complex, &assembly);

    if (!status) status = oc_matrix_scan(A, OC_PATTERN_AND_VALUES, add_as_columns, assembly);
    status = oc_assembly_conclude(&assembly, status, &transpose);
    if (!status) status = oc_offers_price(transpose, offers);
    oc_matrix_destroy(&transpose);
    return status;
}

static outcore_status find_row_duals(oc_assignment *a, int64_t *u)
{
    for (int32_t i = 0; i < a->n; i++) {
        oc_offer_row row;

        OC_TRY(oc_offers_row(a->offers, i, &row));
        u[i] = oc_row_dual(a, row);
    }
    oc_offers_release(a->offers);
    return OUTCORE_OK;
}

/* Rows and columns change places. */
static outcore_status turn(oc_assignment *a, oc_offers *transposed)
{
    oc_assignment turned = {.core = a->core, .n = a->n, .offers = transposed};
    outcore_status status = OC_NEW(a->core, turned.row_of, a->n);

    if (!status) status = OC_NEW(a->core, turned.v, a->n);
    if (!status) status = find_row_duals(a, turned.v);
    if (!status) oc_assignment_columns(a, turned.row_of);
    oc_assignment_clear(a);
    *a = turned;
    return status;
}

/* The first v waits in a block, since the second search needs its room. Rounding the mean down
 * turns no slack negative. */
static outcore_status centre(oc_assignment *a, oc_offers *transposed, oc_block *first)
{
    oc_offers *offers = a->offers;
    int64_t *v;

    OC_TRY(favour_rows(a));
    OC_TRY(oc_block_fetch(first, OC_WRITE, &v));
    memcpy(v, a->v, (size_t)a->n * sizeof *v);
    oc_block_release(first, OC_LATER);

    OC_TRY(turn(a, transposed));
    OC_TRY(favour_rows(a));
    OC_TRY(turn(a, offers));

    OC_TRY(oc_block_fetch(first, OC_READ, &v));
    for (int32_t j = 0; j < a->n; j++)
        a->v[j] = (a->v[j] + v[j]) >> 1;
    oc_block_release(first, OC_LATER);
    return OUTCORE_OK;
}

outcore_status oc_assignment_centre(const oc_matrix *A, oc_assignment *a)
{
    oc_offers transposed = {0};
    oc_block *first = NULL;
    outcore_status status = price_transpose(A, &transposed);

    if (!status) status = oc_block_create(a->core, a->n * (int64_t)sizeof *a->v, OC_OTHER, &first);
    if (!status) status = centre(a, &transposed, first);
    oc_block_destroy(&first);
    oc_offers_clear(&transposed);
    return status;
}
