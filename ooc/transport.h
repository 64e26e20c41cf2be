/* transport.h: what the rank store needs of a network. liboutcore-mpi supplies it, so that
 * liboutcore itself never links MPI. Only the thread that calls the library calls these. */
#ifndef OC_TRANSPORT_H
#define OC_TRANSPORT_H

#include <stdbool.h>
#include <stdint.h>

#include "outcore/outcore.h"

enum { OC_ANY_RANK = -1, OC_NO_RANK = -1 };

typedef struct oc_transport oc_transport;
typedef struct oc_sending oc_sending;

/* Messages between two ranks under one tag keep their order. */
struct oc_transport {
    int rank, ranks;
    int ranks_on_node;
    int last_tag;
    int64_t longest; /* bytes; a longer message goes as several */

    /* Starts sending, or returns NULL for want of memory. The data must stay until it has gone. */
    oc_sending *(*send)(oc_transport *t, int to, int tag, const void *data, int64_t bytes);
    /* Once this says yes, `sending` is no more. */
    bool (*has_gone)(oc_transport *t, oc_sending *sending);
    /* The sender of a waiting message, or OC_NO_RANK. */
    int (*peek)(oc_transport *t, int from, int tag);
    /* Takes a waiting message, whose length the receiver knows. */
    void (*receive)(oc_transport *t, int from, int tag, void *data, int64_t bytes);

    /* These three are collective, and wait for all ranks. */
    void (*gather)(oc_transport *t, const void *own, void *all, int bytes);
    /* Throws away every message on its way, and ends every oc_sending. */
    void (*flush)(oc_transport *t);
    void (*close)(oc_transport *t);
};

/* For liboutcore-mpi alone, which is always of the same release. On success the context takes over
 * the transport. */
OUTCORE_API outcore_status outcore_context_create_over(oc_transport *transport,
                                                       const outcore_options *options,
                                                       outcore_context **out);

#endif
