/* summary.c: the report in a few lines, for people. */
#include <math.h>
#include <string.h>

#include "tools/user_files.h"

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

static bool is_direct(const job *j)
{
    phrase method = word(j, "method");

    return !strcmp(method.text, "gesp") || !strcmp(method.text, "cholesky") ||
           !strcmp(method.text, "ldlt");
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

static phrase workers(const job *j)
{
    phrase threads = counted(number(j, "threads"), "thread", "threads"), p;

    if (number(j, "ranks") == 1) return threads;
    snprintf(p.text, sizeof p.text, "%.0f ranks of %.64s", number(j, "ranks"), threads.text);
    return p;
}

/* Besides the controls of ASCII, terminals obey those from U+0080 to U+009F. */
void print_harmless(const char *text, FILE *stream)
{
    for (const unsigned char *c = (const unsigned char *)text; *c; c++) {
        bool is_wide_control = c[0] == 0xC2 && c[1] >= 0x80 && c[1] < 0xA0;

        putc(is_wide_control || *c < ' ' || *c == 0x7F ? '?' : *c, stream);
        c += is_wide_control;
    }
}

void label(const char *text)
{
    printf("%-17s", text);
}

void print_line(const char *name, const char *text)
{
    label(name);
    print_harmless(text, stdout);
    putchar('\n');
}

/* Adds a figure to the line, if the report has it. */
static void print_figure(const job *j, const char *lead, const char *name)
{
    if (!isnan(number(j, name))) printf("%s %.2e", lead, number(j, name));
}

static void print_inputs(const job *j)
{
    const char *rhs = j->given[RHS], *start = j->given[START];
    const char *row_sums = j->given[TRANSPOSE] ? "the transpose times ones" : "A times ones";

    label(j->command->id == CONVERT ? "input" : "matrix");
    print_harmless(j->operand[0], stdout);
    if (number(j, "rows") > 0)
        printf(": %s, %s", counted(number(j, "rows"), "row", "rows").text,
               counted(number(j, "entries"), "entry", "entries").text);
    if (!strcmp(word(j, "field").text, "complex")) fputs(", complex", stdout);
    puts(j->given[TRANSPOSE] ? ", transposed" : "");
    if (*word(j, "title").text) print_line("title", word(j, "title").text);
    if (j->has_own_rhs) rhs = "from the matrix's file";
    if (j->command->id == SOLVE) print_line("right-hand side", rhs ? rhs : row_sums);
    if (j->command->id == POWERS || start) print_line("start", start ? start : "ones");
}

static void print_preconditioner(const job *j)
{
    if (!(number(j, "factor_entries") > 0)) return;
    label("");
    fputs(counted(number(j, "factor_entries"), "entry", "entries").text, stdout);
    if (number(j, "operator_complexity") > 0)
        printf(" on all levels, %.2f times those of A", number(j, "operator_complexity"));
    print_figure(j, ", distance from I", "frobenius_distance");
    if (number(j, "missed_columns") > 0)
        printf(", %s missed", counted(number(j, "missed_columns"), "column", "columns").text);
    if (number(j, "shift") > 0) print_figure(j, ", diagonal shift", "shift");
    putchar('\n');
}

static void print_iterative_plan(const job *j)
{
    phrase preconditioner = word(j, "preconditioner"), reason = word(j, "reason");

    if (j->command->id == SOLVE) {
        label("method");
        fputs(word(j, "method").text, stdout);
        if (number(j, "restart") > 0) printf(", restart %.0f", number(j, "restart"));
        putchar('\n');
    }
    label("preconditioner");
    fputs(preconditioner.text, stdout);
    if (strcmp(preconditioner.text, "none") != 0) printf(", side %s", word(j, "side").text);
    printf(", scale %s\n", word(j, "scale").text);
    print_preconditioner(j);
    label("order");
    printf("%s, %s, %s a pass\n", word(j, "order").text,
           counted(number(j, "parts"), "part", "parts").text,
           counted(number(j, "steps"), "step", "steps").text);
    if (*reason.text) print_line("reason", reason.text);
    label("kernels");
    printf("%s on %s\n", word(j, "kernels").text, workers(j).text);
}

static void print_pivots(const job *j)
{
    phrase determinant = word(j, "determinant_status");

    if (*word(j, "inertia_status").text) {
        label("inertia");
        printf("%.0f positive, %.0f negative, %.0f zero (%s)\n", number(j, "inertia.positive"),
               number(j, "inertia.negative"), number(j, "inertia.zero"),
               word(j, "inertia_status").text);
    }
    if (isnan(number(j, "log_determinant"))) return;
    label("log |det|");
    printf("%.12g", number(j, "log_determinant"));
    if (!isnan(number(j, "determinant_sign")))
        printf(", sign %+.0f", number(j, "determinant_sign"));
    if (strcmp(determinant.text, "accurate") != 0) printf(" (%s)", determinant.text);
    putchar('\n');
}

static void print_direct_plan(const job *j)
{
    phrase reason = word(j, "reason");

    label("method");
    printf("%s%s on %s", word(j, "method").text,
           strcmp(word(j, "precision").text, "mixed") ? "" : " in mixed precision",
           workers(j).text);
    if (number(j, "ranks") > 1 && !isnan(number(j, "load_balance")))
        printf(", load balance %.2f", number(j, "load_balance"));
    putchar('\n');
    label("order");
    printf("%s, scale %s\n", word(j, "order").text, word(j, "scale").text);
    if (*reason.text) print_line("reason", reason.text);
    label("factors");
    if (j->given[FACTORS]) {
        print_harmless(j->given[FACTORS], stdout);
        fputs(": ", stdout);
    }
    fputs(counted(number(j, "factor_entries"), "entry", "entries").text, stdout);
    if (!isnan(number(j, "perturbed_pivots")))
        printf(", %s perturbed", counted(number(j, "perturbed_pivots"), "pivot", "pivots").text);
    print_figure(j, ", pivot growth", "pivot_growth");
    putchar('\n');
    print_pivots(j);
}

static void print_solution(const job *j)
{
    double count = number(j, "iterations");
    phrase steps = is_direct(j) ? counted(count, "refinement step", "refinement steps")
                                : counted(count, "iteration", "iterations");

    label("result");
    printf("%s after %s", word(j, "status").text, steps.text);
    if (number(j, "resumed_at") > 0) printf(" (resumed at %.0f)", number(j, "resumed_at"));
    print_figure(j, ", residual", "residual");
    if (number(j, "scaled_residual") > 10 * number(j, "residual"))
        print_figure(j, ", scaled", "scaled_residual");
    print_figure(j, ", backward error", "backward_error");
    putchar('\n');
    if (isnan(number(j, "condition"))) return;
    label("condition");
    print_figure(j, "about", "condition");
    print_figure(j, ", forward error bound", "forward_error");
    putchar('\n');
}

static void print_result(const job *j)
{
    if (j->given[DRY_RUN]) {
        label("result");
        fputs("planned; memory, scratch and words are predictions", stdout);
        if (j->command->id == SOLVE && !is_direct(j))
            printf(" for %s", counted(number(j, "iterations"), "iteration", "iterations").text);
        putchar('\n');
        return;
    }
    if (j->command->id == SOLVE) print_solution(j);
    if (j->given[OUTPUT])
        print_line("output", pipes_result(j) ? "standard output" : j->given[OUTPUT]);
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
    bool has_network = number(j, "ranks") > 1;

    printf("\n%-8s%9s%20s%20s%s\n", "", "seconds", "memory words moved", "disk words moved",
           has_network ? "  network words moved" : "");
    for (int k = 0; k < PHASES; k++) {
        char seconds[32];

        snprintf(seconds, sizeof seconds, "seconds.%s", phases[k]);
        if (!(number(j, seconds) > 0)) continue;
        printf("%-8s%9.3f%20s%20s", phases[k], number(j, seconds),
               words_moved(j, phases[k], "memory").text, words_moved(j, phases[k], "disk").text);
        if (has_network) printf("%21s", words_moved(j, phases[k], "network").text);
        putchar('\n');
    }
}

void print_summary(const job *j)
{
    if (j->command->id == INFO) {
        print_info(j);
        return;
    }
    print_inputs(j);
    if (j->command->id & (SOLVE | FACTOR | POWERS))
        (is_direct(j) ? print_direct_plan : print_iterative_plan)(j);
    if (*word(j, "choice").text) print_line("choice", word(j, "choice").text);
    if (*word(j, "fallback").text) print_line("after", word(j, "fallback").text);
    print_result(j);
    print_space(j);
    print_phases(j);
}
