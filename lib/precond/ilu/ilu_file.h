/* ilu_file.h: saved incomplete factors, with their order, their scales and their tiles. */
#ifndef OC_ILU_FILE_H
#define OC_ILU_FILE_H

#include "lib/precond/saved.h"

outcore_status oc_ilu_save(const oc_precond *M, const char *path);
/* They may be those of another matrix of the same size. */
outcore_status oc_ilu_load(oc_precond *M, const char *path, oc_tiling *tiling);

outcore_status oc_scales_checksum(const oc_dense *scales, int64_t *checksum);

#endif
