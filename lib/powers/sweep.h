/* sweep.h: the matrix powers kernel. It takes a sweep in one pass over the matrices if the layout
 * and the memory allow, and gives the same result if not. */
#ifndef OC_SWEEP_H
#define OC_SWEEP_H

#include "lib/powers/stage.h"

/* An operator for the layout's K or some consecutive factors of it. Complex matrices need complex
 * vectors. A sweep may have up to the layout's steps. */
oc_chain_operator oc_chain_operator_of(const oc_layout *layout, oc_chain chain);

#endif
