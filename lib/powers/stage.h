/* stage.h: the tasks of a sweep. Stage 0 loads the starting vector into every tile, ghosts too, and
 * each later stage applies one factor to one tile. */
#ifndef OC_STAGE_H
#define OC_STAGE_H

#include "lib/powers/layout.h"
#include "lib/vector/operator.h"

typedef struct {
    oc_operator base;
    const oc_layout *layout;
    oc_chain chain;
} oc_chain_operator;

/* Of a sweep whose K is such an operator. */
static inline const oc_layout *oc_layout_of(const oc_sweep *sweep)
{
    return ((const oc_chain_operator *)sweep->K)->layout;
}

static inline const oc_chain *oc_chain_of(const oc_sweep *sweep)
{
    return &((const oc_chain_operator *)sweep->K)->chain;
}

/* The context of a sweep's tasks. Sweeps that run together share their scatters, each of which has
 * the entries of one real column after another. */
typedef struct {
    oc_sweep sweep;
    int64_t first_column; /* of those */
} oc_sweep_share;

static inline int oc_sweep_parts(const oc_sweep *sweep)
{
    return oc_parts(sweep->start.of->is_complex);
}

/* A sweep with the rounded A computes in floats, and its results are such. */
static inline bool oc_is_single_sweep(const oc_sweep *sweep)
{
    return oc_chain_has(*oc_chain_of(sweep), OC_BY_ROUNDED_A);
}

/* The reals of a tile's vector, which is stored as in a multivector. */
static inline int64_t oc_vector_length(const oc_sweep *sweep, int32_t rows)
{
    return (oc_sweep_parts(sweep) - 1) * oc_column_stride(rows) + oc_padded_rows(rows);
}

/* The blocks of a stage after the first. Those that it does not need are NULL. */
enum {
    OC_USE_PATTERN,
    OC_USE_VALUES,
    OC_USE_IN,     /* the tile's own rows of what the stage before passed on */
    OC_USE_RAW,    /* the factor's result, which is passed on unless the stage ends a step */
    OC_USE_LAST,   /* v_(j-1) */
    OC_USE_BEFORE, /* v_(j-2) */
    OC_USE_NEXT,   /* v_j, passed on to the next step */
    OC_USE_KEPT,   /* the multivector that keeps v_j or M^-1 v_(j-1), unless that is NEXT or RAW */
    OC_USE_HALO    /* for each source that the factor reads: its IN for a product, else its RAW */
};

static inline int64_t oc_stage_item(const oc_sweep *sweep, int64_t stage, int64_t t)
{
    return stage * oc_layout_of(sweep)->tiles + t;
}

static inline oc_factor oc_stage_factor(const oc_sweep *sweep, int64_t stage)
{
    return oc_chain_of(sweep)->factor[(stage - 1) % oc_chain_of(sweep)->count];
}

static inline const oc_submatrix *oc_stage_submatrix(const oc_sweep *sweep, int64_t stage,
                                                     int64_t t)
{
    return &oc_layout_of(sweep)
                ->tile[t]
                .submatrix[oc_matrix_of(oc_layout_of(sweep), oc_stage_factor(sweep, stage))];
}

/* The step that a stage ends, or NULL. */
static inline const oc_step *oc_stage_ends(const oc_sweep *sweep, int64_t stage)
{
    return stage % oc_chain_of(sweep)->count ? NULL
                                             : &sweep->step[stage / oc_chain_of(sweep)->count - 1];
}

/* Where a stage is to leave M^-1 v_(j-1), or NULL. */
static inline const oc_multivector *oc_stage_preconditions(const oc_sweep *sweep, int64_t stage)
{
    int count = oc_chain_of(sweep)->count;

    return count > 1 && (stage + 1) % count == 0 ? sweep->step[stage / count].preconditioned : NULL;
}

/* The sources that a factor reads are those from `begin` up to `end`. */
typedef struct {
    int32_t begin, end;
} oc_span;

static inline oc_span oc_sources_for(const oc_submatrix *submatrix, oc_factor factor)
{
    return (oc_span){factor == OC_BY_U ? submatrix->sparsity.lower_sources : 0,
                     factor == OC_BY_L ? submatrix->sparsity.lower_sources
                                       : submatrix->sparsity.sources};
}

int64_t oc_stage_workspace(const oc_sweep *sweep, const oc_submatrix *submatrix);

/* Uses the tile's vector and then the starting multivector's block. */
oc_task_function oc_load_owned;
/* For a segment of a scatter. Uses the scatter's entries and its indices, then the owned tile's
 * block and slots. */
oc_task_function oc_supply_scatter;
/* Uses the tile's vector and its slots, then the entries of each segment's scatter. */
oc_task_function oc_load_ghost;
oc_task_function oc_apply_factor;

#endif
