#include "tests/systems.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

double uniform(uint64_t *seed)
{
    *seed = *seed * 6364136223846793005U + 1442695040888963407U;
    return (double)(*seed >> 11) * 0x1p-53;
}

static void *array_of(int64_t count, size_t size)
{
    void *array = calloc((size_t)count + 1, size);

    if (!array) abort();
    return array;
}

double *random_vector(int64_t n, uint64_t seed)
{
    double *x = array_of(n, sizeof *x);

    for (int64_t i = 0; i < n; i++)
        x[i] = uniform(&seed) - 0.25;
    return x;
}

/* ---- Matrices ---- */

static csr csr_with_room(int64_t n, int64_t entries)
{
    return (csr){n, array_of(n + 1, sizeof(int64_t)), array_of(entries, sizeof(int64_t)),
                 array_of(entries, sizeof(double)), false};
}

void csr_free(csr *A)
{
    free(A->start);
    free(A->column);
    free(A->value);
}

/* Adds to row i, which is the last so far, and keeps it sorted. */
static void add(csr *A, int64_t i, int64_t j, double value)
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

    add(A, i, j, -weight);
    add(A, i, i, 1.01 * weight);
}

csr grid(int64_t nx, int64_t ny, int64_t nz, bool full, double kept)
{
    csr A = csr_with_room(nx * ny * nz, (full ? 27 : 7) * nx * ny * nz);
    uint64_t seed = 1;

    for (int64_t i = 0; i < A.n; i++) {
        add(&A, i, i, 0.01);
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
        add(&A, i, i, 0.1);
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
            add(&A, i, j, j == i ? (i == hub ? 2 * (double)n : 4) : -0.5 - 0.5 * uniform(&seed));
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
            if (by_rows[i * n + j] != 0) add(&A, i, j, by_rows[i * n + j]);
    }
    return A;
}

csr permuted(const csr *A, const int64_t *order)
{
    csr B = csr_with_room(A->n, A->start[A->n]);
    int64_t *position = array_of(A->n, sizeof *position);

    for (int64_t i = 0; i < A->n; i++)
        position[order[i]] = i;
    for (int64_t i = 0; i < A->n; i++) {
        assert_int_equal(position[order[i]], i);
        for (int64_t p = A->start[order[i]]; p < A->start[order[i] + 1]; p++)
            add(&B, i, position[A->column[p]], A->value[p]);
    }
    free(position);
    return B;
}

