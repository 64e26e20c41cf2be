"""The library's failures and warnings as Python's."""

from __future__ import annotations

import errno
import inspect
import os
import warnings

import numpy as np

from ._native import Status
from ._types import Array, Report

OUR_FRAMES = ("outcore", "contextlib")


class SolveError(np.linalg.LinAlgError):
    """A system was not solved.

    `x` is the best solution found. It is None if there is none, or if it went to a file.
    """

    def __init__(self, message: str, report: Report | None = None, x: Array | None = None) -> None:
        super().__init__(message)
        self.report = report or {}
        self.x = x


class ConvergenceError(SolveError):
    """The residual missed the tolerance."""


class SingularError(SolveError):
    """The matrix is singular, or not definite where it has to be, or a pivot is zero."""


class BudgetError(MemoryError):
    """The option `memory` is too small. `needed` is a budget, in bytes, that suffices."""

    def __init__(self, message: str, needed: int | None = None) -> None:
        super().__init__(message)
        self.needed = needed


class SolveWarning(RuntimeWarning):
    """The report has a warning, such as that x is not unique or that an option was ignored."""


def _system_error_in(message: str) -> int | None:
    """The library gives no errno, but quotes the system's words for it."""
    numbers = {os.strerror(number): number for number in errno.errorcode}
    quoted = [words for words in numbers if f": {words}" in message]
    return numbers[max(quoted, key=len)] if quoted else None


def error_for(status: int, message: str, report: Report) -> Exception:
    if status in (Status.UNCONVERGED, Status.CANCELLED):
        return ConvergenceError(message, report)
    if status == Status.ESINGULAR:
        return SingularError(message, report)
    if status == Status.ENOMEM:
        return BudgetError(message, report.get("memory", {}).get("needed"))
    if status in (Status.EINPUT, Status.EIO) and (number := _system_error_in(message)):
        return OSError(number, message)  # which picks FileNotFoundError and the like
    return OSError(message) if status == Status.EIO else ValueError(message)


def warn_caller(message: str) -> None:
    """Blames the user's line, which lies beyond this package and its context managers."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").split(".")[0] in OUR_FRAMES:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, SolveWarning, stacklevel=level)
