#include "harness_table.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

static const char *const phases[PHASES] = {"setup", "solve"};
static const char *const facts[FACTS] = {"rows",  "entries", "ranks",          "budget",
                                         "steps", "parts",   "factor_entries", "ghost_rows"};

/* A cost is the sum of one or two figures of the report. A * stands for the phase. */
static const struct {
    const char *column, *figure[2];
} costs[COSTS] = {
    {"iterations", {"iterations"}},
    {"seconds", {"seconds.*"}},
    {"flops", {"flops"}},
    {"redundant_flops", {"redundant_flops"}},
    {"memory_words", {"moved.*.memory.words_in", "moved.*.memory.words_out"}},
    {"memory_messages", {"moved.*.memory.messages"}},
    {"disk_words", {"moved.*.disk.words_in", "moved.*.disk.words_out"}},
    {"disk_messages", {"moved.*.disk.messages"}},
    {"network_words", {"moved.*.network.words_out"}}, /* each also comes in */
    {"network_messages", {"moved.*.network.messages"}},
    {"reductions", {"moved.*.network.reductions"}},
};

static double figure(outcore_context *ctx, const char *pattern, phase p)
{
    char name[64];
    int star = (int)strcspn(pattern, "*");

    if (!pattern[star]) return outcore_report_number(ctx, pattern);
    snprintf(name, sizeof name, "%.*s%s%s", star, pattern, phases[p], pattern + star + 1);
    return outcore_report_number(ctx, name);
}

figures take_figures(outcore_context *ctx, phase p)
{
    const char *status = outcore_report_text(ctx, "status");
    figures f;

    snprintf(f.status, sizeof f.status, "%s", status ? status : "");
    for (int k = 0; k < FACTS; k++)
        f.fact[k] = outcore_report_number(ctx, k == BUDGET ? "memory.budget" : facts[k]);
    for (int k = 0; k < COSTS; k++) {
        f.cost[k] = figure(ctx, costs[k].figure[0], p);
        if (costs[k].figure[1]) f.cost[k] += figure(ctx, costs[k].figure[1], p);
    }
    return f;
}

/* The values of the input and the output, each moved once, with no index at all. */
static double lower_bound(const experiment *e, phase p, const double fact[FACTS])
{
    double vectors = p == SETUP ? 0 : 1 + (e->writes_each_step ? fact[STEPS] : 1);

    return fact[ENTRIES] + fact[FACTOR_ENTRIES] + vectors * fact[ROWS];
}

void print_header(void)
{
    fputs("phase,status", stdout);
    for (int k = 0; k < FACTS; k++)
        printf(",%s", facts[k]);
    for (int k = 0; k < COSTS; k++)
        printf(",%s", costs[k].column);
    for (int k = TRAFFIC; k < COSTS; k++)
        printf(",predicted_%s", costs[k].column);
    for (int k = 0; k < COSTS; k++)
        printf(",classical_%s", costs[k].column);
    puts(",classical_status,bound_words");
}

static void print_cell(double value, int decimals)
{
    putchar(',');
    if (isfinite(value)) printf("%.*f", decimals, value);
}

static void print_costs(const figures *f, int first, double scale)
{
    for (int k = first; k < COSTS; k++)
        print_cell(scale * f->cost[k], k == SECONDS ? 4 : 0);
}

/* A dry run walks one restart cycle, so its traffic is scaled to the iterations taken. */
void print_row(const experiment *e, phase p, const figures run[RUNS])
{
    const figures *ours = &run[MEASURED];
    double walked = run[PREDICTED].cost[ITERATIONS];
    double scale = walked > 0 ? ours->cost[ITERATIONS] / walked : 1;

    printf("%s,%s", phases[p], ours->status);
    for (int k = 0; k < FACTS; k++)
        print_cell(ours->fact[k], 0);
    print_costs(ours, 0, 1);
    print_costs(&run[PREDICTED], TRAFFIC, p == SOLVE || e->predicts_setup ? scale : NAN);
    print_costs(&run[CLASSICAL], 0, 1);
    printf(",%s", run[CLASSICAL].status);
    print_cell(lower_bound(e, p, ours->fact), 0);
    putchar('\n');
}
