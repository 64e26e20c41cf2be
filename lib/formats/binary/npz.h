/* npz.h: a zip archive of .npy files, which are plain arrays or the parts of a sparse matrix. */
#ifndef OC_NPZ_H
#define OC_NPZ_H

#include "lib/formats/binary/npy.h"
#include "lib/formats/binary/zip_archive.h"
#include "lib/formats/container.h"

#define OC_NPZ_SUFFIX ".npy"

/* Stays in place once it is open. */
typedef struct {
    oc_zip_member member;
    oc_npy_header header;
    oc_packed elements;
} oc_npz_array;

/* The index of an array, which is named without its suffix. Negative if there is none. */
int64_t oc_npz_find(const oc_zip *archive, const char *name);
/* Reads the header. Close the member even if this fails. */
outcore_status oc_npz_array_open(oc_npz_array *array, oc_zip *archive, int64_t index,
                                 const char *name);

/* What scipy.sparse.save_npz writes. */
bool oc_npz_has_sparse(const oc_zip *archive);
bool oc_npz_is_sparse_part(const char *name);
outcore_status oc_npz_describe_sparse(oc_zip *archive, oc_variable *out);
outcore_status oc_npz_pour_sparse(oc_zip *archive, const oc_variable *variable, oc_sink *sink);

#endif
