#include "lib/solver/facts.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

void oc_facts_note_matrix(oc_facts *facts, const oc_matrix *A)
{
    facts->rows = A->rows;
    facts->entries = A->entries / oc_parts_of(A);
    facts->is_complex = A->is_complex;
}

void oc_facts_forget_solver(oc_facts *facts)
{
    facts->method = NULL;
    facts->is_direct = false;
    facts->resumed_at = 0;
    facts->perturbed_pivots = facts->pivot_growth = facts->load_balance = NAN;
    *facts->ignored = '\0';
    oc_facts_forget_solve(facts);
}

void oc_facts_forget_solve(oc_facts *facts)
{
    facts->iterations = facts->history_length = 0;
    facts->residual = facts->scaled_residual = NAN;
    facts->backward_error = facts->condition = facts->forward_error = NAN;
    *facts->warning = '\0';
}

void oc_append_clause(char *text, size_t size, const char *clause)
{
    size_t length = strlen(text);

    if (*clause) (void)snprintf(text + length, size - length, "%s%s", length ? "; " : "", clause);
}

void oc_facts_warn(oc_facts *facts, const char *format, ...)
{
    char clause[sizeof facts->warning];
    va_list arguments;

    va_start(arguments, format);
    (void)vsnprintf(clause, sizeof clause, format, arguments);
    va_end(arguments);
    oc_append_clause(facts->warning, sizeof facts->warning, clause);
}
