/* load.c: reading incomplete factors, for the matrix or for its transpose. */
#include <math.h>

#include "lib/matrix/shares.h"
#include "lib/powers/unpack.h"
#include "lib/precond/ilu/ilu_file.h"
#include "lib/precond/ilu/transposed.h"

typedef struct {
    oc_saved_file file;
    oc_core *core;
    oc_transform *transform;
    bool is_transposed;
} loading;

/* ---- The order and the scales. For the transpose, rows and columns change places. ---- */

static outcore_status load_positions(const loading *s, const char *group, int64_t column)
{
    int64_t n = s->file.rows;
    double *row = NULL, *position = NULL;
    outcore_status status = oc_saved_array(&s->file, group, &n, &row);

    if (!status) status = OC_NEW(s->core, position, n);
    for (int64_t i = 0; !status && i < n; i++)
        position[i] = -1;
    for (int64_t i = 0; !status && i < n; i++)
        if (oc_is_count(row[i], 0, n - 1) && position[(int64_t)row[i]] < 0)
            position[(int64_t)row[i]] = (double)i;
        else
            status = oc_saved_refuse(&s->file, group, "is not a permutation");
    if (!status) status = oc_dense_set(s->transform->position, column, 0, n, position);
    oc_free(s->core, position);
    oc_free(s->core, row);
    return status;
}

static outcore_status load_scales(const loading *s)
{
    int64_t n = s->file.rows, count = 2 * n, checksum;
    double *scale = NULL;
    outcore_status status = oc_saved_array(&s->file, "scales", &count, &scale);

    for (int64_t k = 0; !status && k < count; k++)
        if (!isnormal(scale[k]) || scale[k] != ldexp(1, ilogb(scale[k])))
            status =
                oc_saved_refuse(&s->file, "scales", "holds numbers that are not powers of two");
    if (!status) status = oc_dense_create(s->core, n, 2, &s->transform->scales);
    for (int side = 0; !status && side < 2; side++)
        status =
            oc_dense_set(s->transform->scales, side ^ s->is_transposed, 0, n, scale + side * n);
    oc_free(s->core, scale);
    if (!status) status = oc_scales_checksum(s->transform->scales, &checksum);
    return status ? status : oc_saved_verify(&s->file, "scales", OC_SCALES_CHECKSUM, checksum);
}

/* Whatever the parts were, the tiles are now dealt evenly to the ranks. */
static outcore_status load_tiles(const loading *s, oc_tiling *tiling)
{
    int64_t count = 0, first = 0, n = s->file.rows;
    double *rows = NULL;
    outcore_status status = oc_saved_array(&s->file, "tiles", &count, &rows);

    for (int64_t t = 0; !status && t < count && oc_is_count(rows[t], 1, OC_TILE_ROWS) && first < n;
         t++) {
        status = oc_tiling_append(
            tiling, (oc_range){first, (int32_t)rows[t], .part = oc_owner(s->core, first, n)});
        first += (int64_t)rows[t];
    }
    oc_free(s->core, rows);
    return status || (first == n && tiling->count == count)
               ? status
               : oc_saved_refuse(&s->file, "tiles", "does not cover the rows");
}

/* ---- The triangles, as one matrix, or as the transpose that transposed.h starts from ---- */

typedef struct {
    const loading *s;
    bool is_upper, is_complex;
    int64_t pivots;
    oc_assembly *assembly;
} merger;

static outcore_status merge_row(merger *m, int64_t i, oc_row row)
{
    bool is_transposed = m->s->is_transposed;
    double complex reciprocal = m->is_upper ? oc_reciprocal(oc_row_entry(row, i)) : 1;

    for (int64_t p = 0; p < row.length; p++) {
        int64_t j = row.column[p];
        double complex a = i == j ? reciprocal : oc_row_value(row, p);

        if (i == j && !m->is_upper) continue;
        if (m->is_upper != (j >= i))
            return oc_saved_refuse(&m->s->file, m->is_upper ? "U" : "L", "is not triangular");
        m->pivots += i == j && isfinite(cabs(a));
        if (is_transposed && i != j) a *= reciprocal;
        OC_TRY(oc_assembly_add(m->assembly, is_transposed ? j : i, 1, is_transposed ? &i : &j,
                               (const double[]){creal(a), cimag(a)}));
    }
    return OUTCORE_OK;
}

static outcore_status merge_rows(void *context, const oc_rows *rows)
{
    for (int64_t r = 0; r < rows->count; r++)
        OC_TRY(merge_row(context, rows->first + r, oc_rows_at(rows, r)));
    return OUTCORE_OK;
}

/* U comes first, and sets the field. */
static outcore_status merge_triangle(merger *m, bool is_upper)
{
    oc_core *core = m->s->core;
    oc_matrix *T = NULL;
    outcore_status status = oc_saved_factor(&m->s->file, is_upper ? "U" : "L", is_upper, &T);

    m->is_upper = is_upper;
    if (!status && is_upper)
        status =
            oc_assembly_create(core, T->rows, T->rows, m->is_complex = T->is_complex, &m->assembly);
    if (!status && T->is_complex != m->is_complex)
        status = oc_saved_refuse(&m->s->file, "L", "is not in the field of U");
    if (!status) status = oc_matrix_scan_rows(T, T->own, OC_PATTERN_AND_VALUES, merge_rows, m);
    if (!status) status = oc_ranks_meet(core);
    oc_matrix_destroy(&T);
    return status;
}

static outcore_status merge_triangles(const loading *s, oc_matrix **out)
{
    merger m = {.s = s};
    outcore_status status = merge_triangle(&m, true);

    if (!status) status = merge_triangle(&m, false);
    if (!status) status = oc_ranks_sum(s->core, &m.pivots, 1);
    if (!status && m.pivots != s->file.rows)
        status = oc_saved_refuse(&s->file, "U", "has a zero on its diagonal");
    return oc_assembly_pool(&m.assembly, status, out);
}

outcore_status oc_ilu_load(oc_precond *M, const char *path, oc_tiling *tiling)
{
    const loading s = {.file = {.core = M->core, .path = path, .rows = M->transform->rows},
                       .core = M->core,
                       .transform = M->transform,
                       .is_transposed = M->is_transposed};
    oc_archive_identity file;

    OC_TRY(oc_archive_identify(M->core, path, &file));
    OC_TRY(oc_dense_create(M->core, s.file.rows, 1 + file.is_matched, &M->transform->position));
    OC_TRY(load_positions(&s, "permutation", file.is_matched && !M->is_transposed));
    if (file.is_matched) OC_TRY(load_positions(&s, "column_permutation", M->is_transposed));
    if (file.is_scaled) OC_TRY(load_scales(&s));
    OC_TRY(load_tiles(&s, tiling));
    M->is_factored = true;
    OC_TRY(merge_triangles(&s, &M->matrix[0]));
    if (!M->is_transposed) return OUTCORE_OK;
    OC_TRY(oc_tiling_index(tiling, s.file.rows));
    return oc_ilu_finish_transpose(tiling, &M->matrix[0]);
}
