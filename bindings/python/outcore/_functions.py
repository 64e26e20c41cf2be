"""solve() and powers(), which set up, compute and free in one call."""

from __future__ import annotations

import json
import numbers
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Union, overload

from ._arguments import c_string
from ._files import check_overwrite, files_among
from ._native import Input
from ._options import Options
from ._progress import ProgressRequest
from ._solver import MatrixLike
from ._system import System
from ._types import Array, Columns, FilePath, Operator, OptionValue, Report

ReportRequest = Union[Report, FilePath, None]


@contextmanager
def _reporting_to(target: ReportRequest, system: System, *vectors: object) -> Iterator[None]:
    """Fills the user's dict or file, on failure too."""
    if target is None:
        yield
    elif isinstance(target, dict):
        try:
            yield
        finally:
            target.clear()
            target.update(system.report)
    else:
        with system._in_use():
            others = system._input_files() + files_among(Input.VECTORS, *vectors)
            check_overwrite(system._context, target, others)
        with open(c_string(target), "w", encoding="utf-8") as file:
            try:
                yield
            finally:
                json.dump(system.report, file, indent=2)


@overload
def solve(
    A: MatrixLike | Operator, b: Columns | None = None, x0: Columns | None = None, *,
    output: None = None, report: ReportRequest = None, precond_matrix: MatrixLike | None = None,
    progress: ProgressRequest = None, **options: OptionValue,
) -> Array: ...


@overload
def solve(
    A: MatrixLike | Operator, b: Columns | None = None, x0: Columns | None = None, *,
    output: FilePath, report: ReportRequest = None, precond_matrix: MatrixLike | None = None,
    progress: ProgressRequest = None, **options: OptionValue,
) -> None: ...


def solve(
    A: MatrixLike | Operator, b: Columns | None = None, x0: Columns | None = None, *,
    output: FilePath | None = None, report: ReportRequest = None,
    precond_matrix: MatrixLike | None = None, progress: ProgressRequest = None,
    **options: OptionValue,
) -> Array | None:
    """Solves A x = b, and returns x in the shape of b.

    A               A sparse matrix, an array, a path, a Matrix or a LinearOperator.
    b               One or two dimensions: an array, a sparse matrix or a path. Without it, b is
                    the one in the file of A.
    x0              A first guess, in any of the forms of b.
    output          A file that gets x, which is then not returned.
    report          A dict to fill with the report, or a file for its JSON.
    precond_matrix  For a LinearOperator, a matrix near it from which to make the preconditioner.
    progress        True shows progress on standard error. A function gets each Progress instead.
    options         The command's, with "_" for "-", as in memory="200M", max_iterations=500.

    Raises ValueError for a wrong argument, and SolveError, with the best x, if the solve fails.
    """
    with System(A, precond_matrix, Options(options, "solve"), progress) as system:
        with _reporting_to(report, system, b, x0, output):
            return system._solve(b, x0, output, {})


@overload
def powers(
    A: MatrixLike, steps: int, v: Columns | None = None, *, output: None = None,
    report: ReportRequest = None, progress: ProgressRequest = None, **options: OptionValue,
) -> Array: ...


@overload
def powers(
    A: MatrixLike, steps: int, v: Columns | None = None, *, output: FilePath,
    report: ReportRequest = None, progress: ProgressRequest = None, **options: OptionValue,
) -> None: ...


def powers(
    A: MatrixLike, steps: int, v: Columns | None = None, *, output: FilePath | None = None,
    report: ReportRequest = None, progress: ProgressRequest = None, **options: OptionValue,
) -> Array | None:
    """Returns the columns A v, ..., A^steps v, reading A as few times as the budget allows.

    v defaults to ones. With `precond`, the powers are those of the preconditioned operator. The
    other arguments are those of solve().
    """
    if not isinstance(steps, numbers.Integral) or isinstance(steps, bool):
        raise ValueError(f"steps must be a whole number, not {steps!r}")
    settings = Options({**options, "steps": steps}, "powers")
    for name in "precond", "scale":
        settings.words.setdefault(name, b"none")
    with System(A, None, settings, progress) as system:
        with _reporting_to(report, system, v, output):
            return system._powers(int(steps), v, output)
