/* assembly.h: builds a matrix from entries in any order, within the budget.
 *
 * Entries that come row after row go straight into chunks. Others are sorted through blocks, in at
 * most 16 MiB besides the longest row. Duplicates are summed in their order of arrival, stored
 * zeros stay, and the result does not depend on the budget.
 */
#ifndef OC_ASSEMBLY_H
#define OC_ASSEMBLY_H

#include "lib/matrix/matrix.h"

typedef struct oc_assembly oc_assembly;

outcore_status oc_assembly_create(oc_core *core, int64_t rows, int64_t columns, bool is_complex,
                                  oc_assembly **out);
void oc_assembly_destroy(oc_assembly **assembly);
/* For messages: the rows are a share that begins with this row of the whole. */
void oc_assembly_number_from(oc_assembly *assembly, int64_t first);

/* Adds `count` entries to one row, in the field of the matrix. The caller has checked that the
 * indices are in range. */
outcore_status oc_assembly_add(oc_assembly *assembly, int64_t row, int64_t count,
                               const int64_t *column, const double *value);

/* The same for consecutive rows, and faster. rows->start need not begin at 0. */
outcore_status oc_assembly_add_rows(oc_assembly *assembly, const oc_rows *rows);

/* Destroys the assembly, on failure too. */
outcore_status oc_assembly_finish(oc_assembly **assembly, oc_matrix **out);
/* Finishes if `status`, the outcome of adding, is OUTCORE_OK. Otherwise destroys the assembly,
 * which may be NULL, and returns `status`. */
outcore_status oc_assembly_conclude(oc_assembly **assembly, outcore_status status, oc_matrix **out);

/* B(position[i], position[j]) = A(i, j), for a square A. Collective. */
outcore_status oc_matrix_permute(const oc_matrix *A, const int64_t *position, oc_matrix **out);
/* B(j, i) = A(i, j), not conjugated, and shared evenly. Collective. */
outcore_status oc_matrix_transpose(const oc_matrix *A, oc_matrix **out);

#endif
