/* lanczos.h: the largest eigenvalue of K, from the coefficients of CG (section 6.7.3 in Saad's
 * "Iterative Methods for Sparse Linear Systems"). */
#ifndef OC_LANCZOS_H
#define OC_LANCZOS_H

/* By then the largest Ritz value has settled. */
enum { OC_LANCZOS_STEPS = 64 };

/* The tridiagonal matrix so far. Start with zeros. */
typedef struct {
    int steps;
    double diagonal[OC_LANCZOS_STEPS], beside[OC_LANCZOS_STEPS];
    double last_alpha;
} oc_lanczos;

/* For the iteration p = r + beta p, r -= alpha K p. */
void oc_lanczos_note(oc_lanczos *T, double beta, double alpha);
/* A little above the largest Ritz value, or NaN. There must have been a step. */
double oc_lanczos_top(const oc_lanczos *T);

#endif
