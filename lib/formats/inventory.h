/* inventory.h: which of a file's several arrays the user means, whatever the format.
 *
 * An array is taken unasked only if it has no rival of its kind.
 */
#ifndef OC_INVENTORY_H
#define OC_INVENTORY_H

#include <limits.h>

#include "lib/formats/sink.h"

#define OC_RIGHT_HAND_SIDE "b"

typedef enum { OC_MATRIX_KIND, OC_VECTORS_KIND, OC_SCALAR_KIND, OC_ARRAY_KINDS } oc_array_kind;

/* `name` is the last part of the array's path. */
oc_array_kind oc_array_kind_of(const char *name, const oc_file_layout *layout);

/* The arrays of one kind. Start with zeros. */
typedef struct {
    int64_t count, listed;
    char first[PATH_MAX];
    char list[320];
} oc_tally;

void oc_tally_add(oc_tally *tally, const char *path);
/* The kind that serves best, of those that the file has. */
const oc_tally *oc_candidates(const oc_tally of[OC_ARRAY_KINDS], oc_want want);
outcore_status oc_refuse_with_list(const oc_origin *origin, const char *lead,
                                   const oc_tally *tally);

/* Whether a matrix that was found unasked gives way to its right-hand sides. */
bool oc_wants_only_rhs(const oc_sink *sink, const oc_file_layout *matrix);
/* Whether `rhs` serves a matrix of so many rows. The sink hears of a misfit. */
bool oc_fit_rhs(oc_sink *sink, int64_t rows, oc_file_layout *rhs);
/* MATLAB has no arrays of one dimension, and a vector is often saved as a row. */
void oc_turn_row_to_column(oc_file_layout *layout);

#endif
