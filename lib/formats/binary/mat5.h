/* mat5.h: the layout of MAT files of versions 5, 6 and 7.
 *
 * A header is followed by an element for each variable, which may lie inside a compressed one. An
 * element is a tag of two 32-bit words, its type and its size, and then data that are padded to 8
 * bytes. Data of up to 4 bytes may take the second word, and their size the top of the first.
 *
 * A variable's data are elements too: its flags, its dimensions and its name, and then
 *
 *   numbers     the real parts by columns, and any imaginary parts
 *   sparse      row indices, column pointers, real parts, and any imaginary parts
 *   structure   the room for a field's name, those names, and a nameless variable for each field
 */
#ifndef OC_MAT5_H
#define OC_MAT5_H

enum {
    OC_MAT_VERSION_AT = 124,
    OC_MAT_HEADER_BYTES = 128,
    OC_MAT_VERSION = 0x0100,
    OC_MAT_BYTE_ORDER_MARK = 'M' << 8 | 'I', /* follows the version */
    OC_MAT_TAG_BYTES = 8
};

typedef enum {
    OC_MI_INT8 = 1,
    OC_MI_UINT8,
    OC_MI_INT16,
    OC_MI_UINT16,
    OC_MI_INT32,
    OC_MI_UINT32,
    OC_MI_SINGLE,
    OC_MI_DOUBLE = 9,
    OC_MI_INT64 = 12,
    OC_MI_UINT64,
    OC_MI_MATRIX,
    OC_MI_COMPRESSED,
    OC_MI_UTF8,
    OC_MI_UTF16,
    OC_MI_UTF32,
    OC_MI_TYPES
} oc_mat_type;

/* Those from double to uint64 are numeric. */
typedef enum {
    OC_MX_CELL = 1,
    OC_MX_STRUCT,
    OC_MX_CHAR = 4,
    OC_MX_SPARSE,
    OC_MX_DOUBLE,
    OC_MX_UINT64 = 15,
    OC_MX_OPAQUE = 17 /* has no dimensions */
} oc_mat_class;

/* In the first word of the flags. */
enum { OC_MAT_CLASS_BITS = 0xFF, OC_MAT_LOGICAL = 0x200, OC_MAT_COMPLEX = 0x800 };

#endif
