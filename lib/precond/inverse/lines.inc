/* lines.inc: the makers of lines.h, in the field of scalar.h. */
#include "lib/precond/inverse/a_priori.inc"
#include "lib/precond/inverse/adaptive.inc"
#include "lib/precond/inverse/factored.inc"
#include "lib/precond/inverse/fit.inc"

const oc_line_maker OC_NAME(oc_line_makers)[] = {
    [OC_ADAPTIVE] = {.make = make_adaptive_line, .workspace = adaptive_workspace},
    [OC_A_PRIORI] = {.make = make_a_priori_line, .workspace = a_priori_workspace},
    [OC_FACTORED] = {.make = make_factored_line, .workspace = factored_workspace},
};
