/* info.c: the command that shows what a matrix is like. */
#include <math.h>

#include "tools/job.h"

outcore_status run_info(job *j)
{
    outcore_status status = outcore_matrix_read(j->ctx, j->operand[0], &j->A);

    return status ? status : outcore_matrix_survey(j->A);
}

static double figure(const job *j, const char *name)
{
    char path[64];

    snprintf(path, sizeof path, "survey.%s", name);
    return outcore_report_number(j->ctx, path);
}

static void print_text(const job *j, const char *lead, const char *name)
{
    const char *text = outcore_report_text(j->ctx, name);

    if (text) print_line(lead, text);
}

static void print_count(const job *j, const char *lead, const char *name)
{
    label(lead);
    printf("%.0f\n", figure(j, name));
}

static void print_picture(const job *j)
{
    for (int y = 0;; y++) {
        char path[64];

        snprintf(path, sizeof path, "survey.picture.%d", y);
        const char *line = outcore_report_text(j->ctx, path);
        if (!line) return;
        if (!y) putchar('\n');
        label("");
        printf("|%s|\n", line);
    }
}

void print_info(const job *j)
{
    print_line("matrix", j->operand[0]);
    print_text(j, "format", "format");
    print_text(j, "title", "title");
    label("size");
    printf("%.0f by %.0f\n", figure(j, "rows"), figure(j, "columns"));
    label("entries");
    printf("%.0f", figure(j, "entries"));
    if (figure(j, "stored_zeros") > 0) printf(", of which %.0f zero", figure(j, "stored_zeros"));
    putchar('\n');
    print_text(j, "field", "field");
    print_text(j, "pattern", "survey.pattern");
    print_text(j, "values", "survey.values");
    if (!isnan(figure(j, "largest_magnitude"))) {
        label("magnitudes");
        printf("%.2e to %.2e\n", figure(j, "smallest_magnitude"), figure(j, "largest_magnitude"));
    }
    label("bandwidth");
    printf("%.0f below the diagonal, %.0f above\n", figure(j, "lower_bandwidth"),
           figure(j, "upper_bandwidth"));
    label("entries a row");
    printf("%.0f to %.0f\n", figure(j, "shortest_row"), figure(j, "longest_row"));
    print_count(j, "empty rows", "empty_rows");
    print_count(j, "diagonal zeros", "diagonal_zeros");
    print_count(j, "right-hand sides", "right_hand_sides");
    print_picture(j);
}
