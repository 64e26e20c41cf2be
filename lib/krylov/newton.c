#include "lib/krylov/newton.h"

#include <math.h>

/* The logarithm of the product of the distances to the shifts so far, or to 0 before the first. */
static double remoteness(const oc_newton *newton, double complex z)
{
    double sum = newton->shifts ? 0 : log(cabs(z));

    for (int64_t j = 0; j < newton->shifts; j++)
        sum += log(cabs(z - newton->shift[j]));
    return sum;
}

void oc_newton_choose(oc_newton *newton, int64_t count, const double complex *value)
{
    const bool takes_pairs = !newton->is_complex;
    bool taken[OC_MOST_SHIFTS] = {false};
    double radius;

    for (newton->shifts = 0; newton->shifts < count;) {
        int64_t best = -1;
        double farthest = 0;
        for (int64_t i = 0; i < count; i++) {
            double distance;
            if (taken[i] || (takes_pairs && cimag(value[i]) < 0)) continue;
            distance = remoteness(newton, value[i]);
            if (best >= 0 && distance <= farthest) continue;
            best = i;
            farthest = distance;
        }
        if (best < 0) break;
        taken[best] = true;
        newton->shift[newton->shifts++] = value[best];
        if (takes_pairs && cimag(value[best]) > 0)
            newton->shift[newton->shifts++] = conj(value[best]);
    }

    /* Scaling only keeps the v_j in range. An interval's capacity is a quarter of its length. */
    radius = cabs(newton->shift[0]);
    if (radius > 0) newton->rho = radius / 4;
}

/* In real arithmetic, (K - a - b i) (K - a + b i) = (K - a)^2 + b^2. A pair that a sweep's end
 * parts is two real shifts. */
void oc_newton_steps(const oc_newton *newton, int64_t first, int64_t steps, oc_step *step)
{
    for (int64_t j = 0; j < steps; j++) {
        oc_recurrence *r = &step[j].recurrence;
        *r = (oc_recurrence){.scale = 1 / newton->rho, .shift = newton->centre};
        if (newton->shifts) {
            int64_t k = (first + j) % newton->shifts;
            double b = cimag(newton->shift[k]);
            r->shift = creal(newton->shift[k]);
            if (newton->is_complex)
                r->imaginary_shift = b;
            else if (b < 0 && j > 0)
                r->coupling = b * (b * r->scale);
        }
    }
}
