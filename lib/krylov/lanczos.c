#include "lib/krylov/lanczos.h"

#include <lapacke.h>
#include <math.h>

/* After k steps a Ritz value tends to lie about 1 / k^2 below the eigenvalue, and this is added. */
#define MARGIN 0.01

void oc_lanczos_note(oc_lanczos *T, double beta, double alpha)
{
    int k = T->steps;

    if (k == OC_LANCZOS_STEPS) return;
    T->diagonal[k] = 1 / alpha + (k ? beta / T->last_alpha : 0);
    if (k) T->beside[k - 1] = sqrt(beta) / T->last_alpha;
    T->last_alpha = alpha;
    T->steps++;
}

double oc_lanczos_top(const oc_lanczos *T)
{
    oc_lanczos copy = *T;
    int k = T->steps;

    if (LAPACKE_dsterf_work(k, copy.diagonal, copy.beside)) return NAN;
    return copy.diagonal[k - 1] * (1 + MARGIN + 1.0 / (k * k));
}
