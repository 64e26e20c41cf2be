/* saved.c: what a solver saves, read back as plain arrays. */
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "tests/systems.h"

static int64_t *read_indices(outcore_context *ctx, const char *file, const char *group, int64_t n)
{
    char path[128];
    outcore_vectors *X;
    double *value = zeroed(n, sizeof *value);
    int64_t *index = zeroed(n, sizeof *index);

    snprintf(path, sizeof path, "%s:/%s", file, group);
    assert_ok(outcore_vectors_read(ctx, path, &X));
    assert_ok(outcore_vectors_get(X, 0, 0, n, value));
    for (int64_t i = 0; i < n; i++)
        index[i] = (int64_t)value[i];
    outcore_vectors_destroy(&X);
    free(value);
    return index;
}

static csr read_triangles(outcore_context *ctx, const char *file, int64_t n)
{
    outcore_matrix *triangle[2];
    oc_cursor cursor[2];
    csr LU;

    for (int t = 0; t < 2; t++) {
        char path[128];
        snprintf(path, sizeof path, "%s:/%c", file, "LU"[t]);
        assert_ok(outcore_matrix_read(ctx, path, &triangle[t]));
        cursor[t] = (oc_cursor){.matrix = triangle[t]->matrix, .content = OC_PATTERN_AND_VALUES};
    }
    LU = csr_with_room(n, triangle[0]->matrix->entries + triangle[1]->matrix->entries);
    for (int64_t i = 0; i < n; i++) {
        oc_row lower, upper;
        assert_ok(oc_cursor_row(&cursor[0], i, &lower));
        assert_ok(oc_cursor_row(&cursor[1], i, &upper));
        assert_true(lower.column[lower.length - 1] == i && lower.value[lower.length - 1] == 1);
        assert_true(upper.column[0] == i);
        for (int64_t p = 0; p < lower.length - 1; p++)
            csr_add(&LU, i, lower.column[p], lower.value[p]);
        for (int64_t p = 0; p < upper.length; p++)
            csr_add(&LU, i, upper.column[p], upper.value[p]);
    }
    for (int t = 0; t < 2; t++) {
        oc_cursor_close(&cursor[t]);
        outcore_matrix_destroy(&triangle[t]);
    }
    return LU;
}

saved_file rig_save(const rig *r)
{
    saved_file file;

    snprintf(file.path, sizeof file.path, "factors-%d.h5",
             r->alone ? getpid() : world_agree(getpid()));
    assert_succeeds(r, outcore_solver_write(r->solver, file.path));
    file.is_own = r->alone;
    return file;
}

void remove_saved(saved_file file)
{
    if (!file.is_own) world_agree(0);
    if (file.is_own || world_rank() == 0) assert_int_equal(unlink(file.path), 0);
    if (!file.is_own) world_agree(0);
}

static outcore_status copy_rows(void *context, const oc_rows *rows)
{
    csr *A = context;

    for (int64_t r = 0; r < rows->count; r++) {
        int64_t i = rows->first + r, at = A->start[i];
        for (int64_t p = rows->start[r]; p < rows->start[r + 1]; p++, at++) {
            A->column[at] = rows->column[p];
            oc_set_number(A->value, at, A->is_complex,
                          oc_get_number(rows->value, p, A->is_complex));
        }
        A->start[i + 1] = at;
    }
    return OUTCORE_OK;
}

csr saved_matrix(const rig *r, const char *group)
{
    outcore_context *ctx = context_with("1G", ".");
    saved_file file = rig_save(r);
    outcore_matrix *M;
    char path[128];

    snprintf(path, sizeof path, "%s:/%s", file.path, group);
    assert_ok(outcore_matrix_read(ctx, path, &M));
    csr A = csr_with_room(r->n, M->matrix->entries * oc_parts_of(M->matrix));
    A.is_complex = M->matrix->is_complex;
    assert_ok(oc_matrix_scan(M->matrix, OC_PATTERN_AND_VALUES, copy_rows, &A));
    outcore_matrix_destroy(&M);
    close_context(ctx);
    remove_saved(file);
    return A;
}

factors saved_factors(const rig *r)
{
    outcore_context *ctx = context_with("1G", ".");
    saved_file file = rig_save(r);
    factors f = {read_triangles(ctx, file.path, r->n),
                 read_indices(ctx, file.path, "permutation", r->n),
                 read_indices(ctx, file.path, "part", r->n)};

    close_context(ctx);
    remove_saved(file);
    return f;
}

void factors_free(factors *f)
{
    csr_free(&f->LU);
    free(f->order);
    free(f->part);
}

static void overwrite_group(const char *file, const char *group, int64_t rows, double value)
{
    outcore_context *ctx = context_with("1G", ".");
    outcore_vectors *X;
    char path[128];

    snprintf(path, sizeof path, "%s:/%s", file, group);
    assert_ok(outcore_vectors_create(ctx, rows, 1, 0, &X));
    for (int64_t i = 0; i < rows; i++)
        assert_ok(outcore_vectors_set(X, 0, i, 1, &value));
    assert_ok(outcore_vectors_write(X, path));
    outcore_vectors_destroy(&X);
    close_context(ctx);
}

void expect_refusals(const csr *A, const char *options, const file_fault *faults, size_t count)
{
    rig made, loaded;

    rig_open(&made, A, "%s", options);
    for (size_t k = 0; k < count; k++) {
        saved_file file = rig_save(&made);

        overwrite_group(file.path, faults[k].group, faults[k].rows, faults[k].value);
        assert_int_equal(rig_try(&loaded, A, "factors=%s", file.path), OUTCORE_EINPUT);
        assert_mentions(outcore_context_message(loaded.ctx), faults[k].words);
        rig_close(&loaded);
        remove_saved(file);
    }
    rig_close(&made);
}
