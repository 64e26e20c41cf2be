/* context.c: contexts, and the frame around each public call. */
#include "lib/solver/context.h"

const char *outcore_version(void)
{
    return PACKAGE_VERSION;
}
