#define OC_PARTS 1
#include "lib/precond/inverse/lines.inc"
