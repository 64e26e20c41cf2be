#include "lib/kernels/kernels.h"

const oc_kernels *oc_kernels_select(oc_isa isa)
{
#ifdef HAVE_AVX512
    if ((isa == OC_KERNELS_AUTO || isa == OC_KERNELS_AVX512) && __builtin_cpu_supports("avx512f") &&
        __builtin_cpu_supports("avx512vl") && __builtin_cpu_supports("avx512dq") &&
        __builtin_cpu_supports("avx512bw"))
        return &oc_kernels_avx512;
#endif
#ifdef HAVE_AVX2
    if ((isa == OC_KERNELS_AUTO || isa == OC_KERNELS_AVX2) && __builtin_cpu_supports("avx2") &&
        __builtin_cpu_supports("fma"))
        return &oc_kernels_avx2;
#endif
    return isa == OC_KERNELS_AUTO || isa == OC_KERNELS_PORTABLE ? &oc_kernels_portable : NULL;
}
