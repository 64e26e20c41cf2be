/* kinds.h: the kinds of preconditioner that have names, and the values of their options. */
#ifndef OC_KINDS_H
#define OC_KINDS_H

#include "lib/precond/precond.h"

/* The k-th, or NULL past the last. */
const oc_precond_kind *oc_precond_kind_at(int k);
/* Or NULL. */
const oc_precond_kind *oc_precond_named(const char *name);

/* Its field is a pointer to the kind, or NULL for "auto". */
extern const oc_option_type oc_precond_type;
const char *oc_precond_choice(int k);

/* Holds the struct of each group of options, and then that of one kind without a name in the table.
 */
typedef struct {
    _Alignas(max_align_t) char bytes[3 * PATH_MAX +
                                     512]; /* oc_settings_of() asserts that this suffices */
} oc_precond_settings;

void *oc_settings_of(const oc_precond_settings *all, const oc_precond_kind *kind);
/* The k-th option of all the kinds; past the last it has no `option`. */
oc_setting oc_precond_setting_at(const oc_precond_settings *all, size_t k);

#endif
