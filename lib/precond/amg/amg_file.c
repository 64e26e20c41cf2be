#include "lib/precond/amg/amg_file.h"

#include <stdio.h>

#include "lib/precond/amg/real_form.h"

/* The group "sizes". The nodes of each level follow. */
enum { BLOCK, VECTORS, NODES };

/* The group "checksums". Those of each level's aggregates follow. */
enum { OF_SIZES, OF_NEAR_NULL, OF_AGGREGATES, CHECKSUMS = OF_AGGREGATES + OC_MOST_LEVELS };

typedef struct {
    char text[32];
} group_name;

static group_name aggregates_group(int depth)
{
    group_name name;

    (void)snprintf(name.text, sizeof name.text, "aggregates_%d", depth);
    return name;
}

/* Cut to what a double holds. */
static int64_t add_to_checksum(int64_t sum, double x)
{
    uint64_t bits;

    memcpy(&bits, &x, sizeof bits);
    return (int64_t)(oc_scramble(oc_scramble(bits) + (uint64_t)sum + 1) >> 12);
}

static outcore_status checksum_of(const oc_dense *X, int64_t *sum)
{
    const int64_t size = X->rows * X->columns;
    double x[OC_STRETCH];

    *sum = 0;
    for (int64_t first = 0, count; (count = oc_min(OC_STRETCH, size - first)); first += count) {
        OC_TRY(oc_dense_get(X, first / X->rows, first % X->rows, count, x));
        for (int64_t k = 0; k < count; k++)
            *sum = add_to_checksum(*sum, x[k]);
    }
    return OUTCORE_OK;
}

/* The finest level is in the user's order, and the others are in their own. */
static oc_transform transform_of(const oc_transform *finest, const oc_level *level, int depth)
{
    return depth == 0 ? *finest : (oc_transform){.core = level->core, .rows = level->map.rows};
}

/* ---- Writing. Only the root has an archive. ---- */

static outcore_status write_columns(oc_archive *archive, const char *group, oc_transform T,
                                    const oc_level *level, const oc_multivector *X, oc_space space,
                                    int64_t *checksum)
{
    oc_user_vector to = {.name = group, .rows = {0, archive ? T.rows : 0}, .parts = 1};
    outcore_status status =
        oc_dense_create(T.core, archive ? level->map.rows : 0, X->width, &to.dense);

    for (; !status && to.column < X->width; to.column++)
        status = oc_level_export(&T, level, (oc_column){X, to.column}, space, to);
    if (!status) status = checksum_of(to.dense, checksum);
    if (!status && archive) status = oc_archive_dense(archive, group, to.dense);
    oc_dense_destroy(&to.dense);
    return status;
}

static outcore_status write_groups(const oc_precond *M, const oc_level *level, oc_archive **archive)
{
    int64_t checksum[CHECKSUMS] = {0}, size[NODES + OC_MOST_LEVELS] = {[BLOCK] = level->block};
    int depth = 0;

    if (level->near_null) {
        size[VECTORS] = level->near_null->width;
        OC_TRY(write_columns(*archive, "near_null", *M->transform, level, level->near_null,
                             OC_SOLUTIONS, &checksum[OF_NEAR_NULL]));
    }
    for (; level; level = level->coarser, depth++) {
        size[NODES + depth] = level->nodes;
        if (level->coarser)
            OC_TRY(write_columns(*archive, aggregates_group(depth).text,
                                 transform_of(M->transform, level, depth), level, level->aggregates,
                                 OC_UNKNOWNS, &checksum[OF_AGGREGATES + depth]));
    }
    if (!*archive) return OUTCORE_OK;
    for (int k = 0; k < NODES + depth; k++)
        checksum[OF_SIZES] = add_to_checksum(checksum[OF_SIZES], (double)size[k]);
    OC_TRY(oc_archive_indices(*archive, "sizes", NODES + depth, size));
    OC_TRY(oc_archive_indices(*archive, "checksums", OF_AGGREGATES + depth - 1, checksum));
    return oc_archive_commit(archive);
}

outcore_status oc_amg_write(const oc_precond *M, const oc_level *finest, const char *path)
{
    oc_archive *archive = NULL;
    outcore_status status =
        OC_ON_ROOT(M->core, oc_archive_create(M->core, path, M->kind->name,
                                              OC_PRECONDITIONER_FORMAT, &archive));

    if (!status) status = write_groups(M, finest, &archive);
    oc_archive_destroy(&archive);
    return status;
}

/* ---- Reading ---- */

