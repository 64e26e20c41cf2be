#include "lib/precond/saved.h"

#include "lib/matrix/shares.h"
#include "lib/powers/unpack.h"

static outcore_status factor_checksum(const oc_matrix *X, int64_t *checksum)
{
    uint64_t pattern, values;

    OC_TRY(oc_matrix_fingerprint(X, &pattern, &values));
    *checksum = (int64_t)(values >> 12);
    return OUTCORE_OK;
}

/* ---- Writing ---- */

static outcore_status write_groups(const oc_precond *M, const oc_saved_contents *contents,
                                   const int64_t *checksum, oc_archive **archive)
{
    for (int k = 0; k < 2 && contents->factor[k]; k++)
        OC_TRY(oc_archive_matrix(*archive, contents->group[k], contents->factor[k]));
    if (contents->write_more) OC_TRY(contents->write_more(M, *archive));
    OC_TRY(oc_archive_indices(*archive, "checksums", OC_CHECKSUMS, checksum));
    return oc_archive_commit(archive);
}

outcore_status oc_save_contents(const oc_precond *M, const char *path, outcore_status status,
                                oc_saved_contents *contents)
{
    int64_t checksum[OC_CHECKSUMS] = {[OC_SCALES_CHECKSUM] = contents->scales_checksum};
    oc_archive *archive = NULL;

    for (int k = 0; !status && k < 2 && contents->factor[k]; k++)
        status = factor_checksum(contents->factor[k], &checksum[k]);
    if (!status && oc_is_root(M->core))
        status =
            oc_archive_create(M->core, path, M->kind->name, OC_PRECONDITIONER_FORMAT, &archive);
    if (!status && archive) status = write_groups(M, contents, checksum, &archive);
    if (!status) status = oc_ranks_meet(M->core);
    oc_matrix_destroy(&contents->factor[0]);
    oc_matrix_destroy(&contents->factor[1]);
    oc_archive_destroy(&archive);
    return status;
}

/* ---- Reading ---- */

outcore_status oc_saved_refuse(const oc_saved_file *file, const char *group, const char *fault)
{
    return oc_fail(file->core, OUTCORE_EINPUT, "%s: the group %s %s", file->path, group, fault);
}

outcore_status oc_saved_array(const oc_saved_file *file, const char *group, int64_t *count,
                              double **out)
{
    oc_dense *X = NULL;
    outcore_status status = oc_archive_read_dense(file->core, file->path, group, &X);

    if (!status && (X->is_complex || (*count && *count != X->rows * X->columns)))
        status = oc_saved_refuse(file, group, "is for a matrix of another size");
    if (!status) status = OC_NEW(file->core, *out, *count = X->rows * X->columns);
    if (!status) status = oc_dense_get(X, 0, 0, *count, *out);
    oc_dense_destroy(&X);
    return status;
}

outcore_status oc_saved_verify(const oc_saved_file *file, const char *group, int which,
                               int64_t checksum)
{
    int64_t count = 0;
    double *saved = NULL;
    outcore_status status = oc_saved_array(file, "checksums", &count, &saved);

    if (!status && (which >= count || saved[which] != (double)checksum))
        status = oc_saved_refuse(file, group, "is damaged: it does not match its checksum");
    oc_free(file->core, saved);
    return status;
}

outcore_status oc_saved_factor(const oc_saved_file *file, const char *group, int which,
                               oc_matrix **out)
{
    int64_t checksum;

    OC_TRY(oc_archive_read_matrix(file->core, file->path, group, out));
    OC_TRY(oc_matrix_join(*out));
    if ((*out)->rows != file->rows || (*out)->columns != file->rows)
        return oc_saved_refuse(file, group, "is for a matrix of another size");
    OC_TRY(factor_checksum(*out, &checksum));
    return oc_saved_verify(file, group, which, checksum);
}

static outcore_status add_as_complex(void *assembly, const oc_rows *rows)
{
    for (int64_t r = 0; r < rows->count; r++)
        for (int64_t p = rows->start[r]; p < rows->start[r + 1]; p++)
            OC_TRY(oc_assembly_add(assembly, rows->first + r, 1, &rows->column[p],
                                   (const double[]){rows->value[p], 0}));
    return OUTCORE_OK;
}

