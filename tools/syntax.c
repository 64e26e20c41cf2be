#include "tools/syntax.h"

#include "tools/job.h"

const command commands[] = {
    {.name = "solve",
     .id = SOLVE,
     .run = run_solve,
     .operand = {"MATRIX"},
     .synopsis = " [--rhs FILE] [--start FILE] [-o FILE]",
     .purpose = "solve A X = B",
     .details = "Solves A X = B within a memory budget. What does not fit goes to a scratch file.\n"
                "Ctrl-C ends the iteration and writes the best solution so far.",
     .example = "A.mtx --rhs b.mtx --memory 200M -o x.h5"},
    {.name = "factor",
     .id = FACTOR,
     .run = run_factor,
     .operand = {"MATRIX"},
     .synopsis = " -o FILE.h5",
     .purpose = "save factors or a preconditioner",
     .details = "Orders and factors A as solve would, and saves the factors in an HDF5 file.\n"
                "With --method gesp, 'outcore solve --factors' uses them.",
     .example = "A.mtx --method gesp -o factors.h5"},
    {.name = "powers",
     .id = POWERS,
     .run = run_powers,
     .operand = {"MATRIX"},
     .synopsis = " --steps S [--start FILE] [-o FILE]",
     .purpose = "compute A v, ..., A^S v",
     .details = "Computes A v, ..., A^S v as the S columns of an array. With a preconditioner,\n"
                "they are powers of the preconditioned operator.",
     .example = "A.mtx --steps 8 -o powers.h5"},
    {.name = "convert",
     .id = CONVERT,
     .run = run_convert,
     .operand = {"IN", "OUT"},
     .synopsis = "",
     .purpose = "rewrite a matrix or vectors in another format",
     .details = "Rewrites a matrix or vectors in the format that the extension of OUT names:\n"
                ".mtx, .mtx.gz or .h5. FILE.h5:/group names a group.",
     .example = "A.mtx.gz A.h5"},
    {.name = "generate",
     .id = GENERATE,
     .run = run_generate,
     .operand = {"KIND", "SIZE"},
     .synopsis = " -o FILE",
     .purpose = "make a model problem",
     .details =
         "Makes a model problem on a grid of SIZE points each way. The kinds:\n"
         "  poisson5, poisson9        Poisson's equation on a square, by 5 or 9 points\n"
         "  poisson7, poisson27       the same on a cube\n"
         "  convection                convection and diffusion on a square; unsymmetric\n"
         "  ring                      diffusion on a square, with a ring that conducts well\n"
         "  skyscraper, skyscraper3d  diffusion with many jumps, on a square or a cube",
     .example = "poisson7 100 -o A.h5"},
    {0},
};

enum { SOLVERS = SOLVE | FACTOR | POWERS, ALL = SOLVERS | CONVERT | GENERATE };

