/* saved.h: what the files of saved preconditioners have in common. doc/formats.md describes them.
 * All calls are collective. */
#ifndef OC_SAVED_H
#define OC_SAVED_H

#include "lib/formats/formats.h"
#include "lib/precond/precond.h"

enum { OC_PRECONDITIONER_FORMAT = 1 };

/* The group "checksums" has one for each of the two factors and then one for the scales, cut to
 * what a double holds. Damage to the other groups shows in their structure. */
enum { OC_SCALES_CHECKSUM = 2, OC_CHECKSUMS };

typedef struct {
    const char *group[2];
    oc_matrix *factor[2]; /* the second may be NULL */
    int64_t scales_checksum;
    /* Unless this is NULL, the root calls it to add groups. */
    outcore_status (*write_more)(const oc_precond *M, oc_archive *archive);
} oc_saved_contents;

/* Writes the file if `status`, that of making the contents, allows. Destroys the factors. */
outcore_status oc_save_contents(const oc_precond *M, const char *path, outcore_status status,
                                oc_saved_contents *contents);

/* A file that is being loaded. */
typedef struct {
    oc_core *core;
    const char *path;
    int64_t rows; /* of the matrix that it is to serve */
} oc_saved_file;

static inline bool oc_is_count(double x, int64_t least, int64_t most)
{
    return x >= (double)least && x <= (double)most && x == floor(x);
}

outcore_status oc_saved_refuse(const oc_saved_file *file, const char *group, const char *fault);
/* All of a group's numbers, in an array of its own. Zero `count` takes any number. */
outcore_status oc_saved_array(const oc_saved_file *file, const char *group, int64_t *count,
                              double **out);
outcore_status oc_saved_verify(const oc_saved_file *file, const char *group, int which,
                               int64_t checksum);
/* The first factor or the second, verified. Destroy it on failure too. */
outcore_status oc_saved_factor(const oc_saved_file *file, const char *group, int which,
                               oc_matrix **out);

/* Follows a kind's `load`, which leaves the matrices in the field of the file. Real ones serve a
 * complex A too, and are made complex; complex ones are refused for a real A. */
outcore_status oc_saved_match_field(oc_precond *M, const char *path, const oc_matrix *A);

/* ---- The `save`, `load` and `transpose` of a kind whose factors are all products. They are saved
 * in the user's order and scale, as M, or as G and H for the inverse H G. ---- */

typedef struct {
    const char *group;
    oc_space from, to;
} oc_product_form;

oc_product_form oc_product_form_of(const oc_precond_kind *kind, int which);

outcore_status oc_save_products(const oc_precond *M, const char *path);
outcore_status oc_load_products(oc_precond *M, const char *path, oc_tiling *tiling);
outcore_status oc_transpose_products(oc_precond *M);

#endif
