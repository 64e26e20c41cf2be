/* host.h: passing control between the host program and the library.
 *
 * The library computes in the default floating-point environment. The host gets its own back as it
 * was: traps, flags, rounding and flush-to-zero.
 */
#ifndef OC_HOST_H
#define OC_HOST_H

#include <fenv.h>

#include "ooc/core.h"

/* The settings of the calling thread, while the library has it. */
typedef struct {
    bool is_in_call, is_away; /* the second is false during a callback */
    fenv_t environment;
    int blas_threads;
} oc_host;

/* The frame of a public call. Each does nothing when it is repeated, so they need not be paired. */
void oc_host_call_begin(oc_core *core);
void oc_host_call_end(oc_core *core);

/* The frame of a call to a function of the host's, which may itself make public calls. */
void oc_host_callback_begin(oc_core *core);
void oc_host_callback_end(oc_core *core);

/* The frame of a public call that runs nothing on a core. */
void oc_fenv_begin(fenv_t *hosts);
void oc_fenv_end(const fenv_t *hosts);

/* Between these two, the calling thread takes subnormal numbers for zero, if its processor can.
 * Many are a hundred times slower on them. The first returns what the second needs. */
uint64_t oc_subnormals_flush(void);
void oc_subnormals_restore(uint64_t mode);

#endif
