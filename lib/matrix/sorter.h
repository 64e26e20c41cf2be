/* sorter.h: groups entries by row, keeping their order within a row, in bounded memory. */
#ifndef OC_SORTER_H
#define OC_SORTER_H

#include "lib/matrix/matrix.h"

typedef struct oc_sorter oc_sorter;

outcore_status oc_sorter_create(oc_core *core, int64_t rows, bool is_complex, oc_sorter **out);
void oc_sorter_destroy(oc_sorter **sorter);

outcore_status oc_sorter_add(oc_sorter *sorter, int64_t row, const oc_row *entries);

/* Shows all the entries to `visit` by ascending row, and uses them up. A long row may be spread
 * over several visits, and empty rows may be left out. */
outcore_status oc_sorter_drain(oc_sorter *sorter, oc_rows_visitor *visit, void *context);

#endif
