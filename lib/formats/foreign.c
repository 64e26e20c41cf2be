/* foreign.c: files that people are likely to bring, and that no streamed reader takes. */
#include <string.h>

#include "lib/formats/streamed.h"

#define SAVE_AGAIN "which is not supported; load it in MATLAB and save it again with save -v7.3"
#define NEEDS_FILE "which cannot be read from a pipe, standard input or gzip; give the plain file"

static const struct {
    int64_t at;
    const char *mark, *advice;
} signatures[] = {
    {0, "MATLAB 5.0", "a MAT file of version 5, 6 or 7, " SAVE_AGAIN},
    {0, "MATLAB 7.3", "a MAT file of version 7.3, " NEEDS_FILE},
    {0, "\211HDF\r\n", "an HDF5 file, " NEEDS_FILE},
    {257, "ustar", "a tar archive; unpack it and name the matrix's file"},
    {0, "PK\3\4", "a zip archive, .npz or spreadsheet; unpack it, or save it as Matrix Market"},
    {0, "\223NUMPY", "a NumPy array; save it with numpy.savetxt or scipy.io.mmwrite"},
    {0, "BZh", "compressed with bzip2; unpack it, or pipe it in from bzcat"},
    {0, "\3757zXZ", "compressed with xz; unpack it, or pipe it in from xzcat"},
    {0, "\x28\xB5\x2F\xFD", "compressed with zstd; unpack it, or pipe it in from zstdcat"},
};

/* It has no signature, but starts with five integers: a type whose decimal digits are small, rows,
 * columns, whether it is complex, and the length of the name that follows. */
static bool is_mat_version_4(const oc_input *input, bool big_endian)
{
    enum { TYPE, IS_COMPLEX = 3, NAME_LENGTH, INTEGERS, BYTES = 4 * INTEGERS, LONGEST_NAME = 64 };
    uint32_t header[INTEGERS] = {0};

    if (input->end - input->next < BYTES) return false;
    for (int k = 0; k < BYTES; k++)
        header[k / 4] |= (uint32_t)(unsigned char)input->next[k]
                         << 8 * (big_endian ? 3 - k % 4 : k % 4);
    return header[TYPE] / 100 == (big_endian ? 10 : 0) && header[TYPE] % 10 <= 2 &&
           header[IS_COMPLEX] <= 1 && header[NAME_LENGTH] > 1 &&
           header[NAME_LENGTH] <= LONGEST_NAME;
}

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
    if (is_mat_version_4(input, false) || is_mat_version_4(input, true))
        return oc_refuse(origin, "this is a MAT file of version 4, " SAVE_AGAIN);
    return oc_refuse(origin,
                     "unknown format; expected Matrix Market, whose first line starts with "
                     "%%%%MatrixMarket, Harwell-Boeing, Rutherford-Boeing, PETSc binary, HDF5, or "
                     "for vectors a table of plain numbers, with '#' before any heading");
}
