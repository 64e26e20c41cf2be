/* lockstep.h: scans of each rank's own rows whose visitors may make collective calls. Every rank
 * makes as many visits as the one with the most chunks, and the spare ones show no rows. */
#ifndef OC_LOCKSTEP_H
#define OC_LOCKSTEP_H

#include "lib/matrix/matrix.h"
#include "ooc/shared_array.h"

outcore_status oc_matrix_scan_in_step(const oc_matrix *A, oc_content content,
                                      oc_rows_visitor *visit, void *context);

/* As a visitor of rows, but rows->column holds words in the place of the columns, and `row` has
 * the word of each row. */
typedef outcore_status oc_mapped_visitor(void *context, const oc_rows *rows, const int64_t *row);

/* The same scan, with the rows' and the columns' words from two arrays, which may be one. */
outcore_status oc_matrix_scan_mapped(const oc_matrix *A, oc_content content,
                                     oc_shared_array *of_rows, oc_shared_array *of_columns,
                                     oc_mapped_visitor *visit, void *context);

#endif
