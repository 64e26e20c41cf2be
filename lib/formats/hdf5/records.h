/* records.h: an HDF5 file of numbered arrays of bytes, each with a checksum. Its root attributes
 * name its kind and its format version, as an archive's do. The ledger counts the records and
 * their table as a preconditioner's words, unless the file is a checkpoint. */
#ifndef OC_RECORDS_H
#define OC_RECORDS_H

#include "ooc/core.h"

#define OC_CHECKPOINT_KIND "checkpoint"

typedef struct oc_record_writer oc_record_writer;

/* Fails now if they could not be written to `path` later. Changes nothing. */
outcore_status oc_records_check_output(oc_core *core, const char *path);
/* For exactly `count` records of `bytes` in all. Nothing appears at `path` before the commit. */
outcore_status oc_records_create(oc_core *core, const char *path, const char *kind, int version,
                                 int64_t count, int64_t bytes, oc_record_writer **out);
outcore_status oc_records_append(oc_record_writer *writer, const void *data, int64_t bytes);
/* Destroys the writer, on failure too. */
outcore_status oc_records_commit(oc_record_writer **writer);
void oc_records_abandon(oc_record_writer **writer);

typedef struct oc_record_reader oc_record_reader;

/* Another kind, a version above `newest`, and any damage give OUTCORE_EINPUT. */
outcore_status oc_records_open(oc_core *core, const char *path, const char *kind, int newest,
                               oc_record_reader **out);
int oc_records_version(const oc_record_reader *reader);
/* Fails unless there is a record k, of exactly so many bytes, that matches its checksum. */
outcore_status oc_records_read(oc_record_reader *reader, int64_t k, void *data, int64_t bytes);
void oc_records_close(oc_record_reader **reader);

#endif
