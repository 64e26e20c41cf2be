/* inverting.c: an approximate inverse as the options ask for it. */
#include <string.h>

#include "lib/formats/formats.h"
#include "lib/inverse/inverse.h"
#include "lib/solver/saved.h"
#include "lib/solver/setup.h"
#include "ooc/watch.h"

/* Up to so many entries a row, the square of a matrix is still sparse. */
enum { FEW_ENTRIES = 10 };

static oc_inverse_settings settings_for(const oc_setup *s)
{
    const outcore_options *options = &s->solver->options;
    const oc_choice *choice = &s->solver->choice;
    int64_t usual_power = s->A->entries <= FEW_ENTRIES * s->A->rows ? 2 : 1;

    return (oc_inverse_settings){
        .kind = choice->precond == OC_PRECOND_SPAI  ? OC_ADAPTIVE
                : choice->precond == OC_PRECOND_PSM ? OC_A_PRIORI
                                                    : OC_FACTORED,
        .left = choice->side == OC_SIDE_LEFT,
        .kernels = s->kernels,
        .tol = options->spai_tol,
        .most = (int32_t)options->spai_max,
        .power = (int32_t)(options->power ? options->power : usual_power),
        .keep = (int32_t)options->keep,
        .threshold = options->threshold,
        .filter = options->filter,
        .each_level = options->sparsify == OC_SPARSIFY_LEVELS,
    };
}

/* The file holds any matrix, or an inverse that was saved. */
static outcore_status read_pattern(const oc_setup *s, oc_inverse_settings *settings,
                                   oc_matrix **out)
{
    const char *path = s->solver->options.pattern;
    oc_saved_factor form = oc_saved_form(s->solver->choice.precond, 0);
    oc_archive_identity file;
    oc_matrix *X = NULL;
    outcore_status status;

    OC_TRY(oc_archive_identify(s->core, path, &file));
    settings->is_triangular = !strcmp(file.kind, "fsai");
    status = settings->is_triangular ? oc_archive_read_matrix(s->core, path, "G", &X)
             : !strcmp(file.kind, "spai") || !strcmp(file.kind, "psm")
                 ? oc_archive_read_matrix(s->core, path, "M", &X)
                 : oc_read_matrix(s->core, path, &X);
    if (!status) status = oc_matrix_join(X);
    if (!status && (X->is_complex || X->rows != s->A->rows || X->columns != s->A->rows))
        status = oc_fail(s->core, OUTCORE_EINPUT,
                         "%s: the pattern must be real, and %lld by %lld like the matrix", path,
                         (long long)s->A->rows, (long long)s->A->rows);
    if (!status) status = oc_import_matrix(s->solver, X, form.from, form.to, out);
    oc_matrix_destroy(&X);
    return status;
}

outcore_status oc_setup_inverse(oc_setup *s, const oc_matrix *earlier)
{
    oc_inverse_settings settings = settings_for(s);
    oc_matrix *given = NULL;
    oc_inverse inverse;
    outcore_status status;

    settings.is_triangular = earlier != NULL;
    if (earlier) settings.filter = 0;
    if (!earlier && *s->solver->options.pattern) OC_TRY(read_pattern(s, &settings, &given));
    settings.pattern = earlier ? earlier : given;
    oc_watch_activity(s->core, "approximating the inverse");
    status = oc_inverse_make(s->A, &settings, &inverse);
    memcpy(s->extra, inverse.factor, sizeof s->extra);
    s->solver->distance = inverse.distance;
    s->solver->missed = inverse.missed;
    oc_matrix_destroy(&given);
    return status;
}
