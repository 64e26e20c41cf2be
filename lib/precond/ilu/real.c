#define OC_PARTS 1
#include "lib/precond/ilu/ilu0.inc"
#include "lib/precond/ilu/ilut_rows.inc"
