#include "lib/matrix/beam.h"

enum { AXES = 3, CORNERS = 8, NEIGHBOURS = 27 };

/* Lame's constants for Young's modulus 1 and Poisson's ratio 0.3. */
#define LAMBDA (0.3 / (1.3 * 0.4))
#define MU (0.5 / 1.3)

typedef struct {
    int64_t at[AXES];
} point;

static point place_of(int64_t side, int64_t node)
{
    return (point){
        {node / (side + 1) / (side + 1) + 1, node / (side + 1) % (side + 1), node % (side + 1)}};
}

/* The integral over a cube of d_i N_a d_j N_b, where a and b are two of its corners. */
static double integral(point cube, point a, point b, int i, int j)
{
    double product = 1;

    for (int k = 0; k < AXES; k++) {
        double slope_a = a.at[k] > cube.at[k] ? 1 : -1, slope_b = b.at[k] > cube.at[k] ? 1 : -1;

        if (k == i || k == j)
            product *= (k == i ? slope_a : 0.5) * (k == j ? slope_b : 0.5);
        else
            product *= a.at[k] == b.at[k] ? 1.0 / 3 : 1.0 / 6;
    }
    return product;
}

/* The force along i at node a from a displacement along j at node b. */
static double stiffness(int64_t side, point a, point b, int i, int j)
{
    double sum = 0;

    for (int corner = 0; corner < CORNERS; corner++) {
        point cube;
        bool has_both = true;

        for (int k = 0; k < AXES; k++) {
            cube.at[k] = a.at[k] - (corner >> k & 1);
            has_both &= cube.at[k] >= 0 && cube.at[k] < (k == 0 ? OC_BEAM_LENGTH : 1) * side &&
                        (b.at[k] == cube.at[k] || b.at[k] == cube.at[k] + 1);
        }
        if (!has_both) continue;

        double shear = integral(cube, a, b, j, i);
        for (int k = 0; i == j && k < AXES; k++)
            shear += integral(cube, a, b, k, k);
        sum += LAMBDA * integral(cube, a, b, i, j) + MU * shear;
    }
    return sum;
}

outcore_status oc_add_beam_row(int64_t side, int64_t row, int64_t first, oc_assembly *assembly)
{
    const point a = place_of(side, row / AXES);
    int64_t column[OC_BEAM_ROW], count = 0;
    double value[OC_BEAM_ROW];

    for (int k = 0; k < NEIGHBOURS; k++) {
        const point b = {{a.at[0] + k / 9 - 1, a.at[1] + k / 3 % 3 - 1, a.at[2] + k % 3 - 1}};

        if (b.at[0] < 1 || b.at[0] > OC_BEAM_LENGTH * side || oc_min(b.at[1], b.at[2]) < 0 ||
            oc_max(b.at[1], b.at[2]) > side)
            continue;
        for (int j = 0; j < AXES; j++) {
            column[count] =
                (((b.at[0] - 1) * (side + 1) + b.at[1]) * (side + 1) + b.at[2]) * AXES + j;
            value[count++] = stiffness(side, a, b, (int)(row % AXES), j);
        }
    }
    return oc_assembly_add(assembly, row - first, count, column, value);
}

outcore_status oc_add_beam_node(int64_t side, int64_t node, int64_t first, oc_assembly *assembly)
{
    const point p = place_of(side, node);

    return oc_assembly_add(assembly, node - first, AXES, (const int64_t[]){0, 1, 2},
                           (const double[]){(double)p.at[0], (double)p.at[1], (double)p.at[2]});
}
