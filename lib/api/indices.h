/* indices.h: the caller's arrays, whose flags give the width and base of an index and the field of
 * a value. */
#ifndef OC_INDICES_H
#define OC_INDICES_H

#include "lib/matrix/matrix.h"

enum {
    OC_ARRAY_FLAGS = OUTCORE_INDEX64 | OUTCORE_BASE1 | OUTCORE_COMPLEX,
    OC_TRIANGLE_FLAGS = OUTCORE_SYMMETRIC_TRIANGLE | OUTCORE_HERMITIAN_TRIANGLE,
    OC_ENTRIES_AT_ONCE = 1024
};

static inline int64_t oc_base(unsigned flags)
{
    return flags & OUTCORE_BASE1 ? 1 : 0;
}

/* As it is stored, from the caller's base. */
static inline int64_t oc_given_index(unsigned flags, const void *array, int64_t k)
{
    return flags & OUTCORE_INDEX64 ? ((const int64_t *)array)[k] : ((const int32_t *)array)[k];
}

static inline const double *oc_value_at(unsigned flags, const double *array, int64_t k)
{
    return array + k * oc_parts(flags & OUTCORE_COMPLEX);
}

static inline bool oc_is_finite_at(unsigned flags, const double *array, int64_t k)
{
    const double *value = oc_value_at(flags, array, k);

    return isfinite(value[0]) && (!(flags & OUTCORE_COMPLEX) || isfinite(value[1]));
}

static inline outcore_status oc_require_flags(oc_core *core, unsigned flags, unsigned allowed)
{
    if (!(flags & ~allowed)) return OUTCORE_OK;
    return oc_fail(core, OUTCORE_EINVAL, "this call does not take the flags %#x", flags & ~allowed);
}

static inline outcore_status oc_require_same_field(oc_core *core, unsigned flags, bool is_complex)
{
    if (is_complex == (bool)(flags & OUTCORE_COMPLEX)) return OUTCORE_OK;
    return oc_fail(core, OUTCORE_EINVAL, "the matrix is %s OUTCORE_COMPLEX",
                   is_complex ? "complex, but the flags lack" : "real, but the flags have");
}

#endif
