/* words_amg.c: multigrid against ILU0, each in the same Krylov method. */
#include "harness.h"

int main(int argc, char **argv)
{
    static const experiment e = {
        .name = "outcore-words-amg",
        .about = "Counts the words that algebraic multigrid moves on the way to a solution.\n"
                 "The classical run has the same method, which is CG unless you name another, with "
                 "ILU0.",
        .example = "reservoir:80 --memory 48M --degree 2,4",
        .defaults = {{"method", "cg"}, {"precond", "amg"}},
        .classical = {{"precond", "ca-ilu0"}},
        .sweep = {"degree", "1,2,3,4,6"},
        .solve = solve_system,
    };

    (void)argc;
    return run_experiment(&e, argv);
}
