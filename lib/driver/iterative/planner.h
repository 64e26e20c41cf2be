/* planner.h: fills in what the options leave open, from the matrix, the caches and the budget.
 *
 * The budget, the threads and the ranks sway only "order", "parts", "steps" and, while the order is
 * open, "period". With those given, every result is the same to the last bit on any of them.
 */
#ifndef OC_PLANNER_H
#define OC_PLANNER_H

#include "lib/driver/options.h"
#include "lib/order/wavefront.h"
#include "lib/powers/layout.h"

typedef struct {
    oc_method method;
    const oc_precond_kind *precond;
    oc_forecast forecast;
    oc_side side;
    oc_scale scale;
    oc_order order;
    int64_t parts, steps, period;
    int64_t restart;       /* zero for a method without a basis */
    int64_t early_restart; /* while the residual falls fast, or zero */
    bool is_complex;
    bool is_mixed; /* the preconditioner is stored in single precision */
    bool rounds_K; /* and so are the A of the sweeps and the basis */
    oc_tile_size tile;
    oc_chain K;           /* without M, if that is no chain */
    bool has_saved_order; /* from the file of factors */
    bool shuns_ghosts;    /* they would cost more than they save */
    int64_t levels;       /* of the graph */
    int64_t window;       /* the rows that a sweep has in work at one time */
    char reason[256];

    /* Of a preconditioner with matrices of its own: their entries, and their reach in levels. */
    int64_t extra_entries;
    double extra_reach;

    /* Of the rank that has least, so that all ranks choose alike. */
    int64_t memory, threads;
} oc_choice;

/* As far as one pass can tell. */
static inline bool oc_suits_cg(oc_traits traits)
{
    return traits.is_hermitian && !traits.zeros && !traits.negatives;
}

/* Ghosts are few only in an order that was made for them. */
static inline bool oc_has_ghosts(const oc_choice *choice)
{
    return !choice->precond->has_long_reach && !choice->has_saved_order && !choice->shuns_ghosts;
}

/* All that the size of A decides, given a method and a preconditioner. It does not read A, and so
 * leaves an open scale open. Collective. */
outcore_status oc_choose_method(const outcore_options *options, const oc_matrix *A,
                                oc_choice *choice);

/* Whether the levels are about as thin as those of a mesh. */
bool oc_are_thin(const oc_levels *levels, int64_t rows);
/* Whether the rows are too scattered to be read by their neighbours, whatever the budget. */
bool oc_lacks_locality(const outcore_options *options, const oc_matrix *A, const oc_levels *levels);

/* Whether to search for thinner levels than those of the rows as they are. */
bool oc_wants_thinner_levels(const outcore_options *options, const oc_choice *choice,
                             const oc_matrix *A, const oc_levels *levels);

/* The rest. `renumbered` says that the levels come from such a search. */
void oc_choose_schedule(const outcore_options *options, const oc_matrix *A, const oc_levels *levels,
                        bool renumbered, oc_choice *choice);

/* The same for a preconditioner that stores A, and so makes its own schedule. */
void oc_choose_parts(const outcore_options *options, const oc_matrix *A, const oc_levels *levels,
                     bool renumbered, oc_choice *choice);

/* And for one that also takes the rows in any order, and so knows no levels. */
void oc_choose_any_order(const outcore_options *options, const oc_matrix *A, oc_choice *choice);

#endif
