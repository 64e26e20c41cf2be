/* foreign.c: files that people are likely to bring, and that no reader takes. */
#include <string.h>

#include "lib/formats/streamed.h"

#define NEEDS_FILE "which cannot be read from a pipe, standard input or gzip; give the plain file"

static const struct {
    int64_t at;
    const char *mark, *advice;
} signatures[] = {
    {0, "MATLAB 7.3", "a MAT file of version 7.3, " NEEDS_FILE},
    {0, "\211HDF\r\n", "an HDF5 file, " NEEDS_FILE},
    {257, "ustar", "a tar archive; unpack it and name the matrix's file"},
    {0, "BZh", "compressed with bzip2; unpack it, or pipe it in from bzcat"},
    {0, "\3757zXZ", "compressed with xz; unpack it, or pipe it in from xzcat"},
    {0, "\x28\xB5\x2F\xFD", "compressed with zstd; unpack it, or pipe it in from zstdcat"},
};

outcore_status oc_refuse_foreign(const oc_input *input)
{
    const oc_origin *origin = input->origin;

    if (input->next + strspn(input->next, " \t\r\n") == input->end)
        return oc_refuse(origin, "the file is empty");
    for (size_t k = 0; k < sizeof signatures / sizeof *signatures; k++) {
        size_t length = strlen(signatures[k].mark);

        if (input->end - input->next >= signatures[k].at + (int64_t)length &&
            !memcmp(input->next + signatures[k].at, signatures[k].mark, length))
            return oc_refuse(origin, "this is %s", signatures[k].advice);
    }
    return oc_refuse(origin,
                     "unknown format; expected Matrix Market, whose first line starts with "
                     "%%%%MatrixMarket, Harwell-Boeing, Rutherford-Boeing, PETSc binary, HDF5, "
                     "a MAT, .npy or .npz file, or a table of numbers");
}
