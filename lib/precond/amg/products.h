/* products.h: the tasks of a Galerkin product, which galerkin.c plans. Each makes node rows in a
 * block whose size was guessed, and trims it. If the guess was too low, it leaves no entries. */
#ifndef OC_PRODUCTS_H
#define OC_PRODUCTS_H

#include <stdatomic.h>

#include "lib/precond/amg/level.h"

/* One tile's result of one stage. */
typedef struct {
    const oc_level *level;
    oc_block *block;
    oc_interval nodes, columns; /* of its rows, and the hull of its entries */
    atomic_bool *has_overflowed;

    /* Of a step, which gives keep W + weight D^-1 A W. */
    double keep, weight;
} oc_product_piece;

/* The context of each is a piece, whose block it names first. The item is the tile. The other
 * blocks follow in the order given. */

/* T, from the tile's `tentative`. */
oc_task_function oc_expand_tentative;
/* A step, from `leading`, `trailing`, `strong` if it is to be with F, and W in all sources. */
oc_task_function oc_step_rows;
int64_t oc_step_workspace(const oc_product_piece *piece, int64_t t);
/* L' D V, from `leading`, L and V. */
oc_task_function oc_project_rows;
int64_t oc_projection_workspace(const oc_product_piece *piece, int64_t left_bytes);
/* The piece's rows of the sum of any number of node rows, and then NULL. */
oc_task_function oc_sum_rows;
int64_t oc_sum_workspace(const oc_product_piece *piece);

/* Here the context is an oc_matrix. Fills the item's chunk, whose pattern and values it names
 * first, from node rows. Its workspace is as that of their sum. */
oc_task_function oc_rows_to_chunk;

#endif
