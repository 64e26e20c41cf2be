/* version.c: the release, and what it runs on. */
#include <cblas.h>
#include <jansson.h>
#include <metis.h>
#include <stdio.h>
#include <xxhash.h>
#include <zlib.h>

#ifdef HAVE_SUITESPARSE_AMD_H
#include <suitesparse/amd.h>
#else
#include <amd.h>
#endif

#include "lib/formats/hdf5/h5.h"
#include "lib/kernels/kernels.h"
#include "ooc/host.h"
#include "ooc/library_lock.h"

const char *outcore_version(void)
{
    return PACKAGE_VERSION;
}

/* METIS, AMD and older Janssons cannot be asked, so their headers speak for them. */
int outcore_describe_build(char *text, size_t size)
{
    unsigned hdf5[3] = {0}, hash = XXH_versionNumber();
    fenv_t hosts;
    int length;

    oc_fenv_begin(&hosts);
    oc_h5_version(hdf5);
    oc_library_lock(OC_BLAS); /* its text is built in a static array */
    length = snprintf(text, text ? size : 0,
                      "kernels: %s\n"
                      "BLAS: %s\n"
                      "HDF5: %u.%u.%u\n"
                      "METIS: %d.%d.%d\n"
                      "AMD: %d.%d.%d\n"
                      "zlib: %s\n"
                      "Jansson: %s\n"
                      "xxHash: %u.%u.%u\n",
                      oc_kernels_select(OC_KERNELS_AUTO)->name, openblas_get_config(), hdf5[0],
                      hdf5[1], hdf5[2], METIS_VER_MAJOR, METIS_VER_MINOR, METIS_VER_SUBMINOR,
                      AMD_MAIN_VERSION, AMD_SUB_VERSION, AMD_SUBSUB_VERSION, zlibVersion(),
                      JANSSON_VERSION, hash / 10000, hash / 100 % 100, hash % 100);
    oc_library_unlock(OC_BLAS);
    oc_fenv_end(&hosts);
    return length;
}
