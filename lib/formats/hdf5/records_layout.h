/* records_layout.h: what the writer and the reader of records agree on.
 *
 * One dataset holds the records end to end, and is moved without HDF5. Another has a row for each
 * record. A seal covers that table and HDF5's metadata.
 */
#ifndef OC_RECORDS_LAYOUT_H
#define OC_RECORDS_LAYOUT_H

#include <string.h>
#include <xxhash.h>

#include "lib/formats/hdf5/records.h"

#define OC_RECORDS_DATASET "records"
#define OC_RECORDS_TABLE "table"

typedef struct {
    uint64_t end; /* the offset of the next record */
    uint64_t checksum;
} oc_record_row;

static inline uint64_t oc_record_checksum(int64_t k, const void *data, int64_t bytes)
{
    return XXH3_64bits_withSeed(data, (size_t)bytes, (uint64_t)k);
}

static inline oc_role oc_role_of_kind(const char *kind)
{
    return strcmp(kind, OC_CHECKPOINT_KIND) == 0 ? OC_OTHER : OC_PRECONDITIONER;
}

#endif
