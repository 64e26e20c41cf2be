/* pass.h: one trip through some panels, which forms combinations of their columns, or inner
 * products, or both. Sums are taken home by home and added in a fixed order, so that they do not
 * depend on the threads, the ranks, or where the blocks were. */
#ifndef OC_PASS_H
#define OC_PASS_H

#include "lib/powers/sweep.h"

/* The first `used` columns of a panel. */
typedef struct {
    oc_panel *panel;
    int64_t used;
} oc_slab;

typedef struct {
    const oc_layout *layout;

    /* W is the columns of these slabs, side by side. */
    const oc_slab *input;
    int64_t inputs;

    /* First Y = W C, for the columns Y of these slabs. They may be among the inputs. */
    const oc_slab *output;
    int64_t outputs;
    const double *C;

    /* Then, with V the last `fresh` columns of W, G = W' V as the `gram` kernel gives it, and R
     * from V = Q R by TSQR. Either may be NULL, but R needs G. */
    int64_t fresh;
    double *G, *R;
    const oc_panel *divisor; /* unless NULL, G and R are those of the rows divided by it */

    double *partial; /* private */
} oc_pass;

outcore_status oc_pass_run(oc_pass *pass);
/* Runs the sweep that makes the pass's V, with the pass following it home by home. */
outcore_status oc_pass_run_behind(oc_pass *pass, oc_sweep *sweep);

/* Sets the last of some single columns to `scale` K v, and G to their inner products with the last
 * `fresh` of them, in the same trip. `divisor` is as in a pass. */
outcore_status oc_apply_and_measure(oc_operator K, double scale, const oc_panel *v,
                                    const oc_slab *column, int64_t columns, int64_t fresh,
                                    const oc_panel *divisor, double *G);

/* y = a x + b y, for panels of one column. A NULL x counts as zero. */
outcore_status oc_blend(double a, oc_panel *x, double b, oc_panel *y);

/* z = min(a x, y), likewise. A NULL y counts as ones. */
outcore_status oc_least(double a, const oc_panel *x, const oc_panel *y, oc_panel *z);

/* The 2-norm of one column, each entry divided by that of `divisor` unless that is NULL. It neither
 * overflows nor underflows on the way. */
outcore_status oc_norm(const oc_panel *x, const oc_panel *divisor, double *norm);

#endif
