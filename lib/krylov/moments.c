#include "lib/krylov/moments.h"

#include <math.h>
#include <stdlib.h>

/* With t = 2 K / top - 1, T_1 = t and T_(j+1) = 2 t T_j - T_(j-1). */
oc_recurrence oc_chebyshev_step(double top, int64_t j)
{
    return (oc_recurrence){
        .scale = (j ? 4 : 2) / top, .shift = top / 2, .coupling = j ? -top / 4 : 0};
}

void oc_moments_note(const oc_moments *m, int64_t k, int a, int b, double product)
{
    m->moment[k][a][b] = k < 2 ? product : 2 * product - m->moment[k % 2][a][b];
}

/* Within the interval |T_k| <= 1, so a larger moment than the first shows eigenvalues beyond it. */
static double size_of(const oc_moments *m, int64_t k, int a)
{
    return sqrt(fmax(fabs(m->moment[k][a][a]), fabs(m->moment[0][a][a])));
}

double oc_moments_product(const oc_moments *m, oc_polynomials x, oc_polynomials y, double *bound)
{
    double sum = 0;

    *bound = 0;
    for (int a = 0; a < 2; a++)
        for (int b = 0; b < 2; b++)
            for (int64_t i = 0; i <= x.degree; i++)
                for (int64_t j = 0; j <= y.degree; j++) {
                    double weight = x.of[a][i] * y.of[b][j];

                    sum += weight * (m->moment[i + j][a][b] + m->moment[llabs(i - j)][a][b]) / 2;
                    *bound += fabs(weight) * size_of(m, i + j, a) * size_of(m, i + j, b);
                }
    return sum;
}

static void raise_degree(oc_polynomials *x, int64_t degree)
{
    for (; x->degree < degree; x->degree++)
        x->of[0][x->degree + 1] = x->of[1][x->degree + 1] = 0;
}

/* K T_j = top (T_(j+1) + 2 T_j + T_|j-1|) / 4 */
void oc_polynomials_multiply(const oc_moments *m, oc_polynomials x, oc_polynomials *y)
{
    oc_polynomials_reset(y, -1);
    raise_degree(y, x.degree + 1);
    for (int a = 0; a < 2; a++)
        for (int64_t j = 0; j <= x.degree; j++) {
            double quarter = m->top / 4 * x.of[a][j];

            y->of[a][j + 1] += quarter;
            y->of[a][j] += 2 * quarter;
            y->of[a][llabs(j - 1)] += quarter;
        }
}

void oc_polynomials_add(double a, oc_polynomials x, double b, oc_polynomials *y)
{
    raise_degree(y, x.degree);
    for (int v = 0; v < 2; v++)
        for (int64_t j = 0; j <= y->degree; j++)
            y->of[v][j] = (j <= x.degree ? a * x.of[v][j] : 0) + b * y->of[v][j];
}

void oc_polynomials_reset(oc_polynomials *x, int a)
{
    x->degree = 0;
    x->of[0][0] = a == 0;
    x->of[1][0] = a == 1;
}
