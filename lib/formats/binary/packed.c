#include "lib/formats/binary/packed.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "lib/matrix/matrix.h"
#include "ooc/watch.h"

enum { BATCH_BYTES = 2 * sizeof(double) * OC_PACKED_BATCH };

outcore_status oc_discard_bytes(oc_byte_source *source, int64_t bytes)
{
    unsigned char discarded[BATCH_BYTES];

    for (; bytes > 0; bytes -= BATCH_BYTES) {
        OC_TRY(oc_watch_poll(source->origin.core, NAN));
        OC_TRY(source->read(source, discarded, oc_min(bytes, BATCH_BYTES)));
    }
    return OUTCORE_OK;
}

/* ---- One number ---- */

static inline uint64_t bits_of(const void *data, int bytes, bool is_big_endian)
{
    bool swaps = is_big_endian != OC_HOST_IS_BIG_ENDIAN;
    uint16_t two;
    uint32_t four;
    uint64_t eight;

    switch (bytes) {
    case 1: return *(const unsigned char *)data;
    case 2: memcpy(&two, data, sizeof two); return swaps ? __builtin_bswap16(two) : two;
    case 4: memcpy(&four, data, sizeof four); return swaps ? __builtin_bswap32(four) : four;
    default: memcpy(&eight, data, sizeof eight); return swaps ? __builtin_bswap64(eight) : eight;
    }
}

uint64_t oc_unpack_bits(const void *data, int bytes, bool is_big_endian)
{
    return bits_of(data, bytes, is_big_endian);
}

/* IEEE binary16: a sign, 5 bits of exponent with a bias of 15, and 10 of fraction. */
static double from_half(uint64_t bits)
{
    int exponent = (int)(bits >> 10 & 31), fraction = (int)(bits & 1023);
    double size = exponent ? ldexp(1024 + fraction, exponent - 25) : ldexp(fraction, -24);

    if (exponent == 31) size = fraction ? NAN : INFINITY;
    return bits >> 15 ? -size : size;
}

static inline double to_real(uint64_t bits, oc_number_type type)
{
    uint64_t sign = UINT64_C(1) << (8 * type.bytes - 1);
    double wide;
    float narrow;

    if (type.kind == OC_BOOLEAN) return bits != 0;
    if (type.kind == OC_UNSIGNED_INTEGER) return (double)bits;
    if (type.kind == OC_SIGNED_INTEGER) return (double)(int64_t)((bits ^ sign) - sign);
    if (type.bytes == 2) return from_half(bits);
    memcpy(&narrow, &(uint32_t){(uint32_t)bits}, sizeof narrow);
    memcpy(&wide, &bits, sizeof wide);
    return type.bytes == 4 ? narrow : wide;
}

/* ---- A batch ---- */

/* The reals go `stride` apart. */
static outcore_status take(oc_packed *array, int64_t count, int stride, double *value)
{
    const oc_number_type type = array->type;
    unsigned char raw[BATCH_BYTES];

    OC_ASSERT(count <= OC_PACKED_BATCH && array->taken + count <= array->length);
    OC_TRY(oc_watch_poll(array->source->origin.core,
                         (double)array->taken / (double)oc_max(array->length, 1)));
    OC_TRY(array->source->read(array->source, raw, count * oc_number_bytes(type)));
    for (int64_t k = 0; k < count * oc_parts(type.is_complex); k++)
        value[k * stride] =
            to_real(bits_of(raw + k * type.bytes, type.bytes, type.is_big_endian), type);
    array->taken += count;
    return OUTCORE_OK;
}

/* Every index within the limits is exact as a double. */
outcore_status oc_packed_integers(oc_packed *array, int64_t count, int64_t first, int64_t end,
                                  int64_t *integer)
{
    double value[OC_PACKED_BATCH] = {0};

    OC_ASSERT(!array->type.is_complex);
    OC_TRY(take(array, count, 1, value));
    for (int64_t k = 0; k < count; k++) {
        bool is_in_range = value[k] >= (double)first && value[k] < (double)end;

        integer[k] = is_in_range ? (int64_t)value[k] : 0;
        if (!is_in_range || (double)integer[k] != value[k])
            return oc_refuse(&array->source->origin,
                             "element %" PRId64 " of %s is %.17g, not a whole number from %" PRId64
                             " to %" PRId64,
                             array->taken - count + k, array->name, value[k], first, end - 1);
    }
    return OUTCORE_OK;
}

outcore_status oc_packed_numbers(oc_packed *array, int64_t count, double *value)
{
    if (!array->imaginary) return take(array, count, 1, value);
    OC_TRY(take(array, count, 2, value));
    return take(array->imaginary, count, 2, value + 1);
}

outcore_status oc_packed_refuse_infinite(const oc_packed *array, int64_t element)
{
    return oc_refuse(&array->source->origin, "element %" PRId64 " of %s is not a finite number",
                     element, array->name);
}

outcore_status oc_packed_values(oc_packed *array, int64_t count, double *value)
{
    int parts = oc_parts(array->type.is_complex || array->imaginary);

    OC_TRY(oc_packed_numbers(array, count, value));
    for (int64_t k = 0; k < parts * count; k++)
        if (!isfinite(value[k]))
            return oc_packed_refuse_infinite(array, array->taken - count + k / parts);
    return OUTCORE_OK;
}

outcore_status oc_packed_skip_to(oc_packed *array, int64_t element)
{
    for (; array; array = array->imaginary) {
        int64_t bytes = (element - array->taken) * oc_number_bytes(array->type);

        if (bytes) OC_TRY(array->source->skip(array->source, bytes));
        array->taken = element;
    }
    return OUTCORE_OK;
}
