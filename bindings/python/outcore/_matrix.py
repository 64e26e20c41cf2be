"""A matrix that is handed over in batches of rows."""

from __future__ import annotations

import numbers
from typing import Any

import numpy as np
import numpy.typing as npt

from . import _entries
from ._arguments import c_string, holds_complex, scalar_type
from ._context import Context
from ._entries import Entries
from ._native import library
from ._options import CATALOGUE, Options
from ._owner import Owner, new_context
from ._progress import ProgressRequest
from ._types import FilePath, OptionValue, Sparse


def _checked_shape(shape: Any) -> tuple[int, int]:
    if np.shape(shape) != (2,) or not all(
        isinstance(size, numbers.Integral) and 0 <= int(size) < 2**63 for size in shape
    ):
        raise ValueError(f"the shape must be two whole numbers from 0 up, not {shape!r}")
    return int(shape[0]), int(shape[1])


class Matrix(Owner):
    """A sparse matrix that is never whole in Python, and goes to disk where it exceeds `memory`.

    Once all its rows are appended, it serves as the A of solve(), Solver and powers(). They share
    its budget, so `memory`, `scratch` and `threads` are given here.
    """

    def __init__(
        self,
        shape: tuple[int, int],
        dtype: npt.DTypeLike = float,
        *,
        progress: ProgressRequest = None,
        **options: OptionValue,
    ) -> None:
        self._shape = _checked_shape(shape)
        self._is_complex = holds_complex(np.dtype(dtype), "the matrix")
        self._appended = 0
        settings = Options(options, "solve")
        settings.require_words()
        for name in settings.words:
            if not CATALOGUE[name].is_of_context:
                raise ValueError(f"the option {name} belongs to the solver, not to the Matrix")
        super().__init__(new_context(settings), progress)
        with self._closing_on_failure(), self._in_use():
            self._entries = _entries.begin(self._context, self._shape, self._is_complex)
            self._holdings.add(self._entries.handle)

    @property
    def shape(self) -> tuple[int, int]:
        return self._shape

    @property
    def dtype(self) -> np.dtype[np.inexact[Any]]:
        return scalar_type(self._is_complex)

    @property
    def appended(self) -> int:
        """The number of rows so far."""
        return self._appended

    def append(self, rows: Sparse | npt.ArrayLike) -> None:
        """Copies the next rows, which have all the columns. A batch with bad input adds nothing."""
        table = _entries.as_table(rows, "a batch")
        if table.shape[1] != self.shape[1]:
            raise ValueError(f"the batch has {table.shape[1]} columns, not {self.shape[1]}")
        if table.dtype.kind == "c" and not self._is_complex:
            raise ValueError("the batch is complex; make the Matrix with dtype=complex")
        batch = _entries.as_one_batch(table)
        with self._in_use():
            self._entries.append(batch)
            self._appended += table.shape[0]

    def save(self, path: FilePath) -> None:
        """Writes the whole matrix, in the format that the extension names."""
        with self._in_use():
            self._context.call(library.outcore_matrix_write, self._entries.handle, c_string(path))

    def __repr__(self) -> str:
        return f"<outcore.Matrix of shape {self.shape}, {self.dtype}, {self.appended} rows so far>"

    def _entries_for(self, context: Context) -> Entries:
        """Its own entries if `context`, which is in use, is its own, and else a copy."""
        if context is self._context:
            if self.closed:
                raise ValueError("the Matrix is closed")
            return self._entries
        with self._in_use():
            return self._entries.copy(context, self._is_complex)
