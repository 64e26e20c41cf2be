#include "lib/driver/facts.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

void oc_facts_note_matrix(oc_facts *facts, const oc_matrix *A)
{
    facts->matrix.rows = A->rows;
    facts->matrix.entries = A->entries;
    facts->matrix.is_complex = A->is_complex;
}

void oc_facts_forget_solver(oc_facts *facts)
{
    facts->setup = (oc_setup_facts){0};
    facts->solve.resumed_at = 0;
    oc_facts_forget_solve(facts);
}

void oc_facts_forget_solve(oc_facts *facts)
{
    facts->solve.iterations = facts->solve.history_length = 0;
    facts->solve.residual = facts->solve.scaled_residual = NAN;
    facts->solve.backward_error = facts->solve.condition = facts->solve.forward_error = NAN;
    *facts->solve.warning = '\0';
}

void oc_append_clause(char *text, size_t size, const char *clause)
{
    size_t length = strlen(text);

    if (*clause) (void)snprintf(text + length, size - length, "%s%s", length ? "; " : "", clause);
}

void oc_facts_warn(oc_facts *facts, const char *format, ...)
{
    char clause[sizeof facts->solve.warning];
    va_list arguments;

    va_start(arguments, format);
    (void)vsnprintf(clause, sizeof clause, format, arguments);
    va_end(arguments);
    oc_append_clause(facts->solve.warning, sizeof facts->solve.warning, clause);
}
