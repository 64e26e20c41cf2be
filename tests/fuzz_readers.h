/* fuzz_readers.h: gives arbitrary bytes to a reader of any format but HDF5. */
#ifndef FUZZ_READERS_H
#define FUZZ_READERS_H

#include <stddef.h>
#include <stdint.h>

#include "ooc/core.h"

/* The format is "market", "boeing", "petsc", "table", "npy", "npz", "mat5" or "mat4". Reads the
 * bytes as a system and as vectors, and returns the outcome of the second. Aborts on a leak, or a
 * message that is missing or could drive a terminal. */
outcore_status fuzz_reader(oc_core *core, const char *format, const void *data, size_t size);

/* libFuzzer's entry, for the format in $OUTCORE_FUZZ_FORMAT. */
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

#endif
