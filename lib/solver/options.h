/* options.h: the options, parsed. In each enumeration the default is zero. */
#ifndef OC_OPTIONS_H
#define OC_OPTIONS_H

#include <limits.h>
#include <math.h>

#include "lib/ilu/fill.h"
#include "lib/kernels/kernels.h"
#include "ooc/core.h"

typedef enum {
    OC_METHOD_AUTO,
    OC_METHOD_CA_GMRES,
    OC_METHOD_GMRES,
    OC_METHOD_CG,
    OC_METHOD_BICGSTAB,
    OC_METHOD_GESP
} oc_method;
typedef enum {
    OC_PRECOND_AUTO,
    OC_PRECOND_NONE,
    OC_PRECOND_CA_ILU0,
    OC_PRECOND_ILU,
    OC_PRECOND_SPAI,
    OC_PRECOND_PSM,
    OC_PRECOND_FSAI
} oc_precond;
typedef enum { OC_SIDE_RIGHT, OC_SIDE_LEFT, OC_SIDE_SPLIT } oc_side;
typedef enum { OC_SCALE_AUTO, OC_SCALE_NONE, OC_SCALE_EQUILIBRATE, OC_SCALE_MATCH } oc_scale;
typedef enum {
    OC_ORDER_AUTO,
    OC_ORDER_NATURAL,
    OC_ORDER_AMML,
    OC_ORDER_WAVEFRONT,
    OC_ORDER_COLOURS,
    OC_ORDER_AMD,
    OC_ORDER_DISSECTION
} oc_order;
typedef enum { OC_PARTITION_KWAY, OC_PARTITION_DISSECTION } oc_partition;
typedef enum { OC_LAYERS_DISSECTED, OC_LAYERS_RECURSIVE } oc_layers;
typedef enum { OC_SPARSIFY_ONCE, OC_SPARSIFY_LEVELS } oc_sparsify;

enum { OC_USUAL_ITERATIONS = 10000 };
enum { OC_MOST_PARTS = 1 << 20, OC_MOST_STEPS = 1000, OC_MOST_RESTART = 10000 };

/* A count of zero leaves the choice to the machine or the planner. */
struct outcore_options {
    int64_t memory;
    char scratch[PATH_MAX]; /* empty for the default */
    int64_t threads;

    oc_method method;
    oc_precond precond;
    oc_side side;
    oc_scale scale;
    oc_order order;
    oc_partition partition;
    oc_layers layers;
    oc_isa kernels;
    int64_t parts, steps, restart;
    int64_t period; /* the wavefront numbers every period-th level last; at least 2 */

    /* Incomplete factorizations. NaN and -1 stand for no value given. */
    int64_t level, boundary_level, fill;
    double drop, shift;
    oc_coupling coupling;

    /* Approximate inverses. */
    double spai_tol, threshold, filter;
    int64_t spai_max, power, keep;
    oc_sparsify sparsify;
    char pattern[PATH_MAX]; /* empty for none */

    double tol, atol;
    int64_t max_iterations; /* zero means none at all */
    int64_t repeat;
    bool dry_run;

    char factors[PATH_MAX]; /* a file of saved factors; empty for none */
    char checkpoint[PATH_MAX];
    double checkpoint_every; /* seconds */
    bool transpose;
    bool condition; /* estimate the condition number and a forward error bound */

    /* Safeguards, all on by default. */
    bool perturb;  /* replace tiny pivots */
    bool refine;   /* refine x iteratively */
    bool fallback; /* when that or an open choice of method fails, try others */

    char message[PATH_MAX + 256];
};

void oc_options_init(outcore_options *options);

/* Whether "ilu" is to drop by size, and not by level. */
static inline bool oc_asks_for_ilut(const outcore_options *options)
{
    return !isnan(options->drop) || options->fill >= 0;
}

/* The name by which users give a value of an enumeration: ("order", OC_ORDER_AMML) is "amml". */
const char *oc_option_choice(const char *option, int value);

#endif
