#include "lib/solver/facts.h"

#include <math.h>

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
    facts->iterations = facts->resumed_at = facts->history_length = 0;
    facts->perturbed_pivots = facts->pivot_growth = facts->load_balance = NAN;
    facts->residual = facts->backward_error = facts->condition = facts->forward_error = NAN;
}
