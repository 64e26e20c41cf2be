"""The solver that is set up once and used many times."""

from __future__ import annotations

from typing import Any, Union, overload

import numpy as np
import numpy.typing as npt
from scipy.sparse.linalg import LinearOperator

from ._arguments import c_string, c_values, holds_complex, scalar_type
from ._errors import ConvergenceError
from ._files import check_overwrite, files_among
from ._matrix import Matrix
from ._native import Input, library
from ._operators import as_linear_operator
from ._options import Options
from ._progress import ProgressRequest
from ._system import System
from ._types import Array, Columns, FilePath, Operator, OptionValue, Sparse

MatrixLike = Union[Sparse, npt.ArrayLike, FilePath, Matrix]

# An iteration outside, such as that of eigsh, gathers the errors of many solves.
TOLERANCE_OF_INVERSE = b"1e-11"


class Solver(System):
    """Orders and factors A, or makes its preconditioner, for any number of solves.

    A is a sparse matrix, an array, a path, a Matrix or a LinearOperator. For the last, the
    preconditioner can be made from `precond_matrix`. The options are the command's, with "_" for
    "-". `progress` is True, or a function that takes a Progress.

    Threads may share a solver, and take turns at it.
    """

    def __init__(
        self,
        A: MatrixLike | Operator,
        *,
        precond_matrix: MatrixLike | None = None,
        progress: ProgressRequest = None,
        **options: OptionValue,
    ) -> None:
        super().__init__(A, precond_matrix, Options(options, "solve"), progress)
        with self._closing_on_failure(), self._reporting(is_setup=True):
            self._setup.solver()

    @property
    def shape(self) -> tuple[int, int]:
        return self._setup.rows, self._setup.rows

    @property
    def dtype(self) -> np.dtype[np.inexact[Any]]:
        return scalar_type(self._setup.is_complex)

    @overload
    def solve(
        self, b: Columns | None = None, x0: Columns | None = None, *,
        output: None = None, **options: OptionValue,
    ) -> Array: ...

    @overload
    def solve(
        self, b: Columns | None = None, x0: Columns | None = None, *,
        output: FilePath, **options: OptionValue,
    ) -> None: ...

    def solve(
        self, b: Columns | None = None, x0: Columns | None = None, *,
        output: FilePath | None = None, **options: OptionValue,
    ) -> Array | None:
        """Returns the x of A x = b, in the shape of b, or writes it to `output`.

        Options that need no new set-up, such as `tol` and `transpose`, hold for this solve only.
        """
        changes = Options(options, "solve")
        changes.require_words()
        return self._solve(b, x0, output, changes.words)

    def update(self, A: MatrixLike | Operator, *, precond_matrix: MatrixLike | None = None) -> None:
        """Takes a new A of the same size, and keeps the analysis if its pattern is the same."""
        with self._reporting(is_setup=True):
            self._setup.update(A, precond_matrix)
            self._matrix_files = files_among(Input.MATRIX, A, precond_matrix)
            self._setup.solver()

    def save(self, path: FilePath) -> None:
        """Writes the factors or the preconditioner to an HDF5 file, for the option `factors`."""
        with self._reporting():
            check_overwrite(self._context, path, self._input_files())
            self._context.call(library.outcore_solver_write, self._setup.solver(), c_string(path))

    def preconditioner(self) -> LinearOperator:
        """M^-1, as the M of SciPy's iterations. For a direct method it applies the factors."""
        return as_linear_operator(self._precondition, self._rows_of_operator(), self.dtype)

    def inverse(self, tol: float | None = None) -> LinearOperator:
        """A^-1, as the OPinv of eigs and eigsh. Each product is a solve from zero to `tol`.

        Unless `tol` is given here or to the solver, an iterative method aims at 1e-11, and fails
        only if it misses the usual 1e-8.
        """
        given = Options({"tol": tol}, "solve")
        given.require_words()
        with given.in_library():
            rows = self._rows_of_operator()
        return as_linear_operator(
            lambda B, is_turned: self._invert(B, is_turned, given.words), rows, self.dtype
        )

    def __repr__(self) -> str:
        state = "closed" if self.closed else self._report.get("method")
        return f"<outcore.Solver of shape {self.shape}, {self.dtype}, {state}>"

    def _rows_of_operator(self) -> int:
        if self._options.word("dry_run") == b"yes":
            raise ValueError("a dry run has no factors to apply")
        with self._in_use():
            return self._setup.rows

    def _direction(self, is_turned: bool) -> dict[str, bytes]:
        is_transposed = (self._options.word("transpose") == b"yes") != is_turned
        return {"transpose": b"yes" if is_transposed else b"no"}

    def _precondition(self, R: npt.NDArray[Any], is_turned: bool) -> Array:
        with self._in_use(is_quiet=True), self._setup.changed(self._direction(is_turned)):
            is_complex = holds_complex(R.dtype, "the vector") or self._setup.is_complex
            Z = np.empty(R.shape, scalar_type(is_complex), order="F")
            for r, z in zip(R.T, Z.T):
                if is_complex == self._setup.is_complex:
                    self._precondition_into(r, z)
                else:
                    z.real = self._precondition_into(r.real, np.empty(len(r)))
                    z.imag = self._precondition_into(r.imag, np.empty(len(r)))
            return Z

    def _precondition_into(self, r: npt.ArrayLike, z: Array) -> Array:
        values = c_values(r, self._setup.is_complex)
        if values.shape != (self._setup.rows,):
            raise ValueError(f"the vector has {len(values)} rows, but A has {self._setup.rows}")
        precondition = library.outcore_solver_precondition
        self._context.call(precondition, self._setup.solver(), values.ctypes, z.ctypes)
        return z

    def _invert(self, B: npt.NDArray[Any], is_turned: bool, given: dict[str, bytes]) -> Array:
        # An absolute tolerance, or a guess from a checkpoint, would make the map nonlinear.
        changes = {"atol": b"0", "checkpoint": b"", **self._direction(is_turned), **given}
        is_iterative = "factorizations" not in self._report
        aims_higher = is_iterative and not given and "tol" not in self._options.words
        if aims_higher:
            changes["tol"] = TOLERANCE_OF_INVERSE
        try:
            X = self._solve(B, None, None, changes)
        except ConvergenceError as error:
            residual = error.report.get("residual")
            if not aims_higher or residual is None or residual > float(self._options.word("tol")):
                raise
            X = error.x
        assert X is not None
        return X
