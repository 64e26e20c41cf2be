/* amg_file.h: a saved hierarchy is its aggregates and near-null vectors, from which the matrices
 * follow as they do for new values. doc/formats.md describes the file. The calls are collective. */
#ifndef OC_AMG_FILE_H
#define OC_AMG_FILE_H

#include "lib/precond/amg/level.h"
#include "lib/precond/saved.h"

outcore_status oc_amg_write(const oc_precond *M, const oc_level *finest, const char *path);

/* A file that is being loaded. */
typedef struct {
    oc_saved_file file;
    const oc_transform *transform;
    int block;
    int64_t levels, nodes[OC_MOST_LEVELS];
} oc_amg_file;

/* Leaves *near_null NULL if the file has none. Destroy it on failure too. */
outcore_status oc_amg_open(const oc_precond *M, bool is_complex, const char *path,
                           oc_amg_file *file, oc_dense **near_null);
/* As a request's `load_aggregates`. */
outcore_status oc_amg_load_aggregates(void *file, oc_level *level, int depth, int64_t *count);

#endif
