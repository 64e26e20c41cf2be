/* options.h: the options, parsed. In each enumeration the default is zero. */
#ifndef OC_OPTIONS_H
#define OC_OPTIONS_H

#include "lib/formats/text/table_choice.h"
#include "lib/precond/kinds.h"

typedef enum {
    OC_METHOD_AUTO,
    OC_METHOD_CA_GMRES,
    OC_METHOD_GMRES,
    OC_METHOD_CG,
    OC_METHOD_CA_CG,
    OC_METHOD_BICGSTAB,
    OC_METHOD_GESP,
    OC_METHOD_CHOLESKY,
    OC_METHOD_LDLT
} oc_method;
typedef enum { OC_PRECISION_AUTO, OC_PRECISION_DOUBLE, OC_PRECISION_MIXED } oc_precision;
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

enum { OC_MOST_PARTS = 1 << 20, OC_MOST_STEPS = 1000, OC_MOST_RESTART = 10000 };

/* For the core. Zero or an empty path leaves the choice to the machine. */
typedef struct {
    int64_t memory, threads;
    char scratch[PATH_MAX];
} oc_machine_options;

/* For the planner, to which a count of zero leaves the choice. */
typedef struct {
    oc_side side;
    oc_partition partition;
    oc_layers layers;
    oc_isa kernels;
    int64_t parts, steps, restart;
    int64_t period; /* the wavefront numbers every period-th level last; at least 2 */
} oc_schedule_options;

typedef struct {
    double tol, atol;
    int64_t max_iterations; /* zero means none at all */
} oc_stopping_options;

typedef struct {
    bool perturb, refine, condition;
} oc_direct_options;

struct outcore_options {
    oc_method method;
    const oc_precond_kind *precond; /* NULL for "auto" */
    oc_scale scale;
    oc_order order;
    oc_precision precision;
    oc_table_choice table;
    bool transpose, fallback, dry_run;
    int64_t repeat;
    char factors[PATH_MAX], checkpoint[PATH_MAX]; /* empty for none */
    double checkpoint_every;                      /* seconds */

    oc_machine_options machine;
    oc_schedule_options schedule;
    oc_stopping_options stopping;
    oc_direct_options direct;
    oc_precond_settings of_preconds;

    oc_complaint complaint;
};

static inline bool oc_is_cg(oc_method method)
{
    return method == OC_METHOD_CG || method == OC_METHOD_CA_CG;
}

static inline bool oc_is_direct_method(oc_method method)
{
    return method >= OC_METHOD_GESP;
}

void oc_options_init(outcore_options *options);
outcore_status oc_options_set(outcore_options *options, const char *name, const char *value);

/* The k-th of all the options, or the one with a name. Where there is none, it has no `option`. */
oc_setting oc_setting_at(const outcore_options *options, size_t k);
oc_setting oc_setting_named(const outcore_options *options, const char *name);

bool oc_is_given(const outcore_options *options, const char *name);

/* The name by which users give a value of an enumeration: ("order", OC_ORDER_AMML) is "amml". */
const char *oc_choice_name(const char *option, int value);

#endif
