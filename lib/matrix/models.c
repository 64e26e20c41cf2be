/* models.c: difference operators on the unit square or cube, numbered with x fastest.
 *
 * A model gives the weight w >= 0 that ties a point to each neighbour in its stencil. The row has
 * -w for each neighbour in the grid, and on its diagonal the sum of all w. So a weight towards a
 * point outside is a Dirichlet condition, and none is a Neumann condition.
 *
 * Convection, the ring and the skyscrapers follow Grigori and Moufawad, "Communication Avoiding
 * ILU0 Preconditioner" (2015), section 6.1 and Appendix A.
 */
#include "lib/matrix/models.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "lib/matrix/beam.h"

enum { X, Y, Z, AXES };
enum { MOST_POINTS = 27, CONVECTION_P = 50 };

typedef struct grid grid;
typedef struct {
    int64_t at[AXES];
} point;

typedef struct {
    const char *name;
    int dimensions, points;
    double (*weight)(const grid *g, point p, point neighbour);
    double (*kappa)(const grid *g, point p);

    /* Or else it is the beam, or its coordinates, with so many rows a node. */
    outcore_status (*add_row)(int64_t side, int64_t row, int64_t first, oc_assembly *assembly);
    int rows_a_node;
} model;

struct grid {
    const model *model;
    int64_t side, rows;
    point step[MOST_POINTS]; /* the stencil, by ascending column */
};

static bool inside(const grid *g, point p)
{
    for (int axis = 0; axis < AXES; axis++)
        if (p.at[axis] < 0 || p.at[axis] >= g->side) return false;
    return true;
}

static double laplace(const grid *g, point p, point neighbour)
{
    (void)g, (void)p, (void)neighbour;
    return 1;
}

/* h^2 (-Laplace u - 2P u_x + 2P u_y): the flow comes from larger x and from smaller y. */
static double upwind(const grid *g, point p, point neighbour)
{
    bool upstream = neighbour.at[X] > p.at[X] || neighbour.at[Y] < p.at[Y];

    return upstream ? 1 + 2.0 * CONVECTION_P / (double)(g->side + 1) : 1;
}

/* -h^2 div(kappa grad u) on cells, with u = 0 half a cell away on the walls y = 0 and y = 1. */
static double diffusion(const grid *g, point p, point neighbour)
{
    double kappa = g->model->kappa(g, p);

    if (inside(g, neighbour)) return 2 / (1 / kappa + 1 / g->model->kappa(g, neighbour));
    return neighbour.at[Y] != p.at[Y] ? 2 * kappa : 0;
}

static double centre(const grid *g, point p, int axis)
{
    return ((double)p.at[axis] + 0.5) / (double)g->side;
}

static double ring(const grid *g, point p)
{
    double x = centre(g, p, X) - 0.5, y = centre(g, p, Y) - 0.5;
    double radius_squared = x * x + y * y;

    return radius_squared >= 0.125 && radius_squared <= 0.25 ? 1e3 : 1;
}

/* floor(10 x) at the cell's centre, free of rounding. */
static int64_t tenth(const grid *g, point p, int axis)
{
    return (10 * p.at[axis] + 5) / g->side;
}

static double skyscrapers(const grid *g, point p)
{
    for (int axis = 0; axis < g->model->dimensions; axis++)
        if (tenth(g, p, axis) % 2 == 0) return 1;
    return 1e3 * (double)(tenth(g, p, Y) + 1);
}

/* Six decades, at random from each patch of 8 by 8 cells of a layer to the next. */
static double permeability(const grid *g, point p)
{
    int64_t patch = (p.at[Z] * g->side + p.at[Y] / 8) * g->side + p.at[X] / 8;

    return pow(10, 6 * (double)(oc_scramble((uint64_t)patch + 1) >> 32) * 0x1p-32);
}

/* The cells are a third as high as they are wide. The walls are closed, but for a well along one
 * edge. */
static double reservoir(const grid *g, point p, point neighbour)
{
    if (inside(g, neighbour))
        return (neighbour.at[Z] != p.at[Z] ? 9 : 1) * diffusion(g, p, neighbour);
    return neighbour.at[X] < 0 && p.at[Y] == 0 ? g->model->kappa(g, p) : 0;
}

