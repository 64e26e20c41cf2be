#include "ooc/h5_lock.h"

#include "ooc/library_lock.h"

/* HDF5 refuses to give out a handler through the interface that did not set it. */
static oc_h5_handler present_handler(void)
{
    oc_h5_handler handler = {0};

#ifndef H5_NO_DEPRECATED_SYMBOLS
    unsigned is_new = 1;

    if (H5Eauto_is_v2(H5E_DEFAULT, &is_new) >= 0 && !is_new) {
        H5Eget_auto1(&handler.old_function, &handler.data);
        return handler;
    }
#endif
    H5Eget_auto2(H5E_DEFAULT, &handler.function, &handler.data);
    return handler;
}

oc_h5_handler oc_h5_enter(void)
{
    oc_library_lock(OC_HDF5);

    oc_h5_handler handler = present_handler();
    H5Eset_auto2(H5E_DEFAULT, NULL, NULL);
    return handler;
}

void oc_h5_leave(oc_h5_handler handler)
{
    H5Eclear2(H5E_DEFAULT);
    H5Eset_auto2(H5E_DEFAULT, handler.function, handler.data);
#ifndef H5_NO_DEPRECATED_SYMBOLS
    if (handler.old_function) H5Eset_auto1(handler.old_function, handler.data);
#endif
    oc_library_unlock(OC_HDF5);
}

void oc_h5_close(hid_t id)
{
    if (id > 0) H5Idec_ref(id);
}
