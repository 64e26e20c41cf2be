/* router.h: an assembly to which each rank adds entries of any rows. They go straight to the rank
 * whose share holds their row. Duplicates from several ranks are summed in an order that
 * depends on the ranks; oc_assembly_pool() in shares.h keeps that of one process. */
#ifndef OC_ROUTER_H
#define OC_ROUTER_H

#include "lib/matrix/assembly.h"
#include "ooc/mail.h"

typedef struct {
    int64_t rows;
    oc_interval own;
    int64_t *share_start; /* of each rank and then `rows`, or NULL for even shares */
    int parts;            /* doubles to a number */
    oc_assembly *assembly;
    oc_mail mail;
} oc_router;

/* Conclude it on failure too. */
outcore_status oc_router_open(oc_core *core, int64_t rows, int64_t columns, bool is_complex,
                              oc_router *router);
/* The same where this rank is to hold so many rows, after those of the ranks before. Collective. */
outcore_status oc_router_open_uneven(oc_core *core, int64_t own_rows, int64_t columns,
                                     bool is_complex, oc_router *router);
/* As oc_assembly_add(). Other ranks' entries wait in memory for the next delivery. */
outcore_status oc_router_add(oc_router *router, int64_t row, int64_t count, const int64_t *column,
                             const double *value);
/* Collective. */
outcore_status oc_router_deliver(oc_router *router);
/* As oc_assembly_conclude(), after the last delivery. Collective; the ranks share the result. */
outcore_status oc_router_conclude(oc_router *router, outcore_status status, oc_matrix **out);

/* As oc_matrix_permute(), where each rank has the positions of the `held` rows alone. */
outcore_status oc_matrix_permute_shared(const oc_matrix *A, oc_interval held,
                                        const int64_t *position, oc_matrix **out);

#endif
