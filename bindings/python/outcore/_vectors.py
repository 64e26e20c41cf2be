"""Dense columns, on their way into and out of the library."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from ctypes import byref, c_int64
from typing import Any, NamedTuple

import numpy as np
import numpy.typing as npt
import scipy.sparse

from ._arguments import (
    NUMBERS_AT_ONCE, PATH_TYPES, c_string, c_values, field_flag, holds_complex, scalar_type
)
from ._context import Context
from ._handles import Handle
from ._native import library
from ._types import Array


class Vectors(NamedTuple):
    """An outcore_vectors. Its shape, of one dimension or two, is the one that the user knows."""

    context: Context
    handle: Handle
    shape: tuple[int, ...]
    is_complex: bool

    @property
    def rows(self) -> int:
        return self.shape[0]

    @property
    def columns(self) -> int:
        return self.shape[1] if len(self.shape) == 2 else 1

    def to_array(self) -> Array:
        array = np.empty((self.rows, self.columns), scalar_type(self.is_complex), order="F")
        for column in range(self.columns):
            self._get(column, 0, array[:, column])
        return array.reshape(self.shape, order="F")

    def to_complex(self) -> Vectors:
        if self.is_complex:
            return self
        copy = zeros(self.context, self.shape, is_complex=True)
        copy.fill(lambda column, rows: self._get(column, rows.start, np.empty(len(rows))))
        return copy

    def fill(self, piece_of: Callable[[int, range], npt.ArrayLike]) -> None:
        for column, rows in self._pieces():
            values = c_values(piece_of(column, rows), self.is_complex)
            self.context.call(
                library.outcore_vectors_set,
                self.handle, column, rows.start, len(rows), values.ctypes,
            )

    def _pieces(self) -> Iterator[tuple[int, range]]:
        for column in range(self.columns):
            for first in range(0, self.rows, NUMBERS_AT_ONCE):
                yield column, range(first, min(first + NUMBERS_AT_ONCE, self.rows))

    def _get(self, column: int, first: int, into: Array) -> Array:
        self.context.call(
            library.outcore_vectors_get, self.handle, column, first, len(into), into.ctypes
        )
        return into


def zeros(context: Context, shape: tuple[int, ...], is_complex: bool) -> Vectors:
    rows, columns, *_ = *shape, 1
    handle = context.create(
        "vectors", library.outcore_vectors_create,
        context.handle, rows, columns, field_flag(is_complex),
    )
    return Vectors(context, handle, shape, is_complex)


def from_handle(context: Context, handle: Handle) -> Vectors:
    rows, columns = c_int64(), c_int64()
    library.outcore_vectors_size(handle, byref(rows), byref(columns))
    shape = (rows.value,) if columns.value == 1 else (rows.value, columns.value)
    return Vectors(context, handle, shape, bool(library.outcore_vectors_is_complex(handle)))


def load(context: Context, source: Any, name: str) -> Vectors:
    """Copies an array, a sparse matrix or a file, which messages call `name`."""
    if isinstance(source, PATH_TYPES):
        read, path = library.outcore_vectors_read, c_string(source)
        return from_handle(context, context.create("vectors", read, context.handle, path))
    is_sparse = scipy.sparse.issparse(source)
    if not is_sparse:
        source = np.asarray(source)
    is_complex = holds_complex(source.dtype, name)
    if source.ndim not in (1, 2):
        raise ValueError(f"{name} must have one dimension or two, but its shape is {source.shape}")
    vectors = zeros(context, source.shape, is_complex)
    table = source.reshape((vectors.rows, vectors.columns))
    if is_sparse:
        table = table.tocsc()

    def piece_of(column: int, rows: range) -> Any:
        piece = table[rows.start:rows.stop, column:column + 1]
        return piece.toarray() if is_sparse else piece

    try:
        vectors.fill(piece_of)
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from None
    return vectors
