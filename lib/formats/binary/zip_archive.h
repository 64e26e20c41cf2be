/* zip_archive.h: libzip on a descriptor of ours, within the budget and with our messages. */
#ifndef OC_ZIP_ARCHIVE_H
#define OC_ZIP_ARCHIVE_H

#include <zip.h>

#include "lib/formats/binary/packed.h"

/* Stays in place once it is open. */
typedef struct {
    oc_origin origin;
    zip_t *zip;
    int descriptor;
    int64_t length, offset;
    int64_t charged;
    outcore_status status; /* a failure of ours inside a call of libzip, which is explained */
    zip_error_t error;
} oc_zip;

/* Borrows the descriptor of a regular file to read it, or of an empty one to write it by libzip's
 * calls. Close the archive even if this fails. */
outcore_status oc_zip_open(oc_zip *archive, const oc_origin *origin, int descriptor,
                           int64_t length);
void oc_zip_close(oc_zip *archive);

/* Members may be read side by side. */
typedef struct {
    oc_byte_source source;
    oc_zip *archive;
    zip_file_t *file;
    int64_t size, left; /* of the inflated bytes; the archive has room for them */
} oc_zip_member;

/* Messages name it as `variable`, which must outlive it. Close it even if this fails. */
outcore_status oc_zip_member_open(oc_zip_member *member, oc_zip *archive, int64_t index,
                                  const char *variable);
/* Reads the rest, and checks the size and the checksum. */
outcore_status oc_zip_member_finish(oc_zip_member *member);
/* Accepts a member that is all zeros. */
void oc_zip_member_close(oc_zip_member *member);

#endif
