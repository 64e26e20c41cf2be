/* lanes.h: what every instruction set's primitives share. */
#ifndef OC_LANES_H
#define OC_LANES_H

#include "lib/kernels/kernels.h"

/* Inlining turns flags and block sizes into constants, which keeps sums in registers. */
#define INLINE static inline __attribute__((always_inline))

INLINE uint32_t index_at(const void *index, int64_t at, bool wide)
{
    return wide ? ((const uint32_t *)index)[at] : ((const uint16_t *)index)[at];
}

#endif
