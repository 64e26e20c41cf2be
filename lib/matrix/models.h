/* models.h: the model problems, made a row at a time. */
#ifndef OC_MODELS_H
#define OC_MODELS_H

#include "lib/matrix/matrix.h"

/* Makes this rank's share of the rows. An unknown kind gets a message that lists the known ones. */
outcore_status oc_model_generate(oc_core *core, const char *kind, int64_t side, oc_matrix **out);

#endif
