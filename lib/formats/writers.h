/* writers.h: the formats that are written to an output which the caller opens and commits. */
#ifndef OC_WRITERS_H
#define OC_WRITERS_H

#include "lib/formats/output.h"
#include "lib/matrix/dense.h"

/* Writes A, or X if there is no A. */
typedef outcore_status oc_writer(oc_output *output, const oc_matrix *A, const oc_dense *X);

oc_writer oc_npy_write, oc_npz_write, oc_mat5_write;
/* Numbers between blanks, and between commas. */
oc_writer oc_text_write, oc_csv_write;

#endif
