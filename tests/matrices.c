/* matrices.c: seeded test matrices, as plain CSR arrays. */
#include <math.h>
#include <stdlib.h>

#include "tests/systems.h"

double uniform(uint64_t *seed)
{
    *seed = *seed * 6364136223846793005U + 1442695040888963407U;
    return (double)(*seed >> 11) * 0x1p-53;
}

void *zeroed(int64_t count, size_t size)
{
    void *array = calloc((size_t)count + 1, size);

    if (!array) abort();
    return array;
}

double *random_vector(int64_t n, uint64_t seed)
{
    double *x = zeroed(n, sizeof *x);

    for (int64_t i = 0; i < n; i++)
        x[i] = uniform(&seed) - 0.25;
    return x;
}

csr csr_with_room(int64_t n, int64_t entries)
{
    return (csr){n, zeroed(n + 1, sizeof(int64_t)), zeroed(entries, sizeof(int64_t)),
                 zeroed(entries, sizeof(double)), false};
}

void csr_free(csr *A)
{
    free(A->start);
    free(A->column);
    free(A->value);
}

void csr_add(csr *A, int64_t i, int64_t j, double value)
{
    int64_t *end = &A->start[i + 1], p;

    p = *end = oc_max(*end, A->start[i]);
    while (p > A->start[i] && A->column[p - 1] > j)
        p--;
    if (p > A->start[i] && A->column[p - 1] == j) {
        A->value[p - 1] += value;
        return;
    }
    memmove(A->column + p + 1, A->column + p, (size_t)(*end - p) * sizeof *A->column);
    memmove(A->value + p + 1, A->value + p, (size_t)(*end - p) * sizeof *A->value);
    A->column[p] = j;
    A->value[p] = value;
    ++*end;
}

static void couple(csr *A, int64_t i, int64_t j, uint64_t *seed)
{
    double weight = 0.5 + uniform(seed);

    csr_add(A, i, j, -weight);
    csr_add(A, i, i, 1.01 * weight);
}

csr grid(int64_t nx, int64_t ny, int64_t nz, bool full, double kept)
{
    csr A = csr_with_room(nx * ny * nz, (full ? 27 : 7) * nx * ny * nz);
    uint64_t seed = 1;

    for (int64_t i = 0; i < A.n; i++) {
        csr_add(&A, i, i, 0.01);
        for (int64_t k = 0; k < 27; k++) {
            int64_t dx = k % 3 - 1, dy = k / 3 % 3 - 1, dz = k / 9 - 1;
            int64_t x = i % nx + dx, y = i / nx % ny + dy, z = i / nx / ny + dz;
            bool inside = x >= 0 && x < nx && y >= 0 && y < ny && z >= 0 && z < nz;
            if (inside && k != 13 && (full || dx * dx + dy * dy + dz * dz == 1) &&
                uniform(&seed) < kept)
                couple(&A, i, x + nx * (y + ny * z), &seed);
        }
    }
    return A;
}

csr scattered(int64_t n, int per_row, uint64_t seed)
{
    csr A = csr_with_room(n, n * (per_row + 1));

    for (int64_t i = 0; i < n; i++) {
        csr_add(&A, i, i, 0.1);
        for (int k = 0; k < per_row; k++)
            couple(&A, i, (int64_t)(uniform(&seed) * (double)n), &seed);
    }
    return A;
}

csr arrow(int64_t n, int64_t hub)
{
    csr A = csr_with_room(n, 5 * n);
    uint64_t seed = 2;

    for (int64_t i = 0; i < n; i++) {
        for (int64_t j = i == hub ? 0 : oc_max(i - 1, 0); j < (i == hub ? n : oc_min(i + 2, n));
             j++)
            csr_add(&A, i, j,
                    j == i ? (i == hub ? 2 * (double)n : 4) : -0.5 - 0.5 * uniform(&seed));
        if (i != hub) couple(&A, i, hub, &seed);
    }
    return A;
}

csr from_dense(int64_t n, const double *by_rows)
{
    csr A = csr_with_room(n, n * n);

    for (int64_t i = 0; i < n; i++) {
        A.start[i + 1] = A.start[i];
        for (int64_t j = 0; j < n; j++)
            if (by_rows[i * n + j] != 0) csr_add(&A, i, j, by_rows[i * n + j]);
    }
    return A;
}

csr permuted(const csr *A, const int64_t *order)
{
    csr B = csr_with_room(A->n, A->start[A->n]);
    int64_t *position = zeroed(A->n, sizeof *position);

    for (int64_t i = 0; i < A->n; i++)
        position[order[i]] = i;
    for (int64_t i = 0; i < A->n; i++) {
        assert_int_equal(position[order[i]], i);
        for (int64_t p = A->start[order[i]]; p < A->start[order[i] + 1]; p++)
            csr_add(&B, i, position[A->column[p]], A->value[p]);
    }
    free(position);
    return B;
}

