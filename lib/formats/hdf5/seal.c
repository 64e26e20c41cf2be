#include "lib/formats/hdf5/seal.h"

#include <endian.h>
#include <errno.h>
#include <string.h>
#include <sys/stat.h>
#include <xxhash.h>

#include "ooc/descriptor.h"

#define MAGIC "outcore records"

enum { PIECE = 16 * 1024 };

/* As it lies at the start of the file, little-endian. */
typedef struct {
    char magic[sizeof MAGIC];
    uint64_t length, payload_first, payload_end;
    uint64_t checksum; /* of the above, and of what follows outside the payload */
} seal;

/* Each piece's hash seeds the next. */
static int hash_range(int descriptor, oc_interval range, uint64_t *hash)
{
    char piece[PIECE];

    for (int64_t at = range.first; at < range.end; at += PIECE) {
        size_t bytes = (size_t)oc_min(PIECE, range.end - at);
        int error = oc_read_fully(descriptor, piece, bytes, at);

        if (error) return error;
        *hash = XXH3_64bits_withSeed(piece, bytes, *hash);
    }
    return 0;
}

static int make_seal(int descriptor, int64_t length, oc_interval payload, seal *out)
{
    *out = (seal){MAGIC, htole64((uint64_t)length), htole64((uint64_t)payload.first),
                  htole64((uint64_t)payload.end), 0};

    uint64_t hash = XXH3_64bits(out, sizeof *out);
    int error = hash_range(descriptor, (oc_interval){sizeof *out, payload.first}, &hash);
    if (!error) error = hash_range(descriptor, (oc_interval){payload.end, length}, &hash);
    out->checksum = htole64(hash);
    return error;
}

int oc_seal_write(int descriptor, oc_interval payload)
{
    struct stat about;
    seal made;

    if (fstat(descriptor, &about)) return errno;
    int error = make_seal(descriptor, about.st_size, payload, &made);
    return error ? error : oc_write_fully(descriptor, &made, sizeof made, 0);
}

int oc_seal_find(int descriptor, bool *is_present)
{
    char magic[sizeof MAGIC];
    int error = oc_read_fully(descriptor, magic, sizeof magic, 0);

    *is_present = !error && !memcmp(magic, MAGIC, sizeof magic);
    return error == ENODATA ? 0 : error;
}

int oc_seal_check(int descriptor, oc_seal_state *state, oc_interval *payload)
{
    struct stat about;
    seal found, due;

    *state = OC_SEAL_MISSING;
    if (fstat(descriptor, &about)) return errno;
    int error = oc_read_fully(descriptor, &found, sizeof found, 0);
    if (error) return error == ENODATA ? 0 : error;
    if (memcmp(found.magic, MAGIC, sizeof MAGIC) != 0) return 0;

    uint64_t length = (uint64_t)about.st_size;
    uint64_t first = le64toh(found.payload_first), end = le64toh(found.payload_end);
    *state = length < le64toh(found.length) ? OC_SEAL_CUT_SHORT : OC_SEAL_BROKEN;
    if (length != le64toh(found.length) || first > end || end > length) return 0;
    *payload = (oc_interval){(int64_t)first, (int64_t)end};
    error = make_seal(descriptor, about.st_size, *payload, &due);
    if (!error && due.checksum == found.checksum) *state = OC_SEAL_INTACT;
    return error;
}
