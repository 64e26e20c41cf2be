/* inverse_kinds.c: spai, psm and fsai. */
#include <string.h>

#include "lib/matrix/shares.h"
#include "lib/powers/unpack.h"
#include "lib/precond/inverse/inverse.h"
#include "lib/precond/saved.h"
#include "ooc/watch.h"

/* Up to so many entries a row, the square of a matrix is still sparse. */
enum { FEW_ENTRIES = 10, MOST_POWER = 20 };

typedef struct {
    double spai_tol, threshold, filter;
    int64_t spai_max, power, keep;
    enum { ONCE, AT_ALL_LEVELS } sparsify;
    char pattern[PATH_MAX]; /* empty for none */
} settings;

#define AT(field) .offset = offsetof(settings, field)
#define OF_SPAI .scope = "spai", .unless = "factors"
#define OF_PATTERN .scope = "psm, fsai", .unless = "pattern, factors"

static const oc_option options[] = {
    {"spai-tol", &oc_real_type, AT(spai_tol), .help = "the residual to reach in each column",
     .usual = "0.4", OF_SPAI},
    {"spai-max", &oc_count_type, AT(spai_max), .help = "the most entries in a column",
     .usual = "50", .least = 1, .most = OC_MOST_ADAPTED, OF_SPAI},
    {"power", &oc_count_or_auto_type, AT(power), .help = "the power of the sparsified matrix",
     .usual = "auto", .least = 1, .most = MOST_POWER, OF_PATTERN},
    {"threshold", &oc_real_type, AT(threshold), .help = "sparsify below this, after scaling",
     .usual = "0.01", OF_PATTERN},
    {"keep", &oc_count_or_auto_type, AT(keep), .help = "sparsify to the N largest of a row",
     .absent = "all", .least = 1, .most = OC_MOST_PATTERN - 1, OF_PATTERN},
    {"sparsify", &oc_choice_type, AT(sparsify), .usual = "once",
     .choices = OC_WORDS("once", "levels"), OF_PATTERN},
    {"filter", &oc_real_type, AT(filter), .help = "drop entries that add less than this",
     .usual = "0", .scope = "psm, fsai", .unless = "factors"},
    {"pattern", &oc_path_type, AT(pattern), .help = "a matrix, or a saved one, as the pattern",
     .scope = "spai, psm, fsai", .unless = "factors"},
};

static const oc_option_group group = OC_OPTION_GROUP(options, settings);

extern const oc_precond_kind oc_spai_precond, oc_psm_precond, oc_fsai_precond;

static oc_inverse_settings settings_for(const oc_precond *M, const oc_matrix *A)
{
    const settings *s = M->settings;
    int64_t usual_power = A->entries <= FEW_ENTRIES * A->rows ? 2 : 1;

    return (oc_inverse_settings){
        .kind = M->kind == &oc_spai_precond  ? OC_ADAPTIVE
                : M->kind == &oc_psm_precond ? OC_A_PRIORI
                                             : OC_FACTORED,
        .left = M->side == OC_SIDE_LEFT,
        .kernels = M->kernels,
        .tol = s->spai_tol,
        .most = (int32_t)s->spai_max,
        .power = (int32_t)(s->power ? s->power : usual_power),
        .keep = (int32_t)s->keep,
        .threshold = s->threshold,
        .filter = s->filter,
        .each_level = s->sparsify == AT_ALL_LEVELS,
    };
}

static outcore_status invert(oc_precond *M, const oc_matrix *A, const oc_inverse_settings *how)
{
    oc_inverse inverse;
    outcore_status status;

    oc_watch_activity(M->core, "approximating the inverse");
    status = oc_inverse_make(A, how, &inverse);
    M->matrix[0] = inverse.factor[0];
    M->matrix[1] = inverse.factor[1];
    oc_figures_add_real(&M->figures, "frobenius_distance", inverse.distance);
    if (how->kind != OC_A_PRIORI)
        oc_figures_add_count(&M->figures, "missed_columns", inverse.missed);
    return status;
}

/* The file holds any matrix, or an inverse that was saved. */
static outcore_status read_pattern(const oc_precond *M, const char *path, oc_inverse_settings *how,
                                   oc_matrix **out)
{
    oc_product_form form = oc_product_form_of(M->kind, 0);
    int64_t rows = M->transform->rows;
    oc_archive_identity file;
    oc_matrix *X = NULL;
    outcore_status status;

    OC_TRY(oc_archive_identify(M->core, path, &file));
    how->is_triangular = !strcmp(file.kind, oc_fsai_precond.name);
    status = how->is_triangular ? oc_archive_read_matrix(M->core, path, "G", &X)
             : !strcmp(file.kind, oc_spai_precond.name) || !strcmp(file.kind, oc_psm_precond.name)
                 ? oc_archive_read_matrix(M->core, path, "M", &X)
                 : oc_read_matrix(M->core, path, &X);
    if (!status) status = oc_matrix_join(X);
    if (!status && (X->rows != rows || X->columns != rows))
        status =
            oc_fail(M->core, OUTCORE_EINPUT, "%s: the pattern must be %lld by %lld like the matrix",
                    path, (long long)rows, (long long)rows);
    if (!status) status = oc_import_matrix(M->transform, X, form.from, form.to, out);
    oc_matrix_destroy(&X);
    return status;
}

static outcore_status set_up(oc_precond *M, const oc_matrix *A, oc_tiling *tiling)
{
    const char *path = ((const settings *)M->settings)->pattern;
    oc_inverse_settings how = settings_for(M, A);
    oc_matrix *pattern = NULL;
    outcore_status status;

    (void)tiling;
    if (*path) OC_TRY(read_pattern(M, path, &how, &pattern));
    how.pattern = pattern;
    status = invert(M, A, &how);
    oc_matrix_destroy(&pattern);
    return status;
}

static outcore_status remember_pattern(oc_precond *M)
{
    return oc_layout_unpack(M->layout, OC_BY_M, OC_AS_STORED, &M->earlier[0]);
}

static outcore_status update(oc_precond *M, const oc_matrix *A)
{
    oc_inverse_settings how = settings_for(M, A);

    how.pattern = M->earlier[0];
    how.is_triangular = true;
    how.filter = 0;
    return invert(M, A, &how);
}

static oc_forecast forecast_one_matrix(const void *values, const oc_matrix *A)
{
    (void)values, (void)A;
    return (oc_forecast){.asymmetry = "is not; fsai is"};
}

#define OF_ALL                                                                                     \
    .options = &group, .needs_diagonal = true, .needs_even_rows = true, .reads_neighbours = true,  \
    .set_up = set_up, .remember = remember_pattern, .update = update, .save = oc_save_products,    \
    .load = oc_load_products, .transpose = oc_transpose_products

const oc_precond_kind oc_spai_precond = {
    .name = "spai", .factors = {1, {OC_BY_M}}, OF_ALL, .forecast = forecast_one_matrix};

const oc_precond_kind oc_psm_precond = {
    .name = "psm", .factors = {1, {OC_BY_M}}, OF_ALL, .forecast = forecast_one_matrix};

const oc_precond_kind oc_fsai_precond = {
    .name = "fsai", .factors = {2, {OC_BY_M, OC_BY_N}}, OF_ALL};
