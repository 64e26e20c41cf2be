#include "lib/vector/user_vector.h"

#include <math.h>
#include <string.h>

outcore_status oc_user_get(oc_core *core, oc_user_vector v, int64_t done, int64_t count,
                           double *value)
{
    if (!v.array) return oc_dense_get(v.dense, v.column, done, count, value);
    for (int64_t k = 0; k < count; k++)
        if (!isfinite(value[k] = v.array[done + k]))
            return oc_fail(core, OUTCORE_EINVAL, "%s[%lld] is not a finite number", v.name,
                           (long long)(done + k));
    return OUTCORE_OK;
}

outcore_status oc_user_set(oc_user_vector v, int64_t done, int64_t count, const double *value)
{
    if (!v.array) return oc_dense_set(v.dense, v.column, done, count, value);
    memcpy(v.array + done, value, (size_t)count * sizeof *value);
    return OUTCORE_OK;
}
