/* npy_read.c: a .npy file, as dense columns. */
#include <string.h>

#include "lib/formats/binary/npy.h"
#include "lib/formats/binary/packed_pour.h"
#include "lib/formats/streamed.h"

typedef struct {
    oc_byte_source source;
    oc_input *input;
} reader;

bool oc_npy_recognise(const oc_input *input)
{
    return !strncmp(input->next, OC_NPY_MAGIC, strlen(OC_NPY_MAGIC));
}

static outcore_status read_bytes(oc_byte_source *source, void *data, int64_t bytes)
{
    oc_input *input = ((reader *)source)->input;

    if (input->end - input->next < bytes) OC_TRY(oc_input_look_ahead(input));
    if (input->end - input->next < bytes)
        return oc_refuse(&source->origin, "the NumPy array is cut short");
    memcpy(data, input->next, (size_t)bytes);
    input->next += bytes;
    return OUTCORE_OK;
}

static outcore_status skip_bytes(oc_byte_source *source, int64_t bytes)
{
    oc_input *input = ((reader *)source)->input;

    if (bytes <= input->end - input->next || !oc_input_can_seek(input))
        return oc_discard_bytes(source, bytes);
    return oc_input_seek(input, oc_input_offset(input) + bytes);
}

static reader reader_of(oc_input *input)
{
    return (reader){{*input->origin, read_bytes, skip_bytes}, input};
}

outcore_status oc_npy_read(oc_input *input, oc_sink *sink)
{
    reader r = reader_of(input);
    oc_npy_header header;
    oc_file_layout layout;

    OC_TRY(oc_npy_header_read(&r.source, input->most_bytes, &header));

    const char *fault = oc_npy_layout(&header, &layout);
    if (fault) return oc_refuse(input->origin, "%s", fault);
    oc_sink_describe(sink, "NumPy array", NULL);
    OC_TRY(oc_sink_begin(sink, &layout));

    oc_packed values = oc_npy_elements(&header, &r.source, "the array");
    OC_TRY(oc_pour_dense(&values, sink));
    return oc_input_can_seek(input) ? OUTCORE_OK : oc_input_drain(input);
}

outcore_status oc_npy_is_alone(oc_input *input, bool *answer)
{
    reader r = reader_of(input);
    oc_npy_header header;

    OC_TRY(oc_npy_header_read(&r.source, input->most_bytes, &header));
    *answer = header.bytes == input->most_bytes;
    return OUTCORE_OK;
}