static const model models[] = {
    {"poisson5", 2, 5, .weight = laplace},
    {"poisson9", 2, 9, .weight = laplace},
    {"poisson7", 3, 7, .weight = laplace},
    {"poisson27", 3, 27, .weight = laplace},
    {"convection", 2, 5, .weight = upwind},
    {"ring", 2, 5, .weight = diffusion, .kappa = ring},
    {"skyscraper", 2, 5, .weight = diffusion, .kappa = skyscrapers},
    {"skyscraper3d", 3, 7, .weight = diffusion, .kappa = skyscrapers},
    {"reservoir", 3, 7, .weight = reservoir, .kappa = permeability},
    {"beam", 3, OC_BEAM_ROW, .add_row = oc_add_beam_row, .rows_a_node = AXES},
    {"beam-nodes", 3, AXES, .add_row = oc_add_beam_node, .rows_a_node = 1},
};
enum { MODELS = sizeof models / sizeof *models };

static outcore_status find_model(oc_core *core, const char *kind, const model **out)
{
    char known[256] = "";
    size_t length = 0;

    for (const model *m = models; m < models + MODELS; m++) {
        if (strcmp(kind, m->name) == 0) {
            *out = m;
            return OUTCORE_OK;
        }
        length += (size_t)snprintf(known + length, sizeof known - length, "%s%s",
                                   length ? ", " : "", m->name);
    }
    return oc_fail(core, OUTCORE_EINVAL, "unknown kind of problem '%s'; the kinds are %s", kind,
                   known);
}

static outcore_status count_rows(oc_core *core, grid *g)
{
    if (g->side < 1)
        return oc_fail(core, OUTCORE_EINVAL, "the size is %" PRId64 "; need at least 1", g->side);
    g->rows = g->model->add_row ? (int64_t)OC_BEAM_LENGTH * g->model->rows_a_node : 1;
    for (int axis = 0; axis < g->model->dimensions; axis++) {
        int64_t points = g->side + (g->model->add_row && axis > 0);

        if (g->rows > OC_MOST_ROWS / points)
            return oc_fail(core, OUTCORE_EINVAL,
                           "a size of %" PRId64 " gives more rows than the limit of %" PRId64,
                           g->side, OC_MOST_ROWS);
        g->rows *= points;
    }
    return OUTCORE_OK;
}

static void list_steps(grid *g)
{
    bool corners = g->model->points > 2 * g->model->dimensions + 1;
    int count = 0;

    for (int k = 0; k < MOST_POINTS; k++) {
        int x = k % 3 - 1, y = k / 3 % 3 - 1, z = k / 9 - 1;
        if ((z == 0 || g->model->dimensions == 3) && (corners || x * x + y * y + z * z <= 1))
            g->step[count++] = (point){{x, y, z}};
    }
}

static outcore_status add_row(const grid *g, int64_t row, int64_t first, oc_assembly *assembly)
{
    const int64_t n = g->side;
    const point p = {{row % n, row / n % n, row / n / n}};
    int64_t column[MOST_POINTS], count = 0, diagonal = 0;
    double value[MOST_POINTS], sum = 0;

    for (int k = 0; k < g->model->points; k++) {
        const int64_t *step = g->step[k].at;
        const point q = {{p.at[X] + step[X], p.at[Y] + step[Y], p.at[Z] + step[Z]}};
        bool is_centre = k == g->model->points / 2;
        double weight = is_centre ? 0 : g->model->weight(g, p, q);

        sum += weight;
        if (is_centre) diagonal = count;
        if (!inside(g, q)) continue;
        column[count] = q.at[X] + n * (q.at[Y] + n * q.at[Z]);
        value[count++] = -weight;
    }
    value[diagonal] = sum;
    return oc_assembly_add(assembly, row - first, count, column, value);
}

/* A problem that neither memory nor disk can hold is refused before the disk fills. */
static outcore_status require_space(oc_core *core, const grid *g)
{
    return oc_scratch_require_excess(core, g->rows / oc_ranks(core) * (8 + 16 * g->model->points));
}

outcore_status oc_model_generate(oc_core *core, const char *kind, int64_t side, oc_matrix **out)
{
    grid g = {.side = side};
    oc_assembly *assembly = NULL;

    *out = NULL;
    OC_TRY(find_model(core, kind, &g.model));
    OC_TRY(count_rows(core, &g));
    if (!g.model->add_row) list_steps(&g);
    oc_interval share = oc_share(core, g.rows);
    oc_budget_suggest(core, oc_budget_floor(g.rows));
    OC_TRY(oc_assembly_create(core, oc_length(share),
                              g.model->add_row == oc_add_beam_node ? AXES : g.rows, false,
                              &assembly));
    outcore_status status = require_space(core, &g);
    for (int64_t row = share.first; !status && row < share.end; row++)
        status = g.model->add_row ? g.model->add_row(side, row, share.first, assembly)
                                  : add_row(&g, row, share.first, assembly);
    return oc_assembly_conclude(&assembly, status, out);
}
