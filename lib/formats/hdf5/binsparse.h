/* binsparse.h: the names in version 0.1 of the Binsparse specification. */
#ifndef OC_BINSPARSE_H
#define OC_BINSPARSE_H

#include "lib/formats/hdf5/h5_contents.h"

#define OC_BINSPARSE_ATTRIBUTE "binsparse"

const char *oc_binsparse_name(oc_h5_part part);

#endif
