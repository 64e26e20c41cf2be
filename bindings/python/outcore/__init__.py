"""Sparse linear systems larger than memory, for SciPy and NumPy.

    x = outcore.solve(A, b, memory="200M")

    with outcore.Solver(A, method="cholesky") as solver:
        x = solver.solve(b)
        print(solver.report["residual"])
"""

from ._errors import BudgetError, ConvergenceError, SingularError, SolveError, SolveWarning
from ._functions import powers, solve
from ._matrix import Matrix
from ._native import decoded as _decoded, library as _library
from ._progress import Progress
from ._solver import Solver

__version__ = _decoded(_library.outcore_version())

__all__ = [
    "BudgetError",
    "ConvergenceError",
    "Matrix",
    "Progress",
    "SingularError",
    "SolveError",
    "SolveWarning",
    "Solver",
    "powers",
    "solve",
]

# Tracebacks and pickles then have the names that users write.
for _exception in BudgetError, ConvergenceError, SingularError, SolveError, SolveWarning:
    _exception.__module__ = __name__
