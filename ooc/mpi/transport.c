/* transport.c: the only file of the libraries that calls MPI. */
#include "ooc/mpi/transport.h"

#include <stdlib.h>

#include "ooc/backoff.h"

/* MPI counts in int, so longer messages go in pieces. */
enum { LONGEST_PIECE = 1 << 30 };

struct oc_sending {
    oc_sending *previous, *next;
    int pieces;
    MPI_Request request[];
};

typedef struct {
    oc_transport base; /* first, so that a transport is its network */
    MPI_Comm comm;
    oc_sending *sendings;
    int64_t *sent, *received, *due; /* pieces, by rank */
} network;

/* MPI's own waits spin for as long as they last. */
static void await(MPI_Request *request)
{
    oc_backoff wait = {0};
    int done;

    for (MPI_Test(request, &done, MPI_STATUS_IGNORE); !done;
         MPI_Test(request, &done, MPI_STATUS_IGNORE))
        oc_backoff_pause(&wait);
}

static int piece_length(const oc_transport *t, int64_t bytes, int64_t piece)
{
    int64_t left = bytes - piece * t->longest;

    return (int)(left < t->longest ? left : t->longest);
}

static int count_pieces(const oc_transport *t, int64_t bytes)
{
    return bytes > 0 ? (int)((bytes - 1) / t->longest + 1) : 1;
}

static oc_sending *start_sending(oc_transport *t, int to, int tag, const void *data, int64_t bytes)
{
    network *n = (network *)t;
    int pieces = count_pieces(t, bytes);
    oc_sending *s = malloc(sizeof *s + (size_t)pieces * sizeof(MPI_Request));

    if (!s) return NULL;
    *s = (oc_sending){.next = n->sendings, .pieces = pieces};
    if (s->next) s->next->previous = s;
    n->sendings = s;
    for (int k = 0; k < pieces; k++)
        MPI_Isend(k ? (const char *)data + k * t->longest : data, piece_length(t, bytes, k),
                  MPI_BYTE, to, tag, n->comm, &s->request[k]);
    n->sent[to] += pieces;
    return s;
}

static bool has_gone(oc_transport *t, oc_sending *s)
{
    int gone;

    MPI_Testall(s->pieces, s->request, &gone, MPI_STATUSES_IGNORE);
    if (!gone) return false;
    *(s->previous ? &s->previous->next : &((network *)t)->sendings) = s->next;
    if (s->next) s->next->previous = s->previous;
    free(s);
    return true;
}

static int peek(oc_transport *t, int from, int tag)
{
    MPI_Status status;
    int waiting;

    MPI_Iprobe(from == OC_ANY_RANK ? MPI_ANY_SOURCE : from, tag, ((network *)t)->comm, &waiting,
               &status);
    return waiting ? status.MPI_SOURCE : OC_NO_RANK;
}

static void receive(oc_transport *t, int from, int tag, void *data, int64_t bytes)
{
    network *n = (network *)t;
    MPI_Request request;

    for (int k = 0; k < count_pieces(t, bytes); k++, n->received[from]++) {
        MPI_Irecv((char *)data + k * t->longest, piece_length(t, bytes, k), MPI_BYTE, from, tag,
                  n->comm, &request);
        await(&request);
    }
}

static void gather(oc_transport *t, const void *own, void *all, int bytes)
{
    MPI_Request request;

    MPI_Iallgather(own, bytes, MPI_BYTE, all, bytes, MPI_BYTE, ((network *)t)->comm, &request);
    await(&request);
}

/* Without memory for it the message is truncated, an error that MPI deals with as it is set to. */
static void discard_message(network *n, int from)
{
    oc_backoff wait = {0};
    MPI_Request request;
    MPI_Status status;
    int bytes;
    void *bin;

    while (peek(&n->base, from, MPI_ANY_TAG) == OC_NO_RANK)
        oc_backoff_pause(&wait);
    MPI_Probe(from, MPI_ANY_TAG, n->comm, &status);
    MPI_Get_count(&status, MPI_BYTE, &bytes);
    bin = malloc((size_t)bytes + 1);
    MPI_Irecv(bin, bin ? bytes : 0, MPI_BYTE, from, status.MPI_TAG, n->comm, &request);
    await(&request);
    free(bin);
}

static void flush(oc_transport *t)
{
    network *n = (network *)t;
    MPI_Request request;

    MPI_Ialltoall(n->sent, 1, MPI_INT64_T, n->due, 1, MPI_INT64_T, n->comm, &request);
    await(&request);
    for (int from = 0; from < t->ranks; from++)
        for (; n->received[from] < n->due[from]; n->received[from]++)
            discard_message(n, from);
    for (oc_sending *s = n->sendings, *next; s; s = next) {
        next = s->next;
        for (int k = 0; k < s->pieces; k++)
            await(&s->request[k]);
        free(s);
    }
    n->sendings = NULL;
}

static void close_network(oc_transport *t)
{
    network *n = (network *)t;

    MPI_Comm_free(&n->comm);
    free(n);
}

static oc_transport describe(MPI_Comm comm, int longest)
{
    oc_transport t = {.longest = longest,
                      .send = start_sending,
                      .has_gone = has_gone,
                      .peek = peek,
                      .receive = receive,
                      .gather = gather,
                      .flush = flush,
                      .close = close_network};
    MPI_Comm node;
    int *last_tag, known;

    MPI_Comm_rank(comm, &t.rank);
    MPI_Comm_size(comm, &t.ranks);
    MPI_Comm_split_type(comm, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node);
    MPI_Comm_size(node, &t.ranks_on_node);
    MPI_Comm_free(&node);
    MPI_Comm_get_attr(MPI_COMM_WORLD, MPI_TAG_UB, &last_tag, &known);
    t.last_tag = known ? *last_tag : 32767;
    return t;
}

outcore_status oc_mpi_context_create(MPI_Comm comm, const outcore_options *options, int longest,
                                     outcore_context **out)
{
    MPI_Comm own;
    MPI_Request request;
    oc_transport base;
    network *n;
    int started, status = OUTCORE_ENOMEM, worst;

    if (out) *out = NULL;
    MPI_Initialized(&started);
    if (!out || !started || comm == MPI_COMM_NULL) return OUTCORE_EINVAL;
    MPI_Ibarrier(comm, &request); /* so that the calls which block find all ranks there */
    await(&request);
    MPI_Comm_dup(comm, &own);
    MPI_Comm_set_errhandler(own, MPI_ERRORS_ARE_FATAL); /* MPI cannot go on after a lost rank */
    base = describe(own, longest);
    if ((n = calloc(1, sizeof *n + 3 * (size_t)base.ranks * sizeof(int64_t)))) {
        int64_t *counts = (int64_t *)(n + 1);
        *n = (network){
            base, own, NULL, counts, counts + base.ranks, counts + 2 * (int64_t)base.ranks};
        status = (int)outcore_context_create_over(&n->base, options, out);
    }
    MPI_Iallreduce(&status, &worst, 1, MPI_INT, MPI_MAX, own, &request);
    await(&request);
    if (status) {
        MPI_Comm_free(&own);
        free(n);
    } else if (worst) {
        outcore_context_destroy(out);
    }
    return (outcore_status)worst;
}

outcore_status outcore_mpi_context_create(MPI_Comm comm, const outcore_options *options,
                                          outcore_context **out)
{
    return oc_mpi_context_create(comm, options, LONGEST_PIECE, out);
}
