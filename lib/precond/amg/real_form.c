#include "lib/precond/amg/real_form.h"

#include "lib/matrix/shares.h"

/* ---- Matrices ---- */

typedef struct {
    oc_assembly *assembly;
    int64_t first; /* of this rank's rows */
} forming;

/* Row `part` of a pair. An imaginary part of zero is left out. */
static outcore_status add_real_row(oc_assembly *assembly, int64_t i, int part, oc_row row)
{
    int64_t column[OC_STRETCH], count = 0;
    double value[OC_STRETCH];

    for (int64_t p = 0; p < row.length; p++) {
        double complex a = oc_row_value(row, p);

        for (int j = 0; j < 2; j++) {
            column[count] = 2 * row.column[p] + j;
            value[count] = j == part ? creal(a) : part ? cimag(a) : -cimag(a);
            count += j == part || cimag(a) != 0;
        }
        if (count + 2 <= OC_STRETCH && p + 1 < row.length) continue;
        OC_TRY(oc_assembly_add(assembly, 2 * i + part, count, column, value));
        count = 0;
    }
    return OUTCORE_OK;
}

static outcore_status add_real_rows(void *context, const oc_rows *rows)
{
    const forming *f = context;

    for (int64_t r = 0; r < rows->count; r++)
        for (int part = 0; part < 2; part++)
            OC_TRY(
                add_real_row(f->assembly, rows->first + r - f->first, part, oc_rows_at(rows, r)));
    return OUTCORE_OK;
}

outcore_status oc_real_form(const oc_matrix *A, oc_matrix **out)
{
    forming f = {.first = A->own.first};
    outcore_status status =
        oc_assembly_create(A->core, 2 * oc_length(A->own), 2 * A->columns, false, &f.assembly);

    if (!status) status = oc_matrix_scan_rows(A, A->own, OC_PATTERN_AND_VALUES, add_real_rows, &f);
    OC_TRY(oc_assembly_conclude(&f.assembly, status, out));
    return oc_matrix_join(*out);
}

static outcore_status fill_pairs(const oc_dense *B, oc_dense *pairs)
{
    double b[OC_STRETCH], pair[2 * OC_STRETCH + 1] = {0};

    for (int64_t j = 0; j < B->columns; j++)
        for (int64_t first = 0, count; (count = oc_min(OC_STRETCH, B->rows - first));
             first += count) {
            OC_TRY(oc_dense_get(B, j, first, count, b));
            for (int64_t k = 0; k < count; k++)
                pair[2 * k + 1] = b[k];
            OC_TRY(oc_dense_set(pairs, 2 * j, 2 * first, 2 * count, pair + 1));
            OC_TRY(oc_dense_set(pairs, 2 * j + 1, 2 * first, 2 * count, pair));
        }
    return OUTCORE_OK;
}

outcore_status oc_pair_columns(oc_dense **B)
{
    oc_dense *pairs;
    outcore_status status;

    OC_TRY(oc_dense_create((*B)->core, 2 * (*B)->rows, 2 * (*B)->columns, &pairs));
    status = fill_pairs(*B, pairs);
    oc_dense_destroy(B);
    *B = pairs;
    return status;
}

outcore_status oc_level_pair_rows(oc_level *finest)
{
    const oc_map *map = &finest->map;
    oc_tiling tiling = {.core = finest->core};
    outcore_status status = OUTCORE_OK;

    finest->is_complex = true;
    for (int64_t t = 0; !status && t < map->tiling.count; t++) {
        oc_range range = map->tiling.range[t];

        range.first /= 2;
        range.rows /= 2;
        status = oc_tiling_append(&tiling, range);
    }
    if (!status) status = oc_map_init(&finest->complex_map, &tiling, map->rows / 2, map->kernels);
    finest->complex_map.threads = map->threads;
    oc_tiling_clear(&tiling);
    return status;
}

/* ---- Vectors ---- */

/* Between a tile of a complex vector, as a multivector has it, and its real form. */
static void pair_parts(int32_t rows, const double *x, double *pairs)
{
    const double *imaginary = x + oc_column_stride(rows);

    for (int64_t i = 0; i < oc_padded_rows(2 * (int64_t)rows) / 2; i++) {
        pairs[2 * i] = x[i];
        pairs[2 * i + 1] = imaginary[i];
    }
}

static void separate_parts(int32_t rows, const double *pairs, double *x)
{
    double *imaginary = x + oc_column_stride(rows);

    for (int64_t i = 0; i < rows; i++) {
        x[i] = pairs[2 * i];
        imaginary[i] = pairs[2 * i + 1];
    }
    for (int64_t i = rows; i < oc_padded_rows(rows); i++)
        x[i] = imaginary[i] = 0;
}

typedef struct {
    const oc_multivector *x;
    oc_column pairs;
    bool to_pairs;
} conversion;

static outcore_status convert_tile(const oc_task *task)
{
    const conversion *c = task->context;
    int32_t rows = oc_map_rows(c->x->map, task->item);
    double *pairs = (double *)task->data[1] + oc_column_offset(c->pairs, 2 * (int64_t)rows);

    if (c->to_pairs)
        pair_parts(rows, task->data[0], pairs);
    else
        separate_parts(rows, pairs, task->data[0]);
    return OUTCORE_OK;
}

static outcore_status convert(conversion c)
{
    const oc_map *map = c.x->map;
    oc_plan *plan;

    OC_TRY(oc_plan_create(map->core, &plan));
    for (const int32_t *t = map->local_tile; t < map->local_tile + map->local_tiles; t++) {
        oc_plan_task(plan, convert_tile, &c, *t);
        oc_plan_use(plan, c.x->block[*t], c.to_pairs ? OC_READ : OC_WRITE);
        oc_plan_use(plan, c.pairs.of->block[*t], c.to_pairs ? OC_UPDATE : OC_READ);
    }
    return oc_plan_finish(&plan);
}

outcore_status oc_level_import(const oc_transform *T, const oc_level *level, oc_user_vector from,
                               oc_space space, oc_column to)
{
    oc_multivector *x = NULL;
    outcore_status status;

    if (oc_outer_map(level) == &level->map) return oc_import_column(T, from, space, to);
    from.parts = 2;
    status = oc_import(T, &level->complex_map, from, space, false, &x);
    if (!status) status = convert((conversion){.x = x, .pairs = to, .to_pairs = true});
    oc_multivector_destroy(&x);
    return status;
}

outcore_status oc_level_export(const oc_transform *T, const oc_level *level, oc_column from,
                               oc_space space, oc_user_vector to)
{
    oc_multivector *x;
    outcore_status status;

    if (oc_outer_map(level) == &level->map) return oc_export(T, &level->map, from, space, to);
    to.parts = 2;
    OC_TRY(oc_multivector_create(&level->complex_map, 1, true, OC_OTHER, &x));
    status = convert((conversion){.x = x, .pairs = from});
    if (!status) status = oc_export(T, x->map, (oc_column){x, 0}, space, to);
    oc_multivector_destroy(&x);
    return status;
}
