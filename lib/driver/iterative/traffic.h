/* traffic.h: what a choice will cost, in memory and in words to and from disk. */
#ifndef OC_TRAFFIC_H
#define OC_TRAFFIC_H

#include "lib/driver/iterative/planner.h"

/* A longer basis of CA-CG is seldom well enough conditioned. */
enum { OC_MOST_CG_STEPS = 16 };

/* About the flops of a complete factorization, whose separators are levels. */
double oc_direct_flops(const oc_matrix *A, const oc_levels *levels);

bool oc_fits_in_memory(const oc_choice *choice, const oc_matrix *A);
/* About what the blocks of the layout, and those of a solve, will take. */
int64_t oc_layout_bytes(const oc_choice *choice, const oc_matrix *A);
int64_t oc_solve_bytes(const oc_choice *choice, int64_t rows);

/* How many of `columns` systems are best solved together, where the matrices take `bytes`. */
int64_t oc_choose_batch(const oc_choice *choice, const oc_matrix *A, int64_t bytes,
                        int64_t columns);

/* How many wavefronts the threads of this rank should advance side by side. */
int64_t oc_choose_wavefronts(const oc_choice *choice, const oc_matrix *A);

int64_t oc_basis_vectors(const oc_choice *choice);
double oc_usable_memory(const oc_choice *choice);
/* The rows that a sweep has in work at one time. */
double oc_window_rows(const oc_choice *choice, const oc_matrix *A, const oc_levels *levels,
                      int64_t steps, int64_t period);
double oc_disk_traffic(const oc_choice *choice, const oc_matrix *A, const oc_levels *levels,
                       int64_t steps, int64_t period);

#endif
