/* carve.h: several arrays in one block or workspace. The code that lays them out runs once on an
 * empty carver, to add up their sizes, and again on the memory itself. */
#ifndef OC_CARVE_H
#define OC_CARVE_H

#include "ooc/core.h"

typedef struct {
    char *base; /* NULL while measuring */
    int64_t bytes;
} oc_carver;

static inline oc_carver *oc_carver_on(oc_carver *carver, void *base)
{
    if (!base) __builtin_unreachable();
    *carver = (oc_carver){.base = base};
    return carver;
}

static inline void *oc_carve(oc_carver *carver, int64_t count, size_t size)
{
    char *piece = carver->base ? carver->base + carver->bytes : NULL;

    carver->bytes += oc_round_up(count * (int64_t)size, 16);
    return piece;
}

#define OC_CARVING(base) oc_carver_on(&(oc_carver){0}, base)
#define OC_CARVE(carver, pointer, count) ((pointer) = oc_carve(carver, count, sizeof *(pointer)))

#endif
