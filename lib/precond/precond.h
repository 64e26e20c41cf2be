/* precond.h: a preconditioner M, and the table that says all there is to know of its kind. Nothing
 * outside a kind's own files asks which kind it has. All calls that return a status are collective.
 */
#ifndef OC_PRECOND_H
#define OC_PRECOND_H

#include "lib/options/option.h"
#include "lib/powers/build.h"
#include "lib/precond/figures.h"
#include "lib/vector/operator.h"
#include "lib/vector/transform.h"

typedef enum { OC_SIDE_RIGHT, OC_SIDE_LEFT, OC_SIDE_SPLIT } oc_side;

typedef struct oc_precond_kind oc_precond_kind;

/* What the planner allows a kind that stores A. Memory and threads are the least of any rank. */
typedef struct {
    int64_t parts, memory, threads;
    oc_tile_size tile;
} oc_allowance;

/* M^-1 = right left, and K = left A right. */
typedef struct {
    const oc_operator *left, *right, *K;
} oc_halves;

typedef struct {
    /* The driver sets these. */
    const oc_precond_kind *kind;
    const void *settings; /* the struct of the kind's options */
    oc_core *core;
    const oc_kernels *kernels;
    oc_side side;
    bool is_definite;        /* A is, and M is to be, for CG */
    bool is_transposed;      /* it was set up for the transpose of the user's matrix */
    oc_transform *transform; /* from the user's order and scale to those of A */
    const oc_layout *layout; /* of A and the factors, once they are laid out */

    /* The kind leaves these, and the driver destroys the matrices after laying them out. */
    oc_matrix *matrix[2];  /* M and N, or the one whose pattern L and U have unless that is A */
    oc_matrix *earlier[2]; /* from `remember` to `update` */
    bool is_factored;      /* matrix[0] holds L and U, with the reciprocals of the pivots */
    oc_figures figures;
    void *state; /* the kind's own */

    /* Only with `stores_matrix`. The driver sets the first two, and the kind the others. */
    bool is_symmetric; /* A is, or Hermitian, in this order and scale */
    oc_allowance room;
    int block_size;                       /* so many consecutive rows stay together in any order */
    const oc_operator *product, *inverse; /* A and M^-1 */
    oc_halves halves;
    int64_t entries, bytes; /* the second of what an iteration reads, on all ranks */
} oc_precond;

/* What the options alone tell of M. Zeros describe a symmetric one. */
typedef struct {
    const char *
        asymmetry; /* unless NULL, it completes "cg needs a symmetric preconditioner, which NAME" */
    int64_t entries;       /* a guess at those of matrices that are made only after tiling */
    bool ignores_coupling; /* between parts, so that their boundaries need no order of their own */
} oc_forecast;

struct oc_precond_kind {
    const char *name;               /* as in --precond, and in saved files */
    const oc_option_group *options; /* or NULL. Kinds may share them */

    /* M^-1 is this chain of sparse factors, which the powers kernel fuses with A. Or else the chain
     * is empty, and `apply` gives z = M^-1 r. */
    oc_chain factors;
    outcore_status (*apply)(const oc_precond *M, oc_column r, oc_multivector *z);

    /* Or else the kind keeps A in a form of its own, and nothing is laid out for it. */
    bool stores_matrix;
    bool stores_transpose; /* apart, which `update` is given at the first turn */
    bool has_halves;       /* so it can be split */

    bool needs_diagonal;  /* so zeros there are met by matching */
    bool needs_even_rows; /* it does not undo a bad scaling of the rows */
    bool needs_tiles;     /* it is set up after the rows are ordered and tiled, and not before */
    bool
        reads_neighbours; /* its set-up is slow unless neighbours in the graph have close numbers */
    bool shares_pattern;  /* L and U lie on the pattern of A */
    bool has_long_reach;  /* ghosts would have to be whole parts */

    /* Any of the calls may be NULL. */
    oc_forecast (*forecast)(const void *settings, const oc_matrix *A);
    /* Comes before any ordering, and sets `block_size`. Unless `saved` is empty, it names a file
     * from which `set_up` is to take what it can; such a kind has no `load`. */
    outcore_status (*find_nodes)(oc_precond *M, const oc_matrix *A, const char *saved);
    /* The tiling is empty without `needs_tiles`. */
    outcore_status (*set_up)(oc_precond *M, const oc_matrix *A, oc_tiling *tiling);
    /* For new values on the same pattern. The first is called while the old layout is still there.
     */
    outcore_status (*remember)(oc_precond *M);
    outcore_status (*update)(oc_precond *M, const oc_matrix *A);
    /* Makes M stand for its own transpose. It is called while the old layout is still there, and
     * leaves the matrices of the new one; a kind that stores A is called at every turn. */
    outcore_status (*transpose)(oc_precond *M);
    /* Computes L and U while they are laid out, as in an oc_layout_request. */
    outcore_status (*factor)(oc_precond *M, oc_build *build);
    /* Frees the `state`. */
    void (*clear)(oc_precond *M);

    outcore_status (*save)(const oc_precond *M, const char *path);
    /* In the place of `set_up`. With `needs_tiles` it comes first of all, and sets the transform
     * and the tiling too. */
    outcore_status (*load)(oc_precond *M, const char *path, oc_tiling *tiling);
};

static inline bool oc_is_preconditioned(const oc_precond_kind *kind)
{
    return kind->factors.count > 0 || kind->apply || kind->stores_matrix;
}

/* Of the vectors that a preconditioner which is set up takes. */
static inline const oc_map *oc_precond_map(const oc_precond *M)
{
    return M->product ? M->product->map : &M->layout->map;
}

static inline oc_forecast oc_precond_forecast(const oc_precond_kind *kind, const void *settings,
                                              const oc_matrix *A)
{
    return kind->forecast ? kind->forecast(settings, A) : (oc_forecast){0};
}

#endif
