"""Solves and powers, from the user's vectors to the user's result and the report."""

from __future__ import annotations

import copy
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np

from . import _vectors
from ._arguments import c_string
from ._context import Context
from ._errors import SolveError, warn_caller
from ._files import InputFile, check_output, check_overwrite, files_among, files_of
from ._handles import Handle
from ._matrix import Matrix
from ._native import PROGRESS, Input, library
from ._options import CATALOGUE, Options
from ._owner import Owner, new_context
from ._progress import ProgressRequest
from ._setup import Setup
from ._types import Array, Columns, FilePath, Report
from ._vectors import Vectors


def _context_for(options: Options, *matrices: object) -> Context:
    """A Matrix may be far larger than memory, so it is used where it lies."""
    for matrix in matrices:
        if isinstance(matrix, Matrix):
            for name in options.words:
                if CATALOGUE[name].is_of_context:
                    raise ValueError(f"give the option {name} to the Matrix, which shares it")
            return matrix._context
    return new_context(options)


class System(Owner):
    """The work behind solve(), powers() and Solver. It sets up no sooner than it must."""

    def __init__(
        self, A: Any, precond_matrix: Any, options: Options, progress: ProgressRequest
    ) -> None:
        super().__init__(_context_for(options, A, precond_matrix), progress)
        self._options = options
        self._matrix_files = files_among(Input.MATRIX, A, precond_matrix)
        self._report: Report = {}
        self._warnings_of_setup: list[str] = []
        with self._closing_on_failure(), self._in_use():
            self._setup = Setup(self._context, self._holdings, options, A, precond_matrix)

    @property
    def report(self) -> Report:
        """The command's report, as of the latest set-up or solve. It outlasts close()."""
        return copy.deepcopy(self._report)

    def _solve(
        self, b: Columns | None, x0: Columns | None, output: FilePath | None,
        changes: Mapping[str, bytes],
    ) -> Array | None:
        with self._reporting():
            inputs = self._input_files() + files_among(Input.VECTORS, b)
            if checkpoint := changes.get("checkpoint", self._options.word("checkpoint")):
                others = files_among(Input.VECTORS, x0, output)
                check_overwrite(self._context, checkpoint, inputs + others)
            if output is not None:
                check_output(self._context, output, inputs + files_among(Input.GUESS, x0))
            B = self._setup.own_rhs() if b is None else self._load_vectors(b, "b")
            X = self._first_guess(x0, B)
            if 0 in B.shape:  # which the library refuses, and NumPy allows
                return self._deliver(X, output)
            with self._setup.changed(changes), self._hearing_iterations() as solver:
                try:
                    solve = library.outcore_solver_solve_vectors
                    self._context.call(solve, solver, B.handle, X.handle)
                except SolveError as error:
                    if "residual" in error.report:
                        error.x = self._deliver(X, output)
                    raise
            is_plan = changes.get("dry_run", self._options.word("dry_run")) == b"yes"
            return None if is_plan else self._deliver(X, output)

    def _powers(self, steps: int, v: Columns | None, output: FilePath | None) -> Array | None:
        with self._reporting():
            if output is not None:
                inputs = self._input_files() + files_among(Input.VECTORS, v)
                check_output(self._context, output, inputs)
            rows = self._setup.rows
            start = self._load_vectors(np.broadcast_to(1.0, rows) if v is None else v, "v")
            is_complex = start.is_complex or self._setup.is_complex
            powers = _vectors.zeros(self._context, (rows, steps), is_complex)
            self._context.call(
                library.outcore_solver_powers_vectors,
                self._setup.solver(), start.handle, powers.handle,
            )
            is_plan = self._options.word("dry_run") == b"yes"
            return None if is_plan else self._deliver(powers, output)

    def _input_files(self) -> list[InputFile]:
        return self._matrix_files + files_of(self._options)

    def _load_vectors(self, source: Columns, name: str) -> Vectors:
        vectors = _vectors.load(self._context, source, name)
        if vectors.rows != self._setup.rows:
            raise ValueError(f"{name} has {vectors.rows} rows, but A has {self._setup.rows}")
        return vectors

    def _first_guess(self, x0: Columns | None, B: Vectors) -> Vectors:
        is_complex = B.is_complex or self._setup.is_complex
        if x0 is None:
            return _vectors.zeros(self._context, B.shape, is_complex)
        X = self._load_vectors(x0, "x0")
        if X.columns != B.columns:
            raise ValueError(f"x0 has {X.columns} columns, but b has {B.columns}")
        return (X.to_complex() if is_complex else X)._replace(shape=B.shape)

    def _deliver(self, X: Vectors, output: FilePath | None) -> Array | None:
        if output is None:
            return X.to_array()
        self._context.call(library.outcore_vectors_write, X.handle, c_string(output))
        return None

    @contextmanager
    def _hearing_iterations(self) -> Iterator[Handle]:
        solver, interruption = self._setup.solver(), self._context.interruption

        def hear(_user: int | None, iteration: int, residual: float) -> int:
            interruption.run_callback(lambda: self._listener.hear_iteration(iteration, residual))
            return interruption.is_pending

        function = PROGRESS(hear) if self._listener.is_listening else None
        library.outcore_solver_watch(solver, function, None)
        try:
            yield solver
        finally:
            library.outcore_solver_watch(solver, None, None)

    @contextmanager
    def _reporting(self, is_setup: bool = False) -> Iterator[None]:
        """Uses the context, keeps its report, and passes on the warnings that are news."""
        with self._in_use():
            try:
                yield
            finally:
                self._report = report = self._context.report()
        clauses = report["warning"].split("; ") if report.get("warning") else []
        news = [clause for clause in clauses if clause not in self._warnings_of_setup]
        if is_setup:
            self._warnings_of_setup = clauses
        if news:
            warn_caller("; ".join(news))
