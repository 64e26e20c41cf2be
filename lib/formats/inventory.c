#include "lib/formats/inventory.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

oc_array_kind oc_array_kind_of(const char *name, const oc_file_layout *layout)
{
    if (!strcmp(name, OC_RIGHT_HAND_SIDE)) return OC_VECTORS_KIND;
    if (!layout->dense)
        return layout->columns == 1 && layout->rows > 1 ? OC_VECTORS_KIND : OC_MATRIX_KIND;
    if (layout->rows * layout->columns <= 1) return OC_SCALAR_KIND;
    return layout->rows == layout->columns ? OC_MATRIX_KIND : OC_VECTORS_KIND;
}

void oc_tally_add(oc_tally *tally, const char *path)
{
    size_t used = strlen(tally->list), room = sizeof tally->list - used;

    if (!tally->count++) (void)snprintf(tally->first, sizeof tally->first, "%s", path);
    if (used && strlen(path) + sizeof ", " > room) return;
    (void)snprintf(tally->list + used, room, "%s%.300s", used ? ", " : "", path);
    tally->listed++;
}

const oc_tally *oc_candidates(const oc_tally of[OC_ARRAY_KINDS], oc_want want)
{
    if (want == OC_WANT_DENSE && of[OC_VECTORS_KIND].count) return &of[OC_VECTORS_KIND];
    for (oc_array_kind k = 0; k < OC_SCALAR_KIND; k++)
        if (of[k].count) return &of[k];
    return &of[OC_SCALAR_KIND];
}

outcore_status oc_refuse_with_list(const oc_origin *origin, const char *lead, const oc_tally *tally)
{
    if (tally->listed == tally->count) return oc_refuse(origin, "%s %s", lead, tally->list);
    return oc_refuse(origin, "%s %s and %" PRId64 " more", lead, tally->list,
                     tally->count - tally->listed);
}

bool oc_wants_only_rhs(const oc_sink *sink, const oc_file_layout *matrix)
{
    return sink->want == OC_WANT_DENSE && !matrix->dense && matrix->columns > 1;
}

bool oc_fit_rhs(oc_sink *sink, int64_t rows, oc_file_layout *rhs)
{
    if (rhs->columns == rows) oc_turn_row_to_column(rhs);
    if (rhs->rows != rows) oc_sink_note_misfit(sink, rhs);
    return rhs->rows == rows && rhs->columns > 0;
}

void oc_turn_row_to_column(oc_file_layout *layout)
{
    if (!layout->dense || layout->rows != 1) return;
    layout->rows = layout->columns;
    layout->columns = 1;
}
