/* vector.inc: what any `vector` of `real`s can do. */
#include <complex.h>
#include <string.h>

OC_INLINE vector load(const real *p)
{
    vector v;

    memcpy(&v, p, sizeof v);
    return v;
}

OC_INLINE void store(real *p, vector v)
{
    memcpy(p, &v, sizeof v);
}

OC_INLINE vector broadcast(real x)
{
    return x - (vector){0};
}
