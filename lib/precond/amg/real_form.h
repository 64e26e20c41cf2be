/* real_form.h: multigrid takes a complex system as the real one of twice its size, in which each
 * unknown is a pair and a + i b is the block [a -b; b a] (Day and Heroux, 2001).
 *
 * The near-null vectors come in pairs too, and D has the complex diagonal. So every level is again
 * such a form, and the cycle is linear over the complex numbers. Calls with a status are
 * collective.
 */
#ifndef OC_REAL_FORM_H
#define OC_REAL_FORM_H

#include "lib/precond/amg/level.h"
#include "lib/vector/transform.h"

/* Destroy *out on failure too. */
outcore_status oc_real_form(const oc_matrix *A, oc_matrix **out);
/* Replaces each real column b by the real forms of b and i b. */
outcore_status oc_pair_columns(oc_dense **B);
/* Makes a level the finest of a real form. */
outcore_status oc_level_pair_rows(oc_level *finest);

/* That of the vectors which a level takes and gives. */
static inline const oc_map *oc_outer_map(const oc_level *level)
{
    return level->complex_map.core ? &level->complex_map : &level->map;
}

/* Between a column on a level's map and the user's order, in which a real form has pairs too. The
 * user's `rows` are those of the transform. */
outcore_status oc_level_import(const oc_transform *T, const oc_level *level, oc_user_vector from,
                               oc_space space, oc_column to);
outcore_status oc_level_export(const oc_transform *T, const oc_level *level, oc_column from,
                               oc_space space, oc_user_vector to);

#endif
