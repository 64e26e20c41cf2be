/* amg.h: the preconditioner amg, as the public calls that pass vectors to it know it. */
#ifndef OC_AMG_H
#define OC_AMG_H

#include "lib/precond/precond.h"

/* Columns that the user gives in a file or, if `share` is set, in memory. */
typedef struct {
    char path[PATH_MAX];
    const oc_dense *share; /* this rank's rows, from `first` on, of `rows` in all */
    int64_t first, rows;
} oc_given_columns;

typedef struct {
    int64_t block_size, degree; /* or 0 */
    oc_given_columns coordinates, near_null;
} oc_amg_settings;

static inline bool oc_are_given(const oc_given_columns *columns)
{
    return columns->share || *columns->path;
}

static inline bool oc_describes_nodes(const oc_amg_settings *s)
{
    return s->block_size || oc_are_given(&s->coordinates) || oc_are_given(&s->near_null);
}

extern const oc_precond_kind oc_amg_precond;

#endif