static outcore_status make_complex(oc_matrix **X)
{
    oc_matrix *real = *X;
    oc_assembly *assembly = NULL;
    outcore_status status =
        oc_assembly_create(real->core, real->rows, real->columns, true, &assembly);

    if (!status)
        status =
            oc_matrix_scan_rows(real, real->own, OC_PATTERN_AND_VALUES, add_as_complex, assembly);
    if (!status) status = oc_ranks_meet(real->core);
    oc_matrix_destroy(X);
    return oc_assembly_pool(&assembly, status, X);
}

outcore_status oc_saved_match_field(oc_precond *M, const char *path, const oc_matrix *A)
{
    for (int k = 0; k < 2 && M->matrix[k]; k++) {
        if (M->matrix[k]->is_complex == A->is_complex) continue;
        if (!A->is_complex)
            return oc_fail(M->core, OUTCORE_EINPUT,
                           "%s: the factors are complex, and the matrix is real", path);
        OC_TRY(make_complex(&M->matrix[k]));
    }
    return OUTCORE_OK;
}

/* ---- Products ---- */

oc_product_form oc_product_form_of(const oc_precond_kind *kind, int which)
{
    if (kind->factors.count == 1) return (oc_product_form){"M", OC_RESIDUALS, OC_SOLUTIONS};
    return which == 0 ? (oc_product_form){"G", OC_RESIDUALS, OC_UNKNOWNS}
                      : (oc_product_form){"H", OC_UNKNOWNS, OC_SOLUTIONS};
}

static outcore_status unpack_for_user(const oc_precond *M, int which, oc_matrix **out)
{
    oc_product_form form = oc_product_form_of(M->kind, which);
    oc_matrix *stored;
    outcore_status status;

    OC_TRY(oc_layout_unpack(M->layout, M->kind->factors.factor[which], OC_AS_STORED, out));
    if (oc_is_identity(M->transform)) return OUTCORE_OK;
    stored = *out;
    *out = NULL;
    status = oc_export_matrix(M->transform, stored, form.from, form.to, out);
    oc_matrix_destroy(&stored);
    return status;
}

outcore_status oc_save_products(const oc_precond *M, const char *path)
{
    oc_saved_contents contents = {0};
    outcore_status status = OUTCORE_OK;

    for (int k = 0; !status && k < M->kind->factors.count; k++) {
        contents.group[k] = oc_product_form_of(M->kind, k).group;
        status = unpack_for_user(M, k, &contents.factor[k]);
    }
    return oc_save_contents(M, path, status, &contents);
}

/* (H G)' = G' H' */
outcore_status oc_load_products(oc_precond *M, const char *path, oc_tiling *tiling)
{
    const oc_saved_file file = {.core = M->core, .path = path, .rows = M->transform->rows};
    int count = M->kind->factors.count;

    (void)tiling;
    for (int k = 0; k < count; k++) {
        int saved = M->is_transposed ? count - 1 - k : k;
        oc_product_form form = oc_product_form_of(M->kind, k);
        oc_matrix *X = NULL, *Y = NULL;
        outcore_status status =
            oc_saved_factor(&file, oc_product_form_of(M->kind, saved).group, saved, &X);

        if (!status && M->is_transposed) status = oc_matrix_transpose(X, &Y);
        if (!status)
            status = oc_import_matrix(M->transform, Y ? Y : X, form.from, form.to, &M->matrix[k]);
        oc_matrix_destroy(&Y);
        oc_matrix_destroy(&X);
        OC_TRY(status);
    }
    return OUTCORE_OK;
}

outcore_status oc_transpose_products(oc_precond *M)
{
    const oc_chain *chain = &M->kind->factors;

    for (int k = 0; k < chain->count; k++)
        OC_TRY(oc_layout_unpack_transpose(M->layout, chain->factor[chain->count - 1 - k],
                                          &M->matrix[k]));
    return OUTCORE_OK;
}
