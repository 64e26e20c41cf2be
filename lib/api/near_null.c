/* near_null.c: multigrid's coordinates and near-null vectors, given in memory. */
#include "lib/api/context.h"
#include "lib/driver/options.h"
#include "lib/precond/amg/amg.h"

#include <string.h>

outcore_status outcore_options_set_vectors(outcore_options *options, const char *name,
                                           const outcore_vectors *X)
{
    oc_amg_settings *settings;
    oc_given_columns *columns;

    if (!options) return OUTCORE_EINVAL;
    options->complaint.text[0] = '\0';
    settings = oc_settings_of(&options->of_preconds, &oc_amg_precond);
    columns = !name                          ? NULL
              : !strcmp(name, "coordinates") ? &settings->coordinates
              : !strcmp(name, "near-null")   ? &settings->near_null
                                             : NULL;
    if (!columns)
        return oc_complain(&options->complaint,
                           "only the options coordinates and near-null take vectors");
    *columns = X ? (oc_given_columns){.share = X->dense, .first = X->own.first, .rows = X->rows}
                 : (oc_given_columns){0};
    return OUTCORE_OK;
}
