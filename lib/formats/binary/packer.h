/* packer.h: one array of a matrix or of dense columns, as the host's binary numbers. */
#ifndef OC_PACKER_H
#define OC_PACKER_H

#include "lib/formats/output.h"
#include "lib/matrix/dense.h"

/* The first two are those of CSR. Dense values go by columns. */
typedef enum {
    OC_PACK_POINTERS,
    OC_PACK_INDICES,
    OC_PACK_VALUES,
    OC_PACK_REAL_PARTS,
    OC_PACK_IMAGINARY_PARTS
} oc_pack_content;

/* Start with a matrix or columns, the content, and the rest zero. */
typedef struct {
    const oc_matrix *A;
    const oc_dense *X;
    oc_pack_content content;
    bool is_wide; /* integers have 64 bits, not 32 */

    int64_t packed;
    int64_t row, entry; /* the next one; `entry` counts within the row, or all rows for pointers */
    oc_cursor cursor;
} oc_packer;

int64_t oc_packer_length(const oc_packer *packer);
int64_t oc_packer_element_bytes(const oc_packer *packer);

static inline int64_t oc_packer_bytes(const oc_packer *packer)
{
    return oc_packer_length(packer) * oc_packer_element_bytes(packer);
}

enum { OC_PACKER_BYTES = 32 * 1024 };

/* Packs as many elements as fit in OC_PACKER_BYTES. At the end, that is none. */
outcore_status oc_packer_next(oc_packer *packer, unsigned char *data, int64_t *bytes);
/* Needed only before the end. */
void oc_packer_close(oc_packer *packer);

outcore_status oc_packer_write(oc_packer packer, oc_output *output);

#endif
