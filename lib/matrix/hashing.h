/* hashing.h: the makings of a hash of one entry. Saved factors depend on them. */
#ifndef OC_HASHING_H
#define OC_HASHING_H

#include <stdint.h>
#include <string.h>

/* One step of SplitMix64 (Steele, Lea and Flood). It is one to one. */
static inline uint64_t oc_mix(uint64_t z)
{
    z += 0x9E3779B97F4A7C15U;
    z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9U;
    z = (z ^ z >> 27) * 0x94D049BB133111EBU;
    return z ^ z >> 31;
}

/* The two zeros count as one, since files and sums do not keep them apart. */
static inline uint64_t oc_bits_of(double value)
{
    uint64_t bits;

    memcpy(&bits, &value, sizeof bits);
    return value == 0 ? 0 : bits;
}

#endif
