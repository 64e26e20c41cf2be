#define OC_PARTS 2
#include "lib/precond/inverse/lines.inc"
