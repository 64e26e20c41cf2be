/* origin.h: the place in an input that a reader has reached, for messages about it. */
#ifndef OC_ORIGIN_H
#define OC_ORIGIN_H

#include "ooc/core.h"

typedef struct {
    oc_core *core;
    const char *path;
    int64_t line;               /* from 1; 0 if there is none */
    const char *dataset;        /* NULL if there is none */
    const char *variable;       /* of a MAT or .npz file; NULL if there is none */
    struct oc_h5_reading *hdf5; /* while an HDF5 file is read */
    bool is_preconditioner;     /* so the ledger counts its arrays */
} oc_origin;

/* Text from a file must not be able to drive a terminal or break the report's UTF-8. */
void oc_keep_printable(char *text);

/* Explains bad input as "PATH: line N: CAUSE", with any control codes made harmless. */
void oc_origin_explain(const oc_origin *origin, const char *format, ...) OC_PRINTF(2, 3);
#define oc_refuse(origin, ...)                                                                     \
    (oc_origin_explain(origin, __VA_ARGS__), (outcore_status)OUTCORE_EINPUT)

/* Explains the errno value `error` as "PATH: cannot VERB: CAUSE". That is bad input unless the
 * system is at fault. */
outcore_status oc_cannot(const oc_origin *origin, const char *verb, int error);

/* Replaces whatever a failed read has been taken for. */
static inline outcore_status oc_read_failure(const oc_origin *origin)
{
    oc_failure_clear(origin->core);
    return oc_fail(origin->core, OUTCORE_EIO, "%s: the system failed to read the file",
                   origin->path);
}

#endif
