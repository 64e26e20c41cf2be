/* packed.h: an array of binary numbers that lie end to end, read from front to back. */
#ifndef OC_PACKED_H
#define OC_PACKED_H

#include "lib/formats/origin.h"

/* The first member of a structure that knows where the bytes are. Its calls refuse to pass the
 * end. */
typedef struct oc_byte_source oc_byte_source;
struct oc_byte_source {
    oc_origin origin;
    outcore_status (*read)(oc_byte_source *source, void *data, int64_t bytes);
    outcore_status (*skip)(oc_byte_source *source, int64_t bytes);
};

/* Skips by reading. */
outcore_status oc_discard_bytes(oc_byte_source *source, int64_t bytes);

/* The number in 1, 2, 4 or 8 bytes. */
uint64_t oc_unpack_bits(const void *data, int bytes, bool is_big_endian);

#define OC_HOST_IS_BIG_ENDIAN (__BYTE_ORDER__ == __ORDER_BIG_ENDIAN__)

typedef enum { OC_IEEE_FLOAT, OC_SIGNED_INTEGER, OC_UNSIGNED_INTEGER, OC_BOOLEAN } oc_number_kind;

typedef struct {
    oc_number_kind kind;
    int bytes; /* of a real number, or of each part of a complex one */
    bool is_complex, is_big_endian;
} oc_number_type;

static inline int64_t oc_number_bytes(oc_number_type type)
{
    return type.is_complex ? 2 * type.bytes : type.bytes;
}

typedef struct oc_packed {
    oc_byte_source *source;
    const char *name; /* for messages */
    oc_number_type type;
    int64_t length, taken;
    struct oc_packed *imaginary; /* if those parts are an array of their own */
} oc_packed;

/* The most elements that one call takes. */
enum { OC_PACKED_BATCH = 1024 };

/* Whole numbers from `first` up to `end`, of any real type. Others are refused. */
outcore_status oc_packed_integers(oc_packed *array, int64_t count, int64_t first, int64_t end,
                                  int64_t *integer);
/* A complex number gives two doubles. The second call refuses what is not finite. */
outcore_status oc_packed_numbers(oc_packed *array, int64_t count, double *value);
outcore_status oc_packed_values(oc_packed *array, int64_t count, double *value);
outcore_status oc_packed_refuse_infinite(const oc_packed *array, int64_t element);

/* Goes on to a later element. */
outcore_status oc_packed_skip_to(oc_packed *array, int64_t element);

#endif
