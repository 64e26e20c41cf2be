/* transform_matrix.c: a matrix between the user's order and scale and the solver's. If S takes the
 * user's vectors of a space to the solver's, X becomes S_to X S_from^-1. */
#include <math.h>

#include "lib/matrix/lockstep.h"
#include "lib/matrix/router.h"
#include "lib/vector/transform.h"

/* A new index and the exponent of its scale share a word, so that two tables fit in the floor. */
enum { EXPONENT_BITS = 12, BIAS = 1 << (EXPONENT_BITS - 1) };

static int64_t index_in(int64_t word)
{
    return (int64_t)((uint64_t)word >> EXPONENT_BITS);
}

static int exponent_in(int64_t word)
{
    return (int)(word & ((1 << EXPONENT_BITS) - 1)) - BIAS;
}

static outcore_status tabulate_rows(const oc_transform *T, oc_space space, bool inwards,
                                    oc_interval rows, oc_shared_array *table)
{
    for (oc_stretch s = {.left = rows}; oc_length(s.left);) {
        OC_TRY(oc_next_stretch(T, space, &s));
        for (int64_t k = 0; k < s.count; k++) {
            int64_t user = s.first + k, position = (int64_t)s.position[k];
            int exponent = inwards ? ilogb(s.scale[k]) : -ilogb(s.scale[k]);
            uint64_t word = (uint64_t)(inwards ? position : user) << EXPONENT_BITS |
                            (uint64_t)(exponent + BIAS);

            OC_TRY(oc_shared_raise(table, inwards ? user : position, (int64_t)word));
        }
    }
    return oc_shared_settle(table);
}

/* Close the table on failure too. */
static outcore_status tabulate(const oc_transform *T, oc_space space, bool inwards, oc_interval own,
                               int64_t *word, oc_shared_array *table)
{
    int64_t batches;

    OC_TRY(oc_shared_open(T->core, own, word, table));
    OC_TRY(oc_count_batches(T->core, oc_tabled_rows(T), &batches));
    for (int64_t b = 0; b < batches; b++)
        OC_TRY(tabulate_rows(T, space, inwards, oc_batch_of(oc_tabled_rows(T), b), table));
    return OUTCORE_OK;
}

static outcore_status map_rows(void *router, const oc_rows *rows, const int64_t *row)
{
    for (int64_t r = 0; r < rows->count; r++)
        for (int64_t p = rows->start[r]; p < rows->start[r + 1]; p++) {
            int exponent = exponent_in(row[r]) - exponent_in(rows->column[p]);
            double complex a = oc_get_number(rows->value, p, rows->is_complex);
            double value[] = {creal(a), cimag(a)};

            for (int part = 0; exponent && part < oc_parts(rows->is_complex); part++)
                value[part] = ldexp(value[part], exponent);
            OC_TRY(oc_router_add(router, index_in(row[r]), 1, &(int64_t){index_in(rows->column[p])},
                                 value));
        }
    return oc_router_deliver(router);
}

static outcore_status map(const oc_transform *T, const oc_matrix *X, oc_space from, oc_space to,
                          bool inwards, oc_matrix **out)
{
    const int64_t count = oc_length(X->own);
    oc_shared_array rows = {0}, columns = {0};
    oc_router router = {0};
    int64_t *word;
    outcore_status status;

    OC_TRY(OC_NEW(X->core, word, 2 * count));
    status = tabulate(T, to, inwards, X->own, word, &rows);
    if (!status) status = tabulate(T, from, inwards, X->own, word + count, &columns);
    if (!status) status = oc_router_open(X->core, X->rows, X->rows, X->is_complex, &router);
    if (!status)
        status =
            oc_matrix_scan_mapped(X, OC_PATTERN_AND_VALUES, &rows, &columns, map_rows, &router);
    oc_shared_close(&columns);
    oc_shared_close(&rows);
    oc_free(X->core, word);
    return oc_router_conclude(&router, status, out);
}

outcore_status oc_import_matrix(const oc_transform *T, const oc_matrix *X, oc_space from,
                                oc_space to, oc_matrix **out)
{
    return map(T, X, from, to, true, out);
}

outcore_status oc_export_matrix(const oc_transform *T, const oc_matrix *X, oc_space from,
                                oc_space to, oc_matrix **out)
{
    return map(T, X, from, to, false, out);
}
