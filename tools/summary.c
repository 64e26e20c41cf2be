/* summary.c: the report in a few lines, for people. */
#include <math.h>
#include <string.h>

#include "tools/job.h"

static const char *const phases[] = {"read", "setup", "solve", "write"};
enum { PHASES = sizeof phases / sizeof *phases };

/* Text that is returned by value, so that one printf() can show several. */
typedef struct {
    char text[512];
} phrase;

static double number(const job *j, const char *name)
{
    return outcore_report_number(j->ctx, name);
}

static phrase word(const job *j, const char *name)
{
    const char *text = outcore_report_text(j->ctx, name);
    phrase p;

    snprintf(p.text, sizeof p.text, "%s", text ? text : "");
    return p;
}

static phrase counted(double count, const char *one, const char *several)
{
    phrase p;

    snprintf(p.text, sizeof p.text, "%.0f %s", count, count == 1 ? one : several);
    return p;
}

/* Three digits or so, and one of five units that are `step` apart. */
static phrase scaled(double amount, double step, const char *const units[5])
{
    int unit = 0;
    phrase p;

    for (; amount >= step && unit < 4; unit++)
        amount /= step;
    int decimals = unit == 0 || amount >= 100 ? 0 : amount >= 10 ? 1 : 2;
    snprintf(p.text, sizeof p.text, "%.*f%s", decimals, amount, units[unit]);
    return p;
}

static phrase bytes(const job *j, const char *name)
{
    return scaled(number(j, name), 1024, (const char *[]){" B", " KiB", " MiB", " GiB", " TiB"});
}

static phrase words_moved(const job *j, const char *phase, const char *store)
{
    char in[64], out[64];

    snprintf(in, sizeof in, "moved.%s.%s.words_in", phase, store);
    snprintf(out, sizeof out, "moved.%s.%s.words_out", phase, store);
    return scaled(number(j, in) + number(j, out), 1000, (const char *[]){"", "k", "M", "G", "T"});
}

static void label(const char *text)
{
    printf("%-17s", text);
}

static void print_line(const char *name, const char *text)
{
    label(name);
    puts(text);
}

static void print_inputs(const job *j)
{
    const char *rhs = j->given[RHS], *start = j->given[START];

    label(j->command->id == CONVERT ? "input" : "matrix");
    fputs(j->operand[0], stdout);
    if (number(j, "rows") > 0)
        printf(": %s, %s", counted(number(j, "rows"), "row", "rows").text,
               counted(number(j, "entries"), "entry", "entries").text);
    putchar('\n');
    if (j->command->id == SOLVE) print_line("right-hand side", rhs ? rhs : "A times ones");
    if (j->command->id == POWERS || start) print_line("start", start ? start : "ones");
}

static void print_plan(const job *j)
{
    phrase preconditioner = word(j, "preconditioner"), reason = word(j, "reason");

    if (j->command->id == SOLVE) {
        label("method");
        printf("%s, restart %.0f\n", word(j, "method").text, number(j, "restart"));
    }
    label("preconditioner");
    fputs(preconditioner.text, stdout);
    if (strcmp(preconditioner.text, "none") != 0) printf(", side %s", word(j, "side").text);
    printf(", scale %s\n", word(j, "scale").text);
    label("order");
    printf("%s, %s, %s a pass\n", word(j, "order").text,
           counted(number(j, "parts"), "part", "parts").text,
           counted(number(j, "steps"), "step", "steps").text);
    if (*reason.text) print_line("reason", reason.text);
    label("kernels");
    printf("%s on %s\n", word(j, "kernels").text,
           counted(number(j, "threads"), "thread", "threads").text);
}

static void print_result(const job *j)
{
    if (j->given[DRY_RUN]) {
        label("result");
        printf("planned; memory, scratch and words are predictions%s\n",
               j->command->id == SOLVE ? " for one restart cycle" : "");
        return;
    }
    if (j->command->id == SOLVE) {
        label("result");
        printf("%s after %s", word(j, "status").text,
               counted(number(j, "iterations"), "iteration", "iterations").text);
        if (!isnan(number(j, "residual"))) printf(", residual %.2e", number(j, "residual"));
        putchar('\n');
    }
    if (j->given[OUTPUT]) print_line("output", j->given[OUTPUT]);
}

static void print_space(const job *j)
{
    label("memory");
    printf("%s at the peak, of a budget of %s\n", bytes(j, "memory.peak").text,
           bytes(j, "memory.budget").text);
    print_line("scratch", number(j, "memory.disk") > 0 ? bytes(j, "memory.disk").text : "not used");
}

static void print_phases(const job *j)
{
    printf("\n%-8s%9s%20s%20s\n", "", "seconds", "memory words moved", "disk words moved");
    for (int k = 0; k < PHASES; k++) {
        char seconds[32];

        snprintf(seconds, sizeof seconds, "seconds.%s", phases[k]);
        if (!(number(j, seconds) > 0)) continue;
        printf("%-8s%9.3f%20s%20s\n", phases[k], number(j, seconds),
               words_moved(j, phases[k], "memory").text, words_moved(j, phases[k], "disk").text);
    }
}

void print_summary(const job *j)
{
    print_inputs(j);
    if (j->command->id & (SOLVE | FACTOR | POWERS)) print_plan(j);
    print_result(j);
    print_space(j);
    print_phases(j);
}