csr shuffled(csr A, uint64_t seed)
{
    int64_t *order = zeroed(A.n, sizeof *order);
    csr B;

    for (int64_t i = 0; i < A.n; i++) {
        int64_t j = (int64_t)(uniform(&seed) * (double)(i + 1));
        order[i] = order[j];
        order[j] = i;
    }
    B = permuted(&A, order);
    free(order);
    csr_free(&A);
    return B;
}

/* Where row i has column j, or would have it. */
static int64_t find(const csr *A, int64_t i, int64_t j)
{
    int64_t low = A->start[i];

    for (int64_t high = A->start[i + 1]; low < high;)
        if (A->column[(low + high) / 2] < j)
            low = (low + high) / 2 + 1;
        else
            high = (low + high) / 2;
    return low;
}

double *entry_of(const csr *A, int64_t i, int64_t j)
{
    int64_t at = find(A, i, j);

    return at < A->start[i + 1] && A->column[at] == j ? &A->value[at] : NULL;
}

void assert_same_matrix(const csr *A, const csr *B)
{
    assert_memory_equal(A->start, B->start, (size_t)(A->n + 1) * sizeof *A->start);
    assert_memory_equal(A->column, B->column, (size_t)A->start[A->n] * sizeof *A->column);
    assert_memory_equal(A->value, B->value, (size_t)A->start[A->n] * sizeof *A->value);
}

double *densified(const csr *A)
{
    double *dense = zeroed(A->n * A->n, sizeof *dense);

    for (int64_t i = 0; i < A->n; i++)
        for (int64_t p = A->start[i]; p < A->start[i + 1]; p++)
            dense[i + A->n * A->column[p]] = A->value[p];
    return dense;
}

csr csr_transpose(const csr *A)
{
    csr T = csr_with_room(A->n, A->start[A->n] * oc_parts(A->is_complex));
    int64_t *next = zeroed(A->n + 1, sizeof *next);

    T.is_complex = A->is_complex;
    for (int64_t p = 0; p < A->start[A->n]; p++)
        T.start[A->column[p] + 1]++;
    for (int64_t i = 0; i < A->n; i++)
        next[i + 1] = T.start[i + 1] += T.start[i];
    for (int64_t i = 0; i < A->n; i++)
        for (int64_t p = A->start[i]; p < A->start[i + 1]; p++) {
            T.column[next[A->column[p]]] = i;
            oc_set_number(T.value, next[A->column[p]]++, T.is_complex, csr_value(A, p));
        }
    free(next);
    return T;
}

csr mixed_with_transpose(const csr *A, double alpha, double beta)
{
    csr T = csr_transpose(A), S = csr_with_room(A->n, 2 * A->start[A->n]);

    for (int64_t i = 0; i < A->n; i++) {
        int64_t p = A->start[i + (alpha == 0)], q = T.start[i], at = S.start[i];
        for (; p < A->start[i + 1] || q < T.start[i + 1]; at++) {
            int64_t j = p < A->start[i + 1] ? A->column[p] : A->n,
                    k = q < T.start[i + 1] ? T.column[q] : A->n;
            S.column[at] = oc_min(j, k);
            S.value[at] = (j <= k ? alpha * A->value[p++] : 0) + (k <= j ? beta * T.value[q++] : 0);
        }
        S.start[i + 1] = at;
    }
    csr_free(&T);
    return S;
}

csr symmetrized(csr A)
{
    csr S = mixed_with_transpose(&A, 0.5, 0.5);

    for (int64_t i = 0; i < S.n; i++) {
        double sum = 0.01;
        for (int64_t p = S.start[i]; p < S.start[i + 1]; p++)
            sum += S.column[p] == i ? 0 : fabs(S.value[p]);
        *entry_of(&S, i, i) = sum;
    }
    csr_free(&A);
    return S;
}

static csr turned(csr A, double (*angle)(int64_t i, int64_t j, uint64_t *seed), uint64_t seed)
{
    csr B = {A.n, A.start, A.column, zeroed(2 * A.start[A.n], sizeof(double)), true};

    for (int64_t i = 0; i < A.n; i++)
        for (int64_t p = A.start[i]; p < A.start[i + 1]; p++)
            oc_set_number(B.value, p, true,
                          csr_value(&A, p) * cexp(I * angle(i, A.column[p], &seed)));
    free(A.value);
    return B;
}

static double any_angle(int64_t i, int64_t j, uint64_t *seed)
{
    return (i == j ? 0.5 : 1.5) * (uniform(seed) - 0.25);
}

static double skew_angle(int64_t i, int64_t j, uint64_t *seed UNUSED)
{
    return sin((double)((i - j) * (i + j)));
}

csr with_phases(csr A, uint64_t seed)
{
    return turned(A, any_angle, seed);
}

csr with_hermitian_phases(csr A)
{
    return turned(A, skew_angle, 0);
}
