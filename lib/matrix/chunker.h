/* chunker.h: cuts finished rows, which come in ascending order, into the chunks of a matrix. */
#ifndef OC_CHUNKER_H
#define OC_CHUNKER_H

#include "lib/matrix/matrix.h"

/* Start with {.matrix}, a matrix without chunks, and the rest zero. */
typedef struct {
    oc_matrix *matrix;
    oc_chunk open;    /* its blocks, if it has any, are fetched */
    int64_t capacity; /* the entries that they can hold */
    int64_t *column;  /* at the front of the pattern block until the number of rows is known */
    double *value;
    int64_t *start;
    int64_t start_capacity;
} oc_chunker;

/* Rows that are passed over are empty. */
outcore_status oc_chunker_put(oc_chunker *chunker, const oc_rows *rows);
/* Gives the matrix all the rows before `end`. */
outcore_status oc_chunker_flush(oc_chunker *chunker, int64_t end);
/* Frees all but the matrix, and returns to the starting state. */
void oc_chunker_clear(oc_chunker *chunker);

#endif
