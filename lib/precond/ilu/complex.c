#define OC_PARTS 2
#include "lib/precond/ilu/ilu0.inc"
#include "lib/precond/ilu/ilut_rows.inc"
