/* streamed.h: the formats that are read front to back, and so may be gzipped or come through a
 * pipe. Each is recognised by the head of an input that has just been opened. */
#ifndef OC_STREAMED_H
#define OC_STREAMED_H

#include "lib/formats/input.h"
#include "lib/formats/sink.h"

typedef struct {
    bool (*recognise)(const oc_input *input);
    outcore_status (*read)(oc_input *input, oc_sink *sink);
} oc_streamed_format;

bool oc_market_recognise(const oc_input *input);
outcore_status oc_market_read(oc_input *input, oc_sink *sink);

/* Harwell-Boeing and Rutherford-Boeing. */
bool oc_boeing_recognise(const oc_input *input);
outcore_status oc_boeing_read(oc_input *input, oc_sink *sink);

bool oc_petsc_recognise(const oc_input *input);
outcore_status oc_petsc_read(oc_input *input, oc_sink *sink);

/* NumPy's .npy. The last call tells whether nothing follows the array. */
bool oc_npy_recognise(const oc_input *input);
outcore_status oc_npy_read(oc_input *input, oc_sink *sink);
outcore_status oc_npy_is_alone(oc_input *input, bool *answer);

/* Rows of numbers and nothing else. Try it last: the title of another format may look like one. */
bool oc_table_recognise(const oc_input *input);
outcore_status oc_table_read(oc_input *input, oc_sink *sink);

/* For an input that is none of these: says what it is, if that is known, and what to do. */
outcore_status oc_refuse_foreign(const oc_input *input);

#endif
