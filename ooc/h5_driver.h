/* h5_driver.h: lets HDF5 work on an open descriptor, and hides failed writes from it.
 *
 * HDF5 cannot open a file that has no name. Nor can it close one whose writes fail: it keeps the
 * half-closed file and crashes on it at exit. So failures go to the owner of the descriptor.
 */
#ifndef OC_H5_DRIVER_H
#define OC_H5_DRIVER_H

#include "ooc/h5_lock.h"

typedef struct {
    int descriptor;
    int error; /* the errno value of the first failure, after which nothing is written */
    hid_t driver, file;
} oc_h5_channel;

enum { OC_H5_USER_BLOCK = 512 };

typedef enum {
    OC_H5_CREATE,
    OC_H5_CREATE_CHECKED, /* in the format of 1.10, which has checksums, after a user block */
    OC_H5_CREATE_ALIGNED, /* with large datasets at multiples of OC_PAGE */
    OC_H5_UPDATE,
    OC_H5_READ
} oc_h5_mode;

/* Creates an HDF5 file on the descriptor, or opens the one that it holds, and tells whether that
 * worked. The channel must stay in place, and be closed in either case. */
bool oc_h5_channel_open(oc_h5_channel *channel, int descriptor, oc_h5_mode mode);
/* Tells whether all was written. The file's objects are closed first. */
bool oc_h5_channel_close(oc_h5_channel *channel);

#endif