static outcore_status read_columns(const oc_amg_file *f, const char *group, int which, int64_t rows,
                                   int64_t columns, oc_dense **X)
{
    int64_t checksum;

    OC_TRY(oc_archive_read_dense(f->file.core, f->file.path, group, X));
    if ((*X)->is_complex || (*X)->rows != rows || (*X)->columns != columns)
        return oc_saved_refuse(&f->file, group, "is for a matrix of another size");
    OC_TRY(checksum_of(*X, &checksum));
    return oc_saved_verify(&f->file, group, which, checksum);
}

static outcore_status take_sizes(oc_amg_file *f, const double *size, int64_t count)
{
    int64_t checksum = 0;
    bool is_sound = count > NODES && count <= NODES + OC_MOST_LEVELS &&
                    oc_is_count(size[BLOCK], 1, OC_LARGEST_BLOCK) &&
                    oc_is_count(size[VECTORS], 0, OC_LARGEST_BLOCK);

    for (int64_t k = NODES; is_sound && k < count; k++)
        if ((is_sound = oc_is_count(size[k], 1, k == NODES ? OC_MOST_ROWS : (int64_t)size[k - 1])))
            f->nodes[f->levels++] = (int64_t)size[k];
    if (!is_sound) return oc_saved_refuse(&f->file, "sizes", "describes no hierarchy");
    for (int64_t k = 0; k < count; k++)
        checksum = add_to_checksum(checksum, size[k]);
    OC_TRY(oc_saved_verify(&f->file, "sizes", OF_SIZES, checksum));
    f->block = (int)size[BLOCK];
    if (f->nodes[0] * f->block == f->transform->rows && f->file.rows != f->transform->rows)
        return oc_saved_refuse(&f->file, "sizes", "is for a real matrix");
    return f->nodes[0] * f->block == f->file.rows
               ? OUTCORE_OK
               : oc_saved_refuse(&f->file, "sizes", "is for a matrix of another size");
}

outcore_status oc_amg_open(const oc_precond *M, bool is_complex, const char *path,
                           oc_amg_file *file, oc_dense **near_null)
{
    double *size = NULL;
    int64_t count = 0;
    outcore_status status;

    *file = (oc_amg_file){
        .file = {.core = M->core, .path = path, .rows = M->transform->rows * oc_parts(is_complex)},
        .transform = M->transform};
    status = oc_saved_array(&file->file, "sizes", &count, &size);
    if (!status) status = take_sizes(file, size, count);
    if (!status && is_complex && (file->block % 2 || size[VECTORS] == 0 || (int)size[VECTORS] % 2))
        status = oc_saved_refuse(&file->file, "sizes", "is for a real matrix");
    if (!status && size[VECTORS] > 0)
        status = read_columns(file, "near_null", OF_NEAR_NULL, file->file.rows,
                              (int64_t)size[VECTORS], near_null);
    oc_free(M->core, size);
    return status;
}

static outcore_status check_aggregates(const oc_amg_file *f, const char *group, const oc_dense *X,
                                       int64_t nodes)
{
    double x[OC_STRETCH];

    for (int64_t first = 0, count; (count = oc_min(OC_STRETCH, X->rows - first)); first += count) {
        OC_TRY(oc_dense_get(X, 0, first, count, x));
        for (int64_t k = 0; k < count; k++)
            if (!oc_is_count(x[k], -1, nodes - 1))
                return oc_saved_refuse(&f->file, group, "names an aggregate that does not exist");
    }
    return OUTCORE_OK;
}

outcore_status oc_amg_load_aggregates(void *file, oc_level *level, int depth, int64_t *count)
{
    const oc_amg_file *f = file;
    const oc_transform T = transform_of(f->transform, level, depth);
    const group_name group = aggregates_group(depth);
    oc_user_vector from = {.name = group.text, .rows = {0, T.rows}, .parts = 1};
    outcore_status status;

    *count = depth + 1 < f->levels ? f->nodes[depth + 1] : 0;
    if (*count == 0) return OUTCORE_OK;
    status = read_columns(f, group.text, OF_AGGREGATES + depth, level->map.rows, 1, &from.dense);
    if (!status) status = check_aggregates(f, group.text, from.dense, *count);
    if (!status && !level->aggregates)
        status = oc_multivector_create(&level->map, 1, false, OC_OTHER, &level->aggregates);
    if (!status)
        status = oc_level_import(&T, level, from, OC_UNKNOWNS, (oc_column){level->aggregates, 0});
    oc_dense_destroy(&from.dense);
    return status;
}