csr shuffled(csr A, uint64_t seed)
{
    int64_t *order = array_of(A.n, sizeof *order);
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

/* ---- Plain algorithms ---- */

void multiply(const csr *A, const double *x, double *y)
{
    for (int64_t i = 0; i < A->n; i++) {
        y[i] = 0;
        for (int64_t p = A->start[i]; p < A->start[i + 1]; p++)
            y[i] += A->value[p] * x[A->column[p]];
    }
}

double relative_distance(int64_t n, const double *x, const double *exact)
{
    double error = 0, norm = 0;

    for (int64_t i = 0; i < n; i++) {
        error = hypot(error, x[i] - exact[i]);
        norm = hypot(norm, exact[i]);
    }
    return error / norm;
}

double relative_residual(const csr *A, const double *b, const double *x)
{
    double *y = array_of(A->n, sizeof *y), residual;

    multiply(A, x, y);
    residual = relative_distance(A->n, y, b);
    free(y);
    return residual;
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
    double *dense = calloc((size_t)(A->n * A->n), sizeof *dense);

    for (int64_t i = 0; i < A->n; i++)
        for (int64_t p = A->start[i]; p < A->start[i + 1]; p++)
            dense[i + A->n * A->column[p]] = A->value[p];
    return dense;
}

static csr transposed(const csr *A)
{
    csr T = csr_with_room(A->n, A->start[A->n]);
    int64_t *next = array_of(A->n + 1, sizeof *next);

    for (int64_t p = 0; p < A->start[A->n]; p++)
        T.start[A->column[p] + 1]++;
    for (int64_t i = 0; i < A->n; i++)
        next[i + 1] = T.start[i + 1] += T.start[i];
    for (int64_t i = 0; i < A->n; i++)
        for (int64_t p = A->start[i]; p < A->start[i + 1]; p++) {
            T.column[next[A->column[p]]] = i;
            T.value[next[A->column[p]]++] = A->value[p];
        }
    free(next);
    return T;
}

csr mixed_with_transpose(const csr *A, double alpha, double beta)
{
    csr T = transposed(A), S = csr_with_room(A->n, 2 * A->start[A->n]);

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

void factor_ilu0(csr *A)
{
    for (int64_t i = 0; i < A->n; i++)
        for (int64_t p = A->start[i]; A->column[p] < i; p++) {
            int64_t k = A->column[p], pivot = find(A, k, k);
            A->value[p] /= A->value[pivot];
            for (int64_t q = pivot + 1; q < A->start[k + 1]; q++) {
                int64_t at = find(A, i, A->column[q]);
                if (at < A->start[i + 1] && A->column[at] == A->column[q])
                    A->value[at] -= A->value[p] * A->value[q];
            }
        }
}

void solve_lower(const csr *LU, double *x)
{
    for (int64_t i = 0; i < LU->n; i++)
        for (int64_t p = LU->start[i]; LU->column[p] < i; p++)
            x[i] -= LU->value[p] * x[LU->column[p]];
}

void solve_upper(const csr *LU, double *x)
{
    for (int64_t i = LU->n - 1; i >= 0; i--) {
        int64_t p = LU->start[i + 1] - 1;
        for (; LU->column[p] > i; p--)
            x[i] -= LU->value[p] * x[LU->column[p]];
        x[i] /= LU->value[p];
    }
}

/* ---- Solvers ---- */

static int64_t share_start(int64_t n, int rank)
{
    if (rank == 2 && world_size() == 4) rank = 1;
    return n * rank * (rank + 8) / world_size() / (world_size() + 8);
}

outcore_status rig_matrix(const rig *r, const csr *A, outcore_matrix **out)
{
    unsigned field = A->is_complex ? OUTCORE_COMPLEX : 0;
    outcore_status status;

    OC_TRY(outcore_matrix_create(r->ctx, r->count, A->n, field, out));
    status = outcore_matrix_append(*out, r->count, A->start + r->first, A->column, A->value,
                                   OUTCORE_INDEX64 | field);
    return outcore_report_failure(r->ctx, status, outcore_context_message(r->ctx));
}

outcore_status rig_try(rig *r, const csr *A, const char *format, ...)
{
    char line[512], *rest;
    outcore_options *options;
    int longest = 0;
    outcore_status status;
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(line, sizeof line, format, arguments);
    va_end(arguments);
    assert_ok(outcore_options_create(&options));
    assert_ok(outcore_options_set(options, "scratch", "."));
    assert_ok(outcore_options_set(options, "memory", "1G"));
    assert_ok(outcore_options_set(options, "threads", world_size() > 1 ? "1" : "2"));
    *r = (rig){.n = A->n, .count = A->n, .may_fall_back = strstr(line, "=auto") != NULL};
    for (char *name = strtok_r(line, " =", &rest); name; name = strtok_r(NULL, " =", &rest)) {
        const char *value = strtok_r(NULL, " =", &rest);
        if (strcmp(name, "alone") == 0)
            r->alone = *value == '1';
        else if (strcmp(name, "longest") == 0)
            longest = (int)strtol(value, NULL, 10);
        else if (outcore_options_set(options, name, value))
            fail_msg("%s", outcore_options_message(options));
    }
    r->ctx = world_context(options, r->alone, longest);
    if (!r->alone) {
        r->first = share_start(A->n, world_rank());
        r->count = share_start(A->n, world_rank() + 1) - r->first;
    }
    r->parts = A->is_complex ? 2 : 1;
    status = rig_matrix(r, A, &r->matrix);
    if (!status) status = outcore_solver_create(r->matrix, options, &r->solver);
    outcore_options_destroy(&options);
    return status;
}

void rig_close(rig *r)
{
    oc_facts *facts = &r->ctx->facts;

    if (*facts->fallback && !r->may_fall_back) fail_msg("fell back after %s", facts->fallback);
    outcore_solver_destroy(&r->solver);
    outcore_matrix_destroy(&r->matrix);
    oc_free(r->ctx->core, facts->history);
    facts->history = NULL;
    close_context(r->ctx);
}

void assert_succeeds(const rig *r, outcore_status status)
{
    if (status) fail_msg("status %d: %s", status, outcore_context_message(r->ctx));
}

static outcore_status complete(const rig *r, outcore_status status, double *x)
{
    if (!r->alone) world_complete(x, r->first * r->parts, r->count * r->parts);
    return status;
}

outcore_status rig_solve(const rig *r, const double *b, double *x)
{
    return complete(
        r, outcore_solver_solve(r->solver, b + r->first * r->parts, x + r->first * r->parts), x);
}

outcore_status rig_precondition(const rig *r, const double *v, double *z)
{
    return complete(r, outcore_solver_precondition(r->solver, v + r->first, z + r->first), z);
}

outcore_status rig_powers(const rig *r, int64_t steps, const double *v, double *powers)
{
    double *own = array_of(steps * r->count, sizeof *own);
    outcore_status status = outcore_solver_powers(r->solver, steps, v + r->first, own);

    for (int64_t j = 0; j < steps; j++) {
        memcpy(powers + j * r->n + r->first, own + j * r->count, (size_t)r->count * sizeof *own);
        complete(r, status, powers + j * r->n);
    }
    free(own);
    return status;
}

double figure(const rig *r, const char *name)
{
    double number = outcore_report_number(r->ctx, name);

    if (isnan(number)) fail_msg("the report has no %s", name);
    return number;
}

double disk_words(const rig *r, const char *phase)
{
    char in[64], out[64];

    snprintf(in, sizeof in, "moved.%s.disk.words_in", phase);
    snprintf(out, sizeof out, "moved.%s.disk.words_out", phase);
    return figure(r, in) + figure(r, out);
}

static int64_t *read_indices(outcore_context *ctx, const char *file, const char *group, int64_t n)
{
    char path[128];
    outcore_vectors *X;
    double *value = array_of(n, sizeof *value);
    int64_t *index = array_of(n, sizeof *index);

    snprintf(path, sizeof path, "%s:/%s", file, group);
    assert_ok(outcore_vectors_read(ctx, path, &X));
    assert_ok(outcore_vectors_get(X, 0, 0, n, value));
    for (int64_t i = 0; i < n; i++)
        index[i] = (int64_t)value[i];
    outcore_vectors_destroy(&X);
    free(value);
    return index;
}

static csr read_triangles(outcore_context *ctx, const char *file, int64_t n)
{
    outcore_matrix *triangle[2];
    oc_cursor cursor[2];
    csr LU;

    for (int t = 0; t < 2; t++) {
        char path[128];
        snprintf(path, sizeof path, "%s:/%c", file, "LU"[t]);
        assert_ok(outcore_matrix_read(ctx, path, &triangle[t]));
        cursor[t] = (oc_cursor){.matrix = triangle[t]->matrix, .content = OC_PATTERN_AND_VALUES};
    }
    LU = csr_with_room(n, triangle[0]->matrix->entries + triangle[1]->matrix->entries);
    for (int64_t i = 0; i < n; i++) {
        oc_row lower, upper;
        assert_ok(oc_cursor_row(&cursor[0], i, &lower));
        assert_ok(oc_cursor_row(&cursor[1], i, &upper));
        assert_true(lower.column[lower.length - 1] == i && lower.value[lower.length - 1] == 1);
        assert_true(upper.column[0] == i);
        for (int64_t p = 0; p < lower.length - 1; p++)
            add(&LU, i, lower.column[p], lower.value[p]);
        for (int64_t p = 0; p < upper.length; p++)
            add(&LU, i, upper.column[p], upper.value[p]);
    }
    for (int t = 0; t < 2; t++) {
        oc_cursor_close(&cursor[t]);
        outcore_matrix_destroy(&triangle[t]);
    }
    return LU;
}

saved_file rig_save(const rig *r)
{
    saved_file file;

    snprintf(file.path, sizeof file.path, "factors-%d.h5",
             r->alone ? getpid() : world_agree(getpid()));
    assert_succeeds(r, outcore_solver_write(r->solver, file.path));
    file.is_own = r->alone;
    return file;
}

void remove_saved(saved_file file)
{
    if (!file.is_own) world_agree(0);
    if (file.is_own || world_rank() == 0) assert_int_equal(unlink(file.path), 0);
    if (!file.is_own) world_agree(0);
}

static outcore_status copy_rows(void *context, const oc_rows *rows)
{
    csr *A = context;

    for (int64_t r = 0; r < rows->count; r++) {
        int64_t i = rows->first + r, at = A->start[i];
        for (int64_t p = rows->start[r]; p < rows->start[r + 1]; p++, at++) {
            A->column[at] = rows->column[p];
            A->value[at] = rows->value[p];
        }
        A->start[i + 1] = at;
    }
    return OUTCORE_OK;
}

csr saved_matrix(const rig *r, const char *group)
{
    outcore_context *ctx = context_with("1G", ".");
    saved_file file = rig_save(r);
    outcore_matrix *M;
    char path[128];

    snprintf(path, sizeof path, "%s:/%s", file.path, group);
    assert_ok(outcore_matrix_read(ctx, path, &M));
    csr A = csr_with_room(r->n, M->matrix->entries);
    assert_ok(oc_matrix_scan(M->matrix, OC_PATTERN_AND_VALUES, copy_rows, &A));
    outcore_matrix_destroy(&M);
    close_context(ctx);
    remove_saved(file);
    return A;
}

double rig_iterations(const rig *r, const csr *A)
{
    double *b = random_vector(A->n, 1), *x = array_of(A->n, sizeof *x);

    assert_succeeds(r, rig_solve(r, b, x));
    assert_true(relative_residual(A, b, x) <= 1.001e-8);
    assert_true(figure(r, "memory.peak") <= figure(r, "memory.budget"));
    free(x);
    free(b);
    return figure(r, "iterations");
}

factors saved_factors(const rig *r)
{
    outcore_context *ctx = context_with("1G", ".");
    saved_file file = rig_save(r);
    factors f = {read_triangles(ctx, file.path, r->n),
                 read_indices(ctx, file.path, "permutation", r->n),
                 read_indices(ctx, file.path, "part", r->n)};

    close_context(ctx);
    remove_saved(file);
    return f;
}

void factors_free(factors *f)
{
    csr_free(&f->LU);
    free(f->order);
    free(f->part);
}

static void close_under(const csr *G, int direction, bool *needed)
{
    for (int64_t i = direction > 0 ? 0 : G->n - 1; i >= 0 && i < G->n; i += direction)
        for (int64_t p = G->start[i]; needed[i] && p < G->start[i + 1]; p++)
            if ((G->column[p] - i) * direction > 0) needed[G->column[p]] = true;
}

double algorithm_one(const factors *f, int64_t part, int steps, bool *needed)
{
    const csr *G = &f->LU;
    bool *before = array_of(G->n, sizeof *before);
    int64_t flops = 0;

    for (int64_t i = 0; i < G->n; i++)
        needed[i] = f->part[f->order[i]] == part;
    while (steps-- > 0) {
        close_under(G, 1, needed);
        for (int64_t i = 0; i < G->n; i++)
            for (int64_t p = G->start[i]; needed[i] && p < G->start[i + 1]; p++)
                flops += 2 * (G->column[p] > i) + (G->column[p] == i);
        close_under(G, -1, needed);
        memcpy(before, needed, (size_t)G->n);
        for (int64_t i = 0; i < G->n; i++)
            for (int64_t p = G->start[i]; before[i] && p < G->start[i + 1]; p++) {
                flops += 2 + 2 * (G->column[p] < i);
                needed[G->column[p]] = true;
            }
    }
    free(before);
    return (double)flops;
}
