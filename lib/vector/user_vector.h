/* user_vector.h: a caller's vector, whether it came as an array or as outcore_vectors. */
#ifndef OC_USER_VECTOR_H
#define OC_USER_VECTOR_H

#include "lib/matrix/dense.h"

/* So many doubles at a time pass through the stack. */
enum { OC_STRETCH = 2048 };

/* Some rows of a vector, in an array or in a column of `dense`, with a name for messages. */
typedef struct {
    const char *name;
    oc_interval rows;
    int parts; /* doubles to a number */
    double *array;
    oc_dense *dense;
    int64_t column;
} oc_user_vector;

/* Copy `count` doubles, after the first `done` of the vector's rows. Those read must be finite. */
outcore_status oc_user_get(oc_core *core, oc_user_vector v, int64_t done, int64_t count,
                           double *value);
outcore_status oc_user_set(oc_user_vector v, int64_t done, int64_t count, const double *value);

#endif