/* An option has several entries where commands describe it differently. */
const option options[] = {
    {"rhs", "FILE", SOLVE, RHS, "right-hand sides, one a column (A times ones)"},
    {"start", "FILE", SOLVE, START, "first guesses (zero)"},
    {"factors", "FILE", SOLVE, FACTORS, "solve with the factors that factor saved"},
    {"transpose", NULL, SOLVE, TRANSPOSE, "solve with the transpose of A, not conjugated"},
    {"start", "FILE", POWERS, START, "the vector v (ones)"},
    {"steps", "S", POWERS, STEPS, "the number of powers"},
    {"output", "FILE", SOLVE | POWERS | GENERATE, OUTPUT, "the result, as .mtx, .mtx.gz or .h5"},
    {"output", "FILE", FACTOR, OUTPUT, "the HDF5 file for the factors"},
    {"tol", "X", SOLVE, TOL, "the relative residual to reach (1e-8)"},
    {"max-iterations", "N", SOLVE, LIBRARY, "the most Krylov vectors for a system (10000)"},
    {"method", "NAME", SOLVE | FACTOR, LIBRARY,
     "auto, ca-gmres, gmres, cg, bicgstab, the direct gesp (auto)"},
    {"precond", "NAME", SOLVE | FACTOR, LIBRARY, "auto, none, ca-ilu0, spai, psm or fsai (auto)"},
    {"precond", "NAME", POWERS, LIBRARY, "none, ca-ilu0, spai, psm or fsai (none)"},
    {"side", "NAME", SOLVERS, LIBRARY, "precondition on the right, left or split (right)"},
    {"scale", "NAME", SOLVE | FACTOR, LIBRARY,
     "auto, none, equilibrate or, for gesp, match (auto)"},
    {"scale", "NAME", POWERS, LIBRARY, "none or equilibrate (none)"},
    {"order", "NAME", SOLVE | FACTOR, LIBRARY,
     "auto, natural, amml, wavefront; gesp: amd, dissection (auto)"},
    {"order", "NAME", POWERS, LIBRARY, "auto, natural, amml or wavefront (auto)"},
    {"partition", "NAME", SOLVERS, LIBRARY, "for amml: kway or dissection (kway)"},
    {"layers", "NAME", SOLVERS, LIBRARY, "for amml: dissected or recursive (dissected)"},
    {"period", "N", SOLVERS, LIBRARY, "for wavefront: number every Nth level last (auto)"},
    {"parts", "N", SOLVERS, LIBRARY, "parts that the rows are divided into (auto)"},
    {"steps", "S", SOLVE | FACTOR, STEPS, "Krylov vectors for each pass over A (auto)"},
    {"restart", "N", SOLVE | FACTOR, LIBRARY, "Krylov vectors between restarts (auto)"},
    {"spai-tol", "X", SOLVERS, LIBRARY, "for spai: the residual to reach in each column (0.4)"},
    {"spai-max", "N", SOLVERS, LIBRARY, "for spai: the most entries in a column (50)"},
    {"power", "N", SOLVERS, LIBRARY, "for psm, fsai: the power of the sparsified matrix (auto)"},
    {"threshold", "X", SOLVERS, LIBRARY,
     "for psm, fsai: sparsify below this, after scaling (0.01)"},
    {"keep", "N", SOLVERS, LIBRARY, "for psm, fsai: sparsify to the N largest of a row (all)"},
    {"sparsify", "NAME", SOLVERS, LIBRARY, "for psm, fsai: once, or at all levels (once)"},
    {"filter", "X", SOLVERS, LIBRARY, "for psm, fsai: drop entries that add less than this (0)"},
    {"pattern", "FILE", SOLVERS, PATTERN, "for inverses: a matrix, or a saved one, as the pattern"},
    {"kernels", "NAME", SOLVERS, LIBRARY, "auto, portable, avx2 or avx512 (auto)"},
    {"perturb", "yes|no", SOLVE | FACTOR, LIBRARY, "for gesp: replace tiny pivots (yes)"},
    {"refine", "yes|no", SOLVE, LIBRARY, "for gesp: refine x iteratively (yes)"},
    {"fallback", "yes|no", SOLVE, LIBRARY, "for gesp: try harder when refinement stalls (yes)"},
    {"condition", NULL, SOLVE, LIBRARY, "for gesp: estimate the condition number and x's error"},
    {"repeat", "N", POWERS, LIBRARY, "report the fastest of N sweeps (1)"},
    {"dry-run", NULL, SOLVERS, DRY_RUN, "only plan, and predict memory, disk space and words"},
    {"memory", "SIZE", ALL, LIBRARY, "the budget, as in 256M or 1.5G (half of free memory)"},
    {"scratch", "FOLDER", ALL, LIBRARY, "for the scratch file ($OUTCORE_SCRATCH, $TMPDIR)"},
    {"threads", "N", ALL, LIBRARY, "threads that compute (all cores)"},
    {"report", "FILE", ALL, REPORT, "write the figures as JSON, on failure too"},
    {"quiet", NULL, ALL, QUIET, "no summary and no progress"},
    {"help", NULL, ALL, HELP, "show this"},
    {0},
};
