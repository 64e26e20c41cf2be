/* stored.h: a test matrix as the library holds it, real or complex. */
#ifndef TESTS_STORED_H
#define TESTS_STORED_H

#include <math.h>
#include <stdlib.h>

#include "lib/matrix/assembly.h"
#include "tests/systems.h"

static inline oc_core *core_of(void **state)
{
    return ((outcore_context *)*state)->core;
}

/* Complex entries keep their magnitudes, and get all sorts of phases. */
static inline oc_matrix *stored(oc_core *core, const csr *A, bool is_complex)
{
    oc_assembly *assembly;
    oc_matrix *matrix;

    assert_ok(oc_assembly_create(core, A->n, A->n, is_complex, &assembly));
    for (int64_t i = 0; i < A->n; i++)
        for (int64_t p = A->start[i]; p < A->start[i + 1]; p++) {
            double phase = is_complex ? (double)p : 0;
            double value[] = {A->value[p] * cos(phase), A->value[p] * sin(phase)};
            assert_ok(oc_assembly_add(assembly, i, 1, &A->column[p], value));
        }
    assert_ok(oc_assembly_finish(&assembly, &matrix));
    return matrix;
}

/* By symbolic elimination, with row r moved to column_of[r] unless that is NULL. L(i, j) for i > j
 * is at [j * n + i]. */
static inline bool *dense_fill(const csr *A, const int32_t *column_of, const int32_t *position)
{
    int64_t n = A->n;
    bool *L = zeroed(n * n, sizeof *L);

    for (int64_t r = 0; r < n; r++)
        for (int64_t p = A->start[r]; p < A->start[r + 1]; p++) {
            int64_t i = position[column_of ? column_of[r] : r], j = position[A->column[p]];
            if (i != j) L[oc_min(i, j) * n + oc_max(i, j)] = true;
        }
    for (int64_t k = 0; k < n; k++)
        for (int64_t j = k + 1; j < n; j++)
            for (int64_t i = j + 1; L[k * n + j] && i < n; i++)
                L[j * n + i] |= L[k * n + i];
    return L;
}

static inline void shuffle(int64_t n, int32_t *item, uint64_t *seed)
{
    for (int32_t k = 0; k < n; k++) {
        int32_t other = (int32_t)(uniform(seed) * (k + 1));
        item[k] = item[other];
        item[other] = k;
    }
}

static inline void assert_permutation(int64_t n, const int32_t *item)
{
    bool *seen = zeroed(n, sizeof *seen);

    for (int64_t k = 0; k < n; k++) {
        assert_in_range(item[k], 0, n - 1);
        assert_false(seen[item[k]]);
        seen[item[k]] = true;
    }
    free(seen);
}

#endif
