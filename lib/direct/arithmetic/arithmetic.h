/* arithmetic.h: all that the direct solver does to the numbers of its fronts, real or complex, in
 * double or single precision. The rest of it knows only how many bytes make one. */
#ifndef OC_ARITHMETIC_H
#define OC_ARITHMETIC_H

#include "ooc/core.h"

/* Column-major. `stride` counts numbers. */
typedef struct {
    void *a;
    int32_t rows, columns;
    int64_t stride;
} oc_view;

/* Where the rows, or the columns, of one view lie in another: at index[k] - first. */
typedef struct {
    const int32_t *index; /* NULL for the same places */
    int32_t first;
} oc_index_map;

/* ---- A diagonal tile ---- */

/* P A = L U, A = L L', or P A P' = L D L' with blocks of order 1 or 2 in D. Files hold these. */
typedef enum { OC_LU, OC_CHOLESKY, OC_LDLT, OC_FACTORIZATIONS } oc_factorization;

/* The factors take the place of A, and those of a symmetric one its lower triangle. There the entry
 * below the diagonal of a block of D stands above it instead. */
typedef struct {
    oc_view tile;
    int32_t *swap;     /* P exchanges row k with row swap[k], for each k in turn */
    bool is_hermitian; /* then L' is conjugated too */
} oc_pivots;

/* A pivot smaller than `below` is given the size `raised`. */
typedef struct {
    double below, raised;
} oc_pivot_floor;

/* The pivots of a symmetric matrix that are smaller than this say little of its inertia. The scaled
 * matrix has entries up to about 1. */
#define OC_TINY_PIVOT 0x1p-26

/* Start with zeros. Signs are those of real parts. */
typedef struct {
    double log_determinant; /* of its magnitude */
    int64_t negative;       /* pivots; a block of order 2 has one */
    int64_t exchanges;      /* that change the determinant's sign */
    int64_t tiny, tiny_negative;
} oc_pivot_tally;

enum { OC_NOT_DEFINITE = -1 };

/* The columns of workspace, as long as its own, that factoring a tile takes. */
enum { OC_PANEL_COLUMNS = 33 };

/* With L stands P, so that the first is P' L. Only LU has a U, and only L D L' a D. */
typedef enum {
    OC_WITH_L,
    OC_WITH_U,
    OC_WITH_U_TRANSPOSED,
    OC_WITH_L_TRANSPOSED,
    OC_WITH_D
} oc_factor_use;

/* The steps of block elimination. */
typedef struct {
    /* Returns the pivots raised, or OC_NOT_DEFINITE. */
    int32_t (*factor)(oc_pivots P, oc_pivot_floor floor, void *work);
    /* Turns a tile below the diagonal one into a tile of L. */
    void (*solve_from_right)(oc_pivots P, oc_view B);
    /* C -= L M for a tile M of U, and else L M' or L D M' for a tile M of L. If that is L itself,
     * only the lower triangle of C counts. Only L D L' reads P's tile, and needs `work` as large as
     * M. */
    void (*update)(oc_pivots P, oc_view C, oc_view L, oc_view M, void *work);
    /* B <- T^-1 B, for one factor T of the tile. */
    void (*solve)(oc_pivots P, oc_factor_use which, oc_view B);
    void (*tally)(oc_pivots P, oc_pivot_tally *tally);
} oc_tile_steps;

/* ---- The tables ---- */

typedef enum { OC_AS_IS, OC_TRANSPOSED, OC_ADJOINT } oc_transposition;

typedef struct {
    int parts;     /* the reals in a number */
    int64_t bytes; /* of a number */

    /* to(rows, columns) += from, or only its lower triangle, and to = from(rows, :). */
    void (*scatter_add)(oc_view to, oc_index_map rows, oc_index_map columns, oc_view from,
                        bool lower);
    void (*gather)(oc_view to, oc_view from, oc_index_map rows);
    /* Copies from and to columns in double precision, which are `stride` numbers apart. */
    void (*load)(oc_view to, const double *from, int64_t stride);
    void (*store)(oc_view from, double *to, int64_t stride);

    /* C -= op(A) B */
    void (*subtract_product)(oc_view C, oc_view A, oc_transposition op, oc_view B);
    /* The largest magnitude in the upper triangle, or in all of a view without gaps. */
    double (*largest)(oc_view A, bool upper);

    oc_tile_steps steps[OC_FACTORIZATIONS];
} oc_arithmetic;

extern const oc_arithmetic oc_arithmetic_real, oc_arithmetic_complex, oc_arithmetic_real_single,
    oc_arithmetic_complex_single;

static inline void *oc_number_at(void *first, int64_t bytes, int64_t k)
{
    return (char *)first + k * bytes;
}

static inline oc_view oc_subview(oc_view A, int64_t bytes, int32_t top, int32_t left, int32_t rows,
                                 int32_t columns)
{
    return (oc_view){oc_number_at(A.a, bytes, top + left * A.stride), rows, columns, A.stride};
}

#endif
