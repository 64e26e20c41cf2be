/* formats.h: matrices and vectors in users' files, streamed within the budget.
 *
 * Inputs are told by content and outputs by extension. A path may end in ":/group" to name an HDF5
 * group, and an input in ":name" to name a variable. "-" is standard input or standard output. Any
 * other output appears whole or not at all.
 */
#ifndef OC_FORMATS_H
#define OC_FORMATS_H

#include "lib/matrix/dense.h"

/* Each takes a sparse or a dense file. The first two are collective, and give this rank's share of
 * the rows; *rows counts those of all ranks. The third gives the whole. */
outcore_status oc_read_matrix(oc_core *core, const char *path, oc_matrix **out);
outcore_status oc_read_dense_share(oc_core *core, const char *path, int64_t *rows, oc_dense **out);
outcore_status oc_read_dense(oc_core *core, const char *path, oc_dense **out);

/* What a file says about itself. */
typedef struct {
    const char *format; /* NULL if there was no file */
    char title[128];    /* printable ASCII */

    /* The shape of right-hand sides that were left out for their length; else zeros. */
    int64_t misfit_rows, misfit_columns;
} oc_description;

/* As oc_read_matrix(). The same pass gives a share of any right-hand sides that the file holds. */
outcore_status oc_read_system(oc_core *core, const char *path, oc_matrix **A, oc_dense **rhs,
                              oc_description *description);
/* Fails if the file had right-hand sides that do not fit A. That is no fault of the matrix, so it
 * is for whoever would have used them to ask. */
outcore_status oc_check_rhs(const oc_matrix *A, const oc_description *description);

outcore_status oc_write_matrix(const oc_matrix *A, const char *path);
outcore_status oc_write_dense(const oc_dense *X, const char *path);

/* Fails now if writing to `path` would fail for its extension or its folder. Changes nothing. */
outcore_status oc_check_output(oc_core *core, const char *path);

/* Sparse stays sparse and dense stays dense. Enters the read phase, then the write phase. */
outcore_status oc_convert_file(oc_core *core, const char *from, const char *to);

/* A saved preconditioner: an HDF5 file of several Binsparse groups, with root attributes that name
 * its kind and its format version. Nothing appears at `path` before the commit. The ledger counts
 * the arrays that are written and read. */
typedef struct oc_archive oc_archive;

outcore_status oc_archive_create(oc_core *core, const char *path, const char *kind, int version,
                                 oc_archive **out);
outcore_status oc_archive_matrix(oc_archive *archive, const char *group, const oc_matrix *A);
outcore_status oc_archive_dense(oc_archive *archive, const char *group, const oc_dense *X);
outcore_status oc_archive_indices(oc_archive *archive, const char *group, int64_t count,
                                  const int64_t *index);
/* Destroys the archive, on failure too. */
outcore_status oc_archive_commit(oc_archive **archive);
/* Abandons the file. */
void oc_archive_destroy(oc_archive **archive);

typedef struct {
    char kind[32]; /* empty for a file that is no archive, or cannot be read */
    int version;
    bool is_scaled, is_matched; /* it has the groups "scales" and "column_permutation" */
} oc_archive_identity;

outcore_status oc_archive_identify(oc_core *core, const char *path, oc_archive_identity *out);
/* As oc_read_matrix() and oc_read_dense(), for one of its groups. */
outcore_status oc_archive_read_matrix(oc_core *core, const char *path, const char *group,
                                      oc_matrix **out);
outcore_status oc_archive_read_dense(oc_core *core, const char *path, const char *group,
                                     oc_dense **out);

#endif
