/* transform.h: between the user's order and scale and the solver's, which works on Q D_r A D_c P'.
 * All calls are collective. */
#ifndef OC_TRANSFORM_H
#define OC_TRANSFORM_H

#include "lib/vector/multivector.h"
#include "lib/vector/user_vector.h"

enum { OC_ROW_SCALE, OC_COLUMN_SCALE };

/* Without `position` P and Q are the identity, and without `scales` so are the D. Both are in the
 * user's order and of the full length, but a rank fills in only its even share of them. */
typedef struct {
    oc_core *core;
    int64_t rows;
    oc_interval user_rows; /* those that the user has on this rank */
    oc_dense *position; /* a column for P, and one for Q if it differs; doubles hold them exactly */
    oc_dense *scales;   /* powers of two */
    bool is_transposed; /* it serves the transposes of both matrices, so the two sides change places
                         */
} oc_transform;

/* They are not `user_rows`, which change if new values come shared in another way. */
static inline oc_interval oc_tabled_rows(const oc_transform *T)
{
    return oc_share(T->core, T->rows);
}

static inline bool oc_is_identity(const oc_transform *T)
{
    return !T->position && !T->scales;
}

/* The column of `scales` for the equations, or for the unknowns. */
static inline int oc_scales_column(const oc_transform *T, bool of_equations)
{
    return of_equations != T->is_transposed ? OC_ROW_SCALE : OC_COLUMN_SCALE;
}

/* Between these two calls this rank has the positions and scales of the given rows too. Only the
 * first is collective. */
outcore_status oc_transform_require(const oc_transform *T, oc_interval rows);
void oc_transform_release(const oc_transform *T);

/* Moves the solver's rows and columns to new positions, of which each rank has the `held` ones. */
outcore_status oc_transform_reorder(oc_transform *T, oc_interval held, const int64_t *position);

/* A vector is a residual, which D_r scales, or a solution, which the inverse of D_c does. The other
 * two have their orders without their scales. */
typedef enum { OC_RESIDUALS, OC_SOLUTIONS, OC_EQUATIONS, OC_UNKNOWNS } oc_space;

/* Fills *to, which is made on the map and in the field of `from` if it is NULL. A complex one takes
 * real numbers too. If `sparing`, none is made for all zeros.
 * Destroy it on failure too. */
outcore_status oc_import(const oc_transform *T, const oc_map *map, oc_user_vector from,
                         oc_space space, bool sparing, oc_multivector **to);
outcore_status oc_import_column(const oc_transform *T, oc_user_vector from, oc_space space,
                                oc_column to);
/* The diagonal of D_r, in the solver's order. Leaves *to NULL without scales. */
outcore_status oc_import_row_scales(const oc_transform *T, const oc_map *map, oc_multivector **to);
/* A column of no multivector gives zeros. */
outcore_status oc_export(const oc_transform *T, const oc_map *map, oc_column from, oc_space space,
                         oc_user_vector to);

/* A matrix that takes vectors `from` one space `to` another, in the solver's terms or the user's.
 */
outcore_status oc_import_matrix(const oc_transform *T, const oc_matrix *X, oc_space from,
                                oc_space to, oc_matrix **out);
outcore_status oc_export_matrix(const oc_transform *T, const oc_matrix *X, oc_space from,
                                oc_space to, oc_matrix **out);

/* The user's number for one of the solver's rows. */
outcore_status oc_user_row(const oc_transform *T, int64_t row, int64_t *user_row);

/* Consecutive rows in the user's order, with their places in the solver's and their scales. */
typedef struct {
    oc_interval left; /* the rows after it */
    int64_t first, count;
    double position[OC_STRETCH], scale[OC_STRETCH];
} oc_stretch;

/* Start with {.left}, and go on while that has any rows. This rank must have them. Not collective.
 */
outcore_status oc_next_stretch(const oc_transform *T, oc_space space, oc_stretch *stretch);

#endif
