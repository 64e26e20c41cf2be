/* transform_matrix.c: a matrix between the user's order and scale and the solver's. If S takes the
 * user's vectors of a space to the solver's, X becomes S_to X S_from^-1. */
#include <math.h>

#include "lib/matrix/shares.h"
#include "lib/vector/transform.h"

/* A new index and the exponent of its scale share a word, so that two tables fit in the floor. */
enum { EXPONENT_BITS = 12, BIAS = 1 << (EXPONENT_BITS - 1) };

typedef struct {
    uint64_t *row, *column;
    oc_assembly *assembly;
} mapping;

static int exponent_in(uint64_t word)
{
    return (int)(word % (1 << EXPONENT_BITS)) - BIAS;
}

static outcore_status tabulate(const oc_transform *T, oc_space space, bool inwards, uint64_t *table)
{
    for (oc_stretch s = {.left = {0, T->rows}}; oc_length(s.left);) {
        OC_TRY(oc_next_stretch(T, space, &s));
        for (int64_t k = 0; k < s.count; k++) {
            uint64_t user = (uint64_t)(s.first + k), position = (uint64_t)s.position[k];
            int exponent = inwards ? ilogb(s.scale[k]) : -ilogb(s.scale[k]);
            table[inwards ? user : position] =
                (inwards ? position : user) << EXPONENT_BITS | (uint64_t)(exponent + BIAS);
        }
    }
    return OUTCORE_OK;
}

static outcore_status map_rows(void *context, const oc_rows *rows)
{
    const mapping *m = context;

    for (int64_t r = 0; r < rows->count; r++)
        for (int64_t p = rows->start[r]; p < rows->start[r + 1]; p++) {
            uint64_t i = m->row[rows->first + r], j = m->column[rows->column[p]];
            int exponent = exponent_in(i) - exponent_in(j);
            double complex a = oc_get_number(rows->value, p, rows->is_complex);
            double value[] = {creal(a), cimag(a)};

            for (int part = 0; exponent && part < oc_parts(rows->is_complex); part++)
                value[part] = ldexp(value[part], exponent);
            OC_TRY(oc_assembly_add(m->assembly, (int64_t)(i >> EXPONENT_BITS), 1,
                                   &(int64_t){(int64_t)(j >> EXPONENT_BITS)}, value));
        }
    return OUTCORE_OK;
}

static outcore_status map(const oc_transform *T, const oc_matrix *X, oc_space from, oc_space to,
                          bool inwards, oc_matrix **out)
{
    mapping m = {0};
    outcore_status status;

    OC_TRY(OC_NEW(X->core, m.row, 2 * X->rows));
    m.column = m.row + X->rows;
    status = tabulate(T, to, inwards, m.row);
    if (!status) status = tabulate(T, from, inwards, m.column);
    if (!status) status = oc_assembly_create(X->core, X->rows, X->rows, X->is_complex, &m.assembly);
    if (!status) status = oc_matrix_scan_rows(X, X->own, OC_PATTERN_AND_VALUES, map_rows, &m);
    oc_free(X->core, m.row);
    return oc_assembly_pool(&m.assembly, status, out);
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
