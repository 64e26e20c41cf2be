/* h5_lock.h: sharing HDF5 with other contexts, and with the host program.
 *
 * Every use of HDF5 stands between oc_h5_enter() and oc_h5_leave(), which hold OC_HDF5 and set the
 * host's error handler aside. No identifier outlives a public call: the host may call H5close().
 *
 * Such a critical section is short. It fetches no block, runs no plan and waits for no rank, so the
 * host's watcher is not called in it, and a worker that holds the core's lock can always enter one
 * of its own.
 */
#ifndef OC_H5_LOCK_H
#define OC_H5_LOCK_H

#include <hdf5.h>
#include <stdbool.h>

typedef struct {
    H5E_auto2_t function;
    herr_t (*old_function)(void *data); /* if it was set by H5Eset_auto1() */
    void *data;
} oc_h5_handler;

oc_h5_handler oc_h5_enter(void);
void oc_h5_leave(oc_h5_handler handler);

/* Closes an identifier of any kind, if it is valid. */
void oc_h5_close(hid_t id);

#endif
